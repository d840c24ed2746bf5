#include "daemon/diagnosis.h"

#include <inttypes.h>
#include <string.h>

#define SETTLING_S 3.0
#define GRAVITY_TOLERANCE_MPS2 1.5
#define VIBRATION_LIMIT_MPS2 5.0
#define DRIFT_LIMIT_PPM 5000
#define SPARSE_SHARE 0.3
#define SPARSE_CYCLE_HZ 5.0
#define SPARSE_AGE_S 0.5
#define LOSS_LIMIT 0.5

#define WARN(...) problems_add(problems, SEVERITY_WARNING, __VA_ARGS__)
#define FAIL(...) problems_add(problems, SEVERITY_ERROR, __VA_ARGS__)

/* A warning that is given while a counter is rising. */
struct symptom {
    const uint64_t *counter;
    double count; /* how much of a rise within a few seconds is more than the usual noise */
    const char *subject, *code, *message;
};

static void check_symptoms(struct problems *problems, const struct symptom *symptoms, size_t count)
{
    for (const struct symptom *s = symptoms; s < symptoms + count; s++)
        if (problems_lately(problems, s->counter, s->count))
            WARN(s->subject, s->code, "%s", s->message);
}

static const char *port_code(const struct port_status *port)
{
    switch (-port->error) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
    case EIO:
        return port->lost ? "port_lost" : "port_absent";
    case EBUSY:
    case EADDRINUSE:
    case -PORT_TAKEN:
        return "port_busy";
    case EACCES:
    case EPERM:
        return "port_denied";
    default:
        return "port_unusable";
    }
}

static void check_condition(struct problems *problems, const struct sensor_status *sensor)
{
    enum device_condition condition = sensor->device.condition;
    bool vital = sensor->config->driver->role != ROLE_FLOW;
    bool mild = condition == DEVICE_STARTING || condition == DEVICE_NO_PEERS ||
                condition == DEVICE_LOW_RATE || condition == DEVICE_RATES_REFUSED ||
                condition == DEVICE_SEVERAL_AUTOPILOTS;
    if (sensor->port.error < 0)
        problems_add(problems, vital ? SEVERITY_ERROR : SEVERITY_WARNING, sensor->name,
                     port_code(&sensor->port), "%s - %s", sensor->config->device, sensor->port_detail);
    else if (condition != DEVICE_OK)
        problems_add(problems, vital && !mild ? SEVERITY_ERROR : SEVERITY_WARNING, sensor->name,
                     device_condition_name(condition), "%s", sensor->device.detail);
}

static void check_sensor(struct problems *problems, const struct sensor_status *sensor)
{
    const struct device_status *device = &sensor->device;
    const char *name = sensor->name;
    const struct symptom symptoms[] = {
        {&sensor->port.blocked_writes, 1, name, "write_blocked",
         "the port takes no more bytes, so some were dropped: check the cable, and switch flow control off"},
        {&sensor->port.short_writes, 1, name, "write_short",
         "a write went out in pieces: raise the baud rate"},
        {&device->clock_restarts, 1, name, "clock_restarted",
         "the device's clock started anew, as after a reboot: if it was not meant to, check its power"},
        {&device->dropped[DEVICE_DROP_BAD_FRAME], 20, name, "damaged_frames",
         "many frames fail their check: shorten or shield the cable, or lower the baud rate"},
        {&device->dropped[DEVICE_DROP_BAD_VALUE], 1, name, "invalid_numbers",
         "it sends NaN or impossible values, which are dropped: check its sensors and calibration"},
        {&device->dropped[DEVICE_DROP_ZERO_INTEGRATION], 2, name, "flow_zero_time",
         "flow comes with zero integration time, and is dropped: check the flow sensor's driver"},
        {&device->dropped[DEVICE_DROP_REPEATED_PEER], 1, name, "range_repeated",
         "a frame lists one peer several times, and the extra ranges are dropped: update the radio's "
         "firmware"},
        {&sensor->bursts, 10, name, "frames_in_bursts",
         "frames arrive several at a time, which delays the estimates: lower the USB bridge's latency timer, "
         "or the host's load"},
    };
    check_condition(problems, sensor);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
    if (fabs(device->clock_drift_ppm) > DRIFT_LIMIT_PPM)
        WARN(name, "clock_drift", "its clock is off by %.1f %%: check its oscillator, and the host's",
             device->clock_drift_ppm / 1e4);
}

