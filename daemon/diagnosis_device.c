/* What can be wrong with any device, or its port. */
#include "daemon/diagnosis_parts.h"

#define DRIFT_LIMIT_PPM 5000

static const char *port_code(const struct port_status *port)
{
    switch (port->shared ? EBUSY : -port->error) {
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
    bool mild = condition == DEVICE_STARTING || condition == DEVICE_NO_PEERS || condition == DEVICE_LP_MODE ||
                condition == DEVICE_LOW_RATE || condition == DEVICE_RATES_REFUSED ||
                condition == DEVICE_SEVERAL_AUTOPILOTS || condition == DEVICE_NO_VELOCITY ||
                condition == DEVICE_NOT_ALIGNED || condition == DEVICE_POSITION_UNUSED ||
                (condition == DEVICE_NO_ODOMETRY && sensor->device.rate_hz[SAMPLE_IMU] > 0);
    if (sensor->port.error < 0 || sensor->port.shared)
        problems_add(problems, vital ? SEVERITY_ERROR : SEVERITY_WARNING, sensor->name,
                     port_code(&sensor->port), "%s - %s", sensor->config->device, sensor->port_detail);
    else if (condition != DEVICE_OK)
        problems_add(problems, vital && !mild ? SEVERITY_ERROR : SEVERITY_WARNING, sensor->name,
                     device_condition_name(condition), "%s", sensor->device.detail);
}

void diagnose_device(struct problems *problems, const struct sensor_status *sensor)
{
    const struct device_status *device = &sensor->device;
    const char *name = sensor->name;
    const struct symptom symptoms[] = {
        {&sensor->port.blocked_writes, 1, name, "write_blocked",
         sensor->config->driver->data_optional
             ? "the radio takes no more bytes, so packets were dropped: have its sketch read the `send` "
               "lines, or set [link] transport to udp or none"
             : "the port takes no more bytes, so some were dropped: check the cable, and switch flow control "
               "off"},
        {&sensor->port.settings_restored, 1, name, "port_changed",
         "another program changed the port's settings, so they were set again: keep stty and serial monitors "
         "off it"},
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
        {&device->dropped[DEVICE_DROP_UNTIMED], 20, name, "readings_untimed",
         "readings waited while the daemon was held up, and are dropped as their time is unknown: lower the "
         "host's load"},
        {&sensor->bursts, 10, name, "frames_in_bursts",
         "frames arrive several at a time, which delays the estimates: lower the USB bridge's latency timer, "
         "or the host's load"},
    };
    check_condition(problems, sensor);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
    if (fabs(device->clock_drift_ppm) > DRIFT_LIMIT_PPM)
        WARN(name, "clock_drift",
             "its clock runs at %.1f %% of real time, which is followed at some cost in accuracy: %s",
             100 + device->clock_drift_ppm / 1e4,
             sensor->config->driver->role == ROLE_AUTOPILOT
                 ? "if it is simulated, give it more processor time or turn lockstep off; if not, check its "
                   "oscillator"
                 : "check its oscillator, and the unit of its time stamps");
}
