noinst_LIBRARIES += lib/libcheck.a
lib_libcheck_a_SOURCES = \
	lib/check/agreement.c lib/check/agreement.h lib/check/attitude.c lib/check/attitude.h lib/check/check.c \
	lib/check/check.h lib/check/path.c lib/check/path.h lib/check/range_fit.c lib/check/range_fit.h \
	lib/check/range_verdicts.c lib/check/ranges.c lib/check/ranges.h lib/check/series.c lib/check/series.h \
	lib/check/stream_verdicts.c lib/check/streams.c lib/check/streams.h lib/check/truth_clock.c \
	lib/check/truth_clock.h lib/check/units.h
