/* The formation controller closing the loop through real engines, on virtual time. */
#include "base/geometry.h"
#include "clients/sribo-formation/pilot.h"
#include "clients/sribo-formation/shape.h"
#include "tests/support/runner.h"
#include "tests/support/swarm.h"

#include <stdio.h>
#include <string.h>

#define MEMBERS 5
#define STEP_S 0.04

struct flight {
    struct swarm *swarm;
    struct pilot pilots[MEMBERS];
    double closest_m;
};

/* Over one span of time. */
struct outcome {
    double shape_rms_m;
    double travelled_m;
};

static struct flight start(int seed, const char *faults)
{
    char scenario[300];
    snprintf(scenario, sizeof(scenario),
             "seed %d; world spacing=4.5 gust=0.2; drone 1-5 path=commanded sensors=flow,height,baro; %s",
             seed, faults);
    struct flight flight = {swarm_new(scenario, &(struct swarm_options){.all_observe = true}),
                            .closest_m = INFINITY};
    for (size_t rank = 0; rank < MEMBERS; rank++)
        flight.pilots[rank].plan =
            (struct plan){MEMBERS, {1, 2, 3, 4, 5}, rank, SHAPE_SPACING_M, 2, .travel_enu_mps = {0.3, 0, 0}};
    return flight;
}

static struct sribo_peer as_a_client_sees_it(struct peer_estimate estimate)
{
    struct sribo_peer peer = {.id = estimate.id,
                              .state = (enum sribo_state)(SRIBO_STATE_RANGE_ONLY + estimate.state),
                              .usable = estimate.state == PEER_TRACKING,
                              .range_m = estimate.range_m,
                              .range_age_s = estimate.range_age_s};
    memcpy(peer.position_m, estimate.pos_enu_m, sizeof(peer.position_m));
    memcpy(peer.velocity_mps, estimate.vel_enu_mps, sizeof(peer.velocity_mps));
    memcpy(peer.covariance_m2, estimate.cov_m2, sizeof(peer.covariance_m2));
    return peer;
}

static void steer(struct flight *flight, uint32_t id)
{
    struct sribo_peer peers[MEMBERS];
    size_t count = 0;
    for (uint32_t peer = 1; peer <= MEMBERS; peer++)
        if (peer != id)
            peers[count++] = as_a_client_sees_it(swarm_estimate(flight->swarm, id, peer));
    pilot_step(&flight->pilots[id - 1], peers, count, STEP_S);
    if (sim_command(swarm_sim(flight->swarm), id - 1, flight->pilots[id - 1].command_enu_mps))
        ck_abort_msg("drone %u was given a velocity that cannot be flown", id);
}

/* Flies one step, and returns the true shape error. */
static double step(struct flight *flight)
{
    double positions_m[3 * MEMBERS];
    for (uint32_t id = 1; id <= MEMBERS; id++)
        steer(flight, id);
    swarm_run(flight->swarm, sim_time_s(swarm_sim(flight->swarm)) + STEP_S);
    for (uint32_t i = 0; i < MEMBERS; i++) {
        struct sim_truth truth = swarm_truth(flight->swarm, i + 1);
        memcpy(&positions_m[3 * i], truth.body.pos_enu_m, sizeof(truth.body.pos_enu_m));
        for (size_t k = 0; k < i; k++)
            flight->closest_m =
                fmin(flight->closest_m, vec3_distance(&positions_m[3 * i], &positions_m[3 * k]));
    }
    return shape_error_m(positions_m, MEMBERS, SHAPE_SPACING_M);
}

static struct outcome fly(struct flight *flight, double until_s)
{
    double squares_m2 = 0, start_m = swarm_truth(flight->swarm, 1).body.pos_enu_m[0];
    int steps = 0;
    for (; sim_time_s(swarm_sim(flight->swarm)) < until_s; steps++)
        squares_m2 += square(step(flight));
    return (struct outcome){sqrt(squares_m2 / steps),
                            swarm_truth(flight->swarm, 1).body.pos_enu_m[0] - start_m};
}

START_TEST(the_ring_stops_for_an_outage_and_then_goes_on)
{
    struct flight flight = start(1, "fault range-outage from=60 to=75");
    fly(&flight, 40);
    ck_assert_double_lt(fly(&flight, 60).shape_rms_m, 0.5);
    fly(&flight, 67);
    ck_assert_double_lt(fabs(fly(&flight, 75).travelled_m), 0.5);
    fly(&flight, 95);
    struct outcome after = fly(&flight, 120);
    ck_assert_double_lt(after.shape_rms_m, 0.5);
    ck_assert_double_gt(after.travelled_m, 4);
    ck_assert_double_gt(flight.closest_m, 0.5);
    swarm_free(flight.swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_ring_stops_for_an_outage_and_then_goes_on);
}
