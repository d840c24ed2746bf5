#include "tests/campaign/flight.h"

#include "base/geometry.h"
#include "tests/support/swarm.h"

#include <string.h>

#define STEPS_PER_S (NS_PER_S / ENGINE_STEP_NS)
#define STEP_QUANTILE 0.99

static void follow_spell(struct outcome *outcome, struct watch *watch, double t_s, uint32_t id,
                         double error_m)
{
    watch->worst_m = watch->misled_steps++ > 0 ? fmax(watch->worst_m, error_m) : error_m;
    double spell_s = ns_to_s(watch->misled_steps * ENGINE_STEP_NS);
    if (spell_s <= outcome->spell_s)
        return;
    outcome->spell_s = spell_s;
    outcome->spell_end_s = t_s;
    outcome->spell_error_m = watch->worst_m;
    outcome->spell_peer = id;
}

void judge_add(struct judge *judge, struct watch *watch, double t_s, const struct peer_estimate *estimate,
               const double truth_m[3])
{
    struct outcome *outcome = &judge->outcome;
    outcome->settled += t_s >= SETTLING_S;
    if (estimate->state != PEER_TRACKING) {
        *watch = (struct watch){0};
        return;
    }
    double error_m[3];
    for (int i = 0; i < 3; i++)
        error_m[i] = estimate->pos_enu_m[i] - truth_m[i];
    double distance_m = vec3_norm(error_m);
    outcome->available += t_s >= SETTLING_S;
    outcome->tracking++;
    outcome->beyond += !(distance_m <= estimate->bound_m);
    outcome->bound_sum_m += estimate->bound_m;
    if (distance_m <= SCORE_MISLED_M) {
        watch->misled_steps = 0;
    } else {
        outcome->misled++;
        follow_spell(outcome, watch, t_s, estimate->id, distance_m);
    }
    if (watch->was_tracking)
        judge->steps[(size_t)fmin(vec3_distance(error_m, watch->error_m) / STEP_BIN_M, STEP_BINS - 1)]++;
    watch->was_tracking = true;
    memcpy(watch->error_m, error_m, sizeof(error_m));
}

struct outcome judge_outcome(const struct judge *judge)
{
    struct outcome outcome = judge->outcome;
    double total = 0, below = 0;
    size_t bins = 0;
    for (size_t i = 0; i < STEP_BINS; i++)
        total += judge->steps[i];
    while (below < STEP_QUANTILE * total)
        below += judge->steps[bins++];
    outcome.step_m = total > 0 ? ((double)bins - 0.5) * STEP_BIN_M : NAN;
    return outcome;
}

static void print_trace(FILE *out, double t_s, const struct peer_estimate *e, const double truth_m[3])
{
    fprintf(out, "%5.0f s  peer %-3u %-10s  error %6.2f %6.2f %6.2f  bound %6.2f  %s", t_s, e->id,
            peer_state_name(e->state), e->pos_enu_m[0] - truth_m[0], e->pos_enu_m[1] - truth_m[1],
            e->pos_enu_m[2] - truth_m[2], e->bound_m, peer_reason_text(e->reason));
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
        if (e->sources[kind].present && !e->sources[kind].used)
            fprintf(out, " [%s ignored]", source_kind_name(kind));
    fputs(e->path_blocked ? " [path blocked]\n" : "\n", out);
}

struct outcome flight_run(const char *text, FILE *trace)
{
    struct swarm *swarm = swarm_new(text, nullptr);
    const struct scenario *scenario = sim_scenario(swarm_sim(swarm));
    const struct node_spec *self = scenario->nodes;
    while (self->is_anchor)
        self++;
    struct judge judge = {0};
    struct watch watches[SIM_MAX_NODES] = {0};
    for (int64_t step = 1; step * ENGINE_STEP_NS <= s_to_ns(scenario->duration_s); step++) {
        double t_s = ns_to_s(step * ENGINE_STEP_NS), truth_m[3];
        swarm_run(swarm, t_s);
        for (size_t i = 0; i < scenario->node_count; i++) {
            if (&scenario->nodes[i] == self)
                continue;
            struct peer_estimate estimate = swarm_estimate(swarm, self->id, scenario->nodes[i].id);
            swarm_relative(swarm, self->id, estimate.id, truth_m);
            judge_add(&judge, &watches[i], t_s, &estimate, truth_m);
            if (trace && step % STEPS_PER_S == 0)
                print_trace(trace, t_s, &estimate, truth_m);
        }
    }
    swarm_free(swarm);
    return judge_outcome(&judge);
}
