bin_PROGRAMS += clients/sribo-flight/sribo-flight
clients_sribo_flight_sribo_flight_SOURCES = \
	clients/sribo-flight/main.c clients/sribo-flight/options.c clients/sribo-flight/options.h \
	clients/sribo-flight/progress.c clients/sribo-flight/progress.h clients/sribo-flight/replay.c \
	clients/sribo-flight/source.c clients/sribo-flight/source.h clients/sribo-flight/verbs.h
clients_sribo_flight_sribo_flight_LDADD = $(FLIGHT_LIBS) $(CONFIG_LIBS) $(LINK_LIBS) $(ENGINE_LIBS)
