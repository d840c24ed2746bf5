#include "base/bytes.h"
#include "base/geometry.h"
#include "base/rng.h"
#include "tests/support/runner.h"

START_TEST(yaw_turns_east_to_north)
{
    double q[4], v[3] = {1, 0, 0};
    quat_from_euler(0, 0, M_PI / 2, q);
    quat_rotate(q, v, v);
    ck_assert_double_eq_tol(v[1], 1, 1e-12);
    ck_assert_double_eq_tol(quat_yaw(q), M_PI / 2, 1e-12);
}
END_TEST

START_TEST(rotation_vectors_round_trip)
{
    struct rng rng = {(uint64_t)_i};
    double in[3], out[3], q[4];
    for (int k = 0; k < 3; k++)
        in[k] = rng_uniform(&rng, -1.5, 1.5);
    quat_from_rotvec(in, q);
    quat_to_rotvec(q, out);
    ck_assert_msg(vec3_distance(in, out) < 1e-12, "seed %d", _i);
}
END_TEST

START_TEST(mahalanobis_needs_a_positive_definite_matrix)
{
    const double cov[9] = {2, 1, 0, 1, 2, 0, 0, 0, 4}, flat[9] = {1, 1, 0, 1, 1, 0, 0, 0, 1};
    const double v[3] = {1, -1, 2};
    ck_assert_double_eq_tol(mat3_mahalanobis(cov, v), 3, 1e-12);
    ck_assert_double_nan(mat3_mahalanobis(flat, v));
}
END_TEST

START_TEST(three_byte_integers_keep_their_sign)
{
    uint8_t field[3];
    put_uint(field, 3, (uint64_t)-263);
    ck_assert_int_eq(field[0], 0xf9);
    ck_assert_int_eq(get_int(field, 3), -263);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, yaw_turns_east_to_north);
    tcase_add_loop_test(tests, rotation_vectors_round_trip, 0, 10);
    tcase_add_test(tests, mahalanobis_needs_a_positive_definite_matrix);
    tcase_add_test(tests, three_byte_integers_keep_their_sign);
}
