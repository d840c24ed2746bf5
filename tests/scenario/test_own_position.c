/* This robot's place among surveyed anchors: how right, how honest, and how soon after a restart. */
#include "tests/support/expect.h"

#include "base/geometry.h"
#include "engine/multilateration.h"
#include "engine/own_position.h"

#include <stdio.h>

#define ON_THE_FLOOR "anchor 100 at=-4,-4,0.15; anchor 101 at=9,-3,0.15; anchor 102 at=3,9,0.15; "
#define STAGGERED \
    "anchor 100 at=-4,-4,0.15; anchor 101 at=9,-4,2.5; anchor 102 at=9,9,0.15; anchor 103 at=-4,9,2.5; "
#define ON_TRIPODS \
    "anchor 100 at=-4,-4,2.2; anchor 101 at=9,-4,2.2; anchor 102 at=9,9,2.2; anchor 103 at=-4,9,2.2; "
#define SURVEYED "layout sigma=0.1 anchor-sigma=0.05"
#define WIND "world wind=2.6,1.5,0 gust=0.7; "
#define STEP_S 0.08
#define USEFUL_M 5.0 /* across the ground: the daemon's default limit for an autopilot */

struct flight {
    struct swarm *swarm;
    struct own_position position;
    double t_s;
    /* Since the last call of fly(). All but the first count only positions within USEFUL_M. */
    double steps, useful, tracking, inside, beyond, level_m2;
};

static bool is_useful(const struct own_position *p)
{
    return own_position_horizontal_bound_m(p) < USEFUL_M;
}

static void step(struct flight *f)
{
    swarm_run(f->swarm, f->t_s += STEP_S);
    struct sim_truth truth = swarm_truth(f->swarm, 1);
    const struct own_position *p = &f->position;
    if (swarm_engine(f->swarm, 1))
        own_position_update(&f->position, swarm_engine(f->swarm, 1), truth.clock_ns);
    else
        f->position = (struct own_position){.bound_m = NAN};
    f->steps++;
    if (!is_useful(p))
        return;
    double error_m[3];
    for (int axis = 0; axis < 3; axis++)
        error_m[axis] = p->pos_enu_m[axis] - truth.body.pos_enu_m[axis];
    f->useful++;
    f->tracking += p->state == PEER_TRACKING;
    f->inside += mat3_mahalanobis(p->cov_m2, error_m) < 7.815;
    f->beyond += vec3_norm(error_m) > p->bound_m;
    f->level_m2 += square(error_m[0]) + square(error_m[1]);
}

static void fly(struct flight *f, double until_s)
{
    *f = (struct flight){.swarm = f->swarm, .position = f->position, .t_s = f->t_s};
    while (f->t_s < until_s)
        step(f);
}

static void expect_no_gap(const struct flight *f, double level_rmse_m)
{
    ck_assert_double_eq(f->useful, f->steps);
    ck_assert_double_lt(sqrt(f->level_m2 / f->useful), level_rmse_m);
    ck_assert_double_le(f->beyond / f->useful, 0.01);
}

/* A daemon that starts in the air does not know how high its barometer's zero is, as if it had none. These
 * start at 12 s. */
#define RESTART "; fault grounded to=2; fault reboot node=1 from=11 to=12; "

static const struct {
    const char *scenario;
    double from_s, to_s, level_rmse_m, tracking;
} flights[] = {
    {"drone 1 at=1,2,3 path=hover; fault grounded to=10; " ON_THE_FLOOR SURVEYED, 6, 40, 0.4, 0.9},
    {"drone 1 at=1,2,3; fault grounded to=10; " STAGGERED SURVEYED, 6, 40, 0.4, 0.9},
    {"drone 1 at=1,2,3 path=hover; fault grounded to=10; " STAGGERED WIND SURVEYED, 6, 40, 0.4, 0.5},
    {"drone 1 at=1,2,3; fault yaw-jump node=1 size=0.1 from=20; " STAGGERED SURVEYED, 6, 50, 0.6, 0.5},
    {"drone 1 at=1,2,3" WITH_FLOW "; anchor 100 at=6,5,0.15; " SURVEYED, 25, 50, 0.6, 0.9},
    {"drone 1 at=1,2,3 path=hover sensors=imu" RESTART ON_THE_FLOOR SURVEYED, 15, 30, 0.6, 0},
    {"drone 1 at=1,2,3 path=hover sensors=imu" RESTART ON_TRIPODS SURVEYED, 15, 30, 0.6, 0},
    {"drone 1 at=1,2,3 sensors=imu" RESTART STAGGERED SURVEYED, 15, 30, 0.6, 0},
    {"drone 1 at=1,2,3 path=hover sensors=imu" RESTART STAGGERED WIND SURVEYED, 15, 30, 0.6, 0},
};

