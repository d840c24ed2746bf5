bin_PROGRAMS += daemon/sribod
daemon_sribod_SOURCES = $(ONE_THREAD_SOURCES) \
	daemon/archive.c daemon/archive.h \
	daemon/clock.h \
	daemon/command_line.c daemon/command_line.h \
	daemon/compass_watch.c daemon/compass_watch.h \
	daemon/connections.c daemon/connections.h \
	daemon/daemon.c daemon/daemon.h \
	daemon/diagnosis.c daemon/diagnosis.h \
	daemon/diagnosis_device.c \
	daemon/diagnosis_host.c \
	daemon/diagnosis_layout.c daemon/diagnosis_link.c \
	\
	daemon/diagnosis_motion.c \
	daemon/diagnosis_parts.c daemon/diagnosis_parts.h \
	daemon/diagnosis_sources.c \
	daemon/endpoints.c daemon/endpoints.h \
	daemon/events.c daemon/events.h \
	daemon/exchange.c daemon/exchange.h \
	daemon/feed.c daemon/feed.h \
	daemon/feed_decoder.c daemon/feed_decoder.h \
	daemon/frame_timer.c daemon/frame_timer.h \
	daemon/inbox.c daemon/inbox.h \
	daemon/input_queue.c daemon/input_queue.h \
	daemon/local_socket.c daemon/local_socket.h \
	daemon/log.c daemon/log.h \
	daemon/main.c \
	daemon/messages.c daemon/messages.h \
	daemon/pacer.c daemon/pacer.h \
	daemon/port.c daemon/port.h \
	daemon/position_sender.c daemon/position_sender.h \
	daemon/problem_log.c daemon/problem_log.h \
	daemon/problems.c daemon/problems.h \
	daemon/publisher.c daemon/publisher.h \
	daemon/query.c daemon/query.h \
	daemon/rate_limit.h \
	daemon/readings.h \
	daemon/recorder.c daemon/recorder.h \
	daemon/relay.c daemon/relay.h \
	daemon/requests.c daemon/requests.h \
	daemon/secrets.c daemon/secrets.h \
	daemon/sensor.c daemon/sensor.h \
	daemon/service.c daemon/service.h \
	daemon/status.c daemon/status.h \
	daemon/subscriptions.c daemon/subscriptions.h \
	daemon/tcp.c daemon/tcp.h \
	daemon/tracker.c daemon/tracker.h \
	daemon/udp.c daemon/udp.h \
	daemon/usage.c daemon/usage.h \
	daemon/zmtp.c daemon/zmtp.h
daemon_sribod_CPPFLAGS = $(AM_CPPFLAGS) -DSYSCONFDIR='"$(sysconfdir)"'
daemon_sribod_LDADD = $(FLIGHT_LIBS) $(LINK_LIBS) $(SERIAL_LIBS) $(CONFIG_LIBS) $(PROTO_LIBS) $(UV_LIBS) \
	$(SYSTEMD_LIBS)
TIDY_CPPFLAGS += -DSYSCONFDIR='"/etc"'

EXTRA_DIST += daemon/sribod.conf.example
man_MANS += docs/man/sribod.8 docs/man/sribo-protocol.7

check_PROGRAMS += tests/unit/test_pacer
tests_unit_test_pacer_SOURCES = tests/unit/test_pacer.c daemon/pacer.c
tests_unit_test_pacer_LDADD = $(TEST_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_feed_decoder
tests_unit_test_feed_decoder_SOURCES = tests/unit/test_feed_decoder.c daemon/feed_decoder.c
tests_unit_test_feed_decoder_LDADD = $(TEST_LIBS) $(BASE_LIBS) $(PROTO_LIBS)

check_PROGRAMS += tests/unit/test_diagnosis
tests_unit_test_diagnosis_SOURCES = tests/unit/test_diagnosis.c daemon/compass_watch.c daemon/diagnosis_layout.c \
	daemon/diagnosis_motion.c daemon/diagnosis_parts.c daemon/problems.c
tests_unit_test_diagnosis_LDADD = $(TEST_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_diagnosis_sources
tests_unit_test_diagnosis_sources_SOURCES = tests/unit/test_diagnosis_sources.c daemon/diagnosis_link.c \
	daemon/diagnosis_parts.c daemon/diagnosis_sources.c daemon/problems.c
tests_unit_test_diagnosis_sources_LDADD = $(TEST_LIBS) $(BASE_LIBS)
