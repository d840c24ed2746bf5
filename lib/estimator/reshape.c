#include "estimator/reshape.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/transport.h"

#include <string.h>

constexpr double SPLIT_SIGMAS =
    M_SQRT1_2; /* how far each half lies from the middle: it keeps half the variance */

double reshape_width(const struct hypothesis *h, struct terms *direction)
{
    double pos[3], cov[9], across[2][3], spread[2][3];
    hypothesis_position(h, 1, pos, cov);
    double range_m = vec3_norm(pos) + 1e-9, level_m = hypot(pos[0], pos[1]) + 1e-9;
    memcpy(across[0], (double[3]){-pos[1] / level_m, pos[0] / level_m, 0}, sizeof(across[0]));
    vec3_cross((double[3]){pos[0] / range_m, pos[1] / range_m, pos[2] / range_m}, across[0], across[1]);
    for (int k = 0; k < 2; k++)
        mat3_apply(cov, across[k], spread[k]);
    double a = vec3_dot(across[0], spread[0]), b = vec3_dot(across[0], spread[1]),
           c = vec3_dot(across[1], spread[1]);
    double angle_rad = atan2(2 * b, a - c) / 2;
    double width =
        ((a + c) / 2 + hypot((a - c) / 2, b)) / (square(LINEAR_BEARING_RAD) * (square(range_m) + 1));
    direction->count = 0;
    for (int k = 0; k < 3; k++)
        terms_add(direction, member_state(1, POS + k),
                  cos(angle_rad) * across[0][k] + sin(angle_rad) * across[1][k]);

    int heading = member_state(1, HEADING);
    double heading_width = hypothesis_cov(h, heading, heading) / square(LINEAR_HEADING_RAD);
    if (heading_width > width)
        *direction = (struct terms){1, {heading}, {1}};
    return fmax(width, heading_width);
}

void reshape_split(struct hypothesis *parent, struct hypothesis *child, const struct terms *direction,
                   const struct epoch *epoch, struct workspace *workspace)
{
    parent->log_weight -= M_LN2;
    memcpy(child, parent, HYPOTHESIS_SIZE(parent->members));
    for (int side = 0; side < 2; side++) {
        struct hypothesis *h = side ? child : parent;
        struct kalman k = hypothesis_open(h, workspace);
        struct formation before = formation_of(k.x, epoch);
        double variance = kalman_project(&k, direction) / square(SPLIT_SIGMAS);
        kalman_update(&k, (side ? 1 : -1) * sqrt(variance), variance);
        kalman_commit(&k);
        transport_correction(&k, epoch, &before);
        hypothesis_close(h, &k);
    }
}

/* The step from `from` to `to` that transport_correction() would bend into the arc between them. */
static void straight_step(const struct formation *from, const struct formation *to, double *step)
{
    double turn_rad = formation_turn(from, to);
    for (int m = 1; m < from->members; m++) {
        double *moved_m = step + member_state(m, POS);
        vec3_turn(to->pos_m[m], -turn_rad, moved_m);
        for (int k = 0; k < 3; k++)
            moved_m[k] -= from->pos_m[m][k];
        moved_m[0] -= turn_rad * from->pos_m[m][1];
        moved_m[1] += turn_rad * from->pos_m[m][0];
    }
    if (from->members == 2) { /* so that the step's radial part is the change of range */
        const double *pos = from->pos_m[1];
        double *moved_m = step + member_state(1, POS), range_m = vec3_norm(pos) + 1e-9;
        double missing_m = vec3_norm(to->pos_m[1]) - range_m - vec3_dot(moved_m, pos) / range_m;
        for (int k = 0; k < 3; k++)
            moved_m[k] += missing_m * pos[k] / range_m;
    }
}

void reshape_merge(struct hypothesis *into, struct hypothesis *other, const struct epoch *epoch,
                   struct workspace *workspace)
{
    struct formation here = formation_of(into->values, epoch), there = formation_of(other->values, epoch);
    struct transport transport;
    struct kalman k = hypothesis_open(other, workspace);
    transport_between(&transport, &there, &here);
    kalman_transform(&k, transport_apply, &transport);
    hypothesis_close(other, &k);

    double step[STATES_MAX] = {0}, share = 1 / (1 + exp(into->log_weight - other->log_weight));
    for (int i = 0; i < k.n; i++)
        step[i] = other->values[i] - into->values[i];
    for (int m = 0; m < into->members; m++)
        step[member_state(m, HEADING)] = wrap_angle(step[member_state(m, HEADING)]);
    straight_step(&here, &there, step);
    float *cov = hypothesis_packed(into);
    const float *other_cov = hypothesis_packed(other);
    for (int i = 0; i < k.n; i++) {
        into->values[i] += share * step[i];
        for (int j = 0; j <= i; j++, cov++)
            *cov += (float)(share * (*other_cov++ - *cov + (1 - share) * step[i] * step[j]));
    }
    into->confirmed |= other->confirmed;
    into->placed |= other->placed && share > IGNORED_WEIGHT;
    into->provisional += share * (other->provisional - into->provisional);
    into->log_weight -= log1p(-share);
    k = hypothesis_open(into, workspace);
    transport_correction(&k, epoch, &here);
    hypothesis_close(into, &k);
}

void reshape_move(struct hypothesis *h, const double pos_m[3], const struct epoch *epoch,
                  struct workspace *workspace)
{
    struct formation here = formation_of(h->values, epoch), there = here;
    double step[STATES_OF(2)] = {0}, at_m[3], cov_m2[9], inverse[9], pull[3];
    memcpy(there.pos_m[1], pos_m, sizeof(double[3]));
    straight_step(&here, &there, step);
    hypothesis_position(h, 1, at_m, cov_m2);
    mat3_add_diagonal(cov_m2, square(RANGE_WANDER_M));
    mat3_invert(cov_m2, inverse);
    mat3_apply(inverse, step + member_state(1, POS), pull);
    for (int i = 0; i < STATES_OF(2); i++)
        for (int k = 0; k < 3; k++)
            h->values[i] += hypothesis_cov(h, i, member_state(1, POS + k)) * pull[k];
    memcpy(h->values + member_state(1, POS), pos_m, sizeof(double[3]));

    struct transport transport;
    struct kalman k = hypothesis_open(h, workspace);
    transport_between(&transport, &here, &there);
    kalman_transform(&k, transport_apply, &transport);
    hypothesis_close(h, &k);
}
