noinst_LIBRARIES += lib/libestimator.a
lib_libestimator_a_SOURCES = \
	lib/estimator/assembly.c lib/estimator/assembly.h lib/estimator/attach.c lib/estimator/attach.h \
	lib/estimator/bank.c lib/estimator/bank.h lib/estimator/pair_filter.c lib/estimator/pair_filter.h \
	lib/estimator/dynamics.c lib/estimator/dynamics.h lib/estimator/excitation.c lib/estimator/excitation.h \
	lib/estimator/fix.c lib/estimator/fix.h lib/estimator/hypothesis.c lib/estimator/hypothesis.h \
	lib/estimator/measurements.c lib/estimator/measurements.h lib/estimator/neighbourhood.c \
	lib/estimator/neighbourhood.h lib/estimator/reshape.c lib/estimator/reshape.h lib/estimator/epoch.c \
	lib/estimator/epoch.h lib/estimator/source.h lib/estimator/transport.c lib/estimator/transport.h
ESTIMATOR_LIBS = lib/libestimator.a $(MOTION_LIBS)
