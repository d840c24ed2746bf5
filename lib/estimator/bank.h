/* A window and the rival hypotheses about it: weighs them, merges those that meet, drops the unlikely ones,
 * and shares out the passes of the smoother. */
#ifndef SRIBO_ESTIMATOR_BANK_H
#define SRIBO_ESTIMATOR_BANK_H

#include "estimator/hypothesis.h"

#define BANK_MAX 32

struct bank {
    struct window window;
    int capacity, count;
    struct hypothesis *hypotheses[BANK_MAX]; /* the first `count` are alive; the likeliest leads */
    char *storage;
    size_t cold_bytes;
    struct slack slack; /* shared, so that the hypotheses compete on equal terms */
    double credit;      /* how much smoothing it may still do, in multiplications */
};

/* Returns 0 or -ENOMEM; bank_release() is due either way. */
int bank_init(struct bank *bank, int members, int hypotheses, bool shared_heading);
void bank_release(struct bank *bank);

/* As pages_warm(). */
bool bank_warm(struct bank *bank);

/* Makes room for a row, by marginalising the oldest into every hypothesis's past if need be. */
void bank_slide(struct bank *bank);
/* Carries every hypothesis over the row that was just appended, and grants more credit. */
void bank_advance(struct bank *bank, double credit);

/* A blank hypothesis on trial that starts at `row`, one of the window's, for the caller to seed. When the
 * bank is full the least likely makes way. With a leader, the newcomer starts `handicap` behind where the
 * leader stood at the window's start: it has to explain the window so much better. */
struct hypothesis *bank_add(struct bank *bank, int64_t row, double handicap);

/* A copy of the leader, on trial, for the caller to change. NULL if there is no room. */
struct hypothesis *bank_branch(struct bank *bank);

/* Tries another slack on the leader, if there is room. The bank adopts it if it makes the window's data
 * more likely by `handicap`. */
void bank_probe(struct bank *bank, const struct slack *slack, double handicap);
void bank_set_slack(struct bank *bank, const struct slack *slack);
/* Drops every hypothesis, and the slack. */
void bank_clear(struct bank *bank);

/* The hypothesis that most needs a pass, charged to the credit; NULL if none does or the credit is spent. */
struct hypothesis *bank_next_pass(struct bank *bank);
/* Call after a pass. */
void bank_review(struct bank *bank);

/* Writes each hypothesis's probability, 0 for those on trial. Returns false if none counts. */
bool bank_weights(const struct bank *bank, double weights[BANK_MAX]);
bool bank_has_trial(const struct bank *bank);
/* Whether there is a leader that fits so poorly that it calls for a harder search. */
bool bank_is_uneasy(const struct bank *bank);

#endif
