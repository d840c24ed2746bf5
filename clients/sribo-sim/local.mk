bin_PROGRAMS += clients/sribo-sim/sribo-sim
clients_sribo_sim_sribo_sim_SOURCES = clients/sribo-sim/main.c \
	clients/sribo-sim/autopilot.c clients/sribo-sim/autopilot.h \
	clients/sribo-sim/child.c clients/sribo-sim/child.h \
	clients/sribo-sim/control.c clients/sribo-sim/control.h \
	clients/sribo-sim/demo.c clients/sribo-sim/demo.h \
	clients/sribo-sim/drone.c clients/sribo-sim/drone.h \
	clients/sribo-sim/judge.c clients/sribo-sim/judge.h \
	clients/sribo-sim/live.c clients/sribo-sim/live.h \
	clients/sribo-sim/port.c clients/sribo-sim/port.h \
	clients/sribo-sim/radio.c clients/sribo-sim/radio.h \
	clients/sribo-sim/record.c clients/sribo-sim/record.h \
	clients/sribo-sim/screen.c clients/sribo-sim/screen.h \
	clients/sribo-sim/table.c clients/sribo-sim/table.h
clients_sribo_sim_sribo_sim_LDADD = $(CLIENT_LIBS) $(FLIGHT_LIBS) $(TEXT_LIBS) $(DEVICES_LIBS) $(SIM_LIBS) \
	$(NCURSES_LIBS)
man_MANS += docs/man/sribo-sim.1

check_PROGRAMS += tests/unit/test_sim_devices
tests_unit_test_sim_devices_SOURCES = tests/unit/test_sim_devices.c clients/sribo-sim/autopilot.c \
	clients/sribo-sim/drone.c clients/sribo-sim/port.c clients/sribo-sim/radio.c
tests_unit_test_sim_devices_LDADD = $(TEST_LIBS) $(DEVICES_LIBS) $(SIM_LIBS)
