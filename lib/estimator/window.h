/* The data that an estimator looks at: for the last half minute, in evenly spaced rows, how each member of
 * a group of drones moved and what ranges were measured between them. Member 0 is this drone. A pair is a
 * group of two. */
#ifndef SRIBO_ESTIMATOR_WINDOW_H
#define SRIBO_ESTIMATOR_WINDOW_H

#include "estimator/motion.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ROW_S 0.4
#define WINDOW_ROWS 64
#define MEMBERS_MAX 8
#define EDGES(members) ((members) * ((members)-1) / 2)
#define EDGES_MAX EDGES(MEMBERS_MAX)

/* The whole number of rows in a span. */
static inline int64_t rows_in(double span_s)
{
    return (int64_t)(span_s / ROW_S + 1e-9);
}

/* The edge between members i < j. */
static inline int edge_of(int i, int j)
{
    return EDGES(j) + i;
}

/* What the ranges of one edge came to, around a row's time. */
struct edge_range {
    float range_m;
    float variance_m2; /* 0 if there were none */
    float after_s;     /* their mean time, less the row's */
    bool weak;         /* the signal levels suggest a blocked path */
};

static inline double point_norm(const float v[3])
{
    return sqrt((double)(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]));
}

/* A Gauss-Markov error over one row. */
struct fading {
    float keep, noise, variance;
};

/* One member's motion from the row before to this one. */
struct leg {
    float moved_m[3];
    float vel_mps[3];
    float frame_rad;
    float height_m, height_var_m2; /* the variance is infinite if unknown */
    float unseen_m2;
    struct fading drift[2], jitter[2]; /* horizontal, vertical */
    bool present;
};

/* Rows are numbered without end; those from `first` up to `end` are held. */
struct window {
    int capacity; /* members */
    int members;  /* in use; only grows */
    int64_t first, end;
    int64_t joined[MEMBERS_MAX];       /* the row from which a member's legs are the present drone's */
    struct motion latest[MEMBERS_MAX]; /* at the newest row */
    bool shared_heading;
    struct leg *legs;
    struct edge_range *ranges;
};

/* The caller keeps `storage`, which is window_size() bytes. */
size_t window_size(int capacity);
void window_init(struct window *w, int capacity, bool shared_heading, void *storage);
/* Drops every row and all members but this drone. The next row will be number `row`. */
void window_clear(struct window *w, int64_t row);
/* From the next row on, that member is another drone, or one whose totals have started anew. */
void window_join(struct window *w, int member);

/* Adds a row, for which there must be room. A NULL motion means that the member is absent. */
void window_append(struct window *w, const struct motion *const motions[], const struct edge_range ranges[]);

static inline bool window_full(const struct window *w)
{
    return w->end - w->first >= WINDOW_ROWS;
}

/* That row, or the first that is still held. */
static inline int64_t window_clip(const struct window *w, int64_t row)
{
    return row > w->first ? row : w->first;
}

static inline int window_slot(int64_t row)
{
    return (int)((uint64_t)row % WINDOW_ROWS);
}

static inline const struct leg *window_legs(const struct window *w, int64_t row)
{
    return w->legs + window_slot(row) * w->capacity;
}

/* An anchor has no odometry to drift. */
static inline bool window_is_anchor(const struct window *w, int member)
{
    return w->latest[member].drift_mps[0] == 0;
}

/* An anchor has no heading to find. */
static inline bool window_knows_heading(const struct window *w, int member)
{
    return w->shared_heading || window_is_anchor(w, member);
}

/* Whether the newest row has the height of both this drone and that member. */
static inline bool window_knows_level(const struct window *w, int member)
{
    const struct leg *legs = window_legs(w, w->end - 1);
    return isfinite(legs[0].height_var_m2 + legs[member].height_var_m2);
}

static inline const struct edge_range *window_ranges(const struct window *w, int64_t row)
{
    return w->ranges + window_slot(row) * EDGES(w->capacity);
}

#endif
