/* Every Jacobian of the filter bank, against central differences. Where one is discounted on purpose, for
 * motion that may be noise, the motion here is brisk and the discount is none. */
#include "base/geometry.h"
#include "base/units.h"
#include "estimator/dynamics.h"
#include "estimator/measurements/models.h"
#include "tests/support/made_group.h"
#include "tests/support/runner.h"

#include <stdlib.h>
#include <string.h>

constexpr int SEEDS = 5;
constexpr int MEMBERS = 3;
constexpr int STATES = STATES_OF(MEMBERS);
constexpr double NUDGE = 1e-5;

static void disturb(struct made_group *g, int m, int first, int count, double sigma)
{
    for (int i = first; i < first + count; i++)
        g->h->values[member_state(m, i)] += sigma * rng_normal(&g->rng);
}

static struct made_group *brisk_group(int seed, enum aiding aiding)
{
    struct made_group *g = made_group_new(seed, MEMBERS, aiding, 0.2);
    double vel_mps[MEMBERS][3];
    for (int m = 0; m < MEMBERS; m++)
        vec3_turn((double[3]){4, 0, 3.0 + 4 * m}, 2.0 * m + rng_uniform(&g->rng, 0, 0.5), vel_mps[m]);
    made_group_fly(g, vel_mps, 0);
    for (int m = 0; m < MEMBERS; m++) {
        memcpy(g->increments[m].change_mps, g->increments[m].mean_mps, sizeof(double[3]));
        g->h->member_fit[m].excitation = g->h->member_fit[m].own_excitation = 1;
        disturb(g, m, HEADING, 1, m > 0 ? 1 : 0);
        disturb(g, m, GAIN, ACCEL_BIAS - GAIN, 0.02);
        disturb(g, m, ACCEL_BIAS, LAG - ACCEL_BIAS, 0.1);
    }
    return g;
}

/* One measurement of one made group. */
struct subject {
    struct made_group *group;
    void (*measure)(const struct subject *subject, struct innovation *out);
    member_model *model;
    int i, j, axis;
    bool ignores_headings;
};

static void expect_jacobian(const struct subject *s)
{
    double *x = s->group->h->values, stated[STATES] = {};
    struct innovation here, above, below;
    s->measure(s, &here);
    ck_assert_double_gt(here.noise_var, 0);
    for (int t = 0; t < here.jacobian.count; t++)
        stated[here.jacobian.state[t]] += here.jacobian.factor[t];
    for (int state = 0; state < STATES; state++) {
        double was = x[state];
        x[state] = was + NUDGE;
        s->measure(s, &above);
        x[state] = was - NUDGE;
        s->measure(s, &below);
        x[state] = was;
        bool ignored = s->ignores_headings && (state == HEADING || state == member_state(s->j, HEADING));
        double numerical = ignored ? 0 : (below.value - above.value) / (2 * NUDGE);
        ck_assert_msg(fabs(stated[state] - numerical) < 1e-6, "state %d: %g, not %g", state, stated[state],
                      numerical);
    }
}

static void measure_member(const struct subject *s, struct innovation *out)
{
    ck_assert(s->model(s->group->h, &s->group->epoch, s->j, s->axis, out));
}

static const struct {
    member_model *model;
    enum aiding aiding;
    int axes;
} models[] = {
    {drag_innovation, AIDING_DRAG, 2},     {velocity_innovation, AIDING_FLOW, 2},
    {cohesion_innovation, AIDING_DRAG, 2}, {height_innovation, AIDING_DRAG, 1},
    {climb_innovation, AIDING_DRAG, 1},
};

START_TEST(of_each_member_s_measurements)
{
    struct subject s = {brisk_group(_i % SEEDS, models[_i / SEEDS].aiding), measure_member,
                        .model = models[_i / SEEDS].model};
    s.ignores_headings = s.model == cohesion_innovation;
    for (s.j = s.ignores_headings; s.j < MEMBERS; s.j++) {
        s.group->increments[s.j].end.vertical_aiding = s.model != climb_innovation;
        for (s.axis = 0; s.axis < models[_i / SEEDS].axes; s.axis++)
            expect_jacobian(&s);
    }
    made_group_free(s.group);
}
END_TEST

