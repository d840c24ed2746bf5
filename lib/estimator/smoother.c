#include "estimator/smoother.h"

#include "base/geometry.h"
#include "base/pages.h"
#include "estimator/filter.h"
#include "estimator/transition.h"

#include <stdlib.h>
#include <string.h>

#define MOVE_MAX 0.35 /* of the range, per pass: as far as the linear model is to be believed */
#define STRIDE_SHRINK 0.7
#define STRIDE_GROW 1.3
#define STRIDE_MIN 0.3
#define TAPE_UPDATES (WINDOW_ROWS * (EDGES_MAX + MEMBERS_MAX / 4 + 1))

struct smoother {
    const struct window *window;
    struct hypothesis *hypothesis;
    size_t cold_bytes;
    int64_t first, row;
    struct belief belief;
    struct tape tape;
    int tape_start[WINDOW_ROWS + 1];
    struct edge_modes modes[WINDOW_ROWS]; /* before each row */
    double adjoints[WINDOW_ROWS * STATES_MAX];
    float path[WINDOW_ROWS][MEMBERS_MAX][3];

    double mean[STATES_MAX], cov[PACKED_LEN(STATES_MAX)];
    struct update updates[TAPE_UPDATES];
    float crosses[TAPE_UPDATES * STATES_MAX];
};

struct smoother *smoother_new(void)
{
    struct smoother *s = calloc(1, sizeof(*s));
    if (!s)
        return NULL;
    s->belief.states = (struct gaussian){0, s->mean, s->cov};
    s->cold_bytes = sizeof(*s);
    s->tape = (struct tape){s->updates, s->crosses, 0};
    return s;
}

void smoother_free(struct smoother *s)
{
    free(s);
}

bool smoother_warm(struct smoother *s)
{
    return pages_warm(s, &s->cold_bytes);
}

void smoother_begin(struct smoother *s, const struct window *w, struct hypothesis *h)
{
    s->window = w;
    s->hypothesis = h;
    s->first = s->row = window_clip(w, h->seeds[0].row);
    s->tape.count = 0;
    belief_copy(&s->belief, &h->past);
}

static void undo_update(const struct update *u, int n, double *adjoint)
{
    double explained = 0;
    for (int i = 0; i < n; i++)
        explained += u->cross[i] * adjoint[i];
    terms_scatter(&u->terms, (u->innovation - explained) / u->variance, adjoint);
}

/* Leaves each row's adjoint in s->adjoints, and the smoothed states before the window in x. */
static void sweep_back(struct smoother *s, int rows, double *x)
{
    const struct gaussian *past = &s->hypothesis->past.states;
    int n = past->n;
    double adjoint[STATES_MAX] = {0};
    for (int r = rows - 1; r >= 0; r--) {
        struct transition transition;
        for (int u = s->tape_start[r + 1] - 1; u >= s->tape_start[r]; u--)
            undo_update(&s->updates[u], n, adjoint);
        memcpy(s->adjoints + (size_t)r * (size_t)n, adjoint, (size_t)n * sizeof(double));
        transition_build(&transition, s->window, s->hypothesis, s->first + r, s->modes[r]);
        transition_move_back(&transition, adjoint);
    }
    memcpy(x, past->mean, (size_t)n * sizeof(double));
    gaussian_multiply(past, adjoint, x);
}

/* Writes the smoothed path to s->path and the mean headings to heading_rad. */
static void sweep_forward(struct smoother *s, int rows, double *x, double *heading_rad)
{
    const struct hypothesis *h = s->hypothesis;
    int members = s->window->members, n = STATES(members), counts[MEMBERS_MAX] = {0};
    for (int r = 0; r < rows; r++) {
        struct transition transition;
        transition_build(&transition, s->window, h, s->first + r, s->modes[r]);
        transition_move_mean(&transition, x);
        for (int i = 0; i < n; i++)
            x[i] += transition.noise[i] * s->adjoints[r * n + i];
        for (int m = 0; m < members; m++) {
            for (int k = 0; k < 3; k++)
                s->path[r][m][k] = (float)(x[member_state(m) + STATE_POS + k] - x[STATE_POS + k]);
            if (s->first + r >= h->seeds[m].row)
                low_pass(&heading_rad[m], x[member_state(m) + STATE_HEADING], 1, counts[m]++);
        }
    }
}

static double largest_move(const struct smoother *s, int rows, const double *heading_rad)
{
    const struct hypothesis *h = s->hypothesis;
    double largest = 0;
    for (int m = 1; m < s->window->members; m++) {
        largest = fmax(largest, 0.5 * fabs(heading_rad[m] - h->heading_rad[m]));
        for (int r = 0; r < rows; r++) {
            const float *old = hypothesis_path(h, s->first + r)[m], *new = s->path[r][m];
            const float move[3] = {new[0] - old[0], new[1] - old[1], new[2] - old[2]};
            if (s->first + r >= h->seeds[m].row)
                largest = fmax(largest, point_norm(move) / (1 + point_norm(old)));
        }
    }
    return largest;
}

/* Shortens the stride when this pass would undo the last. */
static void adapt_stride(const struct smoother *s, int rows)
{
    struct hypothesis *h = s->hypothesis;
    double agreement = 0;
    for (int k = 0; k < 3; k++) {
        float step = 0;
        for (int m = 1; m < s->window->members; m++)
            step += s->path[rows * 3 / 4][m][k] - hypothesis_path(h, s->first + rows * 3 / 4)[m][k];
        agreement += step * h->last_step[k];
        h->last_step[k] = step;
    }
    h->stride = clamp(h->stride * (agreement < 0 ? STRIDE_SHRINK : STRIDE_GROW), STRIDE_MIN, 1);
}

static void finish(struct smoother *s)
{
    struct hypothesis *h = s->hypothesis;
    int rows = (int)(s->row - s->first);
    double x[STATES_MAX] = {0}, heading_rad[MEMBERS_MAX];
    memcpy(heading_rad, h->heading_rad, sizeof(heading_rad));
    s->tape_start[rows] = s->tape.count;
    sweep_back(s, rows, x);
    sweep_forward(s, rows, x, heading_rad);

    h->last_move = largest_move(s, rows, heading_rad);
    adapt_stride(s, rows);
    float share = (float)(h->stride * fmin(1, MOVE_MAX / fmax(h->last_move, 1e-9)));
    for (int m = 0; m < s->window->members; m++) {
        h->heading_rad[m] += share * (heading_rad[m] - h->heading_rad[m]);
        for (int r = 0; r < rows; r++) {
            float *path = hypothesis_path(h, s->first + r)[m];
            for (int k = 0; k < 3; k++)
                path[k] += share * (s->path[r][m][k] - path[k]);
        }
    }
    belief_copy(&h->now, &s->belief);
    h->passes++;
    h->passed_row = s->row;
}

bool smoother_run(struct smoother *s, double *budget)
{
    double row_cost = filter_row_cost(s->window);
    for (; *budget > 0 && s->row < s->window->end; s->row++) {
        int r = (int)(s->row - s->first);
        s->tape_start[r] = s->tape.count;
        s->modes[r] = s->belief.modes;
        filter_row(s->window, s->hypothesis, s->row, &s->belief, &s->tape);
        *budget -= row_cost;
    }
    if (s->row < s->window->end || *budget <= 0)
        return false;
    finish(s);
    *budget -= 0.1 * row_cost * (double)(s->row - s->first);
    return true;
}
