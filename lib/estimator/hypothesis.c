#include "estimator/hypothesis.h"

#include "base/geometry.h"
#include "base/units.h"

constexpr double FAR_APART = 100; /* a squared distance beyond which the rest is not worked out */
constexpr double EXACT = 1e-6;    /* stands in for a variance of zero */

void hypothesis_position(const struct hypothesis *h, int member, double pos_m[3], double cov_m2[9])
{
    int first = member_state(member, POS);
    state_position(h->values, member, pos_m);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            cov_m2[3 * i + j] = hypothesis_cov(h, first + i, first + j);
}

double hypothesis_heading(const struct hypothesis *h, int member, double *variance)
{
    const struct terms offset = {2, {member_state(member, HEADING), HEADING}, {1, -1}};
    *variance = hypothesis_covariance(h, &offset, &offset);
    return terms_apply(&offset, h->values);
}

void state_velocity(const double *x, const struct epoch *epoch, int member, double vel_mps[3],
                    struct terms terms[3])
{
    for (int k = 0; k < 3; k++)
        vel_mps[k] = terms[k].count = 0;
    for (int end = 0; end < 2; end++) {
        int m = end ? member : 0, vel = member_state(m, VEL), heading = member_state(m, HEADING);
        const double *mean = epoch->increments[m]->mean_mps;
        double sign = end ? 1 : -1, c = sign * cos(x[heading]), s = sign * sin(x[heading]);
        double own[2] = {mean[0] + x[vel], mean[1] + x[vel + 1]};
        const double turn[2][2] = {{c, -s}, {s, c}};
        for (int k = 0; k < 2; k++) {
            vel_mps[k] += turn[k][0] * own[0] + turn[k][1] * own[1];
            terms_add(&terms[k], vel, turn[k][0]);
            terms_add(&terms[k], vel + 1, turn[k][1]);
            terms_add(&terms[k], heading, turn[k][1] * own[0] - turn[k][0] * own[1]);
        }
        vel_mps[2] += sign * (mean[2] + x[vel + 2]);
        terms_add(&terms[2], vel + 2, sign);
    }
}

void accel_error_terms(const struct increment *in, int member, int axis, struct terms *terms)
{
    int tilt = member_state(member, TILT), bias = member_state(member, ACCEL_BIAS);
    double sign = axis ? -1 : 1;
    terms->count = 0;
    if (in->has_imu && axis < 2) {
        terms_add(terms, tilt + 1 - axis, sign * GRAVITY_MPS2);
        terms_add(terms, bias + axis, -in->yaw_cos);
        terms_add(terms, bias + 1 - axis, sign * in->yaw_sin);
    } else if (in->has_imu && !in->end.vertical_aiding) {
        terms_add(terms, bias + 2, -1);
    }
}

void state_accel_error(const double *x, const struct increment *in, int member, double accel_mps2[3])
{
    for (int k = 0; k < 3; k++) {
        struct terms terms;
        accel_error_terms(in, member, k, &terms);
        accel_mps2[k] = terms_apply(&terms, x);
    }
}

double hypothesis_covariance(const struct hypothesis *h, const struct terms *a, const struct terms *b)
{
    double sum = 0;
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            sum += a->factor[i] * b->factor[j] * hypothesis_cov(h, a->state[i], b->state[j]);
    return sum;
}

static double member_distance2(const struct hypothesis *const both[2], const struct epoch *epoch, int member)
{
    double pos[2][3], cov[2][9], vel[2][3], vel_var[3] = {EXACT, EXACT, EXACT};
    if (!fits_agree(&both[0]->member_fit[member], &both[1]->member_fit[member]))
        return INFINITY;
    for (int end = 0; end < 2; end++)
        hypothesis_position(both[end], member, pos[end], cov[end]);
    mat3_add_scaled(cov[0], cov[1], 1);
    mat3_add_diagonal(cov[0], EXACT);
    for (int k = 0; k < 3; k++)
        pos[0][k] -= pos[1][k];
    int heading = member_state(member, HEADING);
    double sum = mat3_mahalanobis(cov[0], pos[0]);
    sum += square(wrap_angle(both[0]->values[heading] - both[1]->values[heading])) /
           (hypothesis_cov(both[0], heading, heading) + hypothesis_cov(both[1], heading, heading) + EXACT);
    if (!(sum < FAR_APART))
        return isnan(sum) ? INFINITY : sum;
    for (int end = 0; end < 2; end++) {
        struct terms terms[3];
        state_velocity(both[end]->values, epoch, member, vel[end], terms);
        for (int k = 0; k < 3; k++)
            vel_var[k] += hypothesis_covariance(both[end], &terms[k], &terms[k]);
    }
    for (int k = 0; k < 3; k++)
        sum += square(vel[0][k] - vel[1][k]) / vel_var[k];
    return sum;
}

double hypothesis_distance2(const struct hypothesis *a, const struct hypothesis *b, const struct epoch *epoch)
{
    double most = 0;
    for (int m = 1; m < a->members && most < FAR_APART; m++)
        if (epoch->increments[m])
            most = fmax(most, member_distance2((const struct hypothesis *const[2]){a, b}, epoch, m));
    return most;
}
