noinst_LIBRARIES += lib/libflight.a
lib_libflight_a_SOURCES = \
	lib/flight/folder.c lib/flight/folder.h lib/flight/folder_writer.c lib/flight/folder_writer.h \
	lib/flight/layout.c lib/flight/layout.h lib/flight/merge.c lib/flight/merge.h lib/flight/node.c \
	lib/flight/node.h lib/flight/replay.c lib/flight/replay.h lib/flight/sink.h lib/flight/survey.c \
	lib/flight/survey.h
FLIGHT_LIBS = lib/libflight.a $(TEXT_LIBS)
