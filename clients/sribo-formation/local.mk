bin_PROGRAMS += clients/sribo-formation/sribo-formation
clients_sribo_formation_sribo_formation_SOURCES = clients/sribo-formation/main.c \
	clients/sribo-formation/pilot.c clients/sribo-formation/pilot.h clients/sribo-formation/shape.h
clients_sribo_formation_sribo_formation_LDADD = $(CLIENT_LIBS) $(BASE_LIBS)
