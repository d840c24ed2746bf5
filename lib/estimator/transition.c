#include "estimator/transition.h"

#include "base/geometry.h"

#define SCALE_SIGMA 0.11
#define SCALE_TAU_S 100.0
#define HEADING_SIGMA_RAD 0.06
#define HEADING_TAU_S 200.0
#define START_OWN_HEADING_RAD 0.04
#define START_HEADING_RAD 0.08
#define SCALE_PER_JITTER_SPM 0.5 /* rough odometry also has a rougher scale and heading */
#define HEADING_PER_JITTER_SPM 0.3
#define JITTER_WHITE_S 0.1     /* the part of the jitter that is too quick for its state */
#define UP_JITTER_WHITE_S 2.0  /* all of it: there is no such state for the vertical */
#define LOOSE_LEVEL_M2PS 0.003 /* wears off what a false level has left in the past */
#define BIAS_SIGMA_M 0.2
#define BIAS_TAU_S 600.0
#define WANDER_SIGMA_M 0.09
#define WANDER_TAU_S 2.0
#define DETOUR_SIGMA_M 1.5
#define DETOUR_WALK_M2PS 0.003

static void set(struct transition *t, int state, double keep, double shift, double noise)
{
    t->keep[state] = keep;
    t->shift[state] = shift;
    t->noise[state] = noise;
}

/* A Gauss-Markov process about `mean`, slow against a row. */
static void set_markov(struct transition *t, int state, double mean, double variance, double tau_s)
{
    double keep = 1 - ROW_S / tau_s;
    set(t, state, keep, (1 - keep) * mean, (1 - keep * keep) * variance);
}

static void set_fading(struct transition *t, int state, const struct fading *f, double factor, bool born)
{
    set(t, state, born ? 0 : f->keep, 0, factor * (born ? f->variance : f->noise));
}

static void build_birth(struct transition *t, int m, const struct seed *seed, const float *slack,
                        double heading_rad)
{
    int at = member_state(m);
    for (int k = 0; k < 3; k++) {
        t->shears[m][k].count = 0;
        set(t, at + STATE_POS + k, 0, seed->pos_m[k],
            square(seed->sigma_m[k]) * (k == 2 ? slack[SLACK_LEVEL] : 1));
    }
    set(t, at + STATE_SCALE, 0, 0, square(SCALE_SIGMA));
    double usual_rad =
        m ? fmax(START_HEADING_RAD, fabs(heading_rad - seed->heading_rad) / 2) : START_OWN_HEADING_RAD;
    set(t, at + STATE_HEADING, 0, seed->heading_rad, square(fmax(seed->heading_sigma_rad, usual_rad)));
}

static void build_position(struct transition *t, int m, const struct leg *leg, const float *slack,
                           double heading_rad)
{
    int at = member_state(m);
    double moved[3] = {leg->moved_m[0], leg->moved_m[1], leg->moved_m[2]};
    vec3_turn(moved, heading_rad, moved);
    const double sideways[2] = {-moved[1], moved[0]};
    for (int k = 0; k < 3; k++) {
        struct terms *shear = &t->shears[m][k];
        double shift = moved[k], noise = leg->unseen_m2;
        shear->count = 0;
        terms_add(shear, STATE_POS + k, -1);
        terms_add(shear, at + STATE_DRIFT + k, ROW_S);
        if (k < 2) {
            terms_add(shear, at + STATE_JITTER + k, ROW_S);
            terms_add(shear, at + STATE_SCALE, moved[k]);
            terms_add(shear, at + STATE_HEADING, sideways[k]);
            shift -= sideways[k] * heading_rad;
            noise += JITTER_WHITE_S * slack[SLACK_JITTER] * leg->jitter[0].variance * ROW_S;
        } else {
            noise += UP_JITTER_WHITE_S * slack[SLACK_VERTICAL] * leg->jitter[1].variance * ROW_S;
            noise += slack[SLACK_LEVEL] > 1 ? LOOSE_LEVEL_M2PS * ROW_S : 0;
        }
        set(t, at + STATE_POS + k, 1, shift, noise);
    }
}

/* With compasses a heading stays near what the yaw jumps so far imply. A peer's that is found far from that
 * has a disturbed compass: it may move faster, and is let go. Without, nothing pulls it anywhere. */
