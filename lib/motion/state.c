#include "motion/state.h"

#include "base/geometry.h"
#include "base/units.h"

#define BARO_SILENT_S 2.5 /* PX4 sends it once a second unless asked */

bool state_is_recent(const struct navigator *nav, int64_t t_ns, double within_s)
{
    return ns_to_s(nav->t_ns - t_ns) < within_s;
}

bool state_hears(const struct navigator *nav, enum sample_kind kind)
{
    return state_is_recent(nav, nav->heard_ns[kind], SENSOR_SILENT_S);
}

bool state_sets_aside(const struct navigator *nav, enum sample_kind kind)
{
    const struct speed_check *checks = nav->monitor.checks;
    switch (kind) {
    case SAMPLE_FLOW:
        return checks[SPEED_FLOW].denied || nav->sensors[SPEED_FLOW].rejected;
    case SAMPLE_VELOCITY:
        return checks[SPEED_VELOCITY].denied;
    case SAMPLE_ODOMETRY:
        return nav->on_imu && (checks[SPEED_ODOMETRY].denied || nav->mounting.wrong);
    default:
        return false;
    }
}

bool state_uses(const struct navigator *nav, enum sample_kind kind)
{
    return state_is_recent(nav, nav->used_ns[kind], kind == SAMPLE_BARO ? BARO_SILENT_S : SENSOR_SILENT_S) &&
           !state_sets_aside(nav, kind);
}

enum aiding state_aiding(const struct navigator *nav)
{
    if (nav->resting)
        return AIDING_REST;
    if (state_uses(nav, SAMPLE_VELOCITY))
        return AIDING_VELOCITY;
    if (state_uses(nav, SAMPLE_ODOMETRY))
        return AIDING_ODOMETRY;
    if (state_uses(nav, SAMPLE_FLOW))
        return AIDING_FLOW;
    return nav->airborne ? AIDING_DRAG : AIDING_NONE;
}

bool state_has_height(const struct navigator *nav)
{
    return state_uses(nav, SAMPLE_HEIGHT) || state_uses(nav, SAMPLE_BARO);
}

bool state_has_vertical_aiding(const struct navigator *nav)
{
    return nav->settings.rover || nav->resting || state_has_height(nav) || state_uses(nav, SAMPLE_VELOCITY) ||
           state_uses(nav, SAMPLE_ODOMETRY);
}

void state_attitude(const struct navigator *nav, double attitude[4])
{
    quat_from_euler(0, 0, nav->on_imu ? nav->solution.ins.x[INS_YAW] : 0, attitude);
    quat_multiply(attitude, nav->on_imu ? nav->strapdown.attitude : nav->poses.attitude, attitude);
}
