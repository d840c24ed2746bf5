noinst_LIBRARIES += lib/libestimator.a
lib_libestimator_a_SOURCES = \
	lib/estimator/adaptation.c lib/estimator/adaptation.h lib/estimator/assembly.c lib/estimator/assembly.h \
	lib/estimator/attach.c lib/estimator/attach.h lib/estimator/bank.c lib/estimator/bank.h \
	lib/estimator/carry.c lib/estimator/carry.h lib/estimator/dynamics.c lib/estimator/dynamics.h \
	lib/estimator/epoch.c lib/estimator/epoch.h lib/estimator/excitation.c lib/estimator/excitation.h \
	lib/estimator/fix.c lib/estimator/fix.h lib/estimator/hypothesis.c lib/estimator/hypothesis.h \
	lib/estimator/integrity.c lib/estimator/integrity.h lib/estimator/margins.c lib/estimator/margins.h \
	lib/estimator/measurements/drag.c lib/estimator/measurements/gate.c lib/estimator/measurements/gate.h \
	lib/estimator/measurements/height.c lib/estimator/measurements/models.h \
	lib/estimator/measurements/range.c lib/estimator/measurements/speed_priors.c \
	lib/estimator/measurements/survey.c lib/estimator/measurements/velocity.c lib/estimator/neighbourhood.c \
	lib/estimator/neighbourhood.h lib/estimator/pair_filter.c lib/estimator/pair_filter.h \
	lib/estimator/radio_path.c lib/estimator/radio_path.h lib/estimator/prior.c lib/estimator/prior.h \
	lib/estimator/process_noise.c lib/estimator/process_noise.h lib/estimator/reshape.c \
	lib/estimator/reshape.h lib/estimator/schmidt.c lib/estimator/schmidt.h lib/estimator/source.h \
	lib/estimator/source_report.c lib/estimator/source_report.h lib/estimator/transport.c \
	lib/estimator/transport.h lib/estimator/update.c lib/estimator/update.h
ESTIMATOR_LIBS = lib/libestimator.a $(MOTION_LIBS)

check_LIBRARIES += tests/libmade_group.a
tests_libmade_group_a_SOURCES = tests/support/made_group.c tests/support/made_group.h
ESTIMATOR_TEST_LIBS = $(TEST_LIBS) tests/libmade_group.a $(ESTIMATOR_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_estimator_bank tests/unit/test_estimator_integrity \
	tests/unit/test_estimator_jacobians tests/unit/test_radio_path
tests_unit_test_estimator_bank_LDADD = $(ESTIMATOR_TEST_LIBS)
tests_unit_test_estimator_integrity_LDADD = $(ESTIMATOR_TEST_LIBS)
tests_unit_test_estimator_jacobians_LDADD = $(ESTIMATOR_TEST_LIBS)
tests_unit_test_radio_path_LDADD = $(ESTIMATOR_TEST_LIBS)
