/* The MAVLink driver against all that real PX4 and ArduPilot sent during simulated flights. */
#include "base/bytes.h"
#include "base/geometry.h"
#include "devices/mavlink.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

#include <stdio.h>
#include <stdlib.h>

#define TIME_SIZE 8

static struct rig rig;
static uint8_t file[4000000];
static size_t file_len;

struct record {
    int64_t t_ns; /* since the first */
    const uint8_t *frame;
    size_t size;
};

static void load(const char *name, struct device_settings settings)
{
    char path[100];
    snprintf(path, sizeof(path), "protocols/firmware/%s.tlog", name);
    FILE *stream = fopen(test_data_path(path), "rb");
    ck_assert_msg(stream, "cannot open %s", path);
    file_len = fread(file, 1, sizeof(file), stream);
    fclose(stream);
    rig_open(&rig, "mavlink", &settings);
}

static void tear_down(void)
{
    rig_close(&rig);
}

static struct record record_at(size_t at)
{
    const uint8_t *frame = file + at + TIME_SIZE;
    uint64_t us =
        __builtin_bswap64(get_uint(file + at, TIME_SIZE)) - __builtin_bswap64(get_uint(file, TIME_SIZE));
    return (struct record){(int64_t)us * NS_PER_US, frame, frame[1] + (frame[0] == 0xfe ? 8U : 12U)};
}

/* With a delay, every frame comes a second time, that much later. */
static void play(int64_t delay_ns)
{
    for (size_t at[2] = {0, delay_ns < 0 ? file_len : 0}; at[0] < file_len;) {
        int late = at[1] < at[0] && record_at(at[1]).t_ns + delay_ns <= record_at(at[0]).t_ns;
        struct record record = record_at(at[late]);
        rig.now_ns = RIG_START_NS + record.t_ns + late * delay_ns;
        rig_feed(&rig, record.frame, record.size);
        at[late] += TIME_SIZE + record.size;
    }
}

static double seconds_of(const struct sample *sample)
{
    return ns_to_s(sample->t_ns - RIG_START_NS);
}

START_TEST(px4s_velocity_and_odometry_are_used_with_satellites_and_not_without)
{
    load(_i ? "px4-calm-1" : "px4-nogps-1",
         (struct device_settings){.use_velocity = true, .use_odometry = true});
    play(-1);
    ck_assert_str_eq(rig_condition(&rig), _i ? "ok" : "no_odometry");
    if (!_i) {
        /* Until its first flags, only the variance speaks, which is rightly small on the ground. */
        ck_assert(seconds_of(&rig.last[SAMPLE_VELOCITY]) < 1 && seconds_of(&rig.last[SAMPLE_ODOMETRY]) < 1);
        return;
    }
    ck_assert(rig.count[SAMPLE_VELOCITY] > 2300 && rig.count[SAMPLE_ODOMETRY] > 2300);
    ck_assert_double_eq_tol(rig.last[SAMPLE_VELOCITY].vel_sigma_mps[0], 0.1, 0.02);
    const struct sample *odometry = &rig.last[SAMPLE_ODOMETRY];
    ck_assert_double_eq_tol(odometry->odometry.pos_m[2], rig.last[SAMPLE_HEIGHT].height_m, 0.5);
    ck_assert_double_eq_tol(quat_yaw(odometry->odometry.attitude_wxyz),
                            quat_yaw(rig.last[SAMPLE_ATTITUDE].attitude_wxyz), 0.05);
}
END_TEST

static void refuse_the_invalid_distance(const struct sample *sample)
{
    double t_s = seconds_of(sample);
    if (sample->kind == SAMPLE_HEIGHT && t_s > 20)
        ck_assert_msg(sample->height_m > 1, "%.2f m at %.2f s", sample->height_m, t_s);
    if (sample->kind == SAMPLE_FLOW)
        ck_assert_msg(t_s < 48.1 || t_s > 72.9, "flow at %.2f s", t_s);
}

