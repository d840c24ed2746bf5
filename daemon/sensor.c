#include "daemon/sensor.h"

#include "daemon/clock.h"
#include "daemon/events.h"

#include <stdlib.h>

#define BURST_FRAMES 3

_Static_assert(DEVICE_OUTPUT_MAX <= PORT_WRITE_MAX, "a driver's output goes out in one write");

struct sensor {
    const char *name;
    const struct config_device *config;
    struct sensor_sink sink;
    struct device *device;
    struct port *port;
    struct event *poll;
    int64_t sample_ns; /* 0 before the first */
    int64_t range_ns;
    unsigned frames_in_read; /* ranging frames, told apart by their time */
    uint64_t bursts;
};

static void on_sample(void *context, const struct sample *sample)
{
    struct sensor *sensor = context;
    sensor->sample_ns = sample->t_ns;
    if (sample->kind == SAMPLE_RANGE) {
        sensor->frames_in_read += sensor->frames_in_read == 0 || sample->t_ns != sensor->range_ns;
        sensor->range_ns = sample->t_ns;
    }
    sensor->sink.sample(sensor->sink.context, sample);
}

static void on_data(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    struct sensor *sensor = context;
    sensor->sink.data(sensor->sink.context, radio_id, bytes, len);
}

static void on_received(void *context, const uint8_t *bytes, size_t len)
{
    struct sensor *sensor = context;
    int64_t now_ns = monotonic_ns();
    sensor->frames_in_read = 0;
    device_receive(sensor->device, now_ns, bytes, len);
    sensor->bursts += sensor->frames_in_read >= BURST_FRAMES;
    if (sensor->frames_in_read > 0)
        sensor->sink.ranged(sensor->sink.context, now_ns);
}

static void on_opened(void *context)
{
    struct sensor *sensor = context;
    device_reopened(sensor->device, monotonic_ns());
}

static void on_poll(void *context)
{
    struct sensor *sensor = context;
    uint8_t bytes[DEVICE_OUTPUT_MAX];
    size_t len = device_poll(sensor->device, monotonic_ns(), bytes);
    if (len > 0)
        port_write(sensor->port, bytes, len);
}

static struct device_settings settings_of(const struct config_device *config)
{
    struct device_settings settings = {
        .baud = config_baud(config),
        .use_velocity = config->use_velocity,
        .system_id = (uint8_t)config->system_id,
    };
    for (int k = 0; k < 3; k++)
        settings.mount_rpy_rad[k] = config->rotation_deg[k] * M_PI / 180;
    return settings;
}

struct sensor *sensor_new(const char *name, const struct config_device *config,
                          const struct sensor_sink *sink)
{
    struct sensor *sensor = allocate(sizeof(*sensor));
    struct device_settings settings = settings_of(config);
    sensor->name = name;
    sensor->config = config;
    sensor->sink = *sink;
    sensor->device = allocated(device_new(config->driver, &settings,
                                          &(struct device_sink){on_sample, on_data, sensor}, monotonic_ns()));
    sensor->port =
        port_new(config->device, settings.baud, &(struct port_owner){on_opened, on_received, sensor});
    sensor->poll = event_every(DEVICE_POLL_NS, on_poll, sensor);
    return sensor;
}

void sensor_free(struct sensor *sensor)
{
    if (!sensor)
        return;
    event_free(sensor->poll);
    port_free(sensor->port);
    device_free(sensor->device);
    free(sensor);
}

bool sensor_write(struct sensor *sensor, const uint8_t *bytes, size_t len)
{
    return port_write(sensor->port, bytes, len);
}

void sensor_status(const struct sensor *sensor, int64_t now_ns, struct sensor_status *out)
{
    *out = (struct sensor_status){
        .name = sensor->name,
        .config = sensor->config,
        .port = *port_status(sensor->port),
        .port_detail = port_explain(sensor->port),
        .data_age_s = sensor->sample_ns ? ns_to_s(now_ns - sensor->sample_ns) : NAN,
        .bursts = sensor->bursts,
    };
    device_status(sensor->device, now_ns, &out->device);
}
