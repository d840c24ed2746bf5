/* The input that waits in the ports of a stalled computer. */
#ifndef SRIBO_TESTS_BACKLOG_H
#define SRIBO_TESTS_BACKLOG_H

#include "sim/sim.h"

#define BACKLOG_MAX 16384 /* further input is lost */

/* Start from all zero. */
struct backlog {
    size_t count;
    struct backlog_entry *entries;
};

void backlog_add_sample(struct backlog *backlog, const struct sample *sample);
void backlog_add_block(struct backlog *backlog, const struct air_block *block);
/* Hands everything to the sink in the order of its arrival, and leaves the backlog empty. */
void backlog_drain(struct backlog *backlog, size_t node, const struct sim_sink *sink);
void backlog_clear(struct backlog *backlog);

#endif