static void check_ranges(struct problems *problems, const struct readings *readings)
{
    const struct device_status *radio = &readings->sensors[0].device;
    const uint64_t *dropped = readings->engine.dropped;
    uint32_t self_id = readings->config->engine.self_id;
    const struct symptom symptoms[] = {
        {&dropped[DROP_RANGE_LIMITS], 1, "uwb", "range_limits",
         "ranges are negative, zero or beyond [uwb] max_range, and are dropped: check the antennas and [uwb] "
         "range_offset"},
        {&dropped[DROP_RANGE_FROZEN], 5, "uwb", "range_frozen",
         "a range repeats the very same value, and is dropped: restart the radio"},
        {&dropped[DROP_TABLE_FULL], 1, "uwb", "table_full",
         "the table of peers is full, so new ones are ignored: give nearby swarms different system ids"},
    };
    if (radio->has_id && radio->id != self_id)
        FAIL("uwb", "wrong_id",
             "the radio's id is %" PRIu32 " and [node] id is %" PRIu32
             ", so peers cannot match ranges with motion: make them equal",
             radio->id, self_id);
    if (problems_lately(problems, &dropped[DROP_OWN_ID], 1) && radio->condition != DEVICE_DUPLICATE_ID)
        FAIL("uwb", "duplicate_id", "another node has id %" PRIu32 " too: give each its own", self_id);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}

/* A peer whose ranges have stopped altogether is coasting, and says so itself. */
static bool is_sparse(const struct peer_estimate *peer, double cycle_hz)
{
    return cycle_hz > SPARSE_CYCLE_HZ && peer->reason != REASON_STARTING &&
           peer->range_rate_hz < SPARSE_SHARE * cycle_hz && peer->range_age_s < SPARSE_AGE_S;
}

/* Each is said of one peer only: the first. */
static void check_peers(struct problems *problems, const struct readings *readings)
{
    double cycle_hz = readings->sensors[0].device.cycle_hz;
    const struct peer_estimate *sparse = NULL, *lossy = NULL;
    for (const struct peer_estimate *peer = readings->peers; peer < readings->peers + readings->peer_count;
         peer++) {
        if (!sparse && is_sparse(peer, cycle_hz))
            sparse = peer;
        if (!lossy && peer->motion_age_s < SETTLING_S && peer->packet_loss > LOSS_LIMIT)
            lossy = peer;
    }
    if (sparse && readings->usage.uptime_s > SETTLING_S)
        WARN("uwb", "sparse_ranges",
             "peer %" PRIu32 " is in only %.0f %% of the frames: fly closer, or clear the antennas' view",
             sparse->id, 100 * sparse->range_rate_hz / cycle_hz);
    if (lossy)
        WARN("link", "packet_loss",
             "%.0f %% of peer %" PRIu32 "'s packets are lost: fly closer, or send them over UDP too",
             100 * lossy->packet_loss, lossy->id);
}

static void check_motion(struct problems *problems, const struct readings *readings)
{
    const struct engine_status *engine = &readings->engine;
    const struct sensor_status *autopilot = &readings->sensors[1];
    const struct symptom symptoms[] = {
        {&engine->yaw_jumps, 1, "motion", "yaw_jump",
         "the autopilot's yaw jumped: check the compass, or set [estimator] heading = unknown"},
        {&engine->dropped[DROP_BAD_VALUE], 5, "motion", "impossible_samples",
         "samples are physically impossible, and are dropped: check the sensors"},
        {&engine->dropped[DROP_FLOW_OUTLIER], 50, "motion", "flow_rejected",
         "flow is at odds with the IMU: check its mounting, and the floor's texture and light"},
    };
    if (!engine->has_motion && autopilot->port.error == 0 && autopilot->device.condition == DEVICE_OK)
        FAIL("motion", "no_motion",
             "the autopilot's IMU and attitude cannot be used yet: wait, or check its calibration");
    if (engine->has_motion && fabs(engine->force_mps2 - GRAVITY_MPS2) > GRAVITY_TOLERANCE_MPS2 &&
        engine->vibration_mps2 < VIBRATION_LIMIT_MPS2)
        WARN("motion", "wrong_gravity",
             "the accelerometer reads %.1f m/s^2 on average, not 9.8: calibrate it", engine->force_mps2);
    if (engine->has_motion && engine->vibration_mps2 >= VIBRATION_LIMIT_MPS2)
        WARN("motion", "vibration",
             "the accelerometer shakes by %.1f m/s^2: balance the propellers, and damp the autopilot's mount",
             engine->vibration_mps2);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}