static void build_heading(struct transition *t, const struct window *w, const struct leg *legs, int m,
                          double heading_rad)
{
    int state = member_state(m) + STATE_HEADING;
    double variance = square(HEADING_SIGMA_RAD) + square(HEADING_PER_JITTER_SPM) * legs[m].jitter[0].variance;
    double off = wrap_angle(heading_rad - (legs[m].frame_rad - legs[0].frame_rad)),
           pull = ROW_S / HEADING_TAU_S;
    if (m > 0 && !w->shared_heading) {
        pull = 0;
    } else if (m > 0) {
        pull /= 1 + square(off / DISTURBED_RAD);
        variance = fmax(variance, square(fmin(fabs(off), DISTURBED_RAD) / 2));
    }
    set(t, state, 1 - pull, pull * (heading_rad - off), 2 * variance * ROW_S / HEADING_TAU_S);
}

static void build_member(struct transition *t, const struct window *w, const struct hypothesis *h,
                         int64_t row, int m)
{
    const struct leg *legs = window_legs(w, row), *leg = &legs[m];
    int at = member_state(m);
    const float *slack = h->slack.of[m];
    bool born = row <= h->seeds[m].row || !leg->present;
    for (int k = 0; k < 2; k++) {
        set_fading(t, at + STATE_DRIFT + k, &leg->drift[0], slack[SLACK_DRIFT], born);
        set_fading(t, at + STATE_JITTER + k, &leg->jitter[0], slack[SLACK_JITTER], born);
    }
    set_fading(t, at + STATE_DRIFT + 2, &leg->drift[1], slack[SLACK_VERTICAL], born);
    if (born) {
        build_birth(t, m, &h->seeds[m], slack, h->heading_rad[m]);
        return;
    }
    build_position(t, m, leg, slack, h->heading_rad[m]);
    set_markov(t, at + STATE_SCALE, 0,
               square(SCALE_SIGMA) + square(SCALE_PER_JITTER_SPM) * leg->jitter[0].variance, SCALE_TAU_S);
    build_heading(t, w, legs, m, h->heading_rad[m]);
}

static void build_edge(struct transition *t, int at, bool born, bool blocked, bool changed)
{
    if (born)
        set(t, at + STATE_BIAS, 0, 0, square(BIAS_SIGMA_M));
    else
        set_markov(t, at + STATE_BIAS, 0, square(BIAS_SIGMA_M), BIAS_TAU_S);
    if (born || changed)
        set(t, at + STATE_WANDER, 0, 0, square(blocked ? DETOUR_SIGMA_M : WANDER_SIGMA_M));
    else if (blocked)
        set(t, at + STATE_WANDER, 1, 0, DETOUR_WALK_M2PS * ROW_S);
    else
        set_markov(t, at + STATE_WANDER, 0, square(WANDER_SIGMA_M), WANDER_TAU_S);
}

void transition_build(struct transition *t, const struct window *w, const struct hypothesis *h, int64_t row,
                      struct edge_modes modes)
{
    t->members = w->members;
    t->n = STATES(w->members);
    for (int j = 0; j < w->members; j++) {
        build_member(t, w, h, row, j);
        for (int i = 0; i < j; i++) {
            uint32_t bit = UINT32_C(1) << edge_of(i, j);
            bool born = row <= h->seeds[i].row || row <= h->seeds[j].row;
            build_edge(t, edge_state(i, j), born, modes.blocked & bit, modes.changed & bit);
        }
    }
}

/* Member 0 goes last, since the others subtract where it was. */
void transition_move_mean(const struct transition *t, double *x)
{
    for (int m = t->members - 1; m >= 0; m--)
        for (int k = 0; k < 3; k++)
            x[member_state(m) + k] += terms_apply(&t->shears[m][k], x);
    for (int i = 0; i < t->n; i++)
        x[i] = t->keep[i] * x[i] + t->shift[i];
}

void transition_move(const struct transition *t, struct gaussian *g)
{
    double scratch[STATES_MAX];
    for (int m = t->members - 1; m >= 0; m--)
        for (int k = 0; k < 3; k++)
            if (t->shears[m][k].count)
                gaussian_shear(g, member_state(m) + k, &t->shears[m][k], scratch);
    gaussian_fade(g, t->keep, t->noise);
    transition_move_mean(t, g->mean);
}

void transition_move_back(const struct transition *t, double *adjoint)
{
    for (int i = 0; i < t->n; i++)
        adjoint[i] *= t->keep[i];
    for (int m = 0; m < t->members; m++)
        for (int k = 0; k < 3; k++)
            terms_scatter(&t->shears[m][k], adjoint[member_state(m) + k], adjoint);
}
