#include "tests/support/swarm.h"

#include "base/geometry.h"
#include "engine/body.h"
#include "link/budget.h"
#include "sim/briefing.h"
#include "tests/support/backlog.h"

#include <stdio.h>
#include <stdlib.h>

#define STEP_TICKS (ENGINE_STEP_NS / SIM_TICK_NS)
#define JUDGE_TICKS (SIM_TICK_HZ / 5)
#define RADIO_BAUD 921600

struct member {
    struct swarm *swarm;
    const struct node_spec *spec;
    bool observes;
    struct engine *engine;
    struct link *link;
    int64_t next_packet_tick;
    uint32_t crashes;

    int64_t stalled_ticks; /* 0 while it runs */
    struct backlog backlog;
    struct rng wakings;
};

struct swarm {
    struct swarm_options options;
    struct sim *sim;
    struct link_budget budget;
    size_t count;
    struct member members[SIM_MAX_NODES];
    struct tally *tallies; /* by observer, then by peer */
};

static void require(bool condition, const char *otherwise)
{
    if (condition)
        return;
    fprintf(stderr, "swarm: %s\n", otherwise);
    abort();
}

static size_t index_of(const struct swarm *swarm, uint32_t id)
{
    int index = scenario_find(sim_scenario(swarm->sim), id);
    require(index >= 0, "the scenario has no node with that id");
    return (size_t)index;
}

static struct sim_truth truth_of(const struct member *member)
{
    struct sim_truth truth;
    sim_truth(member->swarm->sim, (size_t)(member - member->swarm->members), &truth);
    return truth;
}

static bool tapped(const struct member *member)
{
    return member->observes && member->swarm->options.tap;
}

static void tap(const struct member *member, struct swarm_call call)
{
    call.now_ns = truth_of(member).clock_ns;
    member->swarm->options.tap(member->spec->id, &call, member->swarm->options.context);
}

static void on_message(void *context, const struct link_message *message)
{
    struct member *member = context;
    if (tapped(member))
        tap(member, (struct swarm_call){.kind = CALL_MESSAGE, .message = *message});
    if (member->observes)
        engine_add_message(member->engine, truth_of(member).clock_ns, message);
}

static struct engine_settings settings_for(const struct member *member)
{
    const struct swarm_options *options = &member->swarm->options;
    struct engine_settings settings = engine_default_settings();
    require(briefing_settings(member->swarm->sim, (size_t)(member - member->swarm->members), &settings) == 0,
            "too many anchors");
    if (options->configure)
        options->configure(&settings, options->context);
    return settings;
}

static void switch_on(struct member *member, uint32_t boots)
{
    static const uint8_t key[LINK_KEY_SIZE] = {1};
    struct engine_settings settings = settings_for(member);
    struct rng boot = {(uint64_t)member->spec->id << 32 | boots};
    if (tapped(member))
        tap(member, (struct swarm_call){.kind = CALL_NEW, .settings = settings});
    member->engine = engine_new(&settings);
    member->link = link_new(&(struct link_settings){.self_id = settings.self_id,
                                                    .boot_id = (uint32_t)rng_next(&boot),
                                                    .key = member->swarm->options.keyed ? key : nullptr,
                                                    .deliver = on_message,
                                                    .context = member});
    require(member->engine && member->link, "out of memory");
    member->next_packet_tick = sim_tick(member->swarm->sim) + (int64_t)(rng_next(&boot) % 10);
}

static void switch_off(struct member *member)
{
    if (!member->engine)
        return;
    engine_free(member->engine);
    link_free(member->link);
    member->engine = nullptr;
    member->link = nullptr;
    member->stalled_ticks = 0;
    backlog_clear(&member->backlog);
}

static void take_sample(void *context, size_t node, const struct sample *sample)
{
    struct member *member = &((struct swarm *)context)->members[node];
    if (!member->engine)
        return;
    if (tapped(member))
        tap(member, (struct swarm_call){.kind = CALL_SAMPLE, .sample = *sample});
    engine_add_sample(member->engine, sample);
}

static void take_data(void *context, size_t node, const struct air_block *block)
{
    struct member *member = &((struct swarm *)context)->members[node];
    if (member->link && (member->observes || member->swarm->options.keyed))
        link_receive_stream(member->link, truth_of(member).clock_ns, block->sender_id, block->bytes,
                            block->len);
}

static const struct fault *stall_of(const struct member *member)
{
    return fault_on_node(sim_faults(member->swarm->sim), FAULT_STALL, member->spec->id);
}

static bool is_stalled(const struct member *member)
{
    return member->engine && (member->stalled_ticks > 0 || stall_of(member));
}

static bool ports_have_room(const struct member *member)
{
    const struct fault *stall = stall_of(member);
    return !stall || (double)member->stalled_ticks < stall->size * SIM_TICK_HZ;
}

static void on_sample(void *context, size_t node, const struct sample *sample)
{
    struct member *member = &((struct swarm *)context)->members[node];
    if (!is_stalled(member))
        take_sample(context, node, sample);
    else if (ports_have_room(member))
        backlog_add_sample(&member->backlog, sample);
}

