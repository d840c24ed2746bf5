/* A simulated swarm on virtual time: one engine per drone, fed by lib/sim and exchanging real link packets
 * within the radio's budget. Nodes are named by id. Misuse, such as a bad scenario, aborts with a message.
 *
 *     struct swarm *swarm = swarm_new("drone 1-5 sensors=flow,height; fault packet-loss size=0.3", NULL);
 *     swarm_run(swarm, 20);
 *     struct score score = swarm_run(swarm, 60);
 *     ck_assert_msg(score.rmse_m < 0.5 && score.inside > 0.85, "%s", score_text(score));
 *     swarm_free(swarm);
 */
#ifndef SRIBO_TESTS_SWARM_H
#define SRIBO_TESTS_SWARM_H

#include "engine/engine.h"
#include "link/link.h"
#include "sim/score.h"
#include "sim/sim.h"

/* One call that changed an observer's engine. Repeating them on a new engine repeats its work exactly. */
struct swarm_call {
    enum {
        CALL_NEW,
        CALL_SAMPLE,
        CALL_MESSAGE,
        CALL_WRITE_BODY,
        CALL_STEP
    } kind;
    int64_t now_ns;
    union {
        struct engine_settings settings;
        struct sample sample;
        struct link_message message;
        size_t room;
    };
};

/* All zero, or NULL, gives the defaults. */
struct swarm_options {
    /* By default only the first drone estimates its peers; the others just send, which costs far less. */
    bool all_observe;
    bool keyed;          /* authenticate the packets, which leaves less room in them */
    uint32_t old_sender; /* the id of a drone whose packets end where the first release's do */
    /* May change the settings that the scenario gives each new engine: id, drag, antenna, anchors, and
     * HEADING_UNKNOWN if any drone has a `heading`. */
    void (*configure)(struct engine_settings *settings, void *context);
    void (*tap)(uint32_t id, const struct swarm_call *call, void *context);
    void *context;
};

struct swarm;

struct swarm *swarm_new(const char *scenario, const struct swarm_options *options);
void swarm_free(struct swarm *swarm);

/* Flies on until that time, whatever the scenario's duration. Five times a second it judges each running
 * observer's estimate of every other node, and it returns their score over this span alone. */
struct score swarm_run(struct swarm *swarm, double until_s);
/* A part of the last span's score. Either id may be ANY_NODE. */
struct score swarm_score(const struct swarm *swarm, uint32_t self, uint32_t peer);
/* Flies on until `peer` (ANY_NODE: every peer) is in `state` for `self`. Returns false if until_s came first.
 */
bool swarm_run_until(struct swarm *swarm, uint32_t self, uint32_t peer, enum peer_state state,
                     double until_s);

/* The present estimate; PEER_LOST and NaN if the engine does not know the peer, or is stalled. */
struct peer_estimate swarm_estimate(const struct swarm *swarm, uint32_t self, uint32_t peer);
/* How far that estimate is from the truth; NaN without a position. */
double swarm_error_m(const struct swarm *swarm, uint32_t self, uint32_t peer);
/* What that estimate should be. */
void swarm_relative(const struct swarm *swarm, uint32_t self, uint32_t peer, double pos_enu_m[3]);
struct sim_truth swarm_truth(const struct swarm *swarm, uint32_t id);

/* Both are NULL while the drone is off, and new after a reboot. */
struct engine *swarm_engine(const struct swarm *swarm, uint32_t id);
struct link *swarm_link(const struct swarm *swarm, uint32_t id);
struct sim *swarm_sim(const struct swarm *swarm);

/* One line with every figure, valid until the next call. */
const char *score_text(struct score score);

#endif
