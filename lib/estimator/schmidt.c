#include "estimator/schmidt.h"

#include "base/geometry.h"
#include "base/tuning.h"

static bool sees_biases(const struct hypothesis *h, const struct epoch *epoch)
{
    for (int m = 1; m < epoch->members && epoch->members > 2; m++) {
        const struct member_fit *fit = &h->member_fit[m];
        if (epoch->increments[m] && (fit->excitation > EXCITED_SHARE || fit->grouped_s < BIAS_SETTLE_S))
            return true;
    }
    return false;
}

void schmidt_begin(struct schmidt *s, const struct hypothesis *h, const struct kalman *k,
                   const struct epoch *epoch)
{
    s->count = 0;
    if (sees_biases(h, epoch))
        return;
    for (int j = 1; j < epoch->members; j++)
        for (int i = 0; i < j; i++)
            s->states[s->count++] = edge_state(i, j, RANGE_BIAS);
    for (int a = 0; a < s->count; a++) {
        s->bias_m[a] = k->x[s->states[a]];
        for (int b = 0; b < s->count; b++)
            s->cov_m2[a][b] = kalman_row(k, s->states[a])[s->states[b]];
    }
}

void schmidt_hold_back(const struct schmidt *s, struct kalman *k)
{
    double held = 1 - BIAS_UPDATE_SHARE;
    for (int a = 0; a < s->count; a++) {
        double *row = kalman_row(k, s->states[a]);
        k->x[s->states[a]] += held * (s->bias_m[a] - k->x[s->states[a]]);
        for (int b = 0; b < s->count; b++)
            row[s->states[b]] += square(held) * (s->cov_m2[a][b] - row[s->states[b]]);
    }
}