/* The ranges' biases make one flight's errors a single draw, so the covariance is judged over several. */
START_TEST(it_knows_its_place_without_a_gap)
{
    int seeds = 2 * EXPECT_SEEDS;
    double inside = 0, level_m2 = 0, tracking = 0;
    for (int seed = 0; seed < seeds; seed++) {
        struct flight f = {.swarm = expect_swarm(seed, flights[_i].scenario, nullptr)};
        fly(&f, flights[_i].from_s);
        fly(&f, flights[_i].to_s);
        expect_no_gap(&f, flights[_i].level_rmse_m);
        ck_assert_double_ge(f.tracking / f.steps, flights[_i].tracking);
        inside += f.inside / f.useful / seeds;
        level_m2 += f.level_m2 / f.useful / seeds;
        tracking += f.tracking / f.useful / seeds;
        swarm_free(f.swarm);
    }
    printf("flight %d: %.2f m RMS horizontally, tracking %.2f, inside %.2f\n", _i, sqrt(level_m2), tracking,
           inside);
    fflush(stdout);
    ck_assert_double_gt(inside, 0.85);
}
END_TEST

static const struct {
    const char *scenario;
    double from_s; /* a turn shows only in motion */
} wrong_layouts[] = {
    {"drone 1-3 path=hover; fault grounded to=10; " STAGGERED SURVEYED " misplace=101", 8},
    {"drone 1 at=1,2,3" WITH_FLOW "; fault grounded to=10; " STAGGERED SURVEYED " turn=1.5", 35},
    {"drone 1 at=1,2,3" WITH_FLOW "; fault grounded to=10; " STAGGERED SURVEYED " mirror=yes", 35},
};

START_TEST(a_wrong_layout_gives_a_right_position_or_none)
{
    int row = _i / EXPECT_SEEDS;
    struct flight f = {.swarm = expect_swarm(_i % EXPECT_SEEDS, wrong_layouts[row].scenario, nullptr)};
    fly(&f, wrong_layouts[row].from_s);
    fly(&f, wrong_layouts[row].from_s + 15);
    ck_assert_double_eq(f.beyond, 0);
    ck_assert(row == 0 ? f.position.anchors < 4 : f.useful == 0);
    swarm_free(f.swarm);
}
END_TEST

START_TEST(without_ranges_it_coasts_and_is_lost_and_then_starts_anew)
{
    struct flight f = {
        .swarm = expect_swarm(_i, "drone 1 at=1,2,3; fault range-outage from=15 to=30; " STAGGERED SURVEYED,
                              nullptr)};
    fly(&f, 15);
    const struct own_position before = f.position;
    fly(&f, 18);
    ck_assert_int_eq(f.position.state, PEER_COASTING);
    ck_assert_double_gt(f.position.bound_m, before.bound_m);
    ck_assert_uint_eq(f.position.reset_counter, before.reset_counter);
    fly(&f, 29);
    ck_assert_int_eq(f.position.state, PEER_LOST);
    ck_assert_double_nan(f.position.pos_enu_m[0]);
    fly(&f, 40);
    ck_assert(is_useful(&f.position));
    ck_assert_uint_gt(f.position.reset_counter, before.reset_counter);
    swarm_free(f.swarm);
}
END_TEST

START_TEST(a_jump_raises_the_reset_counter)
{
    struct flight f = {.swarm = expect_swarm(
                           0, "drone 1 at=1,2,3" WITH_FLOW "; anchor 100 at=6,5,0.15; " SURVEYED, nullptr)};
    fly(&f, 30);
    uint32_t resets = f.position.reset_counter;
    struct peer_estimate anchor = swarm_estimate(f.swarm, 1, 100);
    for (unsigned jumps = 0; jumps < 2; jumps++) {
        anchor.pos_enu_m[0] += 3 * jumps;
        ck_assert_int_eq(engine_place_peer(swarm_engine(f.swarm, 1), 100, anchor.pos_enu_m, 0.1), 0);
        own_position_update(&f.position, swarm_engine(f.swarm, 1), anchor.t_ns);
        ck_assert_uint_eq(f.position.reset_counter, resets + jumps);
    }
    swarm_free(f.swarm);
}
END_TEST

static const char *const unplaced[] = {"drone 1; " STAGGERED, "drone 1 heading=random; " STAGGERED SURVEYED};

START_TEST(without_a_layout_or_a_compass_there_is_no_position)
{
    struct flight f = {.swarm = expect_swarm(0, unplaced[_i], nullptr)};
    fly(&f, 15);
    ck_assert_double_eq(f.useful, 0);
    ck_assert_int_eq(f.position.state, PEER_LOST);
    ck_assert_int_eq(f.position.reason, _i ? REASON_HEADING_UNKNOWN : REASON_SILENT);
    swarm_free(f.swarm);
}
END_TEST

static const double here_m[3] = {1, 2, 3};
static const struct place_setting corners[] = {
    {100, {-9, -8, 0}, 0}, {101, {11, -8, 2}, 0}, {102, {11, 12, 0}, 0}, {103, {-9, 12, 2}, 0}};

