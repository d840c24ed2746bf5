noinst_LIBRARIES += lib/libbase.a
lib_libbase_a_SOURCES = lib/base/bytes.h lib/base/clock.c lib/base/clock.h \
	lib/base/kalman.c lib/base/kalman.h lib/base/tuning.h \
	lib/base/geometry.c lib/base/geometry.h lib/base/pages.h lib/base/rng.h \
	lib/base/crc32.h lib/base/sample.h lib/base/units.h
BASE_LIBS = lib/libbase.a -lm

check_PROGRAMS += tests/unit/test_geometry tests/unit/test_kalman
tests_unit_test_kalman_LDADD = $(TEST_LIBS) $(BASE_LIBS)
tests_unit_test_geometry_LDADD = $(TEST_LIBS) $(BASE_LIBS)
