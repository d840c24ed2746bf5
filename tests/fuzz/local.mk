# `make fuzz` is a short seeded run of every target. `make fuzz-long` gives each ten minutes; run.sh describes
# FUZZ_SECONDS and FUZZ_JOBS, and FUZZ_TARGETS picks some. Both need clang-22 and libclang-rt-22-dev.
FUZZ_CC = clang-22
FUZZ_CFLAGS = -std=c23 -gline-tables-only -fsanitize=fuzzer,address,undefined,float-cast-overflow \
	-fno-sanitize-recover=all -DSYSCONFDIR='"/etc"'
FUZZ_LDLIBS = $(ZMQ_LIBS) $(PROTOBUF_C_LIBS) $(UV_LIBS) $(INIH_LIBS) $(CSV_LIBS) $(SODIUM_LIBS) $(LAPACKE_LIBS) \
	$(SYSTEMD_LIBS) $(JANSSON_LIBS) $(NCURSES_LIBS) -lm
# See clients.c.
fuzz_wraps = -Wl,--wrap=channel_open,--wrap=channel_read,--wrap=zmq_send,--wrap=zmq_setsockopt

fuzz_harness = tests/fuzz/api.c tests/fuzz/clients.c tests/fuzz/devices.c tests/fuzz/flight.c tests/fuzz/fuzz.h \
	tests/fuzz/formation.c \
	tests/fuzz/link.c tests/fuzz/logs.c tests/fuzz/main.c tests/fuzz/recording.c tests/fuzz/text.c
fuzz_omitted = daemon/main.c clients/sriboctl/main.c clients/sribo-flight/main.c $(ONE_THREAD_SOURCES)
fuzz_sources = $(sort $(filter-out $(fuzz_omitted),$(filter %.c,$(fuzz_harness) $(lib_libbase_a_SOURCES) \
	$(lib_libconfig_a_SOURCES) $(lib_libdevices_a_SOURCES) $(lib_libengine_a_SOURCES) \
	$(lib_libestimator_a_SOURCES) $(lib_libmotion_a_SOURCES) $(lib_libflight_a_SOURCES) $(nodist_lib_libflight_a_SOURCES) \
	$(lib_libframing_a_SOURCES) $(lib_liblink_a_SOURCES) $(lib_libpaper_a_SOURCES) \
	$(lib_libdwe_a_SOURCES) $(lib_libserial_a_SOURCES) \
	$(lib_libcheck_a_SOURCES) $(lib_liblogs_a_SOURCES) $(lib_libsim_a_SOURCES) $(lib_libtext_a_SOURCES) $(nodist_proto_libproto_la_SOURCES) \
	$(daemon_sribod_SOURCES) $(lib_libsession_la_SOURCES) $(clients_sriboctl_sriboctl_SOURCES) \
	$(clients_sribo_flight_sribo_flight_SOURCES) clients/sribo-sim/control.c clients/sribo-sim/external.c \
	clients/sribo-sim/arguments.c clients/sribo-formation/arguments.c \
	clients/sribo-formation/offboard.c clients/sribo-formation/setpoint.c)))
# The estimators parse nothing, and tracing their inner loops would take most of the time.
fuzz_untraced = $(if $(filter lib/base/kalman lib/estimator/% lib/motion/% lib/paper/% lib/dwe/%,$*),-fno-sanitize=fuzzer)
fuzz_compile = $(AM_V_CC)$(MKDIR_P) $(@D) && \
	$(FUZZ_CC) $(DEFS) $(DEFAULT_INCLUDES) $(AM_CPPFLAGS) $(FUZZ_CFLAGS) $(fuzz_untraced) -MMD -MP -c -o $@ $<
fuzz_link = $(AM_V_CCLD)$(FUZZ_CC) $(FUZZ_CFLAGS) -Wl,--as-needed $(fuzz_wraps) -o $@ $^ $(FUZZ_LDLIBS)

# Compiling is most of a short run, so only the long one is optimised.
tests/fuzz/short/%.o: %.c | $(BUILT_SOURCES)
	$(fuzz_compile) -O0
tests/fuzz/long/%.o: %.c | $(BUILT_SOURCES)
	$(fuzz_compile) -O2
tests/fuzz/short/fuzzer: $(fuzz_sources:%.c=tests/fuzz/short/%.o)
	$(fuzz_link)
tests/fuzz/long/fuzzer: $(fuzz_sources:%.c=tests/fuzz/long/%.o)
	$(fuzz_link)
-include $(wildcard $(foreach mode,short long,$(fuzz_sources:%.c=tests/fuzz/$(mode)/%.d)))

fuzz: tests/fuzz/short/fuzzer
	$(AM_V_at)$(srcdir)/tests/fuzz/run.sh $< short $(FUZZ_TARGETS)
fuzz-long: tests/fuzz/long/fuzzer
	$(AM_V_at)$(srcdir)/tests/fuzz/run.sh $< long $(FUZZ_TARGETS)

clean-local:
	rm -rf tests/fuzz/short tests/fuzz/long
.PHONY: fuzz fuzz-long
EXTRA_DIST += $(fuzz_harness) tests/fuzz/run.sh
