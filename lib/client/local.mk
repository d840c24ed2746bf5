CLIENT_CPPFLAGS = -I$(top_srcdir)/lib/client
AM_CPPFLAGS += $(CLIENT_CPPFLAGS)

# Flags of its own give the objects names of their own: these are also built, without libtool, for the daemon.
noinst_LTLIBRARIES += lib/libkeys.la
lib_libkeys_la_SOURCES = lib/config/keys.c lib/text/error.c lib/text/reader.c
lib_libkeys_la_CFLAGS = $(AM_CFLAGS)

# The whole of the code. sriboctl and the unit tests link this, to reach below the public header.
noinst_LTLIBRARIES += lib/libsession.la
lib_libsession_la_SOURCES = lib/base/descriptors.h \
	lib/client/channel.c lib/client/channel.h lib/client/error.c lib/client/error.h \
	lib/client/feeder.c lib/client/feeder.h \
	lib/client/freshness.c lib/client/freshness.h lib/client/peer.c lib/client/peer.h lib/client/queries.c \
	lib/client/requester.c lib/client/requester.h lib/client/session.c lib/client/session.h \
	lib/client/subscriber.c lib/client/subscriber.h \
	lib/client/safety/avoidance.c lib/client/safety/avoidance.h lib/client/safety/contact.c \
	lib/client/safety/contact.h lib/client/safety/model.h lib/client/safety/monitor.c \
	lib/client/safety/monitor.h lib/client/safety/range_track.c lib/client/safety/range_track.h \
	lib/client/safety/safety.c
lib_libsession_la_LIBADD = lib/libkeys.la $(PROTO_LIBS) $(ZMQ_LIBS) -lm
SESSION_LIBS = lib/libsession.la

# A release that adds to the interface raises the first and third numbers together: the soname stays.
lib_LTLIBRARIES += lib/libsribo-client.la
lib_libsribo_client_la_SOURCES =
lib_libsribo_client_la_LIBADD = $(SESSION_LIBS)
lib_libsribo_client_la_LDFLAGS = $(AM_LDFLAGS) -version-info 2:0:2 \
	-Wl,--version-script=$(srcdir)/lib/client/libsribo-client.map
EXTRA_lib_libsribo_client_la_DEPENDENCIES = lib/client/libsribo-client.map
CLIENT_LIBS = lib/libsribo-client.la

clientincludedir = $(includedir)/sribo
clientinclude_HEADERS = lib/client/sribo/client.h

pkgconfigdir = $(libdir)/pkgconfig
nodist_pkgconfig_DATA = lib/client/sribo-client.pc
lib/client/sribo-client.pc: lib/client/sribo-client.pc.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SED) -e 's|@prefix[@]|$(prefix)|' -e 's|@libdir[@]|$(libdir)|' \
		-e 's|@includedir[@]|$(includedir)|' -e 's|@VERSION[@]|$(VERSION)|' $< >$@

EXTRA_DIST += lib/client/libsribo-client.map lib/client/sribo-client.pc.in
CLEANFILES += lib/client/sribo-client.pc

check_PROGRAMS += tests/unit/test_client_peer tests/unit/test_freshness
check_PROGRAMS += tests/unit/test_safety
tests_unit_test_safety_LDADD = $(TEST_LIBS) $(SESSION_LIBS) $(BASE_LIBS)
tests_unit_test_client_peer_LDADD = $(TEST_LIBS) $(SESSION_LIBS) $(BASE_LIBS)
tests_unit_test_freshness_LDADD = $(TEST_LIBS) $(SESSION_LIBS)

noinst_PROGRAMS += tests/system/observer
tests_system_observer_LDADD = $(CLIENT_LIBS)
tests_system_observer_LDFLAGS = $(AM_LDFLAGS) -no-install

man_MANS += docs/man/sribo-client.3
