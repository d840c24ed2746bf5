#include "clients/sribo-sim/judge.h"

#include "base/geometry.h"
#include "clients/sribo-formation/shape.h"

#include <err.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMED_M 0.5
#define STALE_AFTER_S 1.0 /* lenient, since the simulation shares the machine with its daemons */

static const struct sribo_peer unheard = {.position_m = {NAN, NAN, NAN}, .covariance_m2 = {NAN}};

static int subscribe(struct judge *judge, size_t self, const char *directory)
{
    const struct scenario *scenario = sim_scenario(live_sim(judge->live));
    char endpoint[PATH_MAX];
    snprintf(endpoint, sizeof(endpoint), "ipc://%s/%u/estimates", directory, scenario->nodes[self].id);
    struct sribo_options options = {.publish = endpoint, .stale_after_s = STALE_AFTER_S};
    if (sribo_open(&judge->clients[self], &options, sizeof(options))) {
        warnx("%s", sribo_error());
        return -EIO;
    }
    for (size_t peer = 0; peer < scenario->node_count; peer++)
        if (peer != self && scenario->nodes[peer].known != KNOWN_NOTHING) /* which can only be range-only */
            judge->sightings[judge->count++] =
                (struct sighting){.self = self, .peer = peer, .estimate = unheard, .first_tracking_s = NAN};
    return 0;
}

int judge_open(struct judge *judge, const struct live *live, const char *directory, bool has_shape)
{
    const struct scenario *scenario = sim_scenario(live_sim(live));
    *judge = (struct judge){.live = live, .has_shape = has_shape, .formed_s = NAN, .closest_m = INFINITY};
    judge->sightings = calloc(scenario->node_count * scenario->node_count, sizeof(*judge->sightings));
    if (!judge->sightings) {
        warnx("out of memory");
        return -ENOMEM;
    }
    for (size_t i = 0; i < scenario->node_count; i++)
        if (!scenario->nodes[i].is_anchor && subscribe(judge, i, directory))
            return -EIO;
    return 0;
}

void judge_close(struct judge *judge)
{
    for (size_t i = 0; i < SIM_MAX_NODES; i++)
        sribo_close(judge->clients[i]);
    free(judge->sightings);
}

static struct sribo_peer latest(const struct sribo_client *client, uint32_t id)
{
    struct sribo_peer peers[SRIBO_MAX_PEERS];
    int count = sribo_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers));
    for (int i = 0; i < count; i++)
        if (peers[i].id == id && !peers[i].stale)
            return peers[i];
    return unheard;
}

static void sight(const struct judge *judge, struct sighting *sighting)
{
    const struct sim *sim = live_sim(judge->live);
    const struct sribo_peer *estimate = &sighting->estimate;
    double vel_mps[3];
    sighting->estimate = latest(judge->clients[sighting->self], sim_scenario(sim)->nodes[sighting->peer].id);
    sim_relative(sim, sighting->self, sighting->peer, sighting->truth_enu_m, vel_mps);
    for (int i = 0; estimate->state != SRIBO_STATE_UNKNOWN && i < 3; i++)
        sighting->truth_enu_m[i] += vel_mps[i] * (estimate->timestamp - live_timestamp(judge->live));
    if (estimate->usable && isnan(sighting->first_tracking_s))
        sighting->first_tracking_s = sim_time_s(sim);
    if (sim_time_s(sim) >= JUDGE_SETTLE_S)
        tally_add(&sighting->tally, sighting->truth_enu_m, estimate->position_m, estimate->covariance_m2,
                  estimate->bound_m, estimate->usable);
}

static void judge_formation(struct judge *judge)
{
    const struct sim *sim = live_sim(judge->live);
    size_t count = sim_scenario(sim)->node_count;
    double positions_m[3 * SIM_MAX_NODES];
    for (size_t i = 0; i < count; i++) {
        struct sim_truth truth;
        sim_truth(sim, i, &truth);
        memcpy(&positions_m[3 * i], truth.body.pos_enu_m, sizeof(truth.body.pos_enu_m));
        for (size_t k = 0; k < i; k++)
            judge->closest_m =
                fmin(judge->closest_m, vec3_distance(&positions_m[3 * i], &positions_m[3 * k]));
    }
    judge->shape_error_m = shape_error_m(positions_m, count, SHAPE_SPACING_M);
    if (isnan(judge->formed_s) && judge->shape_error_m < FORMED_M)
        judge->formed_s = sim_time_s(sim);
    if (!isnan(judge->formed_s)) {
        judge->shape_square_sum_m2 += square(judge->shape_error_m);
        judge->shape_samples++;
    }
}

void judge_update(struct judge *judge)
{
    for (size_t i = 0; i < SIM_MAX_NODES; i++)
        if (judge->clients[i])
            sribo_receive(judge->clients[i], 0);
    for (size_t i = 0; i < judge->count; i++)
        sight(judge, &judge->sightings[i]);
    if (judge->has_shape)
        judge_formation(judge);
}

double sighting_error_m(const struct sighting *sighting)
{
    return vec3_distance(sighting->estimate.position_m, sighting->truth_enu_m);
}

double sighting_sigma_m(const struct sighting *sighting)
{
    const double *cov = sighting->estimate.covariance_m2;
    return sqrt(cov[0] + cov[4] + cov[8]);
}
