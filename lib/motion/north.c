#include "motion/north.h"

#include "base/geometry.h"
#include "base/tuning.h"

#define SURE_LOG_ODDS (square(STEP_SIGMAS) / 2)

static double kept_of_open(const struct north *north)
{
    return north->log_odds > 0 ? north->open_rad : 0;
}

void north_add_jump(struct north *north, const struct inertial *ins, double jump_rad, int64_t t_ns)
{
    /* A jump by just the error that the filter has found in the yaw is that error's mending. */
    double error_rad = wrap_angle(ins->x[INS_YAW] - north->kept_rad - kept_of_open(north));
    double variance = inertial_variance(ins, INS_YAW) + square(YAW_JUMP_RAD);
    double log_odds = (square(error_rad) - square(wrap_angle(error_rad - jump_rad))) / (2 * variance);
    *north = (struct north){
        .kept_rad = wrap_angle(north->kept_rad + kept_of_open(north)),
        .open_rad = jump_rad,
        .log_odds = clamp(log_odds, -square(USUAL_SIGMAS) / 2, square(USUAL_SIGMAS) / 2),
        .jumped_ns = t_ns,
    };
}

void north_add_velocity(struct north *north, const struct inertial *ins, double jumps_rad,
                        const struct sample *sample, double dt_s)
{
    if (north->open_rad == 0 || sample->t_ns < north->jumped_ns)
        return;
    const double *vel = ins->x + INS_VEL;
    double turned[3], kept[3];
    vec3_turn(sample->vel_enu_mps, north->kept_rad - jumps_rad, turned);
    vec3_turn(turned, north->open_rad, kept);
    double turned_mps = hypot(turned[0] - vel[0], turned[1] - vel[1]);
    double kept_mps = hypot(kept[0] - vel[0], kept[1] - vel[1]);
    /* Samples within a short span share their error. */
    double variance =
        (inertial_variance(ins, INS_VEL) + square(VELOCITY_DRIFT_MPS)) * fmax(1, INNOVATION_SMOOTH_S / dt_s);
    north->log_odds += (square(turned_mps) - square(kept_mps)) / (2 * variance);
    if (fabs(north->log_odds) > SURE_LOG_ODDS)
        *north = (struct north){.kept_rad = wrap_angle(north->kept_rad + kept_of_open(north))};
}

double north_frame_rad(const struct north *north, double jumps_rad, int64_t t_ns)
{
    return wrap_angle(jumps_rad - north->kept_rad -
                      (t_ns < north->jumped_ns ? north->open_rad : kept_of_open(north)));
}
