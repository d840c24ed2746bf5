/* The scenario tests' own checks must be able to fail. */
#include "tests/support/expect.h"

#include <math.h>
#include <stdlib.h>

static const struct {
    const char *scenario;
    double sigma_ratio, rmse_m, beyond, bound_m;
    bool passes;
} cases[] = {
    {"drone 1", 1.1, 0.4, 0, 1, true},     {"drone 1", 5, 0.4, 0, 1, false},
    {"drone 1", 5, 0.05, 0, 1, true},      {"drone 1 errors=0", 5, 0.4, 0, 1, true},
    {"drone 1", 1.1, 0.4, 0.05, 1, false}, {"drone 1", 1.1, 0.4, 0, NAN, false},
};

START_TEST(a_timid_sigma_and_a_broken_bound_are_refused)
{
    struct score score = {.inside = 1,
                          .tracking = 1,
                          .sigma_ratio = cases[_i].sigma_ratio,
                          .rmse_m = cases[_i].rmse_m,
                          .beyond = cases[_i].beyond,
                          .bound_m = cases[_i].bound_m};
    swarm_free(expect_swarm(0, cases[_i].scenario, nullptr));
    ck_assert_int_eq(!expect_complaint(score, (struct limits){0.5, 0.9}), cases[_i].passes);
}
END_TEST

START_TEST(the_environment_sets_the_number_of_seeds)
{
    unsetenv("SRIBO_SEEDS");
    ck_assert_int_eq(EXPECT_SEEDS, 2);
    setenv("SRIBO_SEEDS", "20", 1);
    ck_assert_int_eq(EXPECT_SEEDS, 20);
}
END_TEST

START_TEST(a_bad_number_of_seeds_ends_the_program)
{
    setenv("SRIBO_SEEDS", _i ? "0" : "2x", 1);
    expect_seeds();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_timid_sigma_and_a_broken_bound_are_refused, 0, ARRAY_LEN(cases));
    tcase_add_test(tests, the_environment_sets_the_number_of_seeds);
    tcase_add_loop_exit_test(tests, a_bad_number_of_seeds_ends_the_program, EXIT_FAILURE, 0, 2);
}
