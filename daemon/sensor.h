/* One configured device: its port joined to its driver. */
#ifndef SRIBO_DAEMON_SENSOR_H
#define SRIBO_DAEMON_SENSOR_H

#include "config/config.h"
#include "daemon/port.h"

struct sensor_sink {
    void (*sample)(void *context, const struct sample *sample);
    /* `queued` as in struct port_owner. */
    void (*data)(void *context, bool queued, uint32_t radio_id, const uint8_t *bytes, size_t len);
    /* After the samples of each read that brought fresh ranges. */
    void (*ranged)(void *context, int64_t now_ns);
    void *context;
};

struct sensor_status {
    const char *name;
    const struct config_device *config;
    unsigned baud; /* in force; 0 for UDP */
    struct port_status port;
    const char *port_detail; /* why the port is not open, or is shared, with the remedy */
    struct device_status device;
    double data_age_s; /* since the last sample; NaN if there was none */
    uint64_t bursts;   /* reads that brought several ranging frames */
};

/* What the daemon is to its devices. */
struct sensor_identity {
    uint32_t node_id;
    const struct mavlink_signer *signer; /* as in struct device_settings */
};

struct sensor;

/* `name` and `config` must outlive the sensor. */
struct sensor *sensor_new(const char *name, const struct config_device *config,
                          const struct sensor_identity *identity, const struct sensor_sink *sink);
void sensor_free(struct sensor *sensor);

/* Has a radio broadcast up to DEVICE_DATA_MAX bytes. Returns as port_write(). */
bool sensor_write(struct sensor *sensor, const uint8_t *bytes, size_t len);
/* Gives an autopilot a position, and says whether that went out. */
bool sensor_write_position(struct sensor *sensor, const struct device_position *position);
void sensor_status(const struct sensor *sensor, int64_t now_ns, struct sensor_status *out);

#endif
