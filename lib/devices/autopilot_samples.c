#include "base/geometry.h"
#include "devices/autopilot.h"
#include "devices/slow_motion.h"

#include <stdlib.h>
#include <string.h>

#define ATTITUDE_GOOD 0x1 /* of ESTIMATOR_STATUS and EKF_STATUS_REPORT */
#define STALE_MIN_S 0.2
#define STALE_PERIODS 3
#define HEIGHT_FRESH_NS (300 * NS_PER_MS)
#define LATE_STREAM_NS (200 * NS_PER_MS)
#define SAME_CLOCK_NS (300 * NS_PER_MS)

/* Beyond these rates, a faster source is no better. */
static const double ample_hz[SAMPLE_KINDS] = {
    [SAMPLE_IMU] = 45, [SAMPLE_ATTITUDE] = 45, [SAMPLE_FLOW] = 9,     [SAMPLE_HEIGHT] = 9,
    [SAMPLE_BARO] = 4, [SAMPLE_VELOCITY] = 9,  [SAMPLE_ODOMETRY] = 9,
};

static double source_hz(const struct autopilot *autopilot, size_t source, int64_t now_ns)
{
    return rate_per_s(&autopilot->samples.sources[source].arrivals, now_ns);
}

double autopilot_arrival_hz(const struct autopilot *autopilot, enum sample_kind kind, enum mavlink_id id,
                            int64_t now_ns)
{
    for (size_t i = 0; i < AUTOPILOT_SOURCES; i++)
        if (autopilot_sources[i].kind == kind && autopilot_sources[i].id == id)
            return source_hz(autopilot, i, now_ns);
    return 0;
}

const struct device_clock *autopilot_clock(const struct autopilot *autopilot)
{
    const struct autopilot_samples *samples = &autopilot->samples;
    const struct choice *choice = &samples->choices[SAMPLE_IMU];
    if (!choice->made)
        choice = &samples->choices[SAMPLE_ATTITUDE];
    return choice->made ? &samples->sources[choice->source].clock : nullptr;
}

void autopilot_restart(struct autopilot *autopilot)
{
    struct device *device = &autopilot->device;
    autopilot->samples = (struct autopilot_samples){0};
    device->pace = (struct pace){0};
    device->clock_restarts++;
    device_emit(device, (struct sample){.kind = SAMPLE_RESTART, .t_ns = device->now_ns}, "clock");
}

static bool is_stale(const struct autopilot *autopilot, const struct choice *choice)
{
    int64_t now_ns = autopilot->device.now_ns;
    double period_s = 1 / fmax(source_hz(autopilot, choice->source, now_ns), 1);
    return !choice->made || ns_to_s(now_ns - choice->used_ns) > fmax(STALE_PERIODS * period_s, STALE_MIN_S);
}

/* The better message wins unless the other is much faster; the gap between the two limits stops dithering. */
static bool displaces(const struct autopilot *autopilot, size_t source, const struct choice *choice)
{
    int64_t now_ns = autopilot->device.now_ns;
    double ample = ample_hz[autopilot_sources[source].kind];
    double offered = fmin(source_hz(autopilot, source, now_ns), ample);
    double present = fmin(source_hz(autopilot, choice->source, now_ns), ample);
    if (source < choice->source)
        return offered >= 0.8 * present;
    return offered > 1.5 * present && offered > 0.5 * ample;
}

/* READ_ABSENT unless the source has been heard lately. */
static enum read_result latest_result(const struct autopilot *autopilot, size_t source)
{
    const struct source_state *state = &autopilot->samples.sources[source];
    return rate_active(&state->arrivals, autopilot->device.now_ns, DEVICE_QUIET_NS) ? state->result
                                                                                    : READ_ABSENT;
}

/* Whether a better message about the same sensor says that its reading is invalid. */
static bool is_disowned(const struct autopilot *autopilot, size_t source)
{
    while (autopilot_sources[source].same_sensor) {
        enum read_result result = latest_result(autopilot, --source);
        if (result != READ_OK && result != READ_ABSENT)
            return true;
    }
    return false;
}