static void check_link(struct problems *problems, const struct readings *readings)
{
    const struct exchange_status *exchange = &readings->exchange;
    const uint64_t *dropped = exchange->link.dropped;
    const struct symptom symptoms[] = {
        {&dropped[LINK_DROP_FORGED], 1, "link", "forged",
         "packets fail authentication, and are dropped: give every drone the same swarm key, or look for an "
         "intruder"},
        {&dropped[LINK_DROP_KEY_MISMATCH], 1, "link", "key_mismatch",
         "only one end has a swarm key: set [link] key_file on every drone"},
        {&dropped[LINK_DROP_REPLAYED], 1, "link", "replayed",
         "old packets arrive again, and are dropped: look for a loop in the network, or an intruder"},
        {&dropped[LINK_DROP_UNPROVEN], 15 + 5.0 * readings->peer_count, "link", "unproven",
         "a sender cannot show that its packets are fresh: check that it hears this drone too"},
        {&exchange->udp_failures, 1, "link", "udp_failing",
         "packets cannot be sent over UDP: check the network, and [link] send"},
    };
    if (exchange->transport == TRANSPORT_NONE && readings->config->link.transport == TRANSPORT_AUTO)
        WARN("link", "no_link",
             "this radio carries no motion, so only anchors can be located: set [link] listen and send");
    if (exchange->overloaded)
        WARN("link", "line_overloaded",
             "the radio's serial line cannot carry this many nodes: raise its baud rate");
    if (problems_lately(problems, &dropped[LINK_DROP_NEWER_VERSION], 1))
        WARN("link", "newer_version",
             "peer %" PRIu32 " sends packets of version %u, and this daemon reads %d: upgrade sribo here",
             exchange->link.newer_sender_id, exchange->link.newer_version, LINK_VERSION);
    if (problems_lately(problems, &exchange->peer_reboots, 1))
        WARN("link", "peer_rebooted",
             "peer %" PRIu32
             " started anew: if this goes on, check its power, and that no other drone has its id",
             exchange->rebooted_id);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}

static void check_host(struct problems *problems, const struct readings *readings)
{
    const struct query_status *query = &readings->query;
    const struct symptom symptoms[] = {
        {&readings->usage.wall_clock_steps, 1, "clock", "wall_clock_stepped",
         "the wall clock stepped, which affects only unix_time: nothing needs doing"},
        {&query->over_rate, 1, "api", "request_flood",
         "requests come faster than [api] request_rate, and are refused: subscribe instead of polling"},
        {&query->unknown_key, 1, "api", "unknown_client",
         "a client's key is not listed: if it is yours, add it to [api] clients_file and reload"},
        {&readings->recorder.dropped, 1, "recorder", "recorder_dropping",
         "records are being dropped, so replay will not be exact: use a faster disk with more room"},
    };
    if (*readings->reload->error)
        WARN("config", "reload_failed", "the old configuration is kept: %s", readings->reload->error);
    if (*readings->reload->skipped)
        WARN("config", "restart_needed", "%s cannot change in flight: restart the daemon",
             readings->reload->skipped);
    if (readings->recorder.archive.error < 0)
        WARN("recorder", "recorder_failing",
             "cannot write to %s (%s): make room, or change [recorder] directory",
             readings->config->recorder.directory, strerror(-readings->recorder.archive.error));
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}

void diagnose(const struct readings *readings, struct problems *problems)
{
    problems_begin(problems, readings->now_ns);
    for (size_t i = 0; i < readings->sensor_count; i++)
        check_sensor(problems, &readings->sensors[i]);
    check_ranges(problems, readings);
    check_peers(problems, readings);
    check_motion(problems, readings);
    check_link(problems, readings);
    check_host(problems, readings);
}
