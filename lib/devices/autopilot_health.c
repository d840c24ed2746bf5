/* What is wrong with an autopilot's data, and what to change on that firmware and that kind of link. */
#include "devices/autopilot.h"

#include <math.h>

/* Below these, dead reckoning suffers. */
#define IMU_MIN_HZ 20
#define ATTITUDE_MIN_HZ 10
#define ODOMETRY_MIN_HZ 4
/* PX4 fills at most half of a line, and slows all streams alike when they do not fit. Those of its Onboard
 * mode take about 30 kB/s. */
#define PX4_ONBOARD_BAUD 460800

static bool arrives(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns)
{
    for (size_t i = 0; i < AUTOPILOT_SOURCES; i++)
        if (autopilot_sources[i].kind == kind &&
            rate_active(&autopilot->samples.sources[i].heard, now_ns, DEVICE_QUIET_NS / 2))
            return true;
    return false;
}

static bool flows(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns)
{
    return rate_active(&autopilot->device.samples[kind], now_ns, DEVICE_QUIET_NS);
}

static const char *stream_settings(const struct autopilot *autopilot)
{
    unsigned baud = autopilot->device.settings.baud;
    if (autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT)
        return "set SRn_RAW_SENS and SRn_EXTRA1 to 50 and SRn_EXTRA3 to 25, where n counts its MAVLink ports "
               "from 0 for USB, not its serial ports";
    if (autopilot->firmware != MAV_AUTOPILOT_PX4)
        return "have it send HIGHRES_IMU and ATTITUDE at 50 Hz";
    if (baud == 0)
        return "set MAV_n_RATE to 0, and MAV_n_MODE to Onboard, or to Minimal on a line below 460800 baud";
    return baud < PX4_ONBOARD_BAUD ? "set MAV_n_MODE to Minimal and MAV_n_RATE to 0 for this port"
                                   : "set MAV_n_MODE to Onboard and MAV_n_RATE to 0 for this port";
}

/* For requests that are not answered. */
static const char *return_path(const struct autopilot *autopilot)
{
    if (autopilot->requests.answered)
        return "";
    return autopilot->device.settings.networked
               ? "check that the router passes this daemon's messages on, or "
               : "check the wire to its RX pin, or ";
}

/* Returns whether signing explains why requests have no effect. */
static bool judge_signing(const struct autopilot *autopilot, struct device_status *status)
{
    if (autopilot->signature != MAVLINK_OTHER_KEY || autopilot->requests.answered)
        return false;
    device_diagnose(
        status, DEVICE_SIGNING, "the autopilot has MAVLink signing on, and drops what the daemon sends: %s",
        autopilot->device.settings.signer
            ? "the key in [autopilot] signing_key_file is not its key, so correct that"
            : "put its key or passphrase in a file, and name that in [autopilot] signing_key_file");
    return true;
}

static void judge_stream(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns,
                         struct device_status *status)
{
    const char *what = kind == SAMPLE_IMU ? "IMU" : "attitude", *remedy = stream_settings(autopilot);
    bool flowing = flows(autopilot, kind, now_ns);
    unsigned baud = autopilot->device.settings.baud;
    if (status->rate_hz[kind] >= (kind == SAMPLE_IMU ? IMU_MIN_HZ : ATTITUDE_MIN_HZ))
        return;
    if (!flowing && arrives(autopilot, kind, now_ns))
        device_diagnose(
            status, DEVICE_BAD_VALUES,
            "the autopilot's %s data is NaN, zero or frozen: check its sensors with a ground station", what);
    else if (judge_signing(autopilot, status))
        return;
    else if (!flowing && rate_active(&autopilot->unused_odometry, now_ns, DEVICE_QUIET_NS))
        device_diagnose(
            status, DEVICE_NO_DATA,
            "the autopilot sends odometry, but no %s data: set [autopilot] use_odometry = yes, or %s", what,
            remedy);
    else if (autopilot_refuses(autopilot, kind))
        device_diagnose(status, DEVICE_RATES_REFUSED, "the autopilot refuses the request for %s data: %s",
                        what, remedy);
    else if (!flowing)
        device_diagnose(status, DEVICE_NO_DATA, "the autopilot sends no %s data, though asked: %s%s", what,
                        return_path(autopilot), remedy);
    else
        device_diagnose(
            status, DEVICE_LOW_RATE, "%s data comes at only %.0f Hz: %s%s%s", what, status->rate_hz[kind],
            return_path(autopilot),
            autopilot->requests.answered && baud && baud < PX4_ONBOARD_BAUD ? "raise the baud rate, or " : "",
            remedy);
}

static const char *how_to_get(const struct autopilot *autopilot, enum sample_kind kind)
{
    if (autopilot->firmware != MAV_AUTOPILOT_ARDUPILOT)
        return kind == SAMPLE_VELOCITY ? "have it send LOCAL_POSITION_NED" : "have it send ODOMETRY";
    if (kind == SAMPLE_ODOMETRY)
        return "ArduPilot sends no ODOMETRY, so have a camera or the companion computer send it";
    return autopilot->requests.answered ? "ArduPilot sends none until it has a position, so wait for a fix"
                                        : "wait for a position fix and set SRn_POSITION to 25";
}

