bin_PROGRAMS += clients/sribo-formation/sribo-formation
clients_sribo_formation_sribo_formation_SOURCES = clients/sribo-formation/main.c \
	clients/sribo-formation/arguments.c clients/sribo-formation/arguments.h \
	clients/sribo-formation/wire.c clients/sribo-formation/wire.h \
	clients/sribo-formation/offboard.c clients/sribo-formation/offboard.h \
	clients/sribo-formation/pilot.c clients/sribo-formation/pilot.h \
	clients/sribo-formation/setpoint.c clients/sribo-formation/setpoint.h \
	clients/sribo-formation/shape.h
clients_sribo_formation_sribo_formation_LDADD = $(CLIENT_LIBS) $(CONFIG_LIBS) $(SERIAL_LIBS) $(BASE_LIBS)
man_MANS += docs/man/sribo-formation.1

check_PROGRAMS += tests/unit/test_formation_pilot
tests_unit_test_formation_pilot_SOURCES = tests/unit/test_formation_pilot.c clients/sribo-formation/pilot.c
tests_unit_test_formation_pilot_LDADD = $(TEST_LIBS) $(SESSION_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_formation_offboard
tests_unit_test_formation_offboard_SOURCES = tests/unit/test_formation_offboard.c \
	clients/sribo-formation/offboard.c clients/sribo-formation/setpoint.c
tests_unit_test_formation_offboard_LDADD = $(TEST_LIBS) $(DEVICES_LIBS) $(BASE_LIBS)
