#include "check/streams.h"

#include "base/geometry.h"

#define MANOEUVRE_MPS 0.15 /* of the band-passed velocity; no robot that stands on the ground reaches it */

struct references {
    size_t count;
    series level, vertical;
};

static void add_written(struct stream_evidence *e, const double complex *reference,
                        const double complex *velocity, size_t count, bool with_lags)
{
    series passed;
    series_band_pass(velocity, count, passed);
    proportion_add(&e->proportion, reference, passed, count);
    agreement_prepare(passed, count);
    for (ptrdiff_t i = 0; i < LAGS; i++)
        if (with_lags || i == LAGS / 2)
            agreement_add(&e->lagged[i], reference, count, passed, count, i * LAG_STEP - LAG_MAX);
}

static void add_other(struct agreement *a, const double complex *reference, const double complex *velocity,
                      size_t count)
{
    series passed;
    series_band_pass(velocity, count, passed);
    agreement_prepare(passed, count);
    agreement_add(a, reference, count, passed, count, 0);
}

static void add_in_body(struct stream_evidence *e, const struct references *r, const struct moments *m,
                        double complex *velocity)
{
    series mirrored;
    for (size_t i = 0; i < r->count; i++)
        mirrored[i] = conj(velocity[i]);
    series_into_world(m, velocity);
    series_into_world(m, mirrored);
    add_written(e, r->level, velocity, r->count, true);
    add_other(&e->other[AXES_MIRRORED], r->level, mirrored, r->count);
}

static double complex level_part(enum axes axes, double x, double y, double z)
{
    const double complex parts[OTHER_AXES] = {level_vector(x, -y), level_vector(z, x), level_vector(x, z),
                                              level_vector(y, z), level_vector(z, y)};
    return parts[axes];
}

/* `e` is a level stream, and the vertical one follows it. */
static void add_in_world(struct stream_evidence e[2], const struct references *r, const double complex *level,
                         const double complex *vertical)
{
    series other;
    add_written(&e[0], r->level, level, r->count, true);
    add_written(&e[1], r->vertical, vertical, r->count, false);
    for (enum axes axes = 0; axes < OTHER_AXES; axes++) {
        for (size_t i = 0; i < r->count; i++)
            other[i] = level_part(axes, creal(level[i]), cimag(level[i]), creal(vertical[i]));
        add_other(&e->other[axes], r->level, other, r->count);
    }
}

static void rates_of(const struct moments *m, enum quantity position, double complex *level,
                     double complex *vertical)
{
    series values;
    series_level(m, position, values);
    series_rate(values, m->count, level);
    series_vertical(m, position + 2, values);
    series_rate(values, m->count, vertical);
}

static void make_references(struct references *r, const struct moments *m, bool has_imu)
{
    series level, vertical;
    if (has_imu)
        series_inertial_velocity(m, level, vertical);
    else
        rates_of(m, AT_ODOMETRY, level, vertical);
    r->count = m->count;
    series_band_pass(level, r->count, r->level);
    series_band_pass(vertical, r->count, r->vertical);
}

static void add_climb(struct stream_evidence *e, const struct references *r, const struct moments *m,
                      enum quantity height)
{
    series values, rate;
    if (!moments_have(m, height))
        return;
    series_vertical(m, height, values);
    for (size_t i = 0; height == AT_HEIGHT && i < r->count; i++)
        values[i] *= moment_cos_tilt(&m->all[i]);
    series_rate(values, r->count, rate);
    add_written(e, r->vertical, rate, r->count, false);
}

/* The odometry's frame may turn, so its velocity goes through the body's axes. */
static void add_odometry(struct stream_evidence e[2], const struct references *r, const struct moments *m)
{
    series level, vertical, heading;
    rates_of(m, AT_ODOMETRY, level, vertical);
    series_level(m, AT_ODOMETRY_HEADING, heading);
    for (size_t i = 0; i < r->count; i++)
        level[i] *= conj(heading[i]);
    add_in_body(&e[0], r, m, level);
    add_written(&e[1], r->vertical, vertical, r->count, false);
}

static void count_states(struct stream_check *c, const struct references *r, const struct moments *m)
{
    for (size_t i = 0; i < r->count; i++) {
        const double *at = m->all[i].at;
        bool moving = cabs(r->level[i]) > MANOEUVRE_MPS && !isnan(at[AT_LANDED]);
        c->moving_s += moving * MOMENT_S;
        c->moving_landed_s += (moving && at[AT_LANDED] == 1) * MOMENT_S;
        c->heights += !isnan(at[AT_HEIGHT]);
        c->negative_heights += at[AT_HEIGHT] < 0;
        c->poses += !isnan(at[AT_ODOMETRY_COS_TILT]);
        c->tilted_poses += at[AT_ODOMETRY_COS_TILT] < 0.7;
    }
}

void stream_check_sensors(struct stream_check *check, const struct moments *m)
{
    struct references r;
    series level, vertical;
    make_references(&r, m, true);
    count_states(check, &r, m);
    if (moments_have(m, AT_FLOW)) {
        series_level(m, AT_FLOW, level);
        for (size_t i = 0; i < r.count; i++)
            level[i] *= m->flow_scale;
        add_in_body(&check->streams[STREAM_FLOW], &r, m, level);
    }
    if (moments_have(m, AT_VELOCITY)) {
        series_level(m, AT_VELOCITY, level);
        series_vertical(m, AT_VELOCITY + 2, vertical);
        add_in_world(&check->streams[STREAM_VELOCITY], &r, level, vertical);
    }
    if (moments_have(m, AT_ODOMETRY))
        add_odometry(&check->streams[STREAM_ODOMETRY], &r, m);
    add_climb(&check->streams[STREAM_HEIGHT], &r, m, AT_HEIGHT);
    add_climb(&check->streams[STREAM_BARO], &r, m, AT_BARO);
}

void stream_check_truth(struct stream_check *check, const struct moments *m, bool has_imu)
{
    struct references r;
    series level, vertical;
    make_references(&r, m, has_imu);
    rates_of(m, AT_TRUTH, level, vertical);
    add_in_world(&check->streams[STREAM_TRUTH], &r, level, vertical);
}
