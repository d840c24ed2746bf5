#include "flight/moments.h"

#include "base/geometry.h"
#include "base/units.h"

#include <string.h>

#define BRIDGE_MAX 5 /* moments */

static struct moment *moment_at(struct moments *m, int64_t t_ns)
{
    if (m->count == 0)
        m->start_ns = t_ns;
    int64_t index = (t_ns - m->start_ns) / s_to_ns(MOMENT_S);
    if (t_ns < m->start_ns || index >= MOMENTS_MAX)
        return nullptr;
    while (m->count <= (size_t)index) {
        buffer_add(&m->memory, &(struct moment){0}, sizeof(struct moment));
        if (m->memory.failed)
            return nullptr;
        m->all = (void *)m->memory.bytes;
        m->count++;
    }
    return &m->all[(size_t)index];
}

void moments_restart(struct moments *moments, int64_t start_ns, size_t count)
{
    moments->count = moments->memory.len = 0;
    moment_at(moments, start_ns);
    moment_at(moments, start_ns + (int64_t)(count - 1) * s_to_ns(MOMENT_S));
}

static void accumulate(struct moment *moment, enum quantity first, const double *values, size_t count,
                       double sign)
{
    if (!all_finite(values, count))
        return;
    for (size_t i = 0; i < count; i++) {
        moment->at[first + i] += sign * values[i];
        moment->weight[first + i]++;
    }
}

/* q and -q are one attitude, so the sign is chosen that agrees with the other. */
static double agreement(const double a[4], const double b[4])
{
    return a[0] * b[0] + vec3_dot(a + 1, b + 1) < 0 ? -1 : 1;
}

static double cos_tilt(const double q[4])
{
    return 1 - 2 * (square(q[1]) + square(q[2]));
}

double moment_cos_tilt(const struct moment *moment)
{
    return cos_tilt(moment->at + AT_ATTITUDE);
}

static void add_pose(struct moment *m, const double pos[3], const double q[4])
{
    double yaw = quat_yaw(q);
    accumulate(m, AT_ODOMETRY, (double[]){pos[0], pos[1], pos[2], cos(yaw), sin(yaw), cos_tilt(q)}, 6, 1);
}

void moments_add(struct moments *moments, const struct sample *s)
{
    struct moment *m = s->kind == SAMPLE_RANGE ? nullptr : moment_at(moments, s->t_ns);
    if (!m)
        return;
    if (s->kind == SAMPLE_IMU)
        accumulate(m, AT_FORCE, s->imu.force_flu_mps2, 3, 1);
    if (s->kind == SAMPLE_ATTITUDE)
        accumulate(m, AT_ATTITUDE, s->attitude_wxyz, 4, agreement(s->attitude_wxyz, m->at + AT_ATTITUDE));
    if (s->kind == SAMPLE_FLOW && s->flow.quality != 0)
        accumulate(m, AT_FLOW, s->flow.vel_flu_mps, 2, 1);
    if (s->kind == SAMPLE_HEIGHT)
        accumulate(m, AT_HEIGHT, &s->height_m, 1, 1);
    if (s->kind == SAMPLE_BARO)
        accumulate(m, AT_BARO, &s->baro_m, 1, 1);
    if (s->kind == SAMPLE_ODOMETRY)
        add_pose(m, s->odometry.pos_m, s->odometry.attitude_wxyz);
    if (s->kind == SAMPLE_VELOCITY)
        accumulate(m, AT_VELOCITY, s->vel_enu_mps, 3, 1);
    if (s->kind == SAMPLE_LANDED)
        accumulate(m, AT_LANDED, &(double){s->landed}, 1, 1);
}

static void bridge(struct moments *m, size_t value)
{
    size_t known = SIZE_MAX;
    for (size_t i = 0; i < m->count; i++) {
        if (isnan(m->all[i].at[value]))
            continue;
        for (size_t k = known + 1; known != SIZE_MAX && i - known <= BRIDGE_MAX && k < i; k++)
            m->all[k].at[value] = m->all[known].at[value] + (m->all[i].at[value] - m->all[known].at[value]) *
                                                                (double)(k - known) / (double)(i - known);
        known = i;
    }
}

void moments_finish(struct moments *m)
{
    double previous[4] = {1, 0, 0, 0}, landed = NAN;
    for (size_t index = 0; index < m->count; index++) {
        struct moment *now = &m->all[index];
        double *q = now->at + AT_ATTITUDE, sign = agreement(q, previous);
        for (size_t i = 0; i < MOMENT_VALUES; i++)
            now->at[i] =
                now->weight[i] > 0 ? now->at[i] / now->weight[i] * (i >= AT_ATTITUDE ? sign : 1) : NAN;
        if (!isnan(q[0]))
            memcpy(previous, q, sizeof(previous));
        landed = now->at[AT_LANDED] = isnan(now->at[AT_LANDED]) ? landed : now->at[AT_LANDED];
    }
    for (size_t value = 0; value < MOMENT_VALUES; value++)
        bridge(m, value);
    for (size_t i = 0; i < m->count; i++)
        quat_normalise(m->all[i].at + AT_ATTITUDE);
}

int moments_add_truth(struct moments *m, struct truth *truth)
{
    for (size_t i = 0; i < m->count; i++) {
        int status =
            truth_at(truth, ns_to_s(m->start_ns) + ((double)i + 0.5) * MOMENT_S, m->all[i].at + AT_TRUTH);
        if (status < 0)
            return status;
    }
    return 0;
}

bool moments_have(const struct moments *m, enum quantity quantity)
{
    for (size_t i = 0; i < m->count; i++)
        if (!isnan(m->all[i].at[quantity]))
            return true;
    return false;
}

void moments_free(struct moments *m)
{
    buffer_free(&m->memory);
}
