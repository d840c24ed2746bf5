#include "base/geometry.h"
#include "devices/driver.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DRIVER(NAME, TITLE, ROLE, BAUD, ...) \
    &(const struct device_driver){ \
        .name = (NAME), .title = (TITLE), .role = (ROLE), .default_baud = (BAUD), __VA_ARGS__}

const struct device_driver *const device_drivers[] = {
    DRIVER("linktrack", "Nooploop LinkTrack", ROLE_RADIO, 921600, .carries_data = true, .data_expansion = 1,
           .ops = &linktrack_ops),
    DRIVER("dwm1001", "Qorvo DWM1001", ROLE_RADIO, 115200, .separate_ids = true, .ops = &dwm1001_ops),
    DRIVER("mauwb", "Makerfabs MaUWB", ROLE_RADIO, 115200, .other_baud = 250000, .separate_ids = true,
           .ops = &mauwb_ops),
    DRIVER("dwm3001cdk", "Qorvo DWM3001CDK", ROLE_RADIO, 115200, .separate_ids = true,
           .ops = &dwm3001cdk_ops),
    DRIVER("line", "home-made radio", ROLE_RADIO, 115200, .carries_data = true, .data_optional = true,
           .data_expansion = 2, .ops = &line_ops),
    DRIVER("mavlink", "MAVLink autopilot", ROLE_AUTOPILOT, 921600, .ops = &autopilot_ops),
    DRIVER("ano", "ANO optical flow", ROLE_FLOW, 500000, .ops = &ano_ops),
    nullptr,
};

const struct device_driver *device_driver_find(const char *name)
{
    for (size_t i = 0; device_drivers[i]; i++)
        if (strcmp(device_drivers[i]->name, name) == 0)
            return device_drivers[i];
    return nullptr;
}

struct device *device_new(const struct device_driver *driver, const struct device_settings *settings,
                          const struct device_sink *sink, int64_t now_ns)
{
    struct device *device = calloc(1, driver->ops->size);
    if (!device)
        return nullptr;
    device->driver = driver;
    device->settings = *settings;
    device->sink = *sink;
    device->separate_ids = driver->separate_ids;
    device->quiet_ns = DEVICE_QUIET_NS;
    const double *rpy = settings->mount_rpy_rad;
    quat_from_euler(rpy[0], rpy[1], rpy[2], device->mount_wxyz);
    device_reopened(device, now_ns);
    return device;
}

void device_free(struct device *device)
{
    free(device);
}

void device_reopened(struct device *device, int64_t now_ns)
{
    device->now_ns = device->opened_ns = now_ns;
    device->driver->ops->open(device);
}

void device_receive(struct device *device, int64_t now_ns, const uint8_t *bytes, size_t len)
{
    device->now_ns = now_ns;
    rate_add(&device->bytes, now_ns, len);
    device->driver->ops->receive(device, bytes, len);
}

void device_receive_queued(struct device *device, int64_t now_ns, const uint8_t *bytes, size_t len)
{
    device->queued = true;
    device_receive(device, now_ns, bytes, len);
    device->queued = false;
}

size_t device_poll(struct device *device, int64_t now_ns, uint8_t out[DEVICE_OUTPUT_MAX])
{
    device->now_ns = now_ns;
    return device->driver->ops->poll ? device->driver->ops->poll(device, out) : 0;
}

size_t device_wrap_data(const struct device *device, const uint8_t *bytes, size_t len,
                        uint8_t out[DEVICE_OUTPUT_MAX])
{
    assert(len <= DEVICE_DATA_MAX);
    if (device->driver->ops->wrap_data)
        return device->driver->ops->wrap_data(bytes, len, out);
    memcpy(out, bytes, len);
    return len;
}

size_t device_wrap_position(struct device *device, int64_t now_ns, const struct device_position *position,
                            uint8_t out[DEVICE_OUTPUT_MAX])
{
    device->now_ns = now_ns;
    return device->driver->ops->wrap_position ? device->driver->ops->wrap_position(device, position, out) : 0;
}

void device_count_frames(struct device *device, uint64_t count)
{
    if (!rate_active(&device->frames, device->now_ns, device->quiet_ns))
        device->flowing_since_ns = device->now_ns;
    rate_add(&device->frames, device->now_ns, count);
}