static struct read_context context_of(const struct autopilot *autopilot)
{
    const struct autopilot_samples *samples = &autopilot->samples;
    const struct choice *height = &samples->choices[SAMPLE_HEIGHT];
    int64_t now_ns = autopilot->device.now_ns;
    struct read_context context = {
        .firmware = autopilot->firmware,
        .height_m = height->made && now_ns - height->used_ns <= HEIGHT_FRESH_NS ? samples->height_m : NAN,
        .cos_tilt = samples->choices[SAMPLE_ATTITUDE].made
                        ? 1 - 2 * (square(samples->attitude_wxyz[1]) + square(samples->attitude_wxyz[2]))
                        : 0,
        .rangefinder = latest_result(autopilot, RANGEFINDER_SOURCE),
        .barometer_failed = samples->validity.barometer_failed,
        .estimate_valid = autopilot_velocity_claim(&samples->validity, autopilot->firmware, samples->landed,
                                                   now_ns) == VELOCITY_VALID,
        .first_imu = ardupilot_first_imu(&samples->ardupilot),
    };
    autopilot_velocity_sigma(&samples->validity, now_ns, context.vel_sigma_mps);
    return context;
}

/* A sensor's stamp is older than the message that bears it, which shows only against the IMU's clock.
 * Each source also has a clock of its own, for those that count from another zero or wrap elsewhere. */
static int64_t shared_time(const struct autopilot *autopilot, size_t source, int64_t own_ns)
{
    const struct device_clock *shared = autopilot_clock(autopilot);
    int64_t t_ns = 0;
    if (shared && !autopilot->device.pace.following &&
        device_clock_translate(shared, &autopilot->samples.sources[source].clock, &t_ns) &&
        llabs(t_ns - own_ns) < SAME_CLOCK_NS)
        return t_ns;
    return own_ns;
}

static void remember(struct autopilot *autopilot, struct sample *sample, bool new_source)
{
    struct autopilot_samples *samples = &autopilot->samples;
    if (sample->kind == SAMPLE_HEIGHT) {
        samples->height_m = sample->height_m;
    } else if (sample->kind == SAMPLE_ATTITUDE) {
        memcpy(samples->attitude_wxyz, sample->attitude_wxyz, sizeof(samples->attitude_wxyz));
    } else if (sample->kind == SAMPLE_LANDED) {
        samples->landed = sample->landed;
    } else if (sample->kind == SAMPLE_IMU && autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT) {
        bool resting = samples->landed && !is_stale(autopilot, &samples->choices[SAMPLE_ATTITUDE]);
        ardupilot_trim(&samples->ardupilot, resting ? samples->attitude_wxyz : nullptr, sample);
    } else if (sample->kind == SAMPLE_ODOMETRY) {
        autopilot->odometry_resets +=
            new_source || sample->odometry.reset_counter != samples->odometry_counter;
        samples->odometry_counter = sample->odometry.reset_counter;
        sample->odometry.reset_counter = autopilot->odometry_resets;
    } else if (sample->kind == SAMPLE_BARO) {
        if (new_source) /* sources differ in their zero: carry on from the last height */
            samples->baro_level_m = sample->baro_m - samples->baro_m;
        sample->baro_m -= samples->baro_level_m;
        samples->baro_m = sample->baro_m;
    }
}

/* A heartbeat's "armed" does not show flight. */
static bool is_aligned(struct autopilot *autopilot, size_t source)
{
    struct autopilot_samples *samples = &autopilot->samples;
    const struct choice *landed = &samples->choices[SAMPLE_LANDED];
    bool flying =
        landed->made && autopilot_sources[landed->source].id != MAVLINK_HEARTBEAT && !samples->landed;
    return alignment_admits(&samples->alignment, samples->sources[source].clock.stamp_ns, flying,
                            autopilot->device.now_ns);
}

static void use(struct autopilot *autopilot, size_t source, struct reading *reading)
{
    struct choice *choice = &autopilot->samples.choices[reading->sample.kind];
    bool new_source = !choice->made || choice->source != source || choice->instance != reading->instance;
    *choice = (struct choice){true, source, reading->instance, autopilot->device.now_ns};
    remember(autopilot, &reading->sample, new_source);
    if (reading->sample.kind == SAMPLE_ATTITUDE && !is_aligned(autopilot, source)) {
        autopilot->device.dropped[DEVICE_DROP_NOT_ALIGNED]++;
        return;
    }
    if (autopilot->device.pace.following && autopilot->samples.choices[SAMPLE_ATTITUDE].made)
        slow_motion_convert(&reading->sample, pace_rate(&autopilot->device.pace),
                            autopilot->samples.attitude_wxyz);
    device_emit(&autopilot->device, reading->sample, mavlink_name(autopilot_sources[source].id));
}