START_TEST(an_invalid_distance_gives_neither_height_nor_flow)
{
    load("px4-invalid-range-2", (struct device_settings){0});
    rig.watch = refuse_the_invalid_distance;
    play(-1);
    ck_assert(rig.count[SAMPLE_HEIGHT] > 1400 && rig.count[SAMPLE_FLOW] > 1200);
}
END_TEST

static unsigned landings;

static void count_landings(const struct sample *sample)
{
    static bool landed = true;
    landings += sample->kind == SAMPLE_LANDED && sample->landed && !landed;
    landed = sample->kind == SAMPLE_LANDED ? sample->landed : landed;
}

START_TEST(a_second_link_adds_nothing_and_is_no_reboot)
{
    const double delays_s[] = {0, 0.05, 0.7, 3, 12};
    const char *name = _i % 2 ? "px4-calm-1" : "ardupilot-calm-1";
    load(name, (struct device_settings){.use_velocity = true});
    play(-1);
    struct rig alone = rig;
    rig_close(&rig);
    load(name, (struct device_settings){.use_velocity = true});
    rig.watch = count_landings;
    play(s_to_ns(delays_s[_i / 2]));
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], 0);
    ck_assert_uint_eq(landings, !(_i % 2));
    for (enum sample_kind kind = 0; kind <= SAMPLE_VELOCITY; kind++)
        ck_assert_msg(labs((long)rig.count[kind] - (long)alone.count[kind]) <= (long)alone.count[kind] / 100,
                      "kind %d: %zu, not %zu", kind, rig.count[kind], alone.count[kind]);
}
END_TEST

START_TEST(ardupilots_flow_comes_at_the_sensors_rate_and_its_rangefinder_is_heard_on_the_ground)
{
    load("ardupilot-calm-1", (struct device_settings){0});
    play(-1);
    ck_assert_double_eq_tol(rig.count[SAMPLE_FLOW] / 120.0, 10, 1);
    ck_assert(rig_status(&rig).rate_hz[SAMPLE_HEIGHT] == 0 && rig_status(&rig).heard_hz[SAMPLE_HEIGHT] > 20);
}
END_TEST

static double sideways_sum[2];
static size_t sideways_count;

/* Rotors push along the airframe's axis, and in calm air the drag of a flight to and fro averages out. */
static void sum_sideways_force(const struct sample *sample)
{
    const double *force = sample->imu.force_flu_mps2;
    if (sample->kind != SAMPLE_IMU || seconds_of(sample) < 12)
        return;
    sideways_sum[0] += force[0];
    sideways_sum[1] += force[1];
    sideways_count++;
}

START_TEST(ardupilots_imu_is_in_the_airframes_axes_with_and_without_trim)
{
    load(_i ? "ardupilot-vibration-1" : "ardupilot-calm-1", (struct device_settings){0});
    rig.watch = sum_sideways_force;
    play(-1);
    ck_assert_double_lt(hypot(sideways_sum[0], sideways_sum[1]) / (double)sideways_count,
                        0.03); /* the trim is 0.49 */
}
END_TEST

void add_tests(TCase *tests)
{
    require_test_data();
    tcase_add_checked_fixture(tests, nullptr, tear_down);
    tcase_add_loop_test(tests, px4s_velocity_and_odometry_are_used_with_satellites_and_not_without, 0, 2);
    tcase_add_test(tests, an_invalid_distance_gives_neither_height_nor_flow);
    tcase_add_loop_test(tests, a_second_link_adds_nothing_and_is_no_reboot, 0, 10);
    tcase_add_test(tests,
                   ardupilots_flow_comes_at_the_sensors_rate_and_its_rangefinder_is_heard_on_the_ground);
    tcase_add_loop_test(tests, ardupilots_imu_is_in_the_airframes_axes_with_and_without_trim, 0, 2);
}
