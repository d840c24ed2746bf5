/* The DWE behind a guide: what it follows at once, and what it smooths. */
#include "base/geometry.h"
#include "dwe/guided.h"
#include "tests/support/runner.h"

constexpr double STEP_S = 0.04;

/* A brisk circle, 6 m to the east. */
static struct dwe_guide guide_at(int step)
{
    double now = 1.5 * step * STEP_S, before = now - 1.5 * STEP_S;
    return (struct dwe_guide){.pos_m = {6 + cos(now), sin(now), 1},
                              .vel_mps = {-1.5 * sin(now), 1.5 * cos(now), 0},
                              .moved_m = {cos(now) - cos(before), sin(now) - sin(before), 0}};
}

/* From step 0 on, the guide is shifted north, and the ranges are longer. Writes each step's error against the
 * circle: northwards, and in distance. */
static void fly(double shift_m, double longer_m, double range_weight, double north_m[50],
                double further_m[50])
{
    struct guided_dwe *dwe = guided_dwe_new(STEP_S);
    struct dwe_guide guide = guide_at(-20);
    guided_dwe_start(dwe, &guide);
    for (int step = -19; step < 50; step++) {
        struct dwe_guide circle = guide = guide_at(step);
        double pos_m[3], vel_mps[3];
        guide.range_m = vec3_norm(circle.pos_m) + (step < 0 ? 0 : longer_m);
        guide.range_weight = range_weight;
        guide.pos_m[1] += step < 0 ? 0 : shift_m;
        guided_dwe_step(dwe, &guide);
        guided_dwe_state(dwe, pos_m, vel_mps);
        ck_assert_double_lt(vec3_distance(vel_mps, circle.vel_mps), 0.02);
        ck_assert(step >= 0 || vec3_distance(pos_m, circle.pos_m) < 0.005);
        if (step >= 0) {
            north_m[step] = pos_m[1] - circle.pos_m[1];
            further_m[step] = vec3_norm(pos_m) - vec3_norm(circle.pos_m);
        }
    }
    guided_dwe_free(dwe);
}

START_TEST(a_correction_of_the_guide_is_spread_over_many_steps)
{
    double north_m[50], further_m[50];
    fly(0.5, 0, 0, north_m, further_m);
    for (int step = 0; step < 50; step++)
        ck_assert_double_lt(fabs(north_m[step] - (step ? north_m[step - 1] : 0)), 0.5 / 6);
    ck_assert_double_eq_tol(north_m[20], 0.5, 0.01);
}
END_TEST

START_TEST(a_range_shows_in_the_distance_within_five_steps)
{
    double north_m[50], further_m[50];
    fly(0, 0.5, 5, north_m, further_m);
    ck_assert_double_gt(further_m[4], 0.25);
    ck_assert_double_eq_tol(further_m[49], 0.5 * 5 / 6, 0.01);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_correction_of_the_guide_is_spread_over_many_steps);
    tcase_add_test(tests, a_range_shows_in_the_distance_within_five_steps);
}
