#include "sim/odometer.h"

#include "base/geometry.h"

#include <string.h>

#define STEP_S (1 / SLOW_SENSOR_HZ)
#define STANDING_MPS 0.1 /* below this speed the frame turns less and less */

static const struct fault *fault(const struct odometer *odometer, const struct fault_set *faults,
                                 enum fault_kind kind)
{
    return fault_on_node(faults, kind, odometer->spec->id);
}

void odometer_init(struct odometer *odometer, uint32_t seed, const struct vehicle *vehicle, double frame_rad)
{
    const struct node_spec *spec = vehicle->spec;
    *odometer = (struct odometer){.spec = spec,
                                  .rng = noise_stream(seed, STREAM_SENSOR + SAMPLE_ODOMETRY, spec->id),
                                  .frame_rad = frame_rad};
    odometer->scale = 1 + spec->errors * 0.02 * rng_normal(&odometer->rng);
    odometer->turn_radps = spec->errors * 0.001 * rng_normal(&odometer->rng);
    for (int i = 0; i < 3; i++)
        odometer->slip[i] = wander_start(&odometer->rng, spec->errors * 0.02, 5, STEP_S);
    memcpy(odometer->last_enu_m, vehicle->body.pos_enu_m, sizeof(odometer->last_enu_m));
}

static int axes(const struct odometer *odometer)
{
    return odometer->spec->is_rover ? 2 : 3;
}

static void advance(struct odometer *odometer, const struct body_state *body, const struct fault_set *faults)
{
    double step_m[3];
    for (int i = 0; i < 3; i++) {
        step_m[i] = body->pos_enu_m[i] - odometer->last_enu_m[i];
        odometer->last_enu_m[i] = body->pos_enu_m[i];
    }
    double distance_m = vec3_norm(step_m);
    odometer->frame_rad += odometer->turn_radps * fmin(STEP_S, distance_m / STANDING_MPS);
    odometer->frame_rad += fault_size_or(fault(odometer, faults, FAULT_ODOMETRY_TURN), 0) * STEP_S;
    vec3_turn(step_m, odometer->frame_rad, step_m);
    double scale = odometer->scale * fault_size_or(fault(odometer, faults, FAULT_ODOMETRY_SCALE), 1);
    for (int i = 0; i < axes(odometer); i++)
        odometer->pos_m[i] +=
            scale * step_m[i] + distance_m * wander_step(&odometer->slip[i], &odometer->rng);
    odometer->pos_m[0] += fault_size_or(fault(odometer, faults, FAULT_ODOMETRY_DRIFT), 0) * STEP_S;
}

static void jump(struct odometer *odometer, const struct body_state *body, const struct fault_set *faults)
{
    bool announced = fault_onset(fault(odometer, faults, FAULT_ODOMETRY_RESET), &odometer->reset);
    if (fault_onset(fault(odometer, faults, FAULT_ODOMETRY_SILENT_RESET), &odometer->silent_reset) ||
        announced) {
        memset(odometer->pos_m, 0, sizeof(odometer->pos_m));
        odometer->frame_rad = -quat_yaw(body->attitude_wxyz);
        odometer->reset_counter += announced;
    }
    odometer->pos_m[0] +=
        fault_size_or(fault_onset(fault(odometer, faults, FAULT_ODOMETRY_JUMP), &odometer->jump), 0);
}

void odometer_read(struct odometer *odometer, const struct body_state *body, const struct fault_set *faults,
                   struct sample *out)
{
    advance(odometer, body, faults);
    jump(odometer, body, faults);
    double *pos_m = memcpy(out->odometry.pos_m, odometer->pos_m, sizeof(odometer->pos_m)), frame[4];
    for (int i = 0; i < axes(odometer); i++)
        pos_m[i] += odometer->spec->errors * 0.002 * rng_normal(&odometer->rng);
    pos_m[0] +=
        fault_size_or(fault_onset(fault(odometer, faults, FAULT_ODOMETRY_SPIKE), &odometer->spike), 0);
    quat_from_euler(0, 0, odometer->frame_rad, frame);
    quat_multiply(frame, body->attitude_wxyz, out->odometry.attitude_wxyz);
    out->odometry.reset_counter = odometer->reset_counter;
}
