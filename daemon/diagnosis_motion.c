/* What can be wrong with this robot's knowledge of its own motion. */
#include "daemon/diagnosis_parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define GRAVITY_TOLERANCE_MPS2 1.5
#define VIBRATION_LIMIT_MPS2 5.0
#define FLOW_DROPS_USUAL 50
#define MOUNTING_ADVICE "give the sensor's mounting as [odometry] rotation; a camera's axes are -90 0 -90"
#define COMPASS_ADVICE "calibrate it and keep it from motors and steel, or set [estimator] heading = unknown"

static void check_mounting(struct problems *problems, const struct engine_status *engine)
{
    if (isfinite(engine->force_mps2))
        WARN("motion", "odometry_mounting",
             "the odometry's axes or scale do not fit the IMU's (its up is %.0f degrees off), so it is "
             "ignored: " MOUNTING_ADVICE,
             engine->odometry_tilt_rad * 180 / M_PI);
    else
        WARN("motion", "odometry_mounting",
             "by its odometry this robot leans %.0f degrees, so its motion is doubted: unless wind or a "
             "slope explains that, " MOUNTING_ADVICE,
             engine->odometry_tilt_rad * 180 / M_PI);
}

/* What the robot's own filter has found. */
static void check_sensors(struct problems *problems, const struct engine_status *engine)
{
    bool flow_dropped = problems_lately(problems, &engine->dropped[DROP_FLOW_OUTLIER], FLOW_DROPS_USUAL);
    if (flow_dropped || engine->faults & MOTION_FLOW_DENIED)
        WARN("motion", "flow_rejected",
             "flow is at odds with the IMU: check its mounting, and the ground's texture and light");
    if (engine->faults & MOTION_VELOCITY_DENIED)
        WARN("motion", "velocity_rejected",
             "the autopilot's velocity is at odds with the IMU, and is ignored: check its GPS, or set "
             "[autopilot] use_velocity = no");
    if (engine->faults & MOTION_ODOMETRY_DENIED)
        WARN("motion", "odometry_rejected",
             "the odometry is at odds with the IMU, and is ignored: check its source for drift, slip or lost "
             "tracking, and its time stamps");
    if (engine->faults & MOTION_ODOMETRY_MOUNTING)
        check_mounting(problems, engine);
    if (engine->faults & MOTION_BARO_DRIFTS)
        WARN("motion", "baro_drift",
             "the barometer drifts against the rangefinder or the measured climb: shield it from light and "
             "from the propellers' wind, and let it warm up");
    if (engine->faults & MOTION_IMU_SET_ASIDE)
        WARN("motion", "imu_rejected",
             "the accelerometer shakes too much to measure sideways motion, so nothing checks the sensor of "
             "speed: balance the propellers, and damp the autopilot's mount");
}

static void check_compass(struct problems *problems, const struct readings *readings)
{
    const struct compass_watch *compass = &readings->compass;
    double error_deg = compass->error_rad * 180 / M_PI, age_s = ns_to_s(readings->now_ns - compass->seen_ns);
    char when[40] = "";
    if (age_s > SETTLING_S)
        snprintf(when, sizeof(when), " (last seen %.0f s ago)", age_s);
    if (compass->suspect == COMPASS_OWN)
        WARN("motion", "compass_error",
             "the peers agree that this robot's compass is %.0f degrees off, so they all appear turned by "
             "that%s: " COMPASS_ADVICE,
             error_deg, when);
    if (compass->suspect == COMPASS_PEER)
        WARN("peers", "compass_mismatch",
             "the compass of peer %" PRIu32 " is %.0f degrees off%s: on that robot, " COMPASS_ADVICE,
             compass->peer_id, error_deg, when);
    if (compass->suspect == COMPASS_EITHER)
        WARN("peers", "compass_mismatch",
             "the compasses of this robot and of peer %" PRIu32
             " differ by %.0f degrees, and either may be wrong%s: on each robot, " COMPASS_ADVICE,
             compass->peer_id, error_deg, when);
}

void diagnose_motion(struct problems *problems, const struct readings *readings)
{
    const struct engine_status *engine = &readings->engine;
    const struct sensor_status *autopilot = find_sensor(readings, ROLE_AUTOPILOT);
    const struct symptom symptoms[] = {
        {&engine->dropped[DROP_BAD_VALUE], 5, "motion", "impossible_samples",
         "samples are physically impossible, and are dropped: check the sensors"},
    };
    if (!engine->has_motion && autopilot && autopilot->port.error == 0 &&
        autopilot->device.condition == DEVICE_OK)
        FAIL("motion", "no_motion", "the autopilot's %s cannot be used yet: wait, or check its calibration",
             autopilot->device.needs_imu ? "IMU and attitude" : "odometry");
    /* An autopilot aligns its yaw on the ground, and the frame of odometry may jump at will. */
    if (problems_lately(problems, &engine->yaw_jumps, 1) && engine->airborne && isfinite(engine->force_mps2))
        WARN("motion", "yaw_jump", "the autopilot's yaw jumped: check the compass%s",
             readings->config->engine.heading == HEADING_SHARED ? ", or set [estimator] heading = unknown"
                                                                : "");
    check_compass(problems, readings);
    if (engine->has_motion && fabs(engine->force_mps2 - GRAVITY_MPS2) > GRAVITY_TOLERANCE_MPS2 &&
        engine->vibration_mps2 < VIBRATION_LIMIT_MPS2)
        WARN("motion", "wrong_gravity",
             "the accelerometer reads %.1f m/s^2 on average, not 9.8: calibrate it", engine->force_mps2);
    if (engine->has_motion && engine->vibration_mps2 >= VIBRATION_LIMIT_MPS2)
        WARN("motion", "vibration",
             "the accelerometer shakes by %.1f m/s^2: balance the propellers, and damp the autopilot's mount",
             engine->vibration_mps2);
    check_sensors(problems, engine);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}
