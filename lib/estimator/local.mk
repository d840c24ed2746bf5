noinst_LIBRARIES += lib/libestimator.a
lib_libestimator_a_SOURCES = \
	lib/estimator/bank.c lib/estimator/bank.h lib/estimator/combine.c lib/estimator/combine.h \
	lib/estimator/drift.c lib/estimator/drift.h lib/estimator/dwe.c lib/estimator/dwe.h \
	lib/estimator/excitation.c lib/estimator/excitation.h lib/estimator/filter.c lib/estimator/filter.h \
	lib/estimator/fix.c lib/estimator/fix.h lib/estimator/fork.c lib/estimator/fork.h \
	lib/estimator/hypothesis.c lib/estimator/hypothesis.h lib/estimator/inertial.c lib/estimator/inertial.h \
	lib/estimator/inertial_model.h lib/estimator/kalman.c lib/estimator/kalman.h lib/estimator/motion.h \
	lib/estimator/neighbourhood.c lib/estimator/neighbourhood.h lib/estimator/odometry.c \
	lib/estimator/odometry.h lib/estimator/smoother.c lib/estimator/smoother.h lib/estimator/strapdown.c \
	lib/estimator/strapdown.h lib/estimator/transition.c lib/estimator/transition.h lib/estimator/window.c \
	lib/estimator/window.h lib/estimator/witness.c lib/estimator/witness.h
# At -O2 alone GCC leaves loops of unknown length scalar.
lib_libestimator_a_CFLAGS = $(AM_CFLAGS) -ftree-vectorize -fvect-cost-model=dynamic
ESTIMATOR_LIBS = lib/libestimator.a

DWE_TESTS = tests/unit/test_kalman tests/unit/test_odometry tests/unit/test_smoother
check_PROGRAMS += $(DWE_TESTS)
tests_unit_test_kalman_LDADD = $(TEST_LIBS) $(ESTIMATOR_LIBS) $(BASE_LIBS)
tests_unit_test_odometry_LDADD = $(TEST_LIBS) $(ESTIMATOR_LIBS) $(BASE_LIBS)
tests_unit_test_smoother_LDADD = $(TEST_LIBS) $(ESTIMATOR_LIBS) $(BASE_LIBS)
