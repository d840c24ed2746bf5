#include "estimator/attach.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/prior.h"

#include <math.h>
#include <string.h>

#define PAIR_STATES STATES_OF(2)
#define PEER_STATES (PAIR_STATES - MEMBER_STATES)
#define RIDGE 0.005 /* keeps a nearly singular covariance from giving wild factors */

void attach_self(struct hypothesis *group, int members, const struct hypothesis *pair)
{
    memset(group, 0, HYPOTHESIS_SIZE(members));
    group->members = members;
    group->member_fit[0] = pair->member_fit[0];
    memcpy(group->values, pair->values, MEMBER_STATES * sizeof(double));
    memcpy(hypothesis_packed(group), hypothesis_packed(pair), PACKED_LEN(MEMBER_STATES) * sizeof(float));
}

/* Sweeps out this robot's states. A peer's row then holds its regression on them, and after that what is left
 * of its covariance. */
static void regress(const struct hypothesis *pair, double a[PAIR_STATES][PAIR_STATES])
{
    for (int i = 0; i < PAIR_STATES; i++)
        for (int j = 0; j < PAIR_STATES; j++)
            a[i][j] = hypothesis_cov(pair, i, j);
    for (int p = 0; p < MEMBER_STATES; p++)
        a[p][p] += RIDGE * fmin(a[p][p], 1) + 1e-12;
    for (int p = 0; p < MEMBER_STATES; p++) {
        for (int i = 0; i < PAIR_STATES; i++) {
            if (i == p)
                continue;
            a[i][p] /= a[p][p];
            for (int j = 0; j < PAIR_STATES; j++)
                a[i][j] -= j == p ? 0 : a[i][p] * a[p][j];
        }
        for (int j = 0; j < PAIR_STATES; j++)
            a[p][j] /= j == p ? 1 : a[p][p];
        a[p][p] = -1 / a[p][p];
    }
}

struct regression {
    int first;
    double (*rows)[PAIR_STATES];
};

static void apply_regression(struct kalman *k, const void *context)
{
    const struct regression *r = context;
    for (int i = 0; i < PEER_STATES; i++) {
        struct terms terms = {0};
        for (int j = 0; j < MEMBER_STATES; j++)
            terms_add(&terms, j, r->rows[i][j]);
        kalman_mix_row(k, r->first + i, 0, &terms);
    }
}

void attach_peer(struct hypothesis *group, int member, const struct hypothesis *pair,
                 const struct epoch *epoch, struct workspace *workspace)
{
    double swept[PAIR_STATES][PAIR_STATES];
    struct regression r = {member_state(member, 0), swept + MEMBER_STATES};
    regress(pair, swept);
    struct kalman k = hypothesis_open(group, workspace);
    kalman_transform(&k, apply_regression, &r);
    for (int i = 0; i < PEER_STATES; i++) {
        k.x[r.first + i] = pair->values[MEMBER_STATES + i];
        for (int j = 0; j < MEMBER_STATES && i >= VEL; j++)
            k.x[r.first + i] += r.rows[i][j] * (k.x[j] - pair->values[j]);
        for (int j = 0; j < PEER_STATES; j++)
            kalman_row(&k, r.first + i)[r.first + j] += r.rows[i][MEMBER_STATES + j];
    }
    /* If only the peers have a level, each pair has its own idea of this robot's height above it. */
    int up = POS + 2;
    if (kalman_row(&k, up)[up] < square(LEVEL_SPREAD_MOST_M))
        k.x[r.first + up] += r.rows[up][up] * (k.x[up] - pair->values[up]);
    group->placed |= pair->placed;
    group->member_fit[member] = pair->member_fit[1];
    group->edge_fit[edge_of(0, member)] = pair->edge_fit[0];
    for (int m = 1; m < epoch->members; m++)
        if (m != member && epoch->increments[m])
            prior_start_edge(group, &k, m < member ? m : member, m < member ? member : m);
    hypothesis_close(group, &k);
}

void detach_peer(struct hypothesis *group, int member)
{
    int n = STATES_OF(group->members);
    for (int state = member_state(member, 0); state < member_state(member + 1, 0); state++) {
        group->values[state] = 0;
        for (int i = 0; i < n; i++)
            hypothesis_packed(group)[packed_index(state, i)] = 0;
    }
}
