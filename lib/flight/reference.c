#include "flight/reference.h"

#include "base/geometry.h"

#include <stdlib.h>

#define REACH 5       /* moments to each side of the smoothing triangle */
#define LAG_MAX 15    /* steps */
#define LAG_STEP 0.2  /* moments */
#define MATCH_MIN 0.5 /* correlation; below it, the accelerations say nothing of frame and lag */
#define MOVING_MPS 0.15
#define CLEAR_OF_GROUND_M 0.15

bool reference_available(const struct moments *moments, enum reference_kind kind)
{
    static const enum quantity sources[REFERENCE_KINDS] = {AT_TRUTH, AT_VELOCITY, AT_FLOW};
    return moments_have(moments, sources[kind]);
}

/* Between moments too; NaN outside the flight. */
static double value_at(const struct moments *m, double index, size_t value)
{
    if (index < 0 || index + 1 >= (double)m->count)
        return NAN;
    const struct moment *before = &m->all[(size_t)index];
    double share = index - floor(index);
    return share == 0 ? before->at[value] : (1 - share) * before->at[value] + share * before[1].at[value];
}

static double weight_at(int offset)
{
    return (double)(REACH - abs(offset)) / (REACH * REACH);
}

/* Correlation, as a complex number, of the horizontal acceleration by the truth and by the IMU. A second
 * difference over REACH is exactly the acceleration under the smoothing triangle. */
static void match_accelerations(const struct moments *m, double lag, double match[2])
{
    double truth_power = 0, imu_power = 0;
    match[0] = match[1] = 0;
    for (size_t i = REACH; i + REACH < m->count; i++) {
        double a[3] = {0}, b[3] = {0}, world[3], at = (double)i + lag;
        for (size_t k = 0; k < 2; k++)
            a[k] = value_at(m, at - REACH, AT_TRUTH + k) - 2 * value_at(m, at, AT_TRUTH + k) +
                   value_at(m, at + REACH, AT_TRUTH + k);
        for (int offset = 1 - REACH; offset < REACH; offset++) {
            const struct moment *near = m->all + i + offset;
            quat_rotate(near->at + AT_ATTITUDE, near->at + AT_FORCE, world);
            for (size_t k = 0; k < 2; k++)
                b[k] += weight_at(offset) * world[k];
        }
        if (!isfinite(vec3_dot(a, b)))
            continue;
        match[0] += vec3_dot(a, b);
        match[1] += a[0] * b[1] - a[1] * b[0];
        truth_power += vec3_dot(a, a);
        imu_power += vec3_dot(b, b);
    }
    for (size_t k = 0; k < 2; k++)
        match[k] /= sqrt(truth_power * imu_power);
}

/* Motion capture has its own north, and GPS is late. */
static void align_truth(struct reference *r, const struct moments *m)
{
    double best = MATCH_MIN, match[2];
    for (int step = -LAG_MAX; step <= LAG_MAX; step++) {
        match_accelerations(m, step * LAG_STEP, match);
        if (hypot(match[0], match[1]) > best) {
            best = hypot(match[0], match[1]);
            r->yaw_rad = atan2(match[1], match[0]);
            r->lag_s = step * LAG_STEP * MOMENT_S;
        }
    }
}

static void body_velocity(const struct reference *r, const struct moments *m, enum reference_kind kind,
                          size_t i, double vel[3])
{
    const double *at = m->all[i].at;
    double index = (double)i + r->lag_s / MOMENT_S;
    for (size_t k = 0; k < 3; k++) {
        if (kind == REFERENCE_FLOW)
            vel[k] = k < 2 ? at[AT_FLOW + k] : 0;
        else if (kind == REFERENCE_VELOCITY)
            vel[k] = at[AT_VELOCITY + k];
        else
            vel[k] =
                (value_at(m, index + 0.5, AT_TRUTH + k) - value_at(m, index - 0.5, AT_TRUTH + k)) / MOMENT_S;
    }
    if (kind != REFERENCE_FLOW) {
        vec3_turn(vel, r->yaw_rad, vel);
        quat_unrotate(at + AT_ATTITUDE, vel, vel);
    }
}

static struct point smooth(const struct reference *r, const struct moments *m, enum reference_kind kind,
                           size_t i)
{
    struct point p = {.moment = &m->all[i]};
    for (int offset = 1 - REACH; offset < REACH; offset++) {
        const double *at = p.moment[offset].at;
        double vel[3], weight = weight_at(offset), yaw = quat_yaw(at + AT_ATTITUDE);
        body_velocity(r, m, kind, i + (size_t)offset, vel);
        for (size_t k = 0; k < 2; k++) {
            p.vel_mps[k] += weight * vel[k];
            p.force_mps2[k] += weight * at[AT_FORCE + k];
            p.flow_mps[k] += weight * at[AT_FLOW + k];
            p.heading[k] += weight * (k == 0 ? cos(yaw) : sin(yaw));
        }
    }
    return p;
}

/* Without the autopilot's word, a drone is in the air when it moves, or is above the lowest that it has been.
 */
static bool in_the_air(const struct point *p, size_t level, double lowest)
{
    if (!isnan(p->moment->at[AT_LANDED]))
        return p->moment[-REACH].at[AT_LANDED] == 0 && p->moment[REACH].at[AT_LANDED] == 0;
    return hypot(p->vel_mps[0], p->vel_mps[1]) > MOVING_MPS ||
           (p->moment[-REACH].at[level] > lowest + CLEAR_OF_GROUND_M &&
            p->moment[REACH].at[level] > lowest + CLEAR_OF_GROUND_M);
}

bool reference_make(struct reference *r, const struct moments *m, enum reference_kind kind)
{
    *r = (struct reference){.points = calloc(m->count + 1, sizeof(*r->points))};
    if (!r->points)
        return false;
    if (kind == REFERENCE_TRUTH)
        align_truth(r, m);

    size_t level = kind == REFERENCE_TRUTH ? AT_TRUTH + 2 : AT_HEIGHT;
    double lowest = INFINITY;
    for (size_t i = 0; i < m->count; i++)
        lowest = fmin(lowest, m->all[i].at[level]);
    for (size_t i = REACH; i + REACH < m->count; i++) {
        struct point p = smooth(r, m, kind, i);
        if (all_finite(p.vel_mps, 2) && all_finite(p.force_mps2, 2) && all_finite(p.heading, 2) &&
            in_the_air(&p, level, lowest))
            r->points[r->count++] = p;
    }
    return true;
}
