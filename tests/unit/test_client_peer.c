#include <errno.h>
#include <string.h>

#include "base/geometry.h"
#include "client/peer.h"
#include "tests/support/runner.h"

/* 1 m east, 2 m north and 3 m up, of a drone that faces north. */
static struct sribo_peer example(void)
{
    return (struct sribo_peer){.usable = true,
                               .position_m = {1, 2, 3},
                               .velocity_mps = {-1, -2, -3},
                               .covariance_m2 = {4, 0.1, 0.2, 0.1, 5, 0.3, 0.2, 0.3, 6},
                               .own_yaw_rad = M_PI / 2};
}

static void assert_close(const double *actual, const double *expected, size_t n)
{
    for (size_t i = 0; i < n; i++)
        ck_assert_double_eq_tol(actual[i], expected[i], 1e-12);
}

START_TEST(each_frame_has_the_axes_that_it_names)
{
    static const struct {
        double position[3], covariance[9];
    } expected[] = {
        [SRIBO_FRAME_ENU] = {{1, 2, 3}, {4, 0.1, 0.2, 0.1, 5, 0.3, 0.2, 0.3, 6}},
        [SRIBO_FRAME_NED] = {{2, 1, -3}, {5, 0.1, -0.3, 0.1, 4, -0.2, -0.3, -0.2, 6}},
        [SRIBO_FRAME_FLU] = {{2, -1, 3}, {5, -0.1, 0.3, -0.1, 4, -0.2, 0.3, -0.2, 6}},
        [SRIBO_FRAME_FRD] = {{2, 1, -3}, {5, 0.1, -0.3, 0.1, 4, -0.2, -0.3, -0.2, 6}},
    };
    struct sribo_peer peer = example();
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), _i), 0);
    ck_assert_int_eq(peer.frame, _i);
    assert_close(peer.position_m, expected[_i].position, 3);
    assert_close(peer.covariance_m2, expected[_i].covariance, 9);
    for (int k = 0; k < 3; k++)
        ck_assert_double_eq_tol(peer.velocity_mps[k], -peer.position_m[k], 1e-12);
}
END_TEST

START_TEST(any_chain_of_frames_keeps_the_distance_in_sigmas_and_comes_home)
{
    struct sribo_peer start = example();
    start.own_yaw_rad = -2.2;
    double sigmas = mat3_mahalanobis(start.covariance_m2, start.position_m);
    struct sribo_peer peer = start;
    enum sribo_frame chain[] = {_i / 4, _i % 4, SRIBO_FRAME_ENU};
    for (int k = 0; k < 3; k++) {
        ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), chain[k]), 0);
        ck_assert_double_eq_tol(mat3_mahalanobis(peer.covariance_m2, peer.position_m), sigmas, 1e-12);
    }
    assert_close(peer.position_m, start.position_m, 3);
    assert_close(peer.covariance_m2, start.covariance_m2, 9);
}
END_TEST

/* In an array of the first release's structs, what follows one peer is the next. */
START_TEST(the_first_releases_struct_keeps_its_size_and_nothing_beyond_it_is_touched)
{
    struct sribo_peer peer = example();
    memcpy(peer.velocity_covariance_m2ps2, peer.covariance_m2, sizeof(peer.covariance_m2));
    struct sribo_peer before = peer, whole = peer;
    ck_assert_uint_eq(FIRST_PEER_SIZE, 312);
    ck_assert_uint_eq(FIRST_STATUS_SIZE, 304);
    ck_assert_int_eq(sribo_convert(&peer, FIRST_PEER_SIZE, SRIBO_FRAME_NED), 0);
    assert_close(peer.velocity_covariance_m2ps2, before.velocity_covariance_m2ps2, 9);
    ck_assert_int_eq(sribo_convert(&whole, sizeof(whole), SRIBO_FRAME_NED), 0);
    assert_close(whole.velocity_covariance_m2ps2, peer.covariance_m2, 9);
}
END_TEST

START_TEST(body_level_axes_need_a_yaw_and_ned_does_not)
{
    struct sribo_peer peer = example();
    peer.own_yaw_rad = NAN;
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), SRIBO_FRAME_NED), 0);
    ck_assert(peer.usable && all_finite(peer.covariance_m2, 9));
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), SRIBO_FRAME_FRD), -ENODATA);
    ck_assert(!peer.usable);
    for (int k = 0; k < 3; k++)
        ck_assert_double_nan(peer.position_m[k]);
}
END_TEST

