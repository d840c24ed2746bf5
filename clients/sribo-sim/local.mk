bin_PROGRAMS += clients/sribo-sim/sribo-sim
clients_sribo_sim_sribo_sim_SOURCES = clients/sribo-sim/main.c \
	clients/sribo-sim/arguments.c clients/sribo-sim/arguments.h \
	clients/sribo-sim/autopilot.c clients/sribo-sim/autopilot.h \
	clients/sribo-sim/child.c clients/sribo-sim/child.h \
	clients/sribo-sim/configure.c clients/sribo-sim/configure.h \
	clients/sribo-sim/control.c clients/sribo-sim/control.h \
	clients/sribo-sim/demo.c clients/sribo-sim/demo.h \
	clients/sribo-sim/drone.c clients/sribo-sim/drone.h \
	clients/sribo-sim/external.c clients/sribo-sim/external.h \
	clients/sribo-sim/guided.c clients/sribo-sim/guided.h \
	clients/sribo-sim/judge.c clients/sribo-sim/judge.h \
	clients/sribo-sim/lines.c clients/sribo-sim/lines.h \
	clients/sribo-sim/live.c clients/sribo-sim/live.h \
	clients/sribo-sim/port.c clients/sribo-sim/port.h \
	clients/sribo-sim/radio.c clients/sribo-sim/radio.h \
	clients/sribo-sim/record.c clients/sribo-sim/record.h \
	clients/sribo-sim/screen.c clients/sribo-sim/screen.h \
	clients/sribo-sim/table.c clients/sribo-sim/table.h \
	clients/sribo-formation/wire.c clients/sribo-formation/setpoint.c
clients_sribo_sim_sribo_sim_LDADD = $(CLIENT_LIBS) $(FLIGHT_LIBS) $(TEXT_LIBS) $(DEVICES_LIBS) $(SIM_LIBS) \
	$(CONFIG_LIBS) $(SERIAL_LIBS) $(NCURSES_LIBS)
man_MANS += docs/man/sribo-sim.1

check_PROGRAMS += tests/unit/test_sim_devices
tests_unit_test_sim_devices_SOURCES = tests/unit/test_sim_devices.c clients/sribo-sim/autopilot.c \
	clients/sribo-sim/drone.c clients/sribo-sim/port.c clients/sribo-sim/radio.c \
	clients/sribo-sim/configure.c clients/sribo-sim/external.c clients/sribo-sim/guided.c clients/sribo-sim/lines.c \
	clients/sribo-formation/wire.c clients/sribo-formation/setpoint.c
tests_unit_test_sim_devices_LDADD = $(TEST_LIBS) $(CLIENT_LIBS) $(CONFIG_LIBS) $(SERIAL_LIBS) $(SIM_LIBS)
