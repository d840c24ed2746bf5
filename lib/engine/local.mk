noinst_LIBRARIES += lib/libengine.a
lib_libengine_a_SOURCES = \
	lib/engine/body.c lib/engine/body.h lib/engine/engine.c lib/engine/engine.h lib/engine/estimate.c \
	lib/engine/estimate.h lib/engine/groups.c lib/engine/groups.h lib/engine/method.h lib/engine/method_guided.c \
	lib/engine/method_paper.c lib/engine/output.c lib/engine/output.h lib/engine/motion_log.c \
	lib/engine/motion_log.h lib/engine/own.c lib/engine/own.h lib/engine/peer.c lib/engine/peer.h \
	lib/engine/anchor_start.c lib/engine/anchor_start.h lib/engine/multilateration.c \
	lib/engine/multilateration.h lib/engine/own_position.c lib/engine/own_position.h \
	lib/engine/place_audit.c lib/engine/place_audit.h lib/engine/reason.c lib/engine/reason.h \
	lib/engine/places.c lib/engine/places.h lib/engine/range_log.c lib/engine/range_log.h \
	lib/engine/relay_log.c lib/engine/relay_log.h lib/engine/roster.c lib/engine/roster.h \
	lib/engine/settings.c lib/engine/settings.h lib/engine/state.h lib/engine/step.c lib/engine/tracking.c \
	lib/engine/tracking.h lib/engine/verdict.c lib/engine/verdict.h
ENGINE_LIBS = lib/libengine.a $(ESTIMATOR_LIBS) $(PAPER_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_body tests/unit/test_engine tests/unit/test_logs
tests_unit_test_body_LDADD = $(TEST_LIBS) $(ENGINE_LIBS)
tests_unit_test_engine_LDADD = $(TEST_LIBS) $(TAPE_LIBS)
tests_unit_test_logs_LDADD = $(TEST_LIBS) $(ENGINE_LIBS)

check_PROGRAMS += tests/scenario/test_own_position
tests_scenario_test_own_position_LDADD = $(SCENARIO_LIBS)
