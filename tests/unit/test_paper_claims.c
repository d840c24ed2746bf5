/* What the paper says of its estimator, on flights that obey its model. The loop index is the seed. */
#include "base/geometry.h"
#include "tests/support/drag_flight.h"
#include "tests/support/runner.h"

#include <lapacke.h>
#include <string.h>

#define LIE_ORDERS 8
#define RATE_HZ 25
#define FLIGHT_S 120

/* With u constant, the n-th time derivative of p is linear in (p, v, u); these are the factors. */
static void derivative_of_position(int n, double mu, double *of_p, double *of_v, double *of_u)
{
    *of_p = n == 0;
    *of_v = n >= 1 ? pow(-mu, n - 1) : 0;
    *of_u = n >= 2 ? pow(-mu, n - 2) : 0;
}

/* The gradient of the n-th Lie derivative of |p|^2 / 2, by Leibniz's rule. */
static void observability_row(int n, const double mu[3], const double x[6], const double u[3], double row[6])
{
    memset(row, 0, 6 * sizeof(double));
    for (int a = 0; a < 3; a++) {
        double binomial = 1, of_p, of_v, of_u;
        for (int k = 0; k <= n; k++) {
            derivative_of_position(k, mu[a], &of_p, &of_v, &of_u);
            double value = of_p * x[a] + of_v * x[3 + a] + of_u * u[a];
            derivative_of_position(n - k, mu[a], &of_p, &of_v, &of_u);
            row[a] += binomial * value * of_p;
            row[3 + a] += binomial * value * of_v;
            binomial = binomial * (n - k) / (k + 1);
        }
    }
}

/* At a random state and input. */
static int observability_rank(int seed, const double mu[3], bool with_flow)
{
    struct rng rng = {(uint64_t)seed};
    double x_and_u[9], rows[LIE_ORDERS + 3][6] = {{0}}, singular[6], unused[6];
    for (int i = 0; i < 9; i++)
        x_and_u[i] = 2 * rng_normal(&rng);
    for (int n = 0; n < LIE_ORDERS; n++)
        observability_row(n, mu, x_and_u, &x_and_u[6], rows[n]);
    for (int a = 0; a < 3; a++)
        rows[LIE_ORDERS + a][3 + a] = with_flow;
    ck_assert_int_eq(LAPACKE_dgesvd(LAPACK_ROW_MAJOR, 'N', 'N', LIE_ORDERS + 3, 6, rows[0], 6, singular,
                                    nullptr, 1, nullptr, 6, unused),
                     0);
    int rank = 0;
    while (rank < 6 && singular[rank] > 1e-11 * singular[0])
        rank++;
    return rank;
}

START_TEST(drag_or_flow_makes_one_range_enough)
{
    const double no_drag[3] = {0};
    ck_assert_int_eq(observability_rank(_i, paper_preset(false, false).drag_per_s, false), 6);
    ck_assert_int_eq(observability_rank(_i, paper_preset(true, false).drag_per_s, false), 6);
    ck_assert_int_le(observability_rank(_i, no_drag, false), 4);
    ck_assert_int_eq(observability_rank(_i, no_drag, true), 6);
}
END_TEST

struct trial {
    bool outdoor, planar, with_flow, ignore_drag, wrong_start;
    int preintegration; /* 0 for none */
    double range_outage_s[2], flow_outage_s[2];
    double gust_mps2;                   /* an error in u, while the range is out */
    double error_m[FLIGHT_S * RATE_HZ]; /* the result */
};

static void run(struct trial *trial, int seed)
{
    struct dwe_params params = paper_preset(trial->outdoor, trial->with_flow);
    params.dimensions = trial->planar ? 2 : 3;
    params.preintegration = trial->preintegration ? trial->preintegration : 1;
    struct drag_flight flight = drag_flight_start(&params, (uint64_t)seed);
    if (trial->ignore_drag)
        memset(params.drag_per_s, 0, sizeof(params.drag_per_s));
    struct paper_dwe *dwe = paper_dwe_new(&params);
    double state[6];
    for (int i = 0; i < 6; i++)
        state[i] = trial->wrong_start ? 2 * vec3_norm(flight.truth) : flight.truth[i];
    paper_dwe_start(dwe, state);

    for (int k = 0; k < FLIGHT_S * RATE_HZ; k++) {
        struct paper_sample sample = drag_flight_next(&flight);
        double t = flight.t_s;
        sample.range_weight = !(t > trial->range_outage_s[0] && t < trial->range_outage_s[1]);
        for (int a = 0; a < 3; a++)
            sample.flow_weight[a] =
                trial->with_flow && !(t > trial->flow_outage_s[0] && t < trial->flow_outage_s[1]);
        sample.accel_mps2[0] += sample.range_weight > 0 ? 0 : trial->gust_mps2;
        paper_dwe_update(dwe, &sample);
        paper_dwe_state(dwe, state);
        trial->error_m[k] = vec3_distance(state, flight.truth);
    }
    paper_dwe_free(dwe);
}

static double rmse_m(const struct trial *trial, int from_s, int to_s)
{
    double sum = 0;
    for (int k = from_s * RATE_HZ; k < to_s * RATE_HZ; k++)
        sum += square(trial->error_m[k]);
    return sqrt(sum / ((to_s - from_s) * RATE_HZ));
}

START_TEST(the_error_is_worse_without_drag)
{
    struct trial with = {.outdoor = _i % 2}, without = {.outdoor = _i % 2, .ignore_drag = true};
    run(&with, _i);
    run(&without, _i);
    ck_assert_double_lt(rmse_m(&with, 20, FLIGHT_S), 0.5);
    ck_assert_double_gt(rmse_m(&without, 20, FLIGHT_S), 3 * rmse_m(&with, 20, FLIGHT_S));
}
END_TEST

START_TEST(it_recovers_from_a_wrong_start)
{
    struct trial trial = {.wrong_start = true, .with_flow = _i & 1, .planar = _i & 2};
    trial.preintegration = _i & 4 ? 2 : 1;
    run(&trial, _i);
    ck_assert_double_gt(rmse_m(&trial, 0, 1), 3);
    ck_assert_double_lt(rmse_m(&trial, 90, FLIGHT_S), 0.3);
}
END_TEST

START_TEST(it_rides_out_outages_and_recovers)
{
    struct trial trial = {.with_flow = true, .range_outage_s = {30, 50}, .flow_outage_s = {40, 60}};
    run(&trial, _i);
    ck_assert_double_lt(rmse_m(&trial, 30, FLIGHT_S), 0.3);

    trial.gust_mps2 = 0.3;
    run(&trial, _i);
    ck_assert_double_gt(rmse_m(&trial, 49, 50), 2);
    ck_assert_double_lt(rmse_m(&trial, 90, FLIGHT_S), 0.3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, drag_or_flow_makes_one_range_enough, 0, 10);
    tcase_add_loop_test(tests, the_error_is_worse_without_drag, 0, 6);
    tcase_add_loop_test(tests, it_recovers_from_a_wrong_start, 0, 8);
    tcase_add_loop_test(tests, it_rides_out_outages_and_recovers, 0, 4);
}
