/* This sensor has no clock, so its samples bear the time at which they arrived. */
#include "devices/ano.h"
#include "devices/driver.h"

#include <math.h>

#define FALLBACK_NS (500 * NS_PER_MS)

struct ano {
    struct device device;
    struct framer framer;
    uint8_t buffer[4 * ANO_FRAME_MAX];
    struct rate_counter plain, fused, distances;
};

static void emit(struct ano *sensor, const struct ano_frame *frame)
{
    struct sample sample = {0};
    if (!device_stamp_arrival(&sensor->device, &sample.t_ns))
        return;
    if (frame->type == ANO_DISTANCE) {
        sample.kind = SAMPLE_HEIGHT;
        sample.height_m = frame->distance_m;
        device_emit(&sensor->device, sample, "distance");
        return;
    }
    sample.kind = SAMPLE_FLOW;
    sample.flow.vel_flu_mps[0] = frame->vel_mps[0];
    sample.flow.vel_flu_mps[1] = frame->vel_mps[1];
    sample.flow.quality = frame->quality / 255.0;
    device_emit(&sensor->device, sample, frame->type == ANO_FLOW ? "mode 1" : "mode 2");
}

/* The modes come from the same images, so only one is used: the plain one, whose errors are not smoothed. */
static bool is_wanted(const struct ano *sensor, enum ano_type type)
{
    if (type == ANO_FLOW_FUSED)
        return !rate_active(&sensor->plain, sensor->device.now_ns, FALLBACK_NS);
    return type == ANO_FLOW || type == ANO_DISTANCE;
}

static void take_frame(void *context, const uint8_t *bytes, size_t size)
{
    (void)size;
    struct ano *sensor = context;
    struct ano_frame frame;
    ano_decode(bytes, &frame);
    device_count_frames(&sensor->device, 1);
    rate_add(&sensor->plain, sensor->device.now_ns, frame.type == ANO_FLOW);
    rate_add(&sensor->fused, sensor->device.now_ns, frame.type == ANO_FLOW_FUSED);
    rate_add(&sensor->distances, sensor->device.now_ns, frame.type == ANO_DISTANCE);
    if (!is_wanted(sensor, frame.type))
        sensor->device.dropped[DEVICE_DROP_OTHER_FRAME]++;
    else if (!frame.valid)
        sensor->device.dropped[DEVICE_DROP_NO_READING]++;
    else
        emit(sensor, &frame);
}

static void open_sensor(struct device *device)
{
    static const struct frame_format format = {ano_judge, take_frame, 0};
    struct ano *sensor = (struct ano *)device;
    device->dropped[DEVICE_DROP_NOISE] += sensor->framer.len;
    sensor->framer =
        (struct framer){&format, sensor, &device->framing, sensor->buffer, sizeof(sensor->buffer), 0, 0};
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    framer_feed(&((struct ano *)device)->framer, device->now_ns, bytes, len);
}

/* Invalid flow is no fault: there is none on the ground. */
static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct ano *sensor = (const struct ano *)device;
    status->heard_hz[SAMPLE_FLOW] =
        fmax(rate_per_s(&sensor->plain, now_ns), rate_per_s(&sensor->fused, now_ns));
    status->heard_hz[SAMPLE_HEIGHT] = rate_per_s(&sensor->distances, now_ns);
    if (!rate_active(&sensor->plain, now_ns, DEVICE_QUIET_NS) &&
        !rate_active(&sensor->fused, now_ns, DEVICE_QUIET_NS))
        device_diagnose(
            status, DEVICE_WRONG_MODE,
            "the sensor sends no velocity: enable flow mode 1 (frame 0x51) with ANO's PC program");
}

const struct device_ops ano_ops = {
    .size = sizeof(struct ano),
    .open = open_sensor,
    .receive = receive,
    .describe = describe,
    .silence_remedy = "that the sensor was still at power-up",
};