static enum device_drop drop_for(enum read_result result)
{
    if (result == READ_REPEATED)
        return DEVICE_DROP_STALE;
    if (result == READ_ZERO_INTEGRATION)
        return DEVICE_DROP_ZERO_INTEGRATION;
    return result == READ_BAD_VALUE ? DEVICE_DROP_BAD_VALUE : DEVICE_DROP_NO_READING;
}

/* Without an IMU, odometry has the autopilot's clock. */
static bool shows_reboots(const struct autopilot *autopilot, size_t source)
{
    enum sample_kind kind = autopilot_sources[source].kind;
    return kind == SAMPLE_IMU || kind == SAMPLE_ATTITUDE ||
           (kind == SAMPLE_ODOMETRY && source != COMPANION_SOURCE && !autopilot_clock(autopilot));
}

/* Sets the reading's time. Only the autopilot's own stamps, not a sensor's, can show that it rebooted. The
 * landed state holds until the next, so it may be dated late. */
static enum clock_event stamp(struct autopilot *autopilot, size_t source, struct reading *reading)
{
    struct device *device = &autopilot->device;
    struct device_clock *clock = &autopilot->samples.sources[source].clock;
    int64_t tick_ns = autopilot_sources[source].tick_ns, *t_ns = &reading->sample.t_ns;
    *t_ns = device->now_ns;
    if (reading->ticks == 0)
        return reading->sample.kind == SAMPLE_LANDED || device_stamp_arrival(device, t_ns) ? CLOCK_STEADY
                                                                                           : CLOCK_UNKNOWN;
    if (device_clock_is_late(clock, reading->ticks, tick_ns, device->now_ns))
        return CLOCK_STALE;
    const struct device_clock *shared = autopilot_clock(autopilot);
    bool leads = shared ? clock == shared : shows_reboots(autopilot, source);
    enum clock_event event = device_stamp(device, clock, leads, reading->ticks, tick_ns, t_ns);
    if (event == CLOCK_RESTARTED && shows_reboots(autopilot, source)) {
        autopilot_restart(autopilot);
        device_stamp(device, clock, leads, reading->ticks, tick_ns, t_ns);
    } else if (event == CLOCK_RESTARTED) {
        event = CLOCK_STEPPED;
        autopilot->odometry_resets += reading->sample.kind == SAMPLE_ODOMETRY;
    }
    *t_ns = shared_time(autopilot, source, *t_ns);
    return event;
}

/* CLOCK_STALE if the message is late or repeated. */
static enum clock_event read_source(struct autopilot *autopilot, size_t source,
                                    const struct mavlink_message *message)
{
    struct source_state *state = &autopilot->samples.sources[source];
    struct read_context context = context_of(autopilot);
    struct reading reading = {.sample.kind = autopilot_sources[source].kind};
    int64_t now_ns = autopilot->device.now_ns;
    context.estimate_valid |= source == COMPANION_SOURCE;
    enum read_result result = autopilot_sources[source].read(message, &context, &reading);
    const struct choice *choice = &autopilot->samples.choices[reading.sample.kind];
    bool second_sensor = choice->source == source && choice->instance != reading.instance;
    if (result == READ_ABSENT || (second_sensor && !is_stale(autopilot, choice)))
        return CLOCK_STEADY;

    enum clock_event event = stamp(autopilot, source, &reading);
    rate_add(&state->heard, now_ns, 1);
    autopilot->device.dropped[DEVICE_DROP_STALE] += event == CLOCK_STALE;
    if (event == CLOCK_STALE || event == CLOCK_UNKNOWN)
        return event;
    rate_add(&state->arrivals, now_ns, 1);
    state->result = result;
    if (result == READ_OK && is_disowned(autopilot, source))
        result = READ_NO_READING;
    if (result == READ_OK && message->id == MAVLINK_OPTICAL_FLOW &&
        !ardupilot_flow_is_new(&autopilot->samples.ardupilot, message, now_ns, &reading.age_ns))
        result = READ_REPEATED;
    reading.sample.t_ns -= reading.age_ns;
    if (result != READ_OK)
        autopilot->device.dropped[drop_for(result)]++;
    else if (choice->source == source || is_stale(autopilot, choice) || displaces(autopilot, source, choice))
        use(autopilot, source, &reading);
    return event;
}

