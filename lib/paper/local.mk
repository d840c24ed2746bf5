noinst_LIBRARIES += lib/libpaper.a
lib_libpaper_a_SOURCES = lib/paper/dwe.c lib/paper/dwe.h lib/paper/track.c lib/paper/track.h
PAPER_LIBS = lib/libpaper.a $(DWE_LIBS)

check_LIBRARIES += tests/libdense.a
tests_libdense_a_SOURCES = tests/support/dense_dwe.c tests/support/dense_dwe.h \
	tests/support/drag_flight.c tests/support/drag_flight.h
DENSE_LIBS = tests/libdense.a $(PAPER_LIBS) $(BLAS_LIBS)

PAPER_TESTS = tests/unit/test_paper_claims tests/unit/test_paper_oracle tests/unit/test_paper_track \
	tests/unit/test_paper_vectors
check_PROGRAMS += $(PAPER_TESTS)
tests_unit_test_paper_claims_LDADD = $(TEST_LIBS) $(DENSE_LIBS) $(BASE_LIBS)
tests_unit_test_paper_oracle_LDADD = $(TEST_LIBS) $(DENSE_LIBS) $(BASE_LIBS)
tests_unit_test_paper_track_LDADD = $(TEST_LIBS) $(DENSE_LIBS) $(BASE_LIBS)
tests_unit_test_paper_vectors_LDADD = $(TEST_LIBS) $(DENSE_LIBS) $(BASE_LIBS)
