#include "estimator/transport.h"

#include "base/units.h"

#include <string.h>

struct formation formation_of(const double *x, const struct epoch *epoch)
{
    struct formation f = {.members = epoch->members};
    for (int m = 0; m < f.members; m++) {
        f.present[m] = epoch->increments[m];
        f.has_tilt[m] = f.present[m] && epoch->increments[m]->end.imu.valid;
        if (f.present[m])
            state_position(x, m, f.pos_m[m]);
    }
    return f;
}

static struct formation centred(const struct formation *f)
{
    struct formation c = *f;
    double sum[3] = {0}, count = 0;
    for (int m = 0; m < f->members; m++) {
        count += f->present[m];
        for (int k = 0; k < 3; k++)
            sum[k] += f->present[m] ? f->pos_m[m][k] : 0;
    }
    for (int m = 0; m < f->members; m++)
        for (int k = 0; k < 3; k++)
            c.pos_m[m][k] = f->present[m] ? f->pos_m[m][k] - sum[k] / count : 0;
    return c;
}

/* Sums over the members, level parts only: of a x b, a . b and a . a. */
static void moments(const struct formation *from, const struct formation *to, double *cross, double *dot,
                    double *size)
{
    struct formation a = centred(from), b = centred(to);
    *cross = 0;
    *dot = *size = NEAR_M2;
    for (int m = 0; m < a.members; m++) {
        *cross += a.pos_m[m][0] * b.pos_m[m][1] - a.pos_m[m][1] * b.pos_m[m][0];
        *dot += a.pos_m[m][0] * b.pos_m[m][0] + a.pos_m[m][1] * b.pos_m[m][1];
        *size += square(a.pos_m[m][0]) + square(a.pos_m[m][1]);
    }
}

double formation_turn(const struct formation *from, const struct formation *to)
{
    double cross, dot, size;
    moments(from, to, &cross, &dot, &size);
    return atan2(cross, dot);
}

/* By least squares: the inverse of the inertia, times the sum of position x error. */
static void fit_rotation(const struct formation *f, struct terms rotation[3])
{
    struct formation c = centred(f);
    double inertia[9] = {NEAR_M2, 0, 0, 0, NEAR_M2, 0, 0, 0, NEAR_M2}, inverse[9];
    for (int m = 0; m < c.members; m++) {
        mat3_add_diagonal(inertia, vec3_dot(c.pos_m[m], c.pos_m[m]));
        mat3_add_outer(inertia, c.pos_m[m], -1);
    }
    mat3_invert(inertia, inverse);
    for (size_t axis = 0; axis < 3; axis++) {
        rotation[axis].count = 0;
        for (int m = 1; m < c.members; m++) {
            double factors[3];
            vec3_cross(inverse + 3 * axis, c.pos_m[m], factors);
            for (int k = 0; k < 3 && c.present[m]; k++)
                terms_add(&rotation[axis], member_state(m, POS + k), factors[k]);
        }
    }
}

void transport_between(struct transport *t, const struct formation *from, const struct formation *to)
{
    double turn_rad = formation_turn(from, to);
    t->cosine = cos(turn_rad);
    t->sine = sin(turn_rad);
    t->turned = *from;
    for (int m = 0; m < from->members; m++) {
        vec3_turn(from->pos_m[m], turn_rad, t->turned.pos_m[m]);
        for (int k = 0; k < 3; k++)
            t->rest_m[m][k] = to->pos_m[m][k] - t->turned.pos_m[m][k];
    }
    fit_rotation(&t->turned, t->rotation);
}

void transport_apply(struct kalman *k, const void *context)
{
    static const int vectors[] = {POS, VEL, OFFSET, GUST, TILT, ACCEL_BIAS, TRIM};
    const struct transport *t = context;
    int spare = (int)KALMAN_STRIDE(k->n);
    for (int m = 0; m < t->turned.members && t->sine != 0; m++)
        for (size_t v = 0; v < ARRAY_LEN(vectors) && t->turned.present[m]; v++)
            if (vectors[v] != TILT || t->turned.has_tilt[m])
                kalman_turn_rows(k, member_state(m, vectors[v]), t->cosine, t->sine);
    for (int axis = 0; axis < 3; axis++)
        kalman_mix_row(k, spare + axis, 0, &t->rotation[axis]);
    for (int m = 1; m < t->turned.members; m++) {
        for (int axis = 0; axis < 3 && t->turned.present[m]; axis++) {
            int a = (axis + 1) % 3, b = (axis + 2) % 3;
            struct terms shear;
            shear.count = 0;
            terms_add(&shear, spare + a, t->rest_m[m][b]);
            terms_add(&shear, spare + b, -t->rest_m[m][a]);
            kalman_mix_row(k, member_state(m, POS + axis), 1, &shear);
        }
    }
}

/* A pair's range changes by the step's radial part alone, however far the height moves. */
static void keep_range(const double before_m[3], const double straight_m[3], double pos_m[3])
{
    double range_m = vec3_dot(before_m, straight_m) / (vec3_norm(before_m) + 1e-9);
    double level2 = square(pos_m[0]) + square(pos_m[1]), wanted2 = square(range_m) - square(pos_m[2]);
    double scale = sqrt(clamp(wanted2 / (level2 + 1e-9), 0.25, 1));
    pos_m[0] *= scale;
    pos_m[1] *= scale;
}

void transport_correction(struct kalman *k, const struct epoch *epoch, const struct formation *before)
{
    struct formation after = formation_of(k->x, epoch);
    struct transport transport;
    double cross, dot, size;
    moments(before, &after, &cross, &dot, &size);
    double turn_rad = cross / size;
    for (int m = 1; m < after.members; m++) {
        double *pos = after.pos_m[m], straight_m[3] = {pos[0], pos[1], pos[2]};
        if (!after.present[m])
            continue;
        pos[0] += turn_rad * before->pos_m[m][1];
        pos[1] -= turn_rad * before->pos_m[m][0];
        vec3_turn(pos, turn_rad, pos);
        if (after.members == 2)
            keep_range(before->pos_m[m], straight_m, pos);
        memcpy(k->x + member_state(m, POS), pos, sizeof(double[3]));
    }
    transport_between(&transport, before, &after);
    kalman_transform(k, transport_apply, &transport);
}