enum clock_event device_stamp(struct device *device, struct device_clock *clock, bool leads, uint64_t ticks,
                              int64_t tick_ns, int64_t *t_ns)
{
    enum clock_event event = device->queued
                                 ? device_clock_map_queued(clock, ticks, tick_ns, device->now_ns, t_ns)
                                 : device_clock_map(clock, ticks, tick_ns, device->now_ns, t_ns);
    device->dropped[DEVICE_DROP_UNTIMED] += event == CLOCK_UNKNOWN;
    if (leads && !device->queued && event != CLOCK_STALE)
        pace_add(&device->pace, clock->stamp_ns, device->now_ns);
    pace_time(&device->pace, clock->stamp_ns, t_ns);
    return event;
}

double device_drift_ppm(const struct device *device, const struct device_clock *clock)
{
    return device->pace.following ? 1e6 * (1 / device->pace.mean_slope - 1) : device_clock_drift_ppm(clock);
}

bool device_stamp_arrival(struct device *device, int64_t *t_ns)
{
    device->dropped[DEVICE_DROP_UNTIMED] += device->queued;
    *t_ns = device->now_ns;
    return !device->queued;
}

static void turn_to_body(const double mount[4], struct sample *sample)
{
    if (sample->kind == SAMPLE_IMU) {
        quat_rotate(mount, sample->imu.force_flu_mps2, sample->imu.force_flu_mps2);
        quat_rotate(mount, sample->imu.rate_flu_radps, sample->imu.rate_flu_radps);
    } else if (sample->kind == SAMPLE_ATTITUDE || sample->kind == SAMPLE_ODOMETRY) {
        double body_to_sensor[4];
        double *attitude =
            sample->kind == SAMPLE_ATTITUDE ? sample->attitude_wxyz : sample->odometry.attitude_wxyz;
        quat_conjugate(mount, body_to_sensor);
        quat_multiply(attitude, body_to_sensor, attitude);
    } else if (sample->kind == SAMPLE_FLOW) {
        double *vel = sample->flow.vel_flu_mps;
        vel[2] = 0;
        quat_rotate(mount, vel, vel);
        vel[2] = NAN; /* no flow sensor here measures along its own axis */
    }
}

void device_emit(struct device *device, struct sample sample, const char *source)
{
    enum sample_kind kind = sample.kind;
    if (device->source[kind] && sample.t_ns < device->sample_ns[kind])
        sample.t_ns = device->sample_ns[kind];
    if (sample.t_ns > device->now_ns)
        sample.t_ns = device->now_ns;
    device->sample_ns[kind] = sample.t_ns;
    device->source[kind] = source;
    rate_add(&device->samples[kind], device->now_ns, 1);
    turn_to_body(device->mount_wxyz, &sample);
    if (kind == SAMPLE_RANGE && device->separate_ids && device->settings.has_node_id &&
        sample.range.peer_id == device->settings.node_id)
        sample.range.peer_id += DEVICE_ANCHOR_ALIAS;
    if (device->sink.sample)
        device->sink.sample(device->sink.context, &sample);
}

void device_diagnose(struct device_status *status, enum device_condition condition, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    status->condition = condition;
    vsnprintf(status->detail, sizeof(status->detail), format, arguments);
    va_end(arguments);
}

static void judge_dead_line(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const char *garbage_remedy = device->settings.networked
                                     ? "another program sends to this address, so choose another port"
                                     : device->driver->ops->garbage_remedy;
    /* A device that is unplugged in mid-frame leaves a few bytes after its last frame. */
    bool only_garbage = device->frames.last.total == 0 ||
                        device->bytes.last.t_ns - device->frames.last.t_ns > DEVICE_QUIET_NS / 2;
    if (now_ns - device->opened_ns < DEVICE_QUIET_NS)
        device_diagnose(status, DEVICE_STARTING, "waiting for the first frame");
    else if (only_garbage && rate_active(&device->bytes, now_ns, DEVICE_QUIET_NS))
        device_diagnose(
            status, DEVICE_WRONG_BAUD, "bytes arrive, but no %s frames: %s", device->driver->title,
            garbage_remedy ? garbage_remedy
                           : "the baud rate is wrong, or this is another device (sriboctl probe finds both)");
    else if (device->settings.networked)
        device_diagnose(status, DEVICE_SILENT,
                        "nothing arrives: have the autopilot or the router send to this address and port; "
                        "use udp:// to listen, and udpout:// to call");
    else
        device_diagnose(status, DEVICE_SILENT, "nothing arrives: check the power, that TX goes to RX, and %s",
                        device->driver->ops->silence_remedy);
}

