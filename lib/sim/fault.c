#include "sim/fault.h"

#include <math.h>
#include <string.h>

static const struct fault_type types[FAULT_KINDS] = {
    [FAULT_HOVER] = {.name = "hover"},
    [FAULT_GROUNDED] = {.name = "grounded"},
    [FAULT_CARRIED] = {.name = "carried"},
    [FAULT_MOVED] = {"moved", false, 2, 0, 100},
    [FAULT_REBOOT] = {.name = "reboot"},
    [FAULT_AWAY] = {.name = "away"},
    [FAULT_AUTOPILOT_REBOOT] = {.name = "autopilot-reboot"},
    [FAULT_STALL] = {"stall", false, 1, 0, SIM_MAX_BACKLOG_S},
    [FAULT_CRASH] = {.name = "crash"},
    [FAULT_NO_IMU] = {.name = "no-imu"},
    [FAULT_NO_FLOW] = {.name = "no-flow"},
    [FAULT_NO_HEIGHT] = {.name = "no-height"},
    [FAULT_NO_BARO] = {.name = "no-baro"},
    [FAULT_NO_VELOCITY] = {.name = "no-velocity"},
    [FAULT_NO_LANDED] = {.name = "no-landed"},
    [FAULT_BAD_FLOW] = {"bad-flow", false, 1, 0, 20},
    [FAULT_FLOW_SCALE] = {"flow-scale", false, 0.3, -10, 10},
    [FAULT_VIBRATION] = {"vibration", false, 3, 0, 50},
    [FAULT_ACCEL_BIAS] = {"accel-bias", false, 0.2, -10, 10},
    [FAULT_BAD_ODOMETRY] = {"bad-odometry", false, 1, -20, 20},
    [FAULT_FLOOR_STEP] = {"floor-step", false, 0.5, -10, 10},
    [FAULT_BARO_STEP] = {"baro-step", false, 1, -100, 100},
    [FAULT_YAW_JUMP] = {"yaw-jump", false, 0.5, -2 * M_PI, 2 * M_PI},
    [FAULT_NAN] = {"nan", false, 0.1, 0, 1},
    [FAULT_BARO_ROUGH] = {"baro-rough", false, 0.5, 0, 20},
    [FAULT_BARO_DRIFT] = {"baro-drift", false, 0.02, -1, 1},
    [FAULT_BARO_AIRSPEED] = {"baro-airspeed", false, 0.3, -2, 2},
    [FAULT_FLOW_SPIKE] = {"flow-spike", false, 20, -1000, 1000},
    [FAULT_VELOCITY_SPIKE] = {"velocity-spike", false, 20, -1000, 1000},
    [FAULT_LATE_IMU] = {"late-imu", false, 0.05, 0, SIM_MAX_LATE_S},
    [FAULT_LATE_FLOW] = {"late-flow", false, 0.05, 0, SIM_MAX_LATE_S},
    [FAULT_LATE_HEIGHT] = {"late-height", false, 0.05, 0, SIM_MAX_LATE_S},
    [FAULT_LATE_BARO] = {"late-baro", false, 0.2, 0, SIM_MAX_LATE_S},
    [FAULT_LATE_VELOCITY] = {"late-velocity", false, 0.2, 0, SIM_MAX_LATE_S},
    [FAULT_GPS_GLITCH] = {"gps-glitch", false, 3, 0, 100},
    [FAULT_GPS_LOST] = {"gps-lost", false, 0.05, 0, 5},
    [FAULT_SLANT] = {"slant", false, 0.05, -0.5, 0.5},
    [FAULT_NO_ODOMETRY] = {.name = "no-odometry"},
    [FAULT_LATE_ODOMETRY] = {"late-odometry", false, 0.1, 0, SIM_MAX_LATE_S},
    [FAULT_ODOMETRY_SCALE] = {"odometry-scale", false, 1.2, -10, 10},
    [FAULT_ODOMETRY_DRIFT] = {"odometry-drift", false, 0.1, -10, 10},
    [FAULT_ODOMETRY_TURN] = {"odometry-turn", false, 0.02, -1, 1},
    [FAULT_ODOMETRY_JUMP] = {"odometry-jump", false, 2, -1000, 1000},
    [FAULT_ODOMETRY_SPIKE] = {"odometry-spike", false, 10, -1000, 1000},
    [FAULT_ODOMETRY_RESET] = {.name = "odometry-reset"},
    [FAULT_ODOMETRY_SILENT_RESET] = {.name = "odometry-silent-reset"},
    [FAULT_RANGE_OUTAGE] = {.name = "range-outage", .takes_peer = true},
    [FAULT_RANGE_BIAS] = {"range-bias", true, 1, -100, 100},
    [FAULT_RANGE_BLOCKED] = {"range-blocked", true, 1, 0, 100},
    [FAULT_RANGE_FROZEN] = {.name = "range-frozen", .takes_peer = true},
    [FAULT_RANGE_WILD] = {"range-wild", true, 0.2, 0, 1},
    [FAULT_RANGE_SPARSE] = {"range-sparse", true, 7, 1, 1000},
    [FAULT_RANGE_REPEAT] = {"range-repeat", true, 4, 1, 8},
    [FAULT_RANGE_LATE] = {"range-late", true, 0.1, 0, SIM_MAX_LATE_S},
    [FAULT_PACKET_LOSS] = {"packet-loss", true, 0.3, 0, 1},
    [FAULT_PACKET_DELAY] = {"packet-delay", true, 0.3, 0, 5},
    [FAULT_PACKET_REPEAT] = {"packet-repeat", true, 0.3, 0, 1},
    [FAULT_PACKET_SPLIT] = {"packet-split", true, 0.3, 0, 1},
    [FAULT_PACKET_CORRUPT] = {"packet-corrupt", true, 0.1, 0, 1},
    [FAULT_RADIO_UNPLUGGED] = {.name = "radio-unplugged"},
    [FAULT_RADIO_GARBAGE] = {"radio-garbage", false, 0.2, 0, 1},
    [FAULT_RADIO_WRONG_BAUD] = {.name = "radio-wrong-baud"},
    [FAULT_RADIO_WRONG_MODE] = {.name = "radio-wrong-mode"},
    [FAULT_RADIO_BUNCHED] = {"radio-bunched", false, 5, 1, 50},
    [FAULT_RADIO_CLOCK_WRAP] = {"radio-clock-wrap", false, 3, 0, 3600},
    [FAULT_DUPLICATE_ID] = {.name = "duplicate-id"},
    [FAULT_AUTOPILOT_UNPLUGGED] = {.name = "autopilot-unplugged"},
    [FAULT_AUTOPILOT_GARBAGE] = {"autopilot-garbage", false, 0.2, 0, 1},
    [FAULT_AUTOPILOT_SHY] = {.name = "autopilot-shy"},
    [FAULT_RATES_REFUSED] = {.name = "rates-refused"},
    [FAULT_RATES_DROPPED] = {.name = "rates-dropped"},
    [FAULT_FLOW_ZERO_TIME] = {.name = "flow-zero-time"},
    [FAULT_MANUAL_MODE] = {.name = "manual-mode"},
};

