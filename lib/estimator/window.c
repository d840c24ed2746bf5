#include "estimator/window.h"

#include "base/geometry.h"

#include <assert.h>
#include <string.h>

#define DRIFT_TAU_S 40.0
#define UP_DRIFT_TAU_S 14.0
#define JITTER_TAU_S 2.0

size_t window_size(int capacity)
{
    return WINDOW_ROWS *
           ((size_t)capacity * sizeof(struct leg) + (size_t)EDGES(capacity) * sizeof(struct edge_range));
}

void window_init(struct window *w, int capacity, bool shared_heading, void *storage)
{
    *w = (struct window){
        .capacity = capacity, .members = 1, .shared_heading = shared_heading, .legs = storage};
    w->ranges = (struct edge_range *)(w->legs + WINDOW_ROWS * capacity);
}

void window_clear(struct window *w, int64_t row)
{
    w->first = w->end = row;
    w->members = 1;
    w->joined[0] = row;
}

void window_join(struct window *w, int member)
{
    assert(member < w->capacity);
    while (w->members <= member)
        w->joined[w->members++] = w->end;
    w->joined[member] = w->end;
}

/* When a drone's own filter cuts an error's variance by some factor, the error that remains is the old one
 * times that same factor, plus an independent part. So a falling sigma also means forgetting. */
static struct fading fade_to(const struct fading *before, double sigma, double tau_s)
{
    double variance = sigma * sigma, keep = 0;
    if (before && before->variance > 0)
        keep = exp(-ROW_S / tau_s) * fmin(1, variance / before->variance);
    double kept = before ? keep * keep * before->variance : 0;
    return (struct fading){(float)keep, (float)(variance - kept), (float)variance};
}

static struct leg make_leg(const struct motion *from, const struct motion *to, const struct leg *before)
{
    struct leg leg = {
        .frame_rad = (float)to->frame_rad,
        .height_m = (float)to->height_m,
        .height_var_m2 = (float)square(to->height_sigma_m),
        .unseen_m2 = (float)fmax(0, to->unseen_m2 - from->unseen_m2),
        .present = true,
    };
    for (int k = 0; k < 3; k++) {
        leg.moved_m[k] = (float)(to->total_m[k] - from->total_m[k]);
        leg.vel_mps[k] = (float)to->vel_mps[k];
    }
    for (int k = 0; k < 2; k++) {
        leg.drift[k] =
            fade_to(before ? &before->drift[k] : NULL, to->drift_mps[k], k ? UP_DRIFT_TAU_S : DRIFT_TAU_S);
        leg.jitter[k] = fade_to(before ? &before->jitter[k] : NULL, to->jitter_mps[k], JITTER_TAU_S);
    }
    return leg;
}

void window_append(struct window *w, const struct motion *const motions[], const struct edge_range ranges[])
{
    assert(!window_full(w));
    struct leg *legs = w->legs + window_slot(w->end) * w->capacity;
    struct edge_range *row = w->ranges + window_slot(w->end) * EDGES(w->capacity);
    memset(legs, 0, (size_t)w->capacity * sizeof(*legs));
    memset(row, 0, (size_t)EDGES(w->capacity) * sizeof(*row));
    for (int m = 0; m < w->members; m++) {
        if (!motions[m])
            continue;
        bool fresh = w->joined[m] == w->end;
        legs[m] = make_leg(fresh ? motions[m] : &w->latest[m], motions[m],
                           fresh ? NULL : &window_legs(w, w->end - 1)[m]);
        w->latest[m] = *motions[m];
        for (int i = 0; i < m; i++)
            if (motions[i])
                row[edge_of(i, m)] = ranges[edge_of(i, m)];
    }
    w->end++;
}
