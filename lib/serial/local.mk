noinst_LIBRARIES += lib/libserial.a
lib_libserial_a_SOURCES = lib/serial/claim.c lib/serial/claim.h lib/serial/serial.c lib/serial/serial.h \
	lib/serial/sharing.c lib/serial/sharing.h
SERIAL_LIBS = lib/libserial.a

check_PROGRAMS += tests/unit/test_serial
tests_unit_test_serial_LDADD = $(TEST_LIBS) $(SERIAL_LIBS)