/* For a velocity or odometry that is configured. */
static void judge_estimate(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns,
                           struct device_status *status)
{
    const char *what = kind == SAMPLE_VELOCITY ? "velocity" : "odometry";
    enum device_condition condition = kind == SAMPLE_VELOCITY ? DEVICE_NO_VELOCITY : DEVICE_NO_ODOMETRY;
    enum velocity_claim claim = autopilot_velocity_claim(&autopilot->samples.validity, autopilot->firmware,
                                                         autopilot->samples.landed, now_ns);
    if (flows(autopilot, kind, now_ns))
        return;
    if (kind == SAMPLE_ODOMETRY && !arrives(autopilot, kind, now_ns) &&
        rate_active(&autopilot->foreign_odometry, now_ns, DEVICE_QUIET_NS))
        device_diagnose(
            status, condition,
            "ODOMETRY arrives from system %u, and is dropped as another robot's: have it sent as system %u",
            autopilot->foreign_system, autopilot->system);
    else if (!arrives(autopilot, kind, now_ns))
        device_diagnose(status, condition, "use_%s is set, but no %s arrives: %s, or take use_%s out", what,
                        what, how_to_get(autopilot, kind), what);
    else if (claim == VELOCITY_UNVOUCHED)
        device_diagnose(status, condition,
                        "the autopilot does not say whether its %s is valid, so it is not used: have it send "
                        "ESTIMATOR_STATUS",
                        what);
    else
        device_diagnose(status, condition,
                        "the %s is marked as not valid, so it is not used: wait for satellites, flow or "
                        "vision, or take use_%s out",
                        what, what);
}

/* A robot needs either odometry, or an IMU and its attitude. */
static void judge_data(const struct autopilot *autopilot, int64_t now_ns, struct device_status *status)
{
    const struct device_settings *settings = &autopilot->device.settings;
    bool has_odometry = flows(autopilot, SAMPLE_ODOMETRY, now_ns);
    if (settings->gets_position && !judge_signing(autopilot, status))
        external_position_describe(&autopilot->samples.external, autopilot->firmware, now_ns, status);
    if (settings->use_velocity)
        judge_estimate(autopilot, SAMPLE_VELOCITY, now_ns, status);
    if (settings->use_odometry)
        judge_estimate(autopilot, SAMPLE_ODOMETRY, now_ns, status);
    if (has_odometry && status->rate_hz[SAMPLE_ODOMETRY] < ODOMETRY_MIN_HZ)
        device_diagnose(status, DEVICE_LOW_RATE,
                        "odometry comes at only %.0f Hz: have it sent at 10 Hz or more",
                        status->rate_hz[SAMPLE_ODOMETRY]);
    if (settings->use_odometry && !has_odometry)
        judge_signing(autopilot, status);
    if (!status->needs_imu)
        return;
    const struct alignment *alignment = &autopilot->samples.alignment;
    if (alignment_is_overruled(alignment))
        device_diagnose(status, DEVICE_NOT_ALIGNED,
                        "the autopilot has never said that its attitude is good, so its north may be wrong: "
                        "check its compass, or set [estimator] heading = unknown");
    if (alignment_waits(alignment) && arrives(autopilot, SAMPLE_ATTITUDE, now_ns))
        device_diagnose(status, DEVICE_NOT_ALIGNED,
                        "waiting for the autopilot to say that its attitude is aligned, as it does a few "
                        "seconds after a boot: keep it still, and check its compass if this lasts");
    else
        judge_stream(autopilot, SAMPLE_ATTITUDE, now_ns, status);
    judge_stream(autopilot, SAMPLE_IMU, now_ns, status);
}

static void judge(const struct autopilot *autopilot, int64_t now_ns, struct device_status *status)
{
    uint8_t wanted = autopilot->device.settings.system_id;
    if (!rate_active(&autopilot->heard, now_ns, DEVICE_QUIET_NS) &&
        !arrives(autopilot, SAMPLE_ODOMETRY, now_ns)) {
        const char *remedy = wanted ? " with the configured system id: correct that"
                                    : ": check that it is on, and that the router forwards it";
        if (!wanted && rate_active(&autopilot->unused_odometry, now_ns, DEVICE_QUIET_NS))
            remedy = ": to use the odometry among it, set [autopilot] use_odometry = yes";
        device_diagnose(status, DEVICE_NO_AUTOPILOT, "MAVLink arrives, but not from an autopilot%s", remedy);
    } else if (rate_active(&autopilot->rival_heard, now_ns, AUTOPILOT_GONE_NS)) {
        device_diagnose(
            status, DEVICE_SEVERAL_AUTOPILOTS,
            "systems %u and %u share this link, and the first is used: configure this drone's system id",
            autopilot->system, autopilot->rival_system);
    } else {
        judge_data(autopilot, now_ns, status);
    }
}

void autopilot_describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct autopilot *autopilot = (const struct autopilot *)device;
    const struct device_clock *clock = autopilot_clock(autopilot);
    status->has_id = autopilot->found;
    status->id = autopilot->system;
    if (autopilot->firmware == MAV_AUTOPILOT_PX4)
        status->model = "PX4";
    else if (autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT)
        status->model = "ArduPilot";
    if (clock)
        status->clock_drift_ppm = device_drift_ppm(device, clock);
    status->needs_imu = !device->settings.use_odometry;
    for (size_t i = 0; i < AUTOPILOT_SOURCES; i++) {
        double *heard_hz = &status->heard_hz[autopilot_sources[i].kind];
        *heard_hz = fmax(*heard_hz, rate_per_s(&autopilot->samples.sources[i].arrivals, now_ns));
    }
    judge(autopilot, now_ns, status);
}
