/* Every call that one simulated drone's engine received, kept so that the engine can be run and measured
 * alone. Aborts when out of memory. */
#ifndef SRIBO_TESTS_TAPE_H
#define SRIBO_TESTS_TAPE_H

#include "tests/support/swarm.h"

/* A struct swarm_call, without the room for settings. */
struct tape_call {
    int kind;
    int64_t now_ns;
    union {
        struct sample sample;
        struct link_message message;
        size_t room;
    };
};

struct tape {
    struct engine_settings settings;
    int64_t start_ns;
    size_t count, capacity;
    struct tape_call *calls;
};

/* Flies a scenario (see swarm_new()) in which the first drone does not reboot. */
struct tape tape_record(const char *scenario, enum estimator_kind estimator, double duration_s);
void tape_free(struct tape *tape);

/* Repeats one call. After the last slice of a step it also asks for every estimate, as a daemon would. */
void tape_play(const struct tape_call *call, struct engine *engine);
/* Repeats the calls from *next on that came before until_s. */
void tape_play_until(const struct tape *tape, size_t *next, double until_s, struct engine *engine);

#endif
