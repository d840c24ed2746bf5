#include "estimator/hypothesis.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool belief_init(struct belief *b, size_t n)
{
    b->states.mean = calloc(n + PACKED_LEN(n), sizeof(double));
    b->states.cov = b->states.mean ? b->states.mean + n : NULL;
    return b->states.mean;
}

int hypothesis_init(struct hypothesis *h, int capacity)
{
    size_t members = (size_t)capacity;
    *h = (struct hypothesis){.capacity = capacity};
    h->seeds = calloc(members, sizeof(*h->seeds));
    h->path = calloc(WINDOW_ROWS * members, sizeof(*h->path));
    bool whole = h->seeds && h->path && belief_init(&h->past, STATES(members)) &&
                 belief_init(&h->now, STATES(members));
    return whole ? 0 : -ENOMEM;
}

void hypothesis_release(struct hypothesis *h)
{
    free(h->past.states.mean);
    free(h->now.states.mean);
    free(h->seeds);
    free(h->path);
}

static void belief_grow(struct belief *b, int members)
{
    size_t from = (size_t)b->states.n, to = (size_t)STATES(members);
    memset(b->states.mean + from, 0, (to - from) * sizeof(double));
    memset(b->states.cov + PACKED_LEN(from), 0, (PACKED_LEN(to) - PACKED_LEN(from)) * sizeof(double));
    b->states.n = (int)to;
}

void hypothesis_grow(struct hypothesis *h, int members)
{
    belief_grow(&h->past, members);
    belief_grow(&h->now, members);
}

void hypothesis_clear(struct hypothesis *h, int members)
{
    *h = (struct hypothesis){
        .past = {.states = {0, h->past.states.mean, h->past.states.cov}, .misfit = 1},
        .now = {.states = {0, h->now.states.mean, h->now.states.cov}, .misfit = 1},
        .seeds = h->seeds,
        .path = h->path,
        .capacity = h->capacity,
        .looseness = 1,
        .path_end = INT64_MIN,
        .last_move = 1,
    };
    memset(h->seeds, 0, (size_t)h->capacity * sizeof(*h->seeds));
    hypothesis_grow(h, members);
}

void belief_copy(struct belief *to, const struct belief *from)
{
    struct gaussian storage = to->states;
    gaussian_copy(&storage, &from->states);
    *to = *from;
    to->states = storage;
}

void hypothesis_position(const struct hypothesis *h, int member, double pos_m[3], double cov_m2[9])
{
    const struct gaussian *g = &h->now.states;
    int peer = member_state(member) + STATE_POS;
    for (int i = 0; i < 3; i++) {
        pos_m[i] = g->mean[peer + i] - g->mean[i];
        for (int j = 0; j < 3 && cov_m2; j++)
            cov_m2[3 * i + j] = *gaussian_at(g, peer + i, peer + j) + *gaussian_at(g, i, j) -
                                *gaussian_at(g, peer + i, j) - *gaussian_at(g, i, peer + j);
    }
}
