noinst_LIBRARIES += lib/libsim.a
lib_libsim_a_SOURCES = lib/sim/air.c lib/sim/air.h lib/sim/briefing.c lib/sim/briefing.h \
	lib/sim/keys.c lib/sim/keys.h lib/sim/odometer.c lib/sim/odometer.h \
	lib/sim/fault.c lib/sim/fault.h lib/sim/gps.c lib/sim/gps.h lib/sim/noise.h \
	lib/sim/path.c lib/sim/path.h lib/sim/ranging.c lib/sim/ranging.h lib/sim/scenario.c lib/sim/scenario.h \
	lib/sim/score.c lib/sim/score.h lib/sim/sensors.c lib/sim/sensors.h lib/sim/sim.c lib/sim/sim.h \
	lib/sim/vehicle.c lib/sim/vehicle.h
SIM_LIBS = lib/libsim.a $(BASE_LIBS)

# Not a check library, as the benchmarks link it too.
noinst_LIBRARIES += tests/libswarm.a
tests_libswarm_a_SOURCES = tests/support/backlog.c tests/support/backlog.h tests/support/swarm.c \
	tests/support/swarm.h
SWARM_LIBS = tests/libswarm.a lib/libsim.a $(LINK_LIBS) $(ENGINE_LIBS)

check_PROGRAMS += tests/unit/test_expect
tests_unit_test_expect_LDADD = $(SCENARIO_LIBS)

check_PROGRAMS += tests/unit/test_sim tests/unit/test_sim_scenario
tests_unit_test_sim_LDADD = $(TEST_LIBS) $(SIM_LIBS)
tests_unit_test_sim_scenario_LDADD = $(TEST_LIBS) $(SIM_LIBS)