/* The point of linearisation moves with the states, so this is the true distance's derivative. */
static void measure_range(const struct subject *s, struct innovation *out)
{
    struct formation at = formation_of(s->group->h->values, &s->group->epoch);
    range_innovation(s->group->h, &s->group->epoch, &at, s->i, s->j, out);
}

static void measure_survey(const struct subject *s, struct innovation *out)
{
    survey_innovation(s->group->h, 1, 2, s->axis, 3, 0.1, out);
}

START_TEST(of_ranges_and_surveys)
{
    struct subject s = {.group = brisk_group(_i, AIDING_FLOW), .measure = measure_range};
    for (s.j = 1; s.j < MEMBERS; s.j++)
        for (s.i = 0; s.i < s.j; s.i++)
            expect_jacobian(&s);
    s.measure = measure_survey;
    for (s.axis = 0; s.axis < 3; s.axis++)
        expect_jacobian(&s);
    made_group_free(s.group);
}
END_TEST

/* Predicts from a covariance of zero, but for one state that is nudged and has that variance. */
static void predict(struct made_group *g, int state, double nudge, double variance, double x[STATES],
                    double cov[STATES][STATES])
{
    struct hypothesis *h = hypothesis_copy(g->h);
    memset(hypothesis_packed(h), 0, PACKED_LEN(STATES) * sizeof(float));
    h->values[state] += nudge;
    struct kalman k = hypothesis_open(h, &g->workspace);
    kalman_row(&k, state)[state] = variance;
    dynamics_predict(h, &k, &g->epoch);
    memcpy(x, h->values, sizeof(double[STATES]));
    for (int i = 0; cov && i < STATES; i++)
        memcpy(cov[i], kalman_row(&k, i), sizeof(double[STATES]));
    free(h);
}

static void put_on_odometry(struct made_group *g)
{
    for (int m = 0; m < MEMBERS; m++) {
        g->increments[m].has_imu = g->increments[m].end.imu.valid = false;
        g->increments[m].end.frame_drifts = true;
        g->h->member_fit[m].north_rad = NAN;
    }
    g->h->values[TURN_RATE] = 0;
}

/* A unit of variance in one state comes out as the outer product of that column of F. */
START_TEST(of_the_transition)
{
    static const enum aiding aidings[] = {AIDING_DRAG, AIDING_FLOW, AIDING_ODOMETRY};
    static double noise[STATES][STATES], cov[STATES][STATES];
    struct made_group *g = brisk_group(_i % SEEDS, aidings[_i / SEEDS]);
    double above[STATES], below[STATES];
    if (aidings[_i / SEEDS] == AIDING_ODOMETRY)
        put_on_odometry(g);
    predict(g, 0, 0, 0, above, noise);
    for (int state = POS + 2; state < STATES; state++) {
        predict(g, state, 0, 1, above, cov);
        predict(g, state, NUDGE, 0, above, nullptr);
        predict(g, state, -NUDGE, 0, below, nullptr);
        double column[STATES], size2 = 0, misfit2 = 0;
        for (int i = 0; i < STATES; i++) {
            column[i] = (above[i] - below[i]) / (2 * NUDGE);
            size2 += square(column[i]);
        }
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++)
                misfit2 += square(cov[i][j] - noise[i][j] - column[i] * column[j]);
        ck_assert_msg(sqrt(misfit2) <= 0.005 * size2 + 1e-9, "state %d: off by %g of %g", state,
                      sqrt(misfit2), size2);
    }
    made_group_free(g);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, of_each_member_s_measurements, 0, SEEDS * ARRAY_LEN(models));
    tcase_add_loop_test(tests, of_ranges_and_surveys, 0, SEEDS);
    tcase_add_loop_test(tests, of_the_transition, 0, 3 * SEEDS);
}
