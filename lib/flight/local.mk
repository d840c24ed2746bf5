noinst_LIBRARIES += lib/libflight.a
lib_libflight_a_SOURCES = \
	lib/flight/calibrate.c lib/flight/calibrate.h lib/flight/columns.c lib/flight/columns.h lib/flight/fit.c \
	lib/flight/fit.h lib/flight/folder.c lib/flight/folder.h \
	lib/flight/folder_reader.c lib/flight/folder_reader.h lib/flight/folder_writer.c \
	lib/flight/folder_writer.h lib/flight/merge.c lib/flight/merge.h lib/flight/moments.c \
	lib/flight/moments.h lib/flight/node.c lib/flight/node.h lib/flight/reference.c lib/flight/reference.h \
	lib/flight/replay.c lib/flight/replay.h lib/flight/sink.h lib/flight/survey.c lib/flight/survey.h \
	lib/flight/truth.c lib/flight/truth.h lib/flight/warnings.c lib/flight/warnings.h \
	lib/flight/import.c lib/flight/import.h lib/flight/intake.c lib/flight/intake.h lib/flight/strays.c \
	lib/flight/strays.h
FLIGHT_LIBS = lib/libflight.a $(TEXT_LIBS) $(BASE_LIBS) $(PROTOBUF_C_LIBS)
# What replaying, importing, exporting and calibrating need as well.
REPLAY_LIBS = $(FLIGHT_LIBS) $(LOGS_LIBS) $(CONFIG_LIBS) $(LINK_LIBS) $(ENGINE_LIBS) $(LAPACKE_LIBS)

check_LIBRARIES += tests/libscratch.a
tests_libscratch_a_SOURCES = tests/support/scratch.c tests/support/scratch.h

check_PROGRAMS += tests/unit/test_flight_folder
tests_unit_test_flight_folder_LDADD = tests/libscratch.a $(TEST_LIBS) $(REPLAY_LIBS)

include lib/flight/recording.mk