const struct fault_type *fault_type(enum fault_kind kind)
{
    return &types[kind];
}

static bool holds_at(const struct fault *fault, double t_s)
{
    double since_s = t_s - fault->from_s;
    if (since_s < 0)
        return false;
    return (fault->every_s > 0 ? fmod(since_s, fault->every_s) : since_s) < fault->to_s - fault->from_s;
}

void fault_select(const struct fault *faults, size_t count, double t_s, struct fault_set *out)
{
    memset(out->has, 0, sizeof(out->has));
    out->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (holds_at(&faults[i], t_s)) {
            out->has[faults[i].kind] = true;
            out->faults[out->count++] = &faults[i];
        }
    }
}

static bool names(uint32_t pattern, uint32_t id)
{
    return pattern == ANY_NODE || pattern == id;
}

const struct fault *fault_on_link(const struct fault_set *set, enum fault_kind kind, uint32_t from,
                                  uint32_t to)
{
    if (!set->has[kind])
        return nullptr;
    for (size_t i = set->count; i-- > 0;) {
        const struct fault *fault = set->faults[i];
        if (fault->kind == kind && names(fault->node, from) && names(fault->peer, to))
            return fault;
    }
    return nullptr;
}

const struct fault *fault_on_node(const struct fault_set *set, enum fault_kind kind, uint32_t node)
{
    return fault_on_link(set, kind, node, ANY_NODE);
}

const struct fault *fault_on_pair(const struct fault_set *set, enum fault_kind kind, uint32_t a, uint32_t b)
{
    const struct fault *fault = fault_on_link(set, kind, a, b);
    return fault ? fault : fault_on_link(set, kind, b, a);
}
