/* Plays a flight in real time, through pseudo-terminals, to a child process, and listens to what it says. */
#ifndef SRIBO_BENCH_RIG_H
#define SRIBO_BENCH_RIG_H

#include "tests/bench/wire.h"

#define RIG_TIMES_MAX 4096

enum rig_mode {
    RIG_RELAY,  /* the child only reads the ports and publishes the radio's bytes */
    RIG_DAEMON, /* sribod */
    RIG_PROBED  /* sribod with its turns timed, and queried ten times a second */
};

struct rig_times {
    size_t count;
    double us[RIG_TIMES_MAX];
};

struct rig_result {
    struct rig_times latency; /* from writing a ranging frame to receiving a message that carries it */
    size_t overtaken;         /* ranging frames that no message carried before the next was due */
    struct rig_times query;   /* round trips for the list of peers */
    size_t located;           /* peers with a position in the last message */
    double longest_turn_us;
    double core_share; /* of all its threads */
    double peak_resident_mb;
    double threads;
};

void rig_run(const struct wire *wire, enum rig_mode mode, struct rig_result *result);

#endif
