/* One member of a simulated formation: the real controller, between its engine and its simulated autopilot.
 */
#ifndef SRIBO_TESTS_FORMATION_MEMBER_H
#define SRIBO_TESTS_FORMATION_MEMBER_H

#include "tests/formation/mission.h"
#include "tests/support/swarm.h"

#define STEP_S 0.04
#define MEMBER_QUEUE 16 /* setpoints on their way */

struct member {
    const struct mission *mission;
    struct pilot pilot;
    struct sribo_peer peers[MISSION_MEMBERS_MAX];
    size_t peer_count;
    struct sim_navigation report; /* the autopilot's latest, in its own axes */
    double report_s;
    size_t steps;
    double aim_mps[3]; /* the autopilot's, in the daemon's axes */
    double setpoints_mps[MEMBER_QUEUE][3];
};

/* The mission must outlive it. End with pilot_stand_by(). */
struct member member_start(const struct mission *mission, size_t rank);
/* Steers for the next STEP_S. While `misled`, its estimates are as wrong as the mission says. */
void member_step(struct member *member, struct swarm *swarm, bool misled);

#endif