static bool has_stamp(enum mavlink_id id)
{
    return id != MAVLINK_HEARTBEAT && id != MAVLINK_EXTENDED_SYS_STATE && id != MAVLINK_SYS_STATUS &&
           id != MAVLINK_EKF_STATUS_REPORT && id != MAVLINK_PARAM_VALUE;
}

/* While a second link brings late frames, a message belongs to the stream whose numbers it follows more
 * closely. */
static bool follows_late_frames(const struct sequences *sequences, uint8_t sequence, int64_t now_ns)
{
    return rate_active(&sequences->late_frames, now_ns, LATE_STREAM_NS) &&
           (uint8_t)(sequence - sequences->late) < (uint8_t)(sequence - sequences->fresh);
}

/* For the messages that are about other readings. */
static bool is_late(struct autopilot *autopilot, const struct mavlink_message *message)
{
    struct autopilot_samples *samples = &autopilot->samples;
    int64_t now_ns = autopilot->device.now_ns, t_ns = 0;
    if (message->id != MAVLINK_ESTIMATOR_STATUS || message->estimator_status.time_us == 0)
        return !has_stamp(message->id) && follows_late_frames(&samples->sequences, message->sequence, now_ns);
    if (device_clock_is_late(&samples->flags_clock, message->estimator_status.time_us, NS_PER_US, now_ns))
        return true;
    device_clock_map(&samples->flags_clock, message->estimator_status.time_us, NS_PER_US, now_ns, &t_ns);
    return false;
}

static bool is_enabled(const struct autopilot *autopilot, enum sample_kind kind)
{
    const struct device_settings *settings = &autopilot->device.settings;
    return kind == SAMPLE_VELOCITY ? settings->use_velocity
                                   : kind != SAMPLE_ODOMETRY || settings->use_odometry;
}

static void note_sequence(struct autopilot *autopilot, uint8_t sequence, bool late)
{
    struct sequences *sequences = &autopilot->samples.sequences;
    rate_add(&sequences->late_frames, autopilot->device.now_ns, late);
    *(late ? &sequences->late : &sequences->fresh) = sequence;
}

bool autopilot_read(struct autopilot *autopilot, const struct mavlink_message *message)
{
    struct autopilot_samples *samples = &autopilot->samples;
    if (is_late(autopilot, message)) {
        autopilot->device.dropped[DEVICE_DROP_STALE]++;
        return false;
    }
    if (message->id != MAVLINK_ODOMETRY ||
        !follows_late_frames(&samples->sequences, message->sequence, autopilot->device.now_ns))
        autopilot_validity_take(&samples->validity, message, autopilot->device.now_ns);
    if (message->id == MAVLINK_ESTIMATOR_STATUS)
        alignment_report(&samples->alignment, message->estimator_status.flags & ATTITUDE_GOOD,
                         autopilot->device.now_ns);
    if (message->id == MAVLINK_EKF_STATUS_REPORT)
        alignment_report(&samples->alignment, message->ekf_status_report.flags & ATTITUDE_GOOD,
                         autopilot->device.now_ns);
    ardupilot_take(&samples->ardupilot, message);
    external_position_take(&samples->external, autopilot->device.now_ns, message);
    bool rebooted = false;
    for (size_t i = 0; i < COMPANION_SOURCE; i++) {
        enum sample_kind kind = autopilot_sources[i].kind;
        if (autopilot_sources[i].id != message->id || !is_enabled(autopilot, kind))
            continue;
        enum clock_event event = read_source(autopilot, i, message);
        rebooted |= event == CLOCK_RESTARTED;
        if (kind == SAMPLE_IMU || kind == SAMPLE_ATTITUDE)
            note_sequence(autopilot, message->sequence, event == CLOCK_STALE);
    }
    return rebooted;
}

void autopilot_read_companion(struct autopilot *autopilot, const struct mavlink_message *message)
{
    read_source(autopilot, COMPANION_SOURCE, message);
}
