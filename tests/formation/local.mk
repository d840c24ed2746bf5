# `make formation-flights` flies 300 formations in closed loop; FORMATION_FLAGS takes the program's options.
FORMATION_FLAGS =
formation_parts = tests/formation/flight.c tests/formation/flight.h tests/formation/mission.c \
	tests/formation/mission.h tests/formation/member.c tests/formation/member.h clients/sribo-formation/pilot.c

EXTRA_PROGRAMS += tests/formation/sribo-formation-flights
tests_formation_sribo_formation_flights_SOURCES = tests/formation/main.c $(formation_parts) $(ONE_THREAD_SOURCES)
tests_formation_sribo_formation_flights_LDADD = $(SWARM_LIBS) $(TEXT_LIBS) $(SESSION_LIBS)
CLEANFILES += tests/formation/sribo-formation-flights

formation-flights: $(BUILT_SOURCES)
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -s tests/formation/sribo-formation-flights >&2
	$(AM_V_at)tests/formation/sribo-formation-flights $(FORMATION_FLAGS)
.PHONY: formation-flights

check_PROGRAMS += tests/formation/test_flights
tests_formation_test_flights_SOURCES = tests/formation/test_flights.c $(formation_parts)
tests_formation_test_flights_LDADD = $(TEST_LIBS) $(SWARM_LIBS) $(SESSION_LIBS)
