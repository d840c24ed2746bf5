check_LIBRARIES += tests/libsupport.a
tests_libsupport_a_SOURCES = tests/support/runner.c tests/support/runner.h
TEST_LIBS = tests/libsupport.a $(CHECK_LIBS)
