#include "tests/support/made_group.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/attach.h"
#include "estimator/prior.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static struct motion first_report(enum aiding aiding, double height_m, double yaw_rad)
{
    return (struct motion){
        .height_m = height_m,
        .height_sigma_m = 0.1,
        .drift_mps = {0.01, 0.002},
        .jitter_mps = {0.03, 0.02},
        .aiding = aiding,
        .vertical_aiding = true,
        .imu = {.valid = true,
                .yaw_rad = yaw_rad,
                .drag_per_s = 0.35,
                .drag_sigma_per_s = 0.05,
                .accel_noise_mps = 0.03,
                .tilt_noise_rad = 0.001,
                .drag_noise_mps2 = 0.03,
                .gust_mps2 = 0.05},
    };
}

static void seat(struct made_group *g, int member, double sigma_m)
{
    struct hypothesis *pair = malloc(HYPOTHESIS_SIZE(2));
    struct epoch both = {.members = 2, .increments = {&g->increments[0], &g->increments[member]}};
    struct seed seed = {};
    assert(pair);
    for (int k = 0; k < 3; k++)
        seed.pos_m[k] = g->true_m[member][k] - g->true_m[0][k];
    mat3_add_diagonal(seed.cov_m2, square(sigma_m));
    prior_start(pair, &both, &seed, &g->workspace);
    if (member == 1)
        attach_self(g->h, g->epoch.members, pair);
    attach_peer(g->h, member, pair, &g->epoch, &g->workspace);
    g->epoch.increments[member] = &g->increments[member];
    free(pair);
}

struct made_group *made_group_new(int seed, int members, enum aiding aiding, double sigma_m)
{
    struct made_group *g = calloc(1, sizeof(*g));
    assert(g);
    g->rng.state = (uint64_t)seed;
    g->h = malloc(HYPOTHESIS_SIZE(members));
    g->epoch = (struct epoch){.members = members, .increments = {&g->increments[0]}};
    assert(g->h);
    for (int m = 0; m < members; m++) {
        double angle_rad = 2 * M_PI * m / members + rng_uniform(&g->rng, -0.3, 0.3);
        vec3_turn((double[3]){4, 0, rng_uniform(&g->rng, 2, 5)}, angle_rad, g->true_m[m]);
        struct motion report = first_report(aiding, g->true_m[m][2], rng_uniform(&g->rng, -M_PI, M_PI));
        increment_advance(&g->increments[m], &report, 0, 0);
        if (m > 0)
            seat(g, m, sigma_m);
    }
    return g;
}

void made_group_free(struct made_group *group)
{
    free(group->h);
    free(group);
}

void made_group_fly(struct made_group *g, double vel_mps[][3], double jitter_mps)
{
    g->epoch.number++;
    for (int m = 0; m < g->epoch.members; m++) {
        struct motion report = g->increments[m].end;
        for (int k = 0; k < 3; k++) {
            double error_mps = k < 2 ? jitter_mps * rng_normal(&g->rng) : 0;
            report.vel_mps[k] = vel_mps[m][k] + error_mps;
            report.total_m[k] += report.vel_mps[k] * EPOCH_S;
            g->true_m[m][k] += vel_mps[m][k] * EPOCH_S;
        }
        report.height_m += vel_mps[m][2] * EPOCH_S;
        increment_advance(&g->increments[m], &report, EPOCH_S, 0);
        for (int other = 0; other < m; other++) {
            double range_m =
                vec3_distance(g->true_m[m], g->true_m[other]) + RANGE_NOISE_M * rng_normal(&g->rng);
            g->epoch.ranges[edge_of(other, m)] =
                (struct edge_range){.range_m = (float)range_m, .variance_m2 = (float)square(RANGE_NOISE_M)};
        }
    }
}

struct hypothesis *hypothesis_copy(const struct hypothesis *h)
{
    struct hypothesis *copy = malloc(HYPOTHESIS_SIZE(h->members));
    assert(copy);
    return memcpy(copy, h, HYPOTHESIS_SIZE(h->members));
}
