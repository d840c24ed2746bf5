/* Bytes to samples, through the same device interface as in the daemon. */
#include "tests/bench/bench.h"

#include "devices/ano.h"
#include "devices/device.h"
#include "tests/bench/wire.h"

#include <stdio.h>

#define FLIGHT_S 30
#define REPEATS 5
#define LINE_BYTES_PER_S 92160.0 /* at 921600 baud */
#define ANO_FRAMES 10000
#define ANO_INTERVAL_NS (10 * NS_PER_MS)

static void count_sample(void *context, const struct sample *sample)
{
    (void)sample;
    ++*(size_t *)context;
}

static double bytes_per_us(const struct device_driver *driver, const struct wire *wire, enum wire_port port)
{
    size_t bytes = 0, samples = 0;
    struct device_sink sink = {.sample = count_sample, .context = &samples};
    struct device *device = device_new(driver, &(struct device_settings){0}, &sink, 0);
    require(device != nullptr, "out of memory");
    double start_us = cpu_time_us();
    for (const struct wire_frame *frame = wire->frames; frame < wire->frames + wire->count; frame++) {
        if (frame->port == port) {
            device_receive(device, frame->t_ns, frame->bytes, frame->len);
            bytes += frame->len;
        }
    }
    double took_us = cpu_time_us() - start_us;
    device_free(device);
    require(samples > 0, "a codec gave no samples");
    return (double)bytes / took_us;
}

static void report_codec(const char *name, const struct wire *wire, enum wire_port port)
{
    const struct device_driver *driver = device_driver_find(name);
    double best = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++)
        best = fmax(best, bytes_per_us(driver, wire, port));
    char title[100];
    snprintf(title, sizeof(title), "decoding, %s", driver->title);
    report_figure(title, "%.0f MB/s; a full line at 921600 baud takes %.3f %% of a core", best,
                  100 * LINE_BYTES_PER_S / (best * 1e6));
}

static void report_ano(void)
{
    static struct wire_frame frames[ANO_FRAMES];
    uint8_t bytes[ANO_FRAME_MAX];
    size_t len = ano_encode(&(struct ano_frame){ANO_FLOW, true, {0.5, -0.2}, 200, 0}, bytes);
    for (int i = 0; i < ANO_FRAMES; i++)
        frames[i] = (struct wire_frame){i * ANO_INTERVAL_NS, WIRE_AUTOPILOT, NAN, len, bytes};
    report_codec("ano", &(struct wire){ANO_FRAMES, frames}, WIRE_AUTOPILOT);
}

void bench_codecs(void)
{
    struct wire wire = wire_record(19, FLIGHT_S);
    report_codec("linktrack", &wire, WIRE_RADIO);
    report_codec("mavlink", &wire, WIRE_AUTOPILOT);
    wire_free(&wire);
    report_ano();
}