/* Exact estimates that claim 0.2 m on each axis, with a north that is turned. */
static void sight(struct anchor_sighting sightings[4], double turn_rad)
{
    for (size_t i = 0; i < ARRAY_LEN(corners); i++) {
        struct peer_estimate e = {
            .state = PEER_TRACKING, .cov_m2 = {[0] = 0.04, [4] = 0.04, [8] = 0.04}, .bound_m = 1.5};
        for (int axis = 0; axis < 3; axis++)
            e.pos_enu_m[axis] = corners[i].pos_enu_m[axis] - here_m[axis];
        vec3_turn(e.pos_enu_m, turn_rad, e.pos_enu_m);
        e.vel_enu_mps[2] = -1;
        sightings[i] = (struct anchor_sighting){&corners[i], e};
    }
}

START_TEST(errors_that_may_be_shared_do_not_average_out)
{
    struct anchor_sighting sightings[4];
    struct own_position p;
    sight(sightings, 0);
    own_position_fuse(sightings, 4, &p);
    ck_assert_double_lt(vec3_distance(p.pos_enu_m, here_m), 1e-9);
    ck_assert_double_eq_tol(p.vel_enu_mps[2], 1, 1e-9);
    ck_assert_double_eq_tol(p.cov_m2[0], 0.04, 1e-3);
    ck_assert_double_eq_tol(p.bound_m, 1.5, 0.01);
}
END_TEST

START_TEST(a_compass_error_widens_one_anchor_and_is_taken_out_by_two)
{
    struct anchor_sighting sightings[4];
    struct own_position one, two;
    sight(sightings, 0.05);
    own_position_fuse(sightings, 1, &one);
    own_position_fuse(sightings, 2, &two);
    ck_assert_double_gt(vec3_distance(one.pos_enu_m, here_m), 0.6);
    ck_assert_double_gt(one.cov_m2[0] + one.cov_m2[4], 0.5);
    ck_assert_double_lt(vec3_distance(two.pos_enu_m, here_m), 0.1);
}
END_TEST

START_TEST(anchors_that_disagree_are_covered_by_the_bound)
{
    struct anchor_sighting sightings[4];
    struct own_position p;
    sight(sightings, 0);
    for (size_t i = 0; i < 3; i++)
        sightings[i].estimate.pos_enu_m[0] += 4;
    own_position_fuse(sightings, 4, &p);
    ck_assert_int_eq(p.state, PEER_CONVERGING);
    ck_assert_int_eq(p.reason, REASON_RANGES_DISAGREE);
    ck_assert_double_gt(p.bound_m, vec3_distance(p.pos_enu_m, here_m));
}
END_TEST

static struct multilateration multilaterate_from(const double anchors_m[3][3], double floor_m)
{
    struct known_range ranges[3];
    struct multilateration found;
    for (size_t i = 0; i < ARRAY_LEN(ranges); i++)
        ranges[i] = (struct known_range){
            {anchors_m[i][0], anchors_m[i][1], anchors_m[i][2]}, vec3_distance(anchors_m[i], here_m), 0.01};
    ck_assert(!multilaterate(ranges, 2, floor_m, &found));
    ck_assert(multilaterate(ranges, 3, floor_m, &found));
    return found;
}

START_TEST(multilateration_spans_the_mirror_images_that_the_floor_leaves)
{
    static const double triangle_m[3][3] = {{-4, -4, 0}, {7, -3, 0}, {2, 8, 0}},
                        line_m[3][3] = {{-4, -4, 0}, {1, -4, 0}, {7, -4, 0}};
    struct multilateration found = multilaterate_from(triangle_m, 0);
    ck_assert_double_lt(vec3_distance(found.pos_m, here_m), 0.1);
    ck_assert_double_lt(found.cov_m2[8], 0.1);
    found = multilaterate_from(triangle_m, -INFINITY);
    ck_assert_double_eq_tol(found.cov_m2[8], square(here_m[2]), 1);
    ck_assert_double_lt(found.cov_m2[0] + found.cov_m2[4], 0.1);
    ck_assert_double_gt(multilaterate_from(line_m, 0).cov_m2[4], 9);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, it_knows_its_place_without_a_gap, 0, ARRAY_LEN(flights));
    tcase_add_loop_test(tests, a_wrong_layout_gives_a_right_position_or_none, 0,
                        EXPECT_SEEDS * ARRAY_LEN(wrong_layouts));
    tcase_add_loop_test(tests, without_ranges_it_coasts_and_is_lost_and_then_starts_anew, 0, EXPECT_SEEDS);
    tcase_add_test(tests, a_jump_raises_the_reset_counter);
    tcase_add_loop_test(tests, without_a_layout_or_a_compass_there_is_no_position, 0, ARRAY_LEN(unplaced));
    tcase_add_test(tests, errors_that_may_be_shared_do_not_average_out);
    tcase_add_test(tests, a_compass_error_widens_one_anchor_and_is_taken_out_by_two);
    tcase_add_test(tests, anchors_that_disagree_are_covered_by_the_bound);
    tcase_add_test(tests, multilateration_spans_the_mirror_images_that_the_floor_leaves);
}
