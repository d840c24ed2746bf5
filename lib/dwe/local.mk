noinst_LIBRARIES += lib/libdwe.a
lib_libdwe_a_SOURCES = lib/dwe/algebra.h lib/dwe/axis.c lib/dwe/axis.h lib/dwe/basis.c lib/dwe/basis.h \
	lib/dwe/guided.c lib/dwe/guided.h lib/dwe/params.c lib/dwe/params.h lib/dwe/window.c lib/dwe/window.h
DWE_LIBS = lib/libdwe.a $(LAPACKE_LIBS) -lm
ONE_THREAD_SOURCES = lib/dwe/one_thread.c

check_PROGRAMS += tests/unit/test_guided_dwe
tests_unit_test_guided_dwe_LDADD = $(TEST_LIBS) $(DWE_LIBS)
