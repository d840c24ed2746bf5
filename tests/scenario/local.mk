check_LIBRARIES += tests/libexpect.a
tests_libexpect_a_SOURCES = tests/support/expect.c tests/support/expect.h
SCENARIO_LIBS = tests/libexpect.a $(TEST_LIBS) $(SWARM_LIBS)

SCENARIO_TESTS = tests/scenario/test_journey tests/scenario/test_layout tests/scenario/test_learning \
	tests/scenario/test_motion tests/scenario/test_odometry tests/scenario/test_own_faults \
	tests/scenario/test_integrity tests/scenario/test_output tests/scenario/test_radio \
	tests/scenario/test_recovery tests/scenario/test_refinement tests/scenario/test_sensors
check_PROGRAMS += tests/scenario/test_long_flight $(SCENARIO_TESTS)
tests_scenario_test_integrity_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_output_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_journey_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_layout_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_learning_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_long_flight_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_motion_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_odometry_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_own_faults_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_radio_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_recovery_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_refinement_LDADD = $(SCENARIO_LIBS)
tests_scenario_test_sensors_LDADD = $(SCENARIO_LIBS)

# For slow builds. The tests that are left out fly for long, through code that the others run too.
long_flights = tests/scenario/test_journey tests/scenario/test_long_flight tests/scenario/test_motion
check-short:
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) check-TESTS TESTS='$(filter-out $(long_flights),$(check_PROGRAMS))'
.PHONY: check-short
