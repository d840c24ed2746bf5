#include "client/safety/monitor.h"

#define SPAN_S 0.5
#define STRAY_PER_SPAN_M (0.6 * STRAY_M)
#define SLOW_LAGS 1.5
#define MOST_TURN_RAD 0.96 /* 55 degrees; on a circle, a lag looks like a turn of up to 40 */
#define LEAST_PROGRESS 0.2 /* the share of the told motion that must be flown */
#define TOLD_ENOUGH_M2 0.4 /* to judge that by: 0.4 m/s for long, or 1 m/s for 2 s */

static void start_span(struct command_monitor *monitor, const double position_m[3])
{
    monitor->span_s = 0;
    for (int i = 0; i < 3; i++) {
        monitor->start_m[i] = position_m[i];
        monitor->least_m[i] = monitor->most_m[i] = monitor->slow_m[i] = 0;
    }
}

static void start(struct command_monitor *monitor, const struct sribo_vehicle *vehicle)
{
    *monitor = (struct command_monitor){.running = true};
    for (int i = 0; i < 3 && all_finite(vehicle->velocity_mps, 3); i++)
        monitor->least_mps[i] = monitor->most_mps[i] = monitor->slow_mps[i] = vehicle->velocity_mps[i];
    start_span(monitor, vehicle->position_m);
}

static void compare_span(struct command_monitor *monitor, const double position_m[3])
{
    double moved_m[3], stray_m[3], kept = exp(-monitor->span_s / STRAY_MEMORY_S);
    for (int i = 0; i < 3; i++) {
        moved_m[i] = clamp(position_m[i] - monitor->start_m[i], monitor->least_m[i], monitor->most_m[i]);
        stray_m[i] = position_m[i] - monitor->start_m[i] - moved_m[i];
    }
    limit_length(stray_m, 3, STRAY_PER_SPAN_M);
    for (int i = 0; i < 3; i++) {
        monitor->stray_m[i] = kept * monitor->stray_m[i] + stray_m[i];
        moved_m[i] += stray_m[i];
    }
    monitor->progress_m2 = kept * monitor->progress_m2 + vec3_dot(moved_m, monitor->slow_m);
    monitor->across_m2 =
        kept * monitor->across_m2 + monitor->slow_m[0] * moved_m[1] - monitor->slow_m[1] * moved_m[0];
    monitor->told_m2 = kept * monitor->told_m2 + vec3_dot(monitor->slow_m, monitor->slow_m);
    start_span(monitor, position_m);
}

bool command_monitor_step(struct command_monitor *monitor, const double told_mps[3],
                          const struct sribo_vehicle *vehicle, double lag_s, double dt_s)
{
    if (!all_finite(vehicle->position_m, 3)) {
        monitor->running = false;
        return false;
    }
    if (!monitor->running) {
        start(monitor, vehicle);
        return false;
    }
    for (int i = 0; i < 3; i++) {
        low_pass(&monitor->least_mps[i], told_mps[i], dt_s, SLOWEST_LAGS * lag_s);
        low_pass(&monitor->most_mps[i], told_mps[i], dt_s, SLOWEST_LAGS * lag_s);
        low_pass(&monitor->slow_mps[i], told_mps[i], dt_s, SLOW_LAGS * lag_s);
        monitor->least_mps[i] = fmin(monitor->least_mps[i], told_mps[i]);
        monitor->most_mps[i] = fmax(monitor->most_mps[i], told_mps[i]);
        monitor->least_m[i] += monitor->least_mps[i] * dt_s;
        monitor->most_m[i] += monitor->most_mps[i] * dt_s;
        monitor->slow_m[i] += monitor->slow_mps[i] * dt_s;
    }
    monitor->span_s += dt_s;
    if (monitor->span_s >= SPAN_S)
        compare_span(monitor, vehicle->position_m);
    /* One that is told to circle never strays far, whether it stands still or circles out of step. */
    bool astray = monitor->progress_m2 < LEAST_PROGRESS * monitor->told_m2 ||
                  fabs(atan2(monitor->across_m2, monitor->progress_m2)) > MOST_TURN_RAD;
    return vec3_norm(monitor->stray_m) > STRAY_M || (monitor->told_m2 > TOLD_ENOUGH_M2 && astray);
}

double command_monitor_turn_rad(const struct command_monitor *monitor)
{
    bool answers = hypot(monitor->progress_m2, monitor->across_m2) > monitor->told_m2 / 2;
    return answers && monitor->told_m2 > TOLD_ENOUGH_M2 / 4 ? atan2(monitor->across_m2, monitor->progress_m2)
                                                            : NAN;
}
