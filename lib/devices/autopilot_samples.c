#include "base/geometry.h"
#include "devices/autopilot.h"

#include <stdlib.h>

#define STALE_MIN_S 0.2
#define STALE_PERIODS 3
#define HEIGHT_FRESH_NS (300 * NS_PER_MS)
#define SAME_CLOCK_NS (300 * NS_PER_MS)

/* Beyond these rates, a faster source is no better. */
static const double ample_hz[SAMPLE_KINDS] = {
    [SAMPLE_IMU] = 45,   [SAMPLE_ATTITUDE] = 45, [SAMPLE_FLOW] = 9,
    [SAMPLE_HEIGHT] = 9, [SAMPLE_BARO] = 4,      [SAMPLE_VELOCITY] = 9,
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
    return choice->made ? &samples->sources[choice->source].clock : NULL;
}

void autopilot_restart(struct autopilot *autopilot)
{
    struct device *device = &autopilot->device;
    autopilot->samples = (struct autopilot_samples){0};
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

static struct read_context context_of(const struct autopilot *autopilot)
{
    const struct choice *height = &autopilot->samples.choices[SAMPLE_HEIGHT];
    bool fresh = height->made && autopilot->device.now_ns - height->used_ns <= HEIGHT_FRESH_NS;
    return (struct read_context){autopilot->firmware, fresh ? autopilot->samples.height_m : NAN,
                                 autopilot->samples.cos_tilt};
}

/* A sensor's stamp is older than the message that bears it, which shows only against the IMU's clock.
 * Each source also has a clock of its own, for those that count from another zero or wrap elsewhere. */
static int64_t shared_time(const struct autopilot *autopilot, size_t source, int64_t own_ns)
{
    const struct device_clock *shared = autopilot_clock(autopilot);
    int64_t t_ns = 0;
    if (shared && device_clock_translate(shared, &autopilot->samples.sources[source].clock, &t_ns) &&
        llabs(t_ns - own_ns) < SAME_CLOCK_NS)
        return t_ns;
    return own_ns;
}

static void remember(struct autopilot_samples *samples, struct sample *sample, bool new_source)
{
    if (sample->kind == SAMPLE_HEIGHT) {
        samples->height_m = sample->height_m;
    } else if (sample->kind == SAMPLE_ATTITUDE) {
        samples->cos_tilt = 1 - 2 * (square(sample->attitude_wxyz[1]) + square(sample->attitude_wxyz[2]));
    } else if (sample->kind == SAMPLE_BARO) {
        if (new_source) /* sources differ in their zero: carry on from the last height */
            samples->baro_level_m = sample->baro_m - samples->baro_m;
        sample->baro_m -= samples->baro_level_m;
        samples->baro_m = sample->baro_m;
    }
}

static void use(struct autopilot *autopilot, size_t source, struct reading *reading)
{
    struct choice *choice = &autopilot->samples.choices[reading->sample.kind];
    bool new_source = !choice->made || choice->source != source;
    *choice = (struct choice){true, source, reading->instance, autopilot->device.now_ns};
    remember(&autopilot->samples, &reading->sample, new_source);
    device_emit(&autopilot->device, reading->sample, mavlink_name(autopilot_sources[source].id));
}

static enum device_drop drop_for(enum read_result result)
{
    if (result == READ_ZERO_INTEGRATION)
        return DEVICE_DROP_ZERO_INTEGRATION;
    return result == READ_BAD_VALUE ? DEVICE_DROP_BAD_VALUE : DEVICE_DROP_NO_READING;
}

/* Sets the reading's time. Only the autopilot's own stamps, not a sensor's, can show that it rebooted. */
static enum clock_event stamp(struct autopilot *autopilot, size_t source, struct reading *reading)
{
    struct device_clock *clock = &autopilot->samples.sources[source].clock;
    int64_t now_ns = autopilot->device.now_ns, tick_ns = autopilot_sources[source].tick_ns, t_ns = now_ns;
    enum sample_kind kind = reading->sample.kind;
    enum clock_event event = CLOCK_STEADY;
    if (reading->ticks != 0) {
        event = device_clock_map(clock, reading->ticks, tick_ns, now_ns, &t_ns);
        if (event == CLOCK_RESTARTED && (kind == SAMPLE_IMU || kind == SAMPLE_ATTITUDE)) {
            autopilot_restart(autopilot);
            device_clock_map(clock, reading->ticks, tick_ns, now_ns, &t_ns);
        } else if (event == CLOCK_RESTARTED) {
            event = CLOCK_STEPPED;
        }
        t_ns = shared_time(autopilot, source, t_ns);
    }
    reading->sample.t_ns = t_ns - reading->age_ns;
    return event;
}

/* Returns whether the autopilot has rebooted. */
static bool read_source(struct autopilot *autopilot, size_t source, const struct mavlink_message *message)
{
    struct read_context context = context_of(autopilot);
    struct reading reading = {.sample.kind = autopilot_sources[source].kind};
    enum read_result result = autopilot_sources[source].read(message, &context, &reading);
    const struct choice *choice = &autopilot->samples.choices[reading.sample.kind];
    bool second_sensor = choice->source == source && choice->instance != reading.instance;
    if (result == READ_ABSENT || (second_sensor && !is_stale(autopilot, choice)))
        return false;

    enum clock_event event = stamp(autopilot, source, &reading);
    rate_add(&autopilot->samples.sources[source].arrivals, autopilot->device.now_ns, 1);
    if (result != READ_OK)
        autopilot->device.dropped[drop_for(result)]++;
    else if (event == CLOCK_STALE)
        autopilot->device.dropped[DEVICE_DROP_STALE]++;
    else if (choice->source == source || is_stale(autopilot, choice) || displaces(autopilot, source, choice))
        use(autopilot, source, &reading);
    return event == CLOCK_RESTARTED;
}

bool autopilot_read(struct autopilot *autopilot, const struct mavlink_message *message)
{
    bool rebooted = false;
    for (size_t i = 0; i < AUTOPILOT_SOURCES; i++)
        if (autopilot_sources[i].id == message->id &&
            (autopilot_sources[i].kind != SAMPLE_VELOCITY || autopilot->device.settings.use_velocity))
            rebooted |= read_source(autopilot, i, message);
    return rebooted;
}