START_TEST(wrong_sizes_and_frames_are_refused)
{
    struct sribo_peer peer = example();
    ck_assert_int_eq(sribo_convert(&peer, sizeof(void *), SRIBO_FRAME_NED), -EINVAL);
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer) + 8, SRIBO_FRAME_NED), -EINVAL);
    ck_assert_ptr_nonnull(strstr(sribo_error(), "newer library"));
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), SRIBO_FRAME_FRD + 1), -EINVAL);
    ck_assert_double_eq(peer.position_m[0], 1);
}
END_TEST

/* Programs built against the first release read these offsets for ever. */
START_TEST(released_members_stay_where_they_are)
{
    ck_assert_uint_eq(offsetof(struct sribo_peer, usable), 16);
    ck_assert_uint_eq(offsetof(struct sribo_peer, position_m), 48);
    ck_assert_uint_eq(offsetof(struct sribo_peer, range_m), 168);
    ck_assert_uint_eq(FIRST_PEER_SIZE, 312);
    ck_assert_uint_eq(FIRST_STATUS_SIZE, 304);
    ck_assert_uint_eq(FIRST_OPTIONS_SIZE, 4 * sizeof(char *) + 24);
}
END_TEST

START_TEST(only_a_fresh_tracked_position_is_usable)
{
    Sribo__Source source = SRIBO__SOURCE__INIT;
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    Sribo__Estimate estimate = SRIBO__ESTIMATE__INIT;
    estimate.state = SRIBO__STATE__STATE_TRACKING;
    struct sribo_peer bare = peer_from_message(&estimate, nullptr, 0, 0);
    ck_assert(!bare.usable && isnan(bare.position_m[0]) && isnan(bare.covariance_m2[8]));

    estimate.position = &position;
    ck_assert(peer_from_message(&estimate, &source, 0.2, 0).usable);
    ck_assert(peer_from_message(&estimate, &source, 0.3, 0).stale);
    ck_assert(!peer_from_message(&estimate, &source, 0.3, 0).usable);
    ck_assert(!peer_from_message(&estimate, &source, NAN, 0).usable);
    source.period = 0.5;
    ck_assert(peer_from_message(&estimate, &source, 1.4, 0).usable);
    ck_assert(!peer_from_message(&estimate, &source, 0.2, 0.1).usable);

    estimate.state = 99; /* from a later daemon */
    ck_assert(!peer_from_message(&estimate, &source, 0, 0).usable);
    ck_assert_str_eq(sribo_state_name(99), "unknown");
}
END_TEST

START_TEST(a_bound_is_unknown_from_an_older_daemon_and_without_a_position)
{
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    Sribo__Estimate estimate = SRIBO__ESTIMATE__INIT;
    estimate.position = &position;
    ck_assert_double_nan(peer_from_message(&estimate, nullptr, 0, 0).bound_m);
    estimate.stated_case = SRIBO__ESTIMATE__STATED_BOUND;
    estimate.bound = 1.25;
    struct sribo_peer peer = peer_from_message(&estimate, nullptr, 0, 0), older = peer;
    ck_assert_double_eq(peer.bound_m, 1.25);
    ck_assert_int_eq(sribo_convert(&peer, sizeof(peer), SRIBO_FRAME_FLU), -ENODATA);
    ck_assert_double_nan(peer.bound_m);

    /* The second release's struct ends where the bound begins. */
    ck_assert_uint_eq(offsetof(struct sribo_peer, bound_m), 392);
    ck_assert_int_eq(sribo_convert(&older, 392, SRIBO_FRAME_FLU), -ENODATA);
    ck_assert_double_eq(older.bound_m, 1.25);
    estimate.position = nullptr;
    ck_assert_double_nan(peer_from_message(&estimate, nullptr, 0, 0).bound_m);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_frame_has_the_axes_that_it_names, 0, 4);
    tcase_add_loop_test(tests, any_chain_of_frames_keeps_the_distance_in_sigmas_and_comes_home, 0, 16);
    tcase_add_test(tests, the_first_releases_struct_keeps_its_size_and_nothing_beyond_it_is_touched);
    tcase_add_test(tests, body_level_axes_need_a_yaw_and_ned_does_not);
    tcase_add_test(tests, wrong_sizes_and_frames_are_refused);
    tcase_add_test(tests, released_members_stay_where_they_are);
    tcase_add_test(tests, a_bound_is_unknown_from_an_older_daemon_and_without_a_position);
    tcase_add_test(tests, only_a_fresh_tracked_position_is_usable);
}
