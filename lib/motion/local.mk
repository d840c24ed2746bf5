noinst_LIBRARIES += lib/libmotion.a
lib_libmotion_a_SOURCES = \
	lib/motion/aiding.c lib/motion/aiding.h lib/motion/baro_drift.c lib/motion/baro_drift.h \
	lib/motion/inertial.c lib/motion/inertial.h lib/motion/monitor.c lib/motion/monitor.h \
	lib/motion/motion.h lib/motion/mounting.c lib/motion/mounting.h lib/motion/navigator.c \
	lib/motion/navigator.h lib/motion/noise.c lib/motion/noise.h lib/motion/north.c lib/motion/north.h \
	lib/motion/pose_track.c lib/motion/pose_track.h lib/motion/report.c lib/motion/state.c \
	lib/motion/state.h lib/motion/strapdown.c lib/motion/strapdown.h lib/motion/faults.h
MOTION_LIBS = lib/libmotion.a

check_PROGRAMS += tests/unit/test_navigator
tests_unit_test_navigator_LDADD = $(TEST_LIBS) $(MOTION_LIBS) $(BASE_LIBS)