/* These rest on something not having arrived, which means little when frames have only just begun. */
static bool is_an_absence(enum device_condition condition)
{
    return condition != DEVICE_OK && condition != DEVICE_DUPLICATE_ID && condition != DEVICE_FAULT &&
           condition != DEVICE_SEVERAL_AUTOPILOTS && condition != DEVICE_LP_MODE &&
           condition != DEVICE_STARTING && condition != DEVICE_NOT_ALIGNED;
}

static void read_counters(const struct device *device, int64_t now_ns, struct device_status *out)
{
    out->bytes = device->bytes.last.total;
    out->bytes_per_s = rate_per_s(&device->bytes, now_ns);
    out->frames = device->frames.last.total;
    out->frames_per_s = rate_per_s(&device->frames, now_ns);
    for (int kind = 0; kind < SAMPLE_KINDS; kind++) {
        out->samples[kind] = device->samples[kind].last.total;
        out->heard_hz[kind] = out->rate_hz[kind] = rate_per_s(&device->samples[kind], now_ns);
        out->source[kind] = device->source[kind];
    }
    memcpy(out->dropped, device->dropped, sizeof(out->dropped));
    out->dropped[DEVICE_DROP_NOISE] += device->framing.noise_bytes;
    out->dropped[DEVICE_DROP_BAD_FRAME] += device->framing.bad;
    out->dropped[DEVICE_DROP_OTHER_FRAME] += device->framing.probable;
    out->clock_restarts = device->clock_restarts;
}

void device_status(const struct device *device, int64_t now_ns, struct device_status *out)
{
    *out = (struct device_status){.condition = DEVICE_OK,
                                  .separate_ids = device->separate_ids,
                                  .clock_drift_ppm = NAN,
                                  .position_gap_m = NAN};
    read_counters(device, now_ns, out);
    device->driver->ops->describe(device, now_ns, out);
    if (!rate_active(&device->frames, now_ns, device->quiet_ns))
        judge_dead_line(device, now_ns, out);
    else if (is_an_absence(out->condition) && now_ns - device->flowing_since_ns < DEVICE_QUIET_NS)
        device_diagnose(out, DEVICE_STARTING, "waiting for measurements");
}

uint64_t device_frames(const struct device *device)
{
    return device->frames.last.total;
}

const char *device_condition_name(enum device_condition condition)
{
    static const char *const names[DEVICE_CONDITIONS] = {
        [DEVICE_OK] = "ok",
        [DEVICE_STARTING] = "starting",
        [DEVICE_SILENT] = "silent",
        [DEVICE_WRONG_BAUD] = "wrong_baud",
        [DEVICE_WRONG_MODE] = "wrong_mode",
        [DEVICE_LP_MODE] = "wrong_mode",
        [DEVICE_NO_PEERS] = "no_peers",
        [DEVICE_DUPLICATE_ID] = "duplicate_id",
        [DEVICE_FAULT] = "fault",
        [DEVICE_BAD_VALUES] = "bad_values",
        [DEVICE_NO_AUTOPILOT] = "no_autopilot",
        [DEVICE_SEVERAL_AUTOPILOTS] = "several_autopilots",
        [DEVICE_RATES_REFUSED] = "rates_refused",
        [DEVICE_NO_DATA] = "no_data",
        [DEVICE_LOW_RATE] = "low_rate",
        [DEVICE_SIGNING] = "signing",
        [DEVICE_NO_VELOCITY] = "no_velocity",
        [DEVICE_NO_ODOMETRY] = "no_odometry",
        [DEVICE_NOT_ALIGNED] = "not_aligned",
        [DEVICE_POSITION_UNUSED] = "position_unused",
    };
    return names[condition];
}

const char *device_drop_name(enum device_drop drop)
{
    static const char *const names[DEVICE_DROPS] = {
        [DEVICE_DROP_NOISE] = "noise_bytes",
        [DEVICE_DROP_BAD_FRAME] = "bad_frame",
        [DEVICE_DROP_OTHER_FRAME] = "other_frame",
        [DEVICE_DROP_OTHER_SENDER] = "other_sender",
        [DEVICE_DROP_BAD_VALUE] = "bad_value",
        [DEVICE_DROP_NO_READING] = "no_reading",
        [DEVICE_DROP_ZERO_INTEGRATION] = "zero_integration",
        [DEVICE_DROP_STALE] = "stale",
        [DEVICE_DROP_REPEATED_PEER] = "repeated_peer",
        [DEVICE_DROP_UNTIMED] = "untimed",
        [DEVICE_DROP_NOT_ALIGNED] = "not_aligned",
    };
    return names[drop];
}
