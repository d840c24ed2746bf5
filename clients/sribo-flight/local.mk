bin_PROGRAMS += clients/sribo-flight/sribo-flight
clients_sribo_flight_sribo_flight_SOURCES = \
	clients/sribo-flight/calibrate.c clients/sribo-flight/chart.c clients/sribo-flight/chart.h \
	clients/sribo-flight/export.c clients/sribo-flight/main.c clients/sribo-flight/options.c \
	clients/sribo-flight/options.h clients/sribo-flight/plots.c clients/sribo-flight/plots.h \
	clients/sribo-flight/replay.c clients/sribo-flight/report.c clients/sribo-flight/review.c \
	clients/sribo-flight/review.h clients/sribo-flight/score.c clients/sribo-flight/source.c \
	clients/sribo-flight/source.h clients/sribo-flight/tum.c clients/sribo-flight/verbs.h \
	clients/sribo-flight/folder_source.c clients/sribo-flight/folder_source.h clients/sribo-flight/import.c \
	clients/sribo-flight/note.c clients/sribo-flight/note.h
clients_sribo_flight_sribo_flight_SOURCES += \
	clients/sribo-flight/list.c clients/sribo-flight/mend.c clients/sribo-flight/pick.c \
	clients/sribo-flight/pick.h clients/sribo-flight/swarm_view.c clients/sribo-flight/swarm_view.h \
	clients/sribo-flight/delay.c clients/sribo-flight/delay.h \
	clients/sribo-flight/source_plot.c clients/sribo-flight/source_plot.h
clients_sribo_flight_sribo_flight_SOURCES += $(ONE_THREAD_SOURCES)
clients_sribo_flight_sribo_flight_LDADD = lib/libcheck.a $(REPLAY_LIBS) $(SIM_LIBS) $(JANSSON_LIBS)

EXTRA_DIST += clients/sribo-flight/report.css
BUILT_SOURCES += clients/sribo-flight/report.css.bytes
CLEANFILES += clients/sribo-flight/report.css.bytes
clients/sribo-flight/report.css.bytes: clients/sribo-flight/report.css
	$(AM_V_GEN)$(MKDIR_P) $(@D) && <$(srcdir)/clients/sribo-flight/report.css $(AS_C_BYTES) >$@.new && mv $@.new $@

check_PROGRAMS += tests/unit/test_flight_findings
tests_unit_test_flight_findings_SOURCES = tests/unit/test_flight_findings.c clients/sribo-flight/chart.c \
	clients/sribo-flight/delay.c clients/sribo-flight/source_plot.c
tests_unit_test_flight_findings_LDADD = $(TEST_LIBS) $(ENGINE_LIBS)

man_MANS += docs/man/sribo-flight.1
