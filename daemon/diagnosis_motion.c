/* What can be wrong with this robot's knowledge of its own motion. */
#include "daemon/diagnosis_parts.h"

#define GRAVITY_TOLERANCE_MPS2 1.5
#define VIBRATION_LIMIT_MPS2 5.0

void diagnose_motion(struct problems *problems, const struct readings *readings)
{
    const struct engine_status *engine = &readings->engine;
    const struct sensor_status *autopilot = find_sensor(readings, ROLE_AUTOPILOT);
    const struct symptom symptoms[] = {
        {&engine->yaw_jumps, 1, "motion", "yaw_jump",
         "the autopilot's yaw jumped: check the compass, or set [estimator] heading = unknown"},
        {&engine->dropped[DROP_BAD_VALUE], 5, "motion", "impossible_samples",
         "samples are physically impossible, and are dropped: check the sensors"},
        {&engine->dropped[DROP_FLOW_OUTLIER], 50, "motion", "flow_rejected",
         "flow is at odds with the IMU: check its mounting, and the floor's texture and light"},
    };
    if (!engine->has_motion && autopilot && autopilot->port.error == 0 &&
        autopilot->device.condition == DEVICE_OK)
        FAIL("motion", "no_motion",
             "the autopilot's IMU and attitude cannot be used yet: wait, or check its calibration");
    if (engine->has_motion && fabs(engine->force_mps2 - GRAVITY_MPS2) > GRAVITY_TOLERANCE_MPS2 &&
        engine->vibration_mps2 < VIBRATION_LIMIT_MPS2)
        WARN("motion", "wrong_gravity",
             "the accelerometer reads %.1f m/s^2 on average, not 9.8: calibrate it", engine->force_mps2);
    if (engine->has_motion && engine->vibration_mps2 >= VIBRATION_LIMIT_MPS2)
        WARN("motion", "vibration",
             "the accelerometer shakes by %.1f m/s^2: balance the propellers, and damp the autopilot's mount",
             engine->vibration_mps2);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}
