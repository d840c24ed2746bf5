/* Sets a replay's estimates beside the truth, in memory that does not grow with the flight. */
#ifndef SRIBO_FLIGHT_REVIEW_H
#define SRIBO_FLIGHT_REVIEW_H

#include "clients/sribo-flight/source.h"
#include "flight/truth.h"
#include "sim/score.h"

#define REVIEW_PEERS_MAX 128 /* later ones are counted in `overflowed` */
#define TRACE_MAX 1000       /* a full trace drops every other point */

/* Sums of the absolute error along x, y and z, and of its length. Start from all zero. */
struct errors {
    struct tally tally;
    double absolute[4], squared[4];
};

/* The paper's three measures. SAE is the standard deviation of the absolute error. */
struct measures {
    double mae, rmse, sae;
};

/* What is unknown is NaN. */
struct trace_point {
    double t_s;            /* from the start of the flight */
    enum peer_state state; /* the least trusted since the point before */
    enum peer_reason reason;
    double pos_m[3], sigma_m[3], truth_m[3];
    double cov_m2[9], bound_m;
    struct source_status sources[SOURCE_KINDS];       /* the worst since the point before */
    bool path_blocked;                                /* at any time since then */
    double self_m[3];                                 /* this drone's own true position */
    double range_less_estimate_m, range_less_truth_m; /* of the latest range since the point before */
};

struct peer_review {
    uint32_t id, resets;
    bool is_anchor;
    struct truth truth;
    struct errors errors;
    uint64_t rows, states[PEER_STATES];
    double first_tracking_s; /* NaN if never */

    size_t count;
    struct trace_point trace[TRACE_MAX];
    struct trace_point pending;
    uint64_t stride, waited; /* rows per point, and since the last */
    double last_range_m;
};

struct review {
    struct source *source;
    char *error;
    /* Unless NULL, sees each estimate that is not left out, with peer minus self by the truth, or NaN. */
    void (*watch)(void *context, const struct peer_estimate *estimate, const double truth_m[3]);
    void *context;

    struct truth own_truth;
    double self_m[3];      /* at the latest estimate */
    char fit_text[256];    /* a sentence on how the truth was fitted; empty if it was not */
    double truth_turn_rad; /* anticlockwise, as it was applied */
    double alignment[2];   /* weighted sums of truth . estimate, and of truth x estimate */
    uint64_t aligned_rows;
    double duration_s;
    bool overflowed;
    struct errors all;
    size_t count;
    struct peer_review *peers[REVIEW_PEERS_MAX]; /* by rising id */
};

/* Set `source`, `error` and perhaps `watch`, and leave the rest zero. Returns 0 or a negative errno. */
int review_run(struct review *review);
void review_free(struct review *review);

/* `axis` 3 is the error's length. */
struct measures errors_measure(const struct errors *errors, size_t axis);

#endif
