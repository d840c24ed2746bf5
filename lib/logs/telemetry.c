/* A ground station's log: each MAVLink frame after the time of its arrival. The frames go through the
 * daemon's own driver, so that they are read as in flight. */
#include "devices/device.h"
#include "devices/mavlink.h"
#include "logs/decoder.h"
#include "logs/timeline.h"

#include <stdlib.h>
#include <string.h>

#define STAMP_SIZE 8 /* microseconds of Unix time, the high byte first */
#define RECOGNISE_WITHIN 4096

struct record {
    double stamp_us;
    enum frame_verdict verdict;
    size_t size;
    const uint8_t *frame;
};

struct telemetry {
    bool surveyed, heard[UINT8_MAX + 1];
    struct mavlink_message heartbeats[UINT8_MAX + 1]; /* the first of each vehicle */
};

static struct record record_at(const uint8_t *bytes, size_t len)
{
    struct record record = {.verdict = FRAME_PARTIAL};
    if (len <= STAMP_SIZE)
        return record;
    uint64_t stamp_us = 0;
    for (size_t i = 0; i < STAMP_SIZE; i++)
        stamp_us = stamp_us << 8 | bytes[i];
    record.stamp_us = (double)stamp_us;
    record.frame = bytes + STAMP_SIZE;
    record.verdict = record.stamp_us > LOG_STAMP_MAX_US
                         ? FRAME_NONE
                         : mavlink_judge(nullptr, record.frame, len - STAMP_SIZE, &record.size);
    return record;
}

static bool is_sound(struct record record)
{
    return record.verdict == FRAME_GOOD || record.verdict == FRAME_PROBABLE;
}

/* Two records in a row, or one that is all there is. */
static bool recognise(const uint8_t *bytes, size_t len)
{
    for (size_t at = 0; at < len && at < RECOGNISE_WITHIN; at++) {
        struct record record = record_at(bytes + at, len - at);
        size_t next = at + STAMP_SIZE + record.size;
        if (is_sound(record) && (next == len ? at == 0 : is_sound(record_at(bytes + next, len - next))))
            return true;
    }
    return false;
}

/* Finds the next frame of a known message, which lasts until the next call. */
static bool next_record(struct log_file *file, struct record *record)
{
    const uint8_t *bytes;
    bool in_step = true;
    for (size_t len; (len = log_file_peek(file, &bytes)) > 0;) {
        *record = record_at(bytes, len);
        file->cut_short |= in_step && record->verdict == FRAME_PARTIAL;
        in_step = is_sound(*record);
        if (in_step)
            log_file_take(file, STAMP_SIZE + record->size);
        else
            log_file_discard(file, 1);
        if (record->verdict == FRAME_GOOD)
            return true;
    }
    return false;
}

static void find_vehicles(struct telemetry *telemetry, struct log_file *file)
{
    struct mavlink_message m;
    for (struct record record; next_record(file, &record);) {
        mavlink_decode(record.frame, &m);
        if (m.id != MAVLINK_HEARTBEAT || telemetry->heard[m.system] || !mavlink_is_from_a_vehicle(&m))
            continue;
        telemetry->heard[m.system] = true;
        telemetry->heartbeats[m.system] = m;
    }
    telemetry->surveyed = true;
    log_file_rewind(file);
}

static void offer(void *log, const struct sample *sample)
{
    static const struct log_topic topic = {"MAVLink", nullptr};
    int64_t stamp_us = sample->t_ns / NS_PER_US;
    log_offer(log, &(struct log_reading){&topic, 0, (double)stamp_us, true, *sample});
}

/* The driver heeds a vehicle from its first heartbeat on, so it gets that one first. */
static struct device *start_driver(struct log *log, const struct mavlink_message *heartbeat, int64_t now_ns)
{
    uint8_t frame[MAVLINK_FRAME_MAX];
    struct device *device =
        device_new(device_driver_find("mavlink"),
                   &(struct device_settings){.use_velocity = true, .system_id = heartbeat->system},
                   &(struct device_sink){.sample = offer, .context = log}, now_ns);
    if (device)
        device_receive(device, now_ns, frame, mavlink_encode(heartbeat, frame));
    return device;
}

static int decode(struct log *log, struct log_file *file, void *memory)
{
    struct telemetry *telemetry = memory;
    if (!telemetry->surveyed)
        find_vehicles(telemetry, file);
    int system = log_choose_system(log, telemetry->heard);
    if (system < 0)
        return system;

    struct timeline arrivals = {0};
    struct device *device = nullptr;
    for (struct record record; next_record(file, &record);) {
        timeline_follow(&arrivals, (int64_t)record.stamp_us * NS_PER_US);
        if (!device && !(device = start_driver(log, &telemetry->heartbeats[system], arrivals.now_ns)))
            return text_system_error(file->error, file->path, "read it");
        if (arrivals.shift_ns == 0 && arrivals.doubts == 0)
            log_date(log, record.stamp_us, record.stamp_us * 1e-6);
        device_receive(device, arrivals.now_ns, record.frame, record.size);
    }
    if (device)
        device_free(device);
    return 0;
}

const struct log_decoder telemetry_decoder = {
    "telemetry log", "import the autopilot's own log, or have it send its IMU and attitude at 50 Hz",
    recognise, sizeof(struct telemetry), decode};
