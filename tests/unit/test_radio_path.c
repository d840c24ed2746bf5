/* What a radio path makes of steps, outliers and the radio's flag. */
#include "base/units.h"
#include "estimator/radio_path.h"
#include "tests/support/runner.h"

constexpr double VARIANCE_M2 = 0.01;

static const struct {
    struct {
        double long_m; /* by which the range reads */
        bool flagged;
        enum path_event event;
    } ranges[4];
    double excess_m;
    bool blocked;
} stories[] = {
    /* A lone outlier; a flag that flickers; motion that grows. */
    {{{2, false, PATH_OUTLIER}}, 0, false},
    {{{0, true, PATH_SAME}, {0, false, PATH_SAME}, {0, true, PATH_SAME}}, 0, false},
    {{{0.5, false, PATH_OUTLIER}, {1, false, PATH_OUTLIER}, {1.6, false, PATH_SAME}, {2.4, false, PATH_SAME}},
     0,
     false},
    /* The flag and the range together need one epoch, and either alone two. */
    {{{0.3, true, PATH_BLOCKED}, {0.3, true, PATH_SAME}, {0.3, true, PATH_SAME}, {0.3, true, PATH_SAME}},
     0.3,
     true},
    {{{0, true, PATH_SAME}, {0, true, PATH_BLOCKED}, {0, true, PATH_SAME}, {0, true, PATH_SAME}}, 0, true},
    {{{1, false, PATH_OUTLIER}, {1, false, PATH_STEPPED}, {1, false, PATH_SAME}, {1, false, PATH_SAME}},
     1,
     true},
    /* Clear again. */
    {{{1, true, PATH_BLOCKED}, {0, false, PATH_CLEARED}}, 0, false},
    {{{1, false, PATH_OUTLIER}, {1, false, PATH_STEPPED}, {0, false, PATH_OUTLIER}, {0, false, PATH_CLEARED}},
     0,
     false},
    /* No obstacle shortens a range. */
    {{{-1, false, PATH_OUTLIER}, {-1, false, PATH_STEPPED}, {-1, false, PATH_SAME}, {-1, false, PATH_SAME}},
     -1,
     false},
};

START_TEST(a_steady_path_tells_each_story_apart)
{
    struct radio_path path = {};
    for (int epoch = 0; epoch < 20; epoch++)
        radio_path_note_fit(&path, 0);
    for (size_t i = 0; i < ARRAY_LEN(stories[_i].ranges); i++) {
        auto range = stories[_i].ranges[i];
        ck_assert_int_eq(radio_path_follow(&path, range.long_m - path.excess_m, VARIANCE_M2, range.flagged),
                         range.event);
    }
    ck_assert_double_eq_tol(path.excess_m, stories[_i].excess_m, 1e-6);
    ck_assert_int_eq(radio_path_is_blocked(&path), stories[_i].blocked);
}
END_TEST

START_TEST(ranges_that_never_fitted_cannot_step)
{
    struct radio_path path = {};
    for (int epoch = 0; epoch < 3; epoch++)
        ck_assert_int_eq(radio_path_follow(&path, 2, VARIANCE_M2, false), PATH_SAME);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_steady_path_tells_each_story_apart, 0, ARRAY_LEN(stories));
    tcase_add_test(tests, ranges_that_never_fitted_cannot_step);
}
