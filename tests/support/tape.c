#include "tests/support/tape.h"

#include <stdlib.h>

#define FIRST_CAPACITY 4096

static void configure(struct engine_settings *settings, void *context)
{
    settings->estimator = ((const struct tape *)context)->settings.estimator;
}

static struct tape_call *append(struct tape *tape)
{
    if (tape->count == tape->capacity) {
        tape->capacity = tape->capacity ? 2 * tape->capacity : FIRST_CAPACITY;
        struct tape_call *calls = reallocarray(tape->calls, tape->capacity, sizeof(*calls));
        if (!calls)
            abort();
        tape->calls = calls;
    }
    return &tape->calls[tape->count++];
}

static void keep(uint32_t id, const struct swarm_call *call, void *context)
{
    (void)id;
    struct tape *tape = context;
    if (call->kind == CALL_NEW) {
        tape->settings = call->settings;
        tape->start_ns = call->now_ns;
        return;
    }
    struct tape_call *kept = append(tape);
    *kept = (struct tape_call){.kind = call->kind, .now_ns = call->now_ns};
    if (call->kind == CALL_SAMPLE)
        kept->sample = call->sample;
    else if (call->kind == CALL_MESSAGE)
        kept->message = call->message;
    else if (call->kind == CALL_WRITE_BODY)
        kept->room = call->room;
}

struct tape tape_record(const char *scenario, enum estimator_kind estimator, double duration_s)
{
    struct tape tape = {.settings.estimator = estimator};
    struct swarm *swarm =
        swarm_new(scenario, &(struct swarm_options){.configure = configure, .tap = keep, .context = &tape});
    swarm_run(swarm, duration_s);
    swarm_free(swarm);
    return tape;
}

void tape_free(struct tape *tape)
{
    free(tape->calls);
}

static void ask_for_estimates(const struct engine *engine, int64_t now_ns)
{
    uint32_t ids[ENGINE_MAX_PEERS];
    struct peer_estimate estimate;
    for (size_t i = 0, count = engine_peers(engine, ids); i < count; i++)
        engine_estimate(engine, ids[i], now_ns, &estimate);
}

void tape_play(const struct tape_call *call, struct engine *engine)
{
    uint8_t body[LINK_PACKET_MAX];
    if (call->kind == CALL_SAMPLE)
        engine_add_sample(engine, &call->sample);
    else if (call->kind == CALL_MESSAGE)
        engine_add_message(engine, call->now_ns, &call->message);
    else if (call->kind == CALL_WRITE_BODY)
        engine_write_body(engine, call->now_ns, body, call->room);
    else if (!engine_step(engine, call->now_ns))
        ask_for_estimates(engine, call->now_ns);
}

void tape_play_until(const struct tape *tape, size_t *next, double until_s, struct engine *engine)
{
    int64_t until_ns = tape->start_ns + s_to_ns(until_s);
    while (*next < tape->count && tape->calls[*next].now_ns < until_ns)
        tape_play(&tape->calls[(*next)++], engine);
}
