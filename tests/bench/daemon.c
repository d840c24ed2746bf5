/* The real sribod, fed in real time. Latencies are by the wall clock, so they need a quiet machine. */
#include "tests/bench/bench.h"

#include "tests/bench/rig.h"

#include <math.h>

#define FLIGHT_S 40
#define COLD_START_S 15
#define COLD_STARTS 3

static double time_us(struct rig_times *times, double share)
{
    return quantile(times->us, times->count, share);
}

static void run_daemon(const struct wire *wire, enum rig_mode mode, size_t peers, struct rig_result *result)
{
    rig_run(wire, mode, result);
    require(result->located == peers, "the daemon did not give a position for every peer");
}

/* Returns the daemon's share of a core. */
static double report_latency(void)
{
    struct rig_result relay, daemon;
    struct wire wire = wire_record(19, FLIGHT_S);
    rig_run(&wire, RIG_RELAY, &relay);
    run_daemon(&wire, RIG_DAEMON, 19, &daemon);
    wire_free(&wire);

    /* A frame that was never seen in a message counts as endlessly late. */
    for (size_t i = 0; i < daemon.overtaken && daemon.latency.count < RIG_TIMES_MAX; i++)
        daemon.latency.us[daemon.latency.count++] = INFINITY;
    double daemon_us = time_us(&daemon.latency, 0.99), relay_us = time_us(&relay.latency, 0.99);
    report_target(TARGET_LATENCY, daemon_us / relay_us, "%.0f us against %.0f us; medians %.0f and %.0f us",
                  daemon_us, relay_us, time_us(&daemon.latency, 0.5), time_us(&relay.latency, 0.5));
    return daemon.core_share;
}

static void report_turns_and_queries(void)
{
    struct rig_result result;
    double longest_us[COLD_STARTS];
    struct wire wire = wire_record(19, COLD_START_S);
    for (int i = 0; i < COLD_STARTS; i++) {
        run_daemon(&wire, RIG_PROBED, 19, &result);
        require(result.longest_turn_us > 0, "the probe saw no turn of the event loop");
        longest_us[i] = result.longest_turn_us;
    }
    wire_free(&wire);
    double median_us = quantile(longest_us, COLD_STARTS, 0.5);
    report_target(TARGET_LONGEST_TURN, median_us / dense_update_us(), "the middle of %.0f, %.0f and %.0f us",
                  longest_us[0], longest_us[1], longest_us[2]);
    report_figure("query for all 19 peers, round trip", "median %.0f us, p99 %.0f us",
                  time_us(&result.query, 0.5), time_us(&result.query, 0.99));
}

void bench_daemon(void)
{
    double share_19 = report_latency();
    report_turns_and_queries();

    struct rig_result large;
    struct wire wire = wire_record(49, FLIGHT_S);
    run_daemon(&wire, RIG_DAEMON, 49, &large);
    wire_free(&wire);
    report_target(TARGET_MEMORY, large.peak_resident_mb, "peak, shared libraries included; %.0f threads",
                  large.threads);
    report_figure("the whole daemon's share of one core", "%.1f %% with 19 peers, %.1f %% with 49",
                  100 * share_19, 100 * large.core_share);
}