static void on_data(void *context, size_t node, const struct air_block *block)
{
    struct member *member = &((struct swarm *)context)->members[node];
    if (!is_stalled(member))
        take_data(context, node, block);
    else if (ports_have_room(member))
        backlog_add_block(&member->backlog, block);
}

static void send_packet(struct swarm *swarm, size_t index, int64_t now_ns)
{
    struct member *member = &swarm->members[index];
    uint8_t body[LINK_PACKET_MAX], packet[LINK_PACKET_MAX];
    size_t room = link_body_room(member->link, swarm->budget.packet_size);
    if (tapped(member))
        tap(member, (struct swarm_call){.kind = CALL_WRITE_BODY, .room = room});
    size_t body_len = engine_write_body(member->engine, now_ns, body, room);
    struct body sent;
    if (member->spec->id == swarm->options.old_sender && body_decode(body, body_len, nullptr, &sent) == 0 &&
        body_has_motion(&sent)) {
        sent.motion.imu.valid = false;
        body_len = body_size(&sent) - 1;
    }
    sim_send(swarm->sim, index, packet, link_wrap(member->link, now_ns, body, body_len, packet));
    member->next_packet_tick =
        sim_tick(swarm->sim) + (swarm->budget.interval_ns + SIM_TICK_NS - 1) / SIM_TICK_NS;
}

static void step_engine(struct member *member, int64_t now_ns)
{
    do {
        if (tapped(member))
            tap(member, (struct swarm_call){.kind = CALL_STEP});
    } while (engine_step(member->engine, now_ns));
}

/* A daemon's timers may fire before it has read its ports, or after. Samples keep their time, as their
 * devices stamp them, but packets seem to have come just now. */
static void wake(struct swarm *swarm, size_t index, int64_t now_ns)
{
    struct member *member = &swarm->members[index];
    if (chance(&member->wakings, 0.5)) {
        step_engine(member, now_ns);
        send_packet(swarm, index, now_ns);
    }
    backlog_drain(&member->backlog, index, &(struct sim_sink){take_sample, take_data, swarm});
    step_engine(member, now_ns);
    member->stalled_ticks = 0;
}

static void serve(struct swarm *swarm, size_t index)
{
    struct member *member = &swarm->members[index];
    struct sim_truth truth = truth_of(member);
    bool crashed = fault_on_node(sim_faults(swarm->sim), FAULT_CRASH, member->spec->id);
    member->crashes += crashed && member->engine;
    if (member->spec->is_anchor || !truth.powered || crashed) {
        switch_off(member);
        return;
    }
    if (!member->engine)
        switch_on(member, truth.boots + member->crashes);
    if (stall_of(member)) {
        member->stalled_ticks++;
        return;
    }
    if (member->stalled_ticks > 0)
        wake(swarm, index, truth.clock_ns);
    else if (sim_tick(swarm->sim) % STEP_TICKS == 0)
        step_engine(member, truth.clock_ns);
    if (sim_tick(swarm->sim) >= member->next_packet_tick)
        send_packet(swarm, index, truth.clock_ns);
}

static void judge(struct swarm *swarm, size_t self)
{
    for (size_t peer = 0; peer < swarm->count; peer++) {
        if (peer == self)
            continue;
        double pos_m[3], vel_mps[3];
        struct peer_estimate estimate =
            swarm_estimate(swarm, swarm->members[self].spec->id, swarm->members[peer].spec->id);
        sim_relative(swarm->sim, self, peer, pos_m, vel_mps);
        tally_add(&swarm->tallies[self * swarm->count + peer], pos_m, estimate.pos_enu_m, estimate.cov_m2,
                  estimate.bound_m, estimate.state == PEER_TRACKING);
    }
}

static void advance(struct swarm *swarm)
{
    sim_step(swarm->sim, &(struct sim_sink){on_sample, on_data, swarm});
    for (size_t i = 0; i < swarm->count; i++) {
        serve(swarm, i);
        if (sim_tick(swarm->sim) % JUDGE_TICKS == 0 && swarm->members[i].observes &&
            swarm->members[i].engine && !is_stalled(&swarm->members[i]))
            judge(swarm, i);
    }
}

static struct sim *start_sim(const char *text)
{
    struct scenario scenario;
    struct scenario_error error;
    require(scenario_parse(text, &scenario, &error) == 0, error.text);
    return sim_new(&scenario);
}

