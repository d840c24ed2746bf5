noinst_LIBRARIES += lib/liblogs.a
lib_liblogs_a_SOURCES = \
	lib/logs/ardupilot.c lib/logs/dataflash.c lib/logs/dataflash.h lib/logs/decoder.h lib/logs/file.c \
	lib/logs/file.h lib/logs/log.c lib/logs/log.h lib/logs/message.c lib/logs/message.h lib/logs/px4.c \
	lib/logs/reading.c lib/logs/telemetry.c lib/logs/timeline.c lib/logs/timeline.h lib/logs/ulog.c \
	lib/logs/ulog.h lib/logs/ulog_formats.c lib/logs/ulog_formats.h
LOGS_LIBS = lib/liblogs.a $(TEXT_LIBS) $(DEVICES_LIBS) $(BASE_LIBS)
