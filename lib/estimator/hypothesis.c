#include "estimator/hypothesis.h"

#include <string.h>

static size_t belief_len(int capacity)
{
    size_t n = (size_t)STATES(capacity);
    return n + PACKED_LEN(n);
}

size_t hypothesis_size(int capacity)
{
    size_t per_member = sizeof(struct seed) + WINDOW_ROWS * sizeof(float[3]);
    return sizeof(struct hypothesis) + 2 * belief_len(capacity) * sizeof(double) +
           (size_t)capacity * per_member;
}

static void lay_out(struct hypothesis *h, int capacity)
{
    double *past = (double *)(h + 1), *now = past + belief_len(capacity);
    h->capacity = capacity;
    h->past.states.mean = past;
    h->past.states.cov = past + STATES(capacity);
    h->now.states.mean = now;
    h->now.states.cov = now + STATES(capacity);
    h->seeds = (struct seed *)(now + belief_len(capacity));
    h->path = (float(*)[3])(h->seeds + capacity);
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

void hypothesis_start(struct hypothesis *h, int capacity, int members)
{
    *h = (struct hypothesis){
        .past.misfit = 1, .now.misfit = 1, .path_end = INT64_MIN, .last_move = 1, .stride = 1};
    lay_out(h, capacity);
    memset(h->seeds, 0, (size_t)capacity * sizeof(*h->seeds));
    memset(h->path, 0, WINDOW_ROWS * (size_t)capacity * sizeof(*h->path));
    hypothesis_grow(h, members);
}

void belief_copy(struct belief *to, const struct belief *from)
{
    struct gaussian storage = to->states;
    gaussian_copy(&storage, &from->states);
    *to = *from;
    to->states = storage;
}

void hypothesis_copy(struct hypothesis *to, const struct hypothesis *from)
{
    *to = *from;
    lay_out(to, from->capacity);
    gaussian_copy(&to->past.states, &from->past.states);
    gaussian_copy(&to->now.states, &from->now.states);
    memcpy(to->seeds, from->seeds, (size_t)from->capacity * sizeof(*from->seeds));
    memcpy(to->path, from->path, WINDOW_ROWS * (size_t)from->capacity * sizeof(*from->path));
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