struct swarm *swarm_new(const char *scenario, const struct swarm_options *options)
{
    struct swarm *swarm = calloc(1, sizeof(*swarm));
    require(swarm != nullptr, "out of memory");
    if (options)
        swarm->options = *options;
    swarm->sim = start_sim(scenario);
    require(swarm->sim != nullptr, "out of memory");
    swarm->count = sim_scenario(swarm->sim)->node_count;
    swarm->tallies = calloc(swarm->count * swarm->count, sizeof(*swarm->tallies));
    require(swarm->tallies != nullptr, "out of memory");
    swarm->budget = link_budget(&(struct link_line){.baud = RADIO_BAUD,
                                                    .cycle_hz = scenario_range_hz(sim_scenario(swarm->sim)),
                                                    .nodes = (unsigned)swarm->count,
                                                    .keyed = swarm->options.keyed});
    bool next_observes = true;
    for (size_t i = 0; i < swarm->count; i++) {
        const struct node_spec *spec = &sim_scenario(swarm->sim)->nodes[i];
        swarm->members[i] = (struct member){.swarm = swarm, .spec = spec, .observes = next_observes};
        swarm->members[i].wakings = (struct rng){(uint64_t)sim_scenario(swarm->sim)->seed << 32 | spec->id};
        next_observes = next_observes && (spec->is_anchor || swarm->options.all_observe);
    }
    for (size_t i = 0; i < swarm->count; i++)
        serve(swarm, i);
    return swarm;
}

void swarm_free(struct swarm *swarm)
{
    for (size_t i = 0; i < swarm->count; i++)
        switch_off(&swarm->members[i]);
    sim_free(swarm->sim);
    free(swarm->tallies);
    free(swarm);
}

static bool before(const struct swarm *swarm, double t_s)
{
    return sim_tick(swarm->sim) < llround(t_s * SIM_TICK_HZ);
}

struct score swarm_run(struct swarm *swarm, double until_s)
{
    for (size_t i = 0; i < swarm->count * swarm->count; i++)
        swarm->tallies[i] = (struct tally){0};
    while (before(swarm, until_s))
        advance(swarm);
    return swarm_score(swarm, ANY_NODE, ANY_NODE);
}

static bool chosen(const struct swarm *swarm, size_t index, uint32_t id)
{
    return id == ANY_NODE || index == index_of(swarm, id);
}

struct score swarm_score(const struct swarm *swarm, uint32_t self, uint32_t peer)
{
    struct tally sum = {0};
    for (size_t i = 0; i < swarm->count * swarm->count; i++)
        if (chosen(swarm, i / swarm->count, self) && chosen(swarm, i % swarm->count, peer))
            tally_merge(&sum, &swarm->tallies[i]);
    return tally_score(&sum);
}

static bool in_state(const struct swarm *swarm, uint32_t self, uint32_t peer, enum peer_state state)
{
    for (size_t i = 0; i < swarm->count; i++) {
        uint32_t id = swarm->members[i].spec->id;
        if (id != self && chosen(swarm, i, peer) && swarm_estimate(swarm, self, id).state != state)
            return false;
    }
    return true;
}

bool swarm_run_until(struct swarm *swarm, uint32_t self, uint32_t peer, enum peer_state state, double until_s)
{
    while (!in_state(swarm, self, peer, state)) {
        if (!before(swarm, until_s))
            return false;
        for (int i = 0; i < STEP_TICKS; i++)
            advance(swarm);
    }
    return true;
}

struct peer_estimate swarm_estimate(const struct swarm *swarm, uint32_t self, uint32_t peer)
{
    const struct member *member = &swarm->members[index_of(swarm, self)];
    require(member->observes, "that drone does not estimate its peers: set all_observe");
    struct peer_estimate estimate;
    if (member->engine && !is_stalled(member) &&
        engine_estimate(member->engine, peer, truth_of(member).clock_ns, &estimate) == 0)
        return estimate;
    return (struct peer_estimate){
        .id = peer, .state = PEER_LOST, .pos_enu_m = {NAN, NAN, NAN}, .bound_m = NAN, .range_m = NAN};
}

double swarm_error_m(const struct swarm *swarm, uint32_t self, uint32_t peer)
{
    double truth_m[3];
    struct peer_estimate estimate = swarm_estimate(swarm, self, peer);
    swarm_relative(swarm, self, peer, truth_m);
    return vec3_distance(estimate.pos_enu_m, truth_m);
}

void swarm_relative(const struct swarm *swarm, uint32_t self, uint32_t peer, double pos_enu_m[3])
{
    double vel_mps[3];
    sim_relative(swarm->sim, index_of(swarm, self), index_of(swarm, peer), pos_enu_m, vel_mps);
}

struct sim_truth swarm_truth(const struct swarm *swarm, uint32_t id)
{
    return truth_of(&swarm->members[index_of(swarm, id)]);
}

struct engine *swarm_engine(const struct swarm *swarm, uint32_t id)
{
    return swarm->members[index_of(swarm, id)].engine;
}

struct link *swarm_link(const struct swarm *swarm, uint32_t id)
{
    return swarm->members[index_of(swarm, id)].link;
}

struct sim *swarm_sim(const struct swarm *swarm)
{
    return swarm->sim;
}

const char *score_text(struct score score)
{
    static char text[200];
    snprintf(text, sizeof(text),
             "rmse %.2f m, max %.2f m, inside %.2f, sigma/err %.2f, tracking %.2f, misled %.3f, beyond %.3f, "
             "bound %.2f m",
             score.rmse_m, score.max_error_m, score.inside, score.sigma_ratio, score.tracking, score.misled,
             score.beyond, score.bound_m);
    return text;
}
