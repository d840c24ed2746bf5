#include "check/attitude.h"

#include "base/geometry.h"
#include "base/units.h"

#include <string.h>

#define SPAN_NS (500 * NS_PER_MS)     /* long against the attitude's delay, short against the gyro's drift */
#define STEP_MAX_NS (110 * NS_PER_MS) /* a slower gyro misses too much */
#define SPANS_MIN 10
#define TURN_MAX_RAD 0.3 /* so that a jump of the heading counts for little */
#define YAW_STEP_RAD 0.2 /* from one sample to the next */
#define FROZEN_RAD 1e-6
#define NOISE_RAD 0.004      /* what a gyro's bias leaves in a span */
#define UNEXPLAINED_RAD 0.03 /* what vibration and a compass's corrections may leave */

/* Each gives the quaternion that was meant, as places in the written one, and signs. */
static const struct reading {
    int from[4], sign[4];
    const char *cause;
} readings[QUATERNION_READINGS] = {
    {{0, 1, 2, 3}, {1, 1, 1, 1}, nullptr},
    {{0, 1, 2, 3},
     {1, 1, -1, -1},
     "gy and gz turn against the attitude, so either the quaternion is north-east-down (for "
     "forward-right-down "
     "axes) or the gyro is forward-right-down: convert both to forward-left-up and east-north-up"},
    {{0, 1, 2, 3},
     {1, -1, -1, -1},
     "the gyro fits the inverse of the quaternion, which thus turns the world into the body: negate "
     "qx,qy,qz"},
    {{3, 0, 1, 2},
     {1, 1, 1, 1},
     "the gyro fits the quaternion only if qw,qx,qy,qz hold it in x,y,z,w order: correct the header"},
    {{1, 2, 3, 0},
     {1, 1, 1, 1},
     "the gyro fits the quaternion only if qx holds its w, as when the header has x,y,z,w order and the rows "
     "do "
     "not: correct the header"},
};

static void turn_between(const struct reading *reading, const double from[4], const double to[4],
                         double turn[3])
{
    double a[4], b[4];
    for (size_t i = 0; i < 4; i++) {
        a[i] = reading->sign[i] * from[reading->from[i]];
        b[i] = reading->sign[i] * to[reading->from[i]];
    }
    quat_conjugate(a, a);
    quat_multiply(a, b, b);
    quat_to_rotvec(b, turn);
}

static double capped_square(double rad)
{
    return square(fmin(rad, TURN_MAX_RAD));
}

static void end_span(struct attitude_check *c)
{
    double gyro[3], turn[3];
    quat_to_rotvec(c->turn_wxyz, gyro);
    c->spans++;
    c->gyro_rad2 += capped_square(vec3_norm(gyro));
    for (size_t i = 0; i < QUATERNION_READINGS; i++) {
        turn_between(&readings[i], c->first_wxyz, c->latest_wxyz, turn);
        c->misfit_rad2[i] += capped_square(vec3_distance(turn, gyro));
    }
    c->attitude_rad2 += capped_square(vec3_norm(turn));
}

static void add_rate(struct attitude_check *c, int64_t t_ns, const double rate_radps[3])
{
    double step[3], turn[4];
    c->started &= t_ns - c->last_ns <= STEP_MAX_NS;
    for (size_t i = 0; i < 3; i++)
        step[i] = (c->rate_radps[i] + rate_radps[i]) / 2 * ns_to_s(t_ns - c->last_ns);
    quat_from_rotvec(step, turn);
    quat_multiply(c->turn_wxyz, turn, c->turn_wxyz);
    memcpy(c->rate_radps, rate_radps, sizeof(c->rate_radps));
    c->last_ns = t_ns;
    if (!c->has_attitude || c->attitude_ns != t_ns || (c->started && t_ns - c->start_ns < SPAN_NS))
        return;
    if (c->started)
        end_span(c);
    c->started = true;
    c->start_ns = t_ns;
    memcpy(c->first_wxyz, c->latest_wxyz, sizeof(c->first_wxyz));
    memcpy(c->turn_wxyz, (double[]){1, 0, 0, 0}, sizeof(c->turn_wxyz));
}

/* As when an autopilot aligns or resets its yaw, which no gyro sees. */
static bool is_yaw_jump(const struct attitude_check *c, const struct sample *attitude)
{
    double turn[4], rotvec[3];
    quat_conjugate(c->latest_wxyz, turn);
    quat_multiply(attitude->attitude_wxyz, turn, turn);
    quat_to_rotvec(turn, rotvec);
    double gyro_rad = vec3_norm(c->rate_radps) * ns_to_s(attitude->t_ns - c->attitude_ns);
    return fabs(rotvec[2]) > YAW_STEP_RAD + 2 * gyro_rad && hypot(rotvec[0], rotvec[1]) < YAW_STEP_RAD;
}

void attitude_check_add(struct attitude_check *check, const struct sample *sample)
{
    if (sample->kind == SAMPLE_RESTART)
        check->started = false;
    if (sample->kind == SAMPLE_IMU)
        add_rate(check, sample->t_ns, sample->imu.rate_flu_radps);
    if (sample->kind == SAMPLE_ATTITUDE) {
        check->started &= !(check->has_attitude && is_yaw_jump(check, sample));
        memcpy(check->latest_wxyz, sample->attitude_wxyz, sizeof(check->latest_wxyz));
        check->attitude_ns = sample->t_ns;
        check->has_attitude = true;
    }
}

/* While a robot turns about one axis only, several readings fit alike. */
static bool is_rivalled(const struct attitude_check *c, size_t best)
{
    for (size_t i = 1; i < QUATERNION_READINGS; i++)
        if (i != best && c->misfit_rad2[i] < 2 * c->misfit_rad2[best])
            return true;
    return false;
}

const char *attitude_check_verdict(const struct attitude_check *c)
{
    double spans = (double)c->spans, misfit = c->misfit_rad2[0];
    size_t best = 0;
    for (size_t i = 1; i < QUATERNION_READINGS; i++)
        best = c->misfit_rad2[i] < c->misfit_rad2[best] ? i : best;
    if (c->spans < SPANS_MIN || misfit < spans * square(NOISE_RAD))
        return nullptr;
    if (c->attitude_rad2 < spans * square(FROZEN_RAD) && c->gyro_rad2 > spans * square(2 * NOISE_RAD))
        return "the gyro turns, but the attitude does not: fill in the autopilot's quaternion";
    if (c->misfit_rad2[best] < 0.4 * misfit && c->misfit_rad2[best] < 0.5 * c->gyro_rad2)
        return is_rivalled(c, best)
                   ? "the attitude turns against the gyro, as when the quaternion is north-east-down, "
                     "inverted or in x,y,z,w order: give it w first, from forward-left-up to east-north-up"
                   : readings[best].cause;
    if (misfit < spans * square(UNEXPLAINED_RAD) || misfit < 0.4 * fmax(c->gyro_rad2, c->attitude_rad2))
        return nullptr;
    if (c->gyro_rad2 < 0.01 * c->attitude_rad2)
        return "the attitude turns, but the gyro does not: give gx,gy,gz in rad/s";
    return "the attitude does not turn as the gyro says: check the axes and signs of the quaternion and of "
           "gx,gy,gz, and that t is in seconds";
}
