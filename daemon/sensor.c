#include "daemon/sensor.h"

#include "daemon/clock.h"
#include "daemon/events.h"

#include <stdlib.h>

#define BURST_FRAMES 3
#define BAUD_TRIAL_NS (1500 * NS_PER_MS)

static_assert(DEVICE_OUTPUT_MAX <= PORT_WRITE_MAX, "a driver's output goes out in one write");

struct sensor {
    const char *name;
    const struct config_device *config;
    struct sensor_sink sink;
    struct device *device;
    struct port *port;
    struct event *poll;
    int64_t sample_ns; /* 0 before the first */
    unsigned baud;
    int64_t baud_due_ns;
    struct sample first_range; /* of this read; its time is that of the same peer's latest */
    unsigned frames_in_read;
    bool queued; /* the latest read was */
    uint64_t bursts;
};

static void on_sample(void *context, const struct sample *sample)
{
    struct sensor *sensor = context;
    sensor->sample_ns = sample->t_ns;
    bool again = sample->range.peer_id == sensor->first_range.range.peer_id &&
                 sample->t_ns != sensor->first_range.t_ns;
    if (sample->kind == SAMPLE_RANGE && (sensor->frames_in_read == 0 || again)) {
        sensor->frames_in_read++;
        sensor->first_range = *sample;
    }
    sensor->sink.sample(sensor->sink.context, sample);
}

static void on_data(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    struct sensor *sensor = context;
    sensor->sink.data(sensor->sink.context, sensor->queued, radio_id, bytes, len);
}

static bool on_received(void *context, int64_t now_ns, bool queued, const uint8_t *bytes, size_t len)
{
    struct sensor *sensor = context;
    sensor->frames_in_read = 0;
    sensor->queued = queued;
    uint64_t frames = device_frames(sensor->device);
    if (queued) {
        device_receive_queued(sensor->device, now_ns, bytes, len);
    } else {
        device_receive(sensor->device, now_ns, bytes, len);
        sensor->bursts += sensor->frames_in_read >= BURST_FRAMES;
        if (sensor->frames_in_read > 0)
            sensor->sink.ranged(sensor->sink.context, now_ns);
    }
    return device_frames(sensor->device) > frames;
}

static void on_opened(void *context)
{
    struct sensor *sensor = context;
    device_reopened(sensor->device, monotonic_ns());
}

/* A device that ships at two rates is tried at each in turn, unless the configuration names one. */
static void try_other_baud(struct sensor *sensor, int64_t now_ns)
{
    const struct device_driver *driver = sensor->config->driver;
    struct device_status status;
    if (!driver->other_baud || sensor->config->baud || now_ns < sensor->baud_due_ns)
        return;
    sensor->baud_due_ns = now_ns + BAUD_TRIAL_NS;
    device_status(sensor->device, now_ns, &status);
    if (status.condition != DEVICE_WRONG_BAUD)
        return;
    sensor->baud = sensor->baud == driver->default_baud ? driver->other_baud : driver->default_baud;
    port_set_baud(sensor->port, sensor->baud);
}

static void on_poll(void *context)
{
    struct sensor *sensor = context;
    uint8_t bytes[DEVICE_OUTPUT_MAX];
    size_t len = device_poll(sensor->device, monotonic_ns(), bytes);
    if (len > 0)
        port_write(sensor->port, bytes, len);
    try_other_baud(sensor, monotonic_ns());
}

static struct device_settings settings_of(const struct config_device *config,
                                          const struct sensor_identity *identity)
{
    struct device_settings settings = {
        .baud = config_baud(config),
        .use_velocity = config->use_velocity,
        .system_id = (uint8_t)config->system_id,
        .has_node_id = true,
        .node_id = identity->node_id,
        .signer = identity->signer,
        .component_id = (uint8_t)config->component_id,
        .use_odometry = config->use_odometry,
        .gets_position = config->send_position,
        .networked = config_baud(config) == 0,
    };
    for (int k = 0; k < 3; k++)
        settings.mount_rpy_rad[k] = config->rotation_deg[k] * M_PI / 180;
    return settings;
}

struct sensor *sensor_new(const char *name, const struct config_device *config,
                          const struct sensor_identity *identity, const struct sensor_sink *sink)
{
    struct sensor *sensor = allocate(sizeof(*sensor));
    struct device_settings settings = settings_of(config, identity);
    sensor->baud = settings.baud;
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
    uint8_t wrapped[DEVICE_OUTPUT_MAX];
    return port_write(sensor->port, wrapped, device_wrap_data(sensor->device, bytes, len, wrapped));
}

bool sensor_write_position(struct sensor *sensor, const struct device_position *position)
{
    uint8_t bytes[DEVICE_OUTPUT_MAX];
    size_t len = device_wrap_position(sensor->device, monotonic_ns(), position, bytes);
    return len > 0 && port_write(sensor->port, bytes, len);
}

void sensor_status(const struct sensor *sensor, int64_t now_ns, struct sensor_status *out)
{
    *out = (struct sensor_status){
        .name = sensor->name,
        .config = sensor->config,
        .baud = sensor->baud,
        .port = *port_status(sensor->port),
        .port_detail = port_explain(sensor->port),
        .data_age_s = sensor->sample_ns ? ns_to_s(now_ns - sensor->sample_ns) : NAN,
        .bursts = sensor->bursts,
    };
    device_status(sensor->device, now_ns, &out->device);
}
