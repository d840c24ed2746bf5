#include "flight/reference.h"

#include "base/geometry.h"

#include <complex.h>
#include <stdlib.h>

#define REACH 5       /* moments to each side of the smoothing triangle */
#define MATCH_MIN 0.5 /* correlation; below it, the force says nothing of the frame */
#define MOVING_MPS 0.15
#define CLEAR_OF_GROUND_M 0.15

bool reference_available(const struct moments *moments, enum reference_kind kind)
{
    static const enum quantity sources[REFERENCE_KINDS] = {AT_TRUTH, AT_VELOCITY, AT_FLOW};
    return moments_have(moments, sources[kind]);
}

static double weight_at(int offset)
{
    return (double)(REACH - abs(offset)) / (REACH * REACH);
}

static void body_velocity(const struct reference *r, const struct moments *m, enum reference_kind kind,
                          size_t i, double vel[3])
{
    const double *at = m->all[i].at;
    for (size_t k = 0; k < 3; k++) {
        if (kind == REFERENCE_FLOW)
            vel[k] = k < 2 ? m->flow_scale * at[AT_FLOW + k] : 0;
        else if (kind == REFERENCE_VELOCITY)
            vel[k] = at[AT_VELOCITY + k];
        else
            vel[k] = (m->all[i + 1].at[AT_TRUTH + k] - m->all[i - 1].at[AT_TRUTH + k]) / (2 * MOMENT_S);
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

static void gather(struct reference *r, const struct moments *m, enum reference_kind kind)
{
    size_t level = kind == REFERENCE_TRUTH ? AT_TRUTH + 2 : AT_HEIGHT;
    double lowest = INFINITY;
    for (size_t i = 0; i < m->count; i++)
        lowest = fmin(lowest, m->all[i].at[level]);
    r->count = 0;
    for (size_t i = REACH; i + REACH < m->count; i++) {
        struct point p = smooth(r, m, kind, i);
        if (all_finite(p.vel_mps, 2) && all_finite(p.force_mps2, 2) && all_finite(p.heading, 2) &&
            in_the_air(&p, level, lowest))
            r->points[r->count++] = p;
    }
}

/* The correlation of the force with the opposite of the velocity. Its argument is the angle between them. */
static double complex opposition(const struct reference *r)
{
    double complex mean_vel = 0, mean_force = 0, product = 0;
    double vel_power = 0, force_power = 0;
    for (const struct point *p = r->points; p < r->points + r->count; p++) {
        mean_vel += (p->vel_mps[0] + I * p->vel_mps[1]) / (double)r->count;
        mean_force += (p->force_mps2[0] + I * p->force_mps2[1]) / (double)r->count;
    }
    for (const struct point *p = r->points; p < r->points + r->count; p++) {
        double complex vel = p->vel_mps[0] + I * p->vel_mps[1] - mean_vel;
        double complex force = p->force_mps2[0] + I * p->force_mps2[1] - mean_force;
        product -= force * conj(vel);
        vel_power += square(cabs(vel));
        force_power += square(cabs(force));
    }
    return product / sqrt(vel_power * force_power);
}

bool reference_make(struct reference *r, const struct moments *m, enum reference_kind kind)
{
    *r = (struct reference){.points = calloc(m->count + 1, sizeof(*r->points))};
    if (!r->points)
        return false;
    gather(r, m, kind);

    /* Motion capture has its own north. The drag shows it more truly than the acceleration does, which an
     * attitude filter shifts in time. */
    double complex match = kind == REFERENCE_TRUTH ? opposition(r) : 0;
    if (cabs(match) > MATCH_MIN) {
        r->yaw_rad = carg(match);
        gather(r, m, kind);
    }
    return true;
}
