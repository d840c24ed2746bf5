bin_PROGRAMS += clients/sriboctl/sriboctl
clients_sriboctl_sriboctl_SOURCES = clients/sriboctl/main.c clients/sriboctl/verbs.h \
	clients/sriboctl/advice.c clients/sriboctl/advice.h \
	clients/sriboctl/arguments.c clients/sriboctl/arguments.h \
	clients/sriboctl/connection.c clients/sriboctl/connection.h \
	clients/sriboctl/doctor.c \
	clients/sriboctl/fields.c clients/sriboctl/fields.h \
	clients/sriboctl/findings.c clients/sriboctl/findings.h \
	clients/sriboctl/format.c clients/sriboctl/format.h \
	clients/sriboctl/json.c clients/sriboctl/json.h \
	clients/sriboctl/keygen.c \
	clients/sriboctl/map.c clients/sriboctl/map.h \
	clients/sriboctl/peers.c \
	clients/sriboctl/preflight.c clients/sriboctl/preflight.h \
	clients/sriboctl/probe.c \
	clients/sriboctl/prometheus.c clients/sriboctl/prometheus.h \
	clients/sriboctl/screen.c clients/sriboctl/screen.h \
	clients/sriboctl/status.c \
	clients/sriboctl/top.c \
	clients/sriboctl/view.c clients/sriboctl/view.h \
	clients/sriboctl/wait.c \
	clients/sriboctl/watch.c \
	clients/sriboctl/wrap.c clients/sriboctl/wrap.h
clients_sriboctl_sriboctl_CPPFLAGS = $(AM_CPPFLAGS) -DSYSCONFDIR='"$(sysconfdir)"'
clients_sriboctl_sriboctl_LDADD = $(SESSION_LIBS) $(CONFIG_LIBS) $(BASE_LIBS) $(JANSSON_LIBS) $(SODIUM_LIBS) \
	$(NCURSES_LIBS) $(SERIAL_LIBS)
TIDY_CPPFLAGS += -DSYSCONFDIR='"/etc"'

man_MANS += docs/man/sriboctl.1
