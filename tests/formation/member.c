#include "tests/formation/member.h"

#include "base/geometry.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#define STALE_AFTER_S 0.25
#define REPORT_STEPS 3
#define GENTLE_LEVEL_MPS2 2.5    /* WPNAV_ACCEL */
#define GENTLE_VERTICAL_MPS2 1.0 /* WPNAV_ACCEL_Z */

struct member member_start(const struct mission *mission, size_t rank)
{
    struct member member = {.mission = mission, .pilot.plan = mission->plan};
    member.pilot.plan.rank = rank;
    return member;
}

static struct sribo_peer as_a_client_sees_it(const struct peer_estimate *estimate, double t_s, double yaw_rad)
{
    struct sribo_peer peer = {.id = estimate->id,
                              .state = (enum sribo_state)(SRIBO_STATE_RANGE_ONLY + estimate->state),
                              .reason = (enum sribo_reason)estimate->reason,
                              .usable = estimate->state == PEER_TRACKING,
                              .timestamp = t_s,
                              .range_m = estimate->range_m,
                              .own_yaw_rad = yaw_rad,
                              .heading_offset_rad = estimate->heading_offset_rad,
                              .range_age_s = estimate->range_age_s,
                              .motion_age_s = estimate->motion_age_s,
                              .bound_m = estimate->bound_m};
    memcpy(peer.position_m, estimate->pos_enu_m, sizeof(peer.position_m));
    memcpy(peer.velocity_mps, estimate->vel_enu_mps, sizeof(peer.velocity_mps));
    memcpy(peer.covariance_m2, estimate->cov_m2, sizeof(peer.covariance_m2));
    return peer;
}

static void mislead(const struct mission *mission, struct sribo_peer *peer)
{
    if (mission->mistaken != 0 && mission->mistaken != peer->id)
        return;
    vec3_turn(peer->position_m, mission->turn_rad, peer->position_m);
    for (int i = 0; i < 3; i++)
        peer->position_m[i] += mission->shift_m[i];
    if (mission->mistaken == 0) /* its whole world is turned */
        vec3_turn(peer->velocity_mps, mission->turn_rad, peer->velocity_mps);
}

/* A client keeps the last estimates of a daemon that has died. */
static void hear_daemon(struct member *member, struct swarm *swarm, bool misled)
{
    uint32_t id = member->pilot.plan.rank + 1, ids[ENGINE_MAX_PEERS];
    const struct engine *engine = swarm_engine(swarm, id);
    double t_s = sim_time_s(swarm_sim(swarm));
    if (!engine) {
        for (struct sribo_peer *peer = member->peers; peer < member->peers + member->peer_count; peer++) {
            peer->age_s = t_s - peer->timestamp;
            peer->stale = peer->age_s > STALE_AFTER_S;
            peer->usable &= !peer->stale;
        }
        return;
    }
    struct engine_status status;
    engine_status(engine, &status);
    member->peer_count = engine_peers(engine, ids);
    for (size_t i = 0; i < member->peer_count; i++) {
        struct peer_estimate estimate = swarm_estimate(swarm, id, ids[i]);
        member->peers[i] = as_a_client_sees_it(&estimate, t_s, status.yaw_rad);
        if (misled)
            mislead(member->mission, &member->peers[i]);
    }
}

static struct sribo_vehicle hear_autopilot(struct member *member, const struct sim *sim)
{
    size_t rank = member->pilot.plan.rank;
    struct sim_navigation *report = &member->report;
    if (member->steps % REPORT_STEPS == 0) {
        double north_rad = member->mission->north_rad[rank];
        *report = sim_navigation(sim, rank);
        member->report_s = sim_time_s(sim);
        vec3_turn(report->pos_enu_m, north_rad, report->pos_enu_m);
        vec3_turn(report->vel_enu_mps, north_rad, report->vel_enu_mps);
        report->yaw_rad += north_rad;
    }
    struct sribo_vehicle vehicle = {.timestamp = 1 + sim_time_s(sim), .yaw_rad = report->yaw_rad};
    for (int i = 0; i < 3; i++) {
        vehicle.position_m[i] =
            report->pos_enu_m[i] + report->vel_enu_mps[i] * (sim_time_s(sim) - member->report_s);
        vehicle.velocity_mps[i] = report->vel_enu_mps[i];
    }
    return vehicle;
}

static void take_setpoint(struct member *member, const double setpoint_mps[3])
{
    double *aim_mps = member->aim_mps;
    double level_mps = hypot(setpoint_mps[0] - aim_mps[0], setpoint_mps[1] - aim_mps[1]);
    for (int i = 0; i < 3; i++) {
        double change_mps = setpoint_mps[i] - aim_mps[i];
        double excess =
            (i < 2 ? level_mps / GENTLE_LEVEL_MPS2 : fabs(change_mps) / GENTLE_VERTICAL_MPS2) / STEP_S;
        aim_mps[i] += change_mps / (member->mission->gentle ? fmax(excess, 1) : 1);
    }
}

void member_step(struct member *member, struct swarm *swarm, bool misled)
{
    size_t rank = member->pilot.plan.rank, late = lround(member->mission->delay_s / STEP_S);
    hear_daemon(member, swarm, misled);
    struct sribo_vehicle vehicle = hear_autopilot(member, swarm_sim(swarm));
    if (pilot_step(&member->pilot, &vehicle, member->peers, member->peer_count))
        errx(EXIT_FAILURE, "%s", sribo_error());
    vec3_turn(member->pilot.command_enu_mps,
              member->mission->setpoint_turn_rad - member->mission->north_rad[rank],
              member->setpoints_mps[(member->steps + late) % MEMBER_QUEUE]);
    take_setpoint(member, member->setpoints_mps[member->steps++ % MEMBER_QUEUE]);
    if (sim_command(swarm_sim(swarm), rank, member->aim_mps))
        errx(EXIT_FAILURE, "drone %zu was given a velocity that cannot be flown", rank + 1);
}
