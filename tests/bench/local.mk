check_LIBRARIES += tests/libtape.a
tests_libtape_a_SOURCES = tests/support/heap.c tests/support/heap.h tests/support/tape.c tests/support/tape.h
TAPE_LIBS = tests/libtape.a $(SWARM_LIBS)

check_PROGRAMS += tests/unit/test_engine_heap
tests_unit_test_engine_heap_LDADD = $(TEST_LIBS) $(TAPE_LIBS)

EXTRA_PROGRAMS += tests/bench/sribo-bench
tests_bench_sribo_bench_SOURCES = tests/bench/bench.h tests/bench/child.c tests/bench/child.h \
	tests/bench/codecs.c tests/bench/daemon.c tests/bench/engine.c tests/bench/main.c tests/bench/measure.c \
	tests/bench/paper.c tests/bench/report.c tests/bench/rig.c tests/bench/rig.h tests/bench/swarm.c \
	tests/bench/wire.c tests/bench/wire.h $(ONE_THREAD_SOURCES)
tests_bench_sribo_bench_LDADD = tests/libdense.a $(DEVICES_LIBS) $(TAPE_LIBS) $(PAPER_LIBS) $(BLAS_LIBS) \
	$(PROTO_LIBS) $(ZMQ_LIBS) $(BASE_LIBS)

EXTRA_LTLIBRARIES = tests/bench/turn_probe.la
tests_bench_turn_probe_la_LDFLAGS = -module -avoid-version -rpath /nowhere

BENCH_PARTS = tests/bench/soak tests/bench/sribo-bench tests/bench/turn_probe.la
CLEANFILES += $(BENCH_PARTS)

# `make bench SECTIONS="engine scaling"` runs a part; tests/bench/sribo-bench --help lists them.
bench: bench-programs
	$(AM_V_at)tests/bench/sribo-bench $(SECTIONS)
bench-programs: all
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -s $(BENCH_PARTS) >&2
.PHONY: bench bench-programs

EXTRA_PROGRAMS += tests/bench/soak
tests_bench_soak_LDADD = $(TAPE_LIBS)

soak: $(BUILT_SOURCES) tests/bench/soak
	tests/bench/soak
.PHONY: soak
