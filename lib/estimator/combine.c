#include "estimator/combine.h"

#include "base/geometry.h"

#include <string.h>

#define BEAM_WIDTH 12
#define CHECK_ROWS 3 /* ranges per edge that a combination is held against */
#define CHECK_EVERY_S 3.0
#define GAP_M 0.4
#define GAP_SHARE 0.15 /* of the range */
#define EDGE_WEIGHT 4.0
#define PAIR_WEIGHT 0.5

struct combination {
    double score;
    int picks[MEMBERS_MAX];
};

struct check {
    int64_t row;
    double range_m;
};

struct search {
    const struct window *window;
    const struct dwe *const *pairs;
    int checks[EDGES_MAX];
    struct check check[EDGES_MAX][CHECK_ROWS];
    int width;
    struct combination beam[BEAM_WIDTH];
};

const float *pair_position(const struct dwe *pair, const struct hypothesis *h, int64_t row)
{
    int64_t first = window_clip(&pair->bank.window, h->seeds[0].row);
    return hypothesis_path(h, row < first ? first : row < h->path_end ? row : h->path_end - 1)[1];
}

/* The newest range of an edge, and earlier ones some seconds apart. */
static void choose_checks(struct search *s, int i, int j)
{
    const struct window *w = s->window;
    int edge = edge_of(i, j);
    for (int64_t row = w->end - 1;
         row >= w->first && row >= w->joined[i] && row >= w->joined[j] && s->checks[edge] < CHECK_ROWS;
         row--) {
        const struct edge_range *range = &window_ranges(w, row)[edge];
        if (range->variance_m2 > 0) {
            s->check[edge][s->checks[edge]++] = (struct check){row, range->range_m};
            row -= rows_in(CHECK_EVERY_S);
        }
    }
}

static double edge_score(const struct search *s, int i, int pick_i, int j, int pick_j)
{
    int edge = edge_of(i, j);
    double score = 0;
    for (int k = 0; k < s->checks[edge]; k++) {
        const struct check *check = &s->check[edge][k];
        const float *a = pair_position(s->pairs[i], s->pairs[i]->bank.hypotheses[pick_i], check->row);
        const float *b = pair_position(s->pairs[j], s->pairs[j]->bank.hypotheses[pick_j], check->row);
        double gap = sqrt(square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2])) - check->range_m;
        double slack = GAP_M + GAP_SHARE * check->range_m;
        score -= EDGE_WEIGHT * log1p(square(gap / slack) / 3) / s->checks[edge];
    }
    return score;
}

/* Keeps the beam sorted, best first. */
static void offer(struct search *s, const struct combination *c)
{
    if (s->width == BEAM_WIDTH && c->score <= s->beam[BEAM_WIDTH - 1].score)
        return;
    int k = s->width < BEAM_WIDTH ? s->width++ : BEAM_WIDTH - 1;
    for (; k > 0 && s->beam[k - 1].score < c->score; k--)
        s->beam[k] = s->beam[k - 1];
    s->beam[k] = *c;
}

static void add_member(struct search *s, int j, double daring, struct rng *rng)
{
    struct combination before[BEAM_WIDTH];
    double weights[BANK_MAX];
    int width = s->width;
    memcpy(before, s->beam, sizeof(before));
    bank_weights(&s->pairs[j]->bank, weights);
    for (int i = 1; i < j; i++)
        choose_checks(s, i, j);
    s->width = 0;
    for (int pick = 0; pick < s->pairs[j]->bank.count; pick++) {
        if (pick > 0 && weights[pick] == 0)
            continue;
        double own = PAIR_WEIGHT * log(weights[pick] + 1e-9) + daring * rng_normal(rng);
        for (int k = 0; k < width; k++) {
            struct combination c = before[k];
            c.picks[j] = pick;
            c.score += own;
            for (int i = 1; i < j; i++)
                c.score += s->pairs[i] ? edge_score(s, i, c.picks[i], j, pick) : 0;
            offer(s, &c);
        }
    }
}

void combine_pairs(const struct window *w, const struct dwe *const pairs[], double daring, struct rng *rng,
                   const struct hypothesis *picks[MEMBERS_MAX])
{
    struct search s = {.window = w, .pairs = pairs, .width = 1};
    for (int m = 1; m < w->members; m++)
        if (pairs[m])
            add_member(&s, m, daring, rng);
    for (int m = 0; m < MEMBERS_MAX; m++)
        picks[m] = m > 0 && m < w->members && pairs[m] ? pairs[m]->bank.hypotheses[s.beam[0].picks[m]] : NULL;
}
