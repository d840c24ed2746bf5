/* The position that an autopilot is sent, and whether it is held to use it. */
#include "base/bytes.h"
#include "tests/support/craft.h"
#include "tests/support/runner.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const uint8_t firmwares[] = {MAV_AUTOPILOT_PX4, MAV_AUTOPILOT_ARDUPILOT};
static uint8_t frame[DEVICE_OUTPUT_MAX];

/* The craft itself is 4 m east, 5 m north and 6 m up. */
static size_t wrap(double east_m)
{
    const struct device_position position = {.t_ns = 5 * NS_PER_S,
                                             .unix_ns = 7 * NS_PER_S,
                                             .pos_enu_m = {east_m, 5, 6},
                                             .cov_m2 = {0.04, 0.01, 0.02, 0.01, 0.05, 0.03, 0.02, 0.03, 0.06},
                                             .reset_counter = 256 + 9};
    return device_wrap_position(rig.device, rig.now_ns, &position, frame);
}

static struct device_status send_for(double seconds, double east_m)
{
    for (long i = 0; i < lround(10 * seconds); i++) {
        craft_run(0.1);
        wrap(east_m);
    }
    return rig_status(&rig);
}

static float float_at(size_t index)
{
    uint32_t bits = (uint32_t)get_uint(frame + 18 + 4 * index, 4);
    float value;
    memcpy(&value, &bits, sizeof(value));
    return value;
}

START_TEST(it_is_north_east_down_without_an_attitude)
{
    static const float pos_m[] = {5, 4, -6},
                       cov_m2[] = {0.05F, 0.01F, -0.03F, 0, 0,  0, 0.04F, -0.02F, 0, 0, 0,
                                   0.06F, 0,     0,      0, 10, 0, 0,     10,     0, 10};
    craft_start(firmwares[_i], OBEYS, (struct device_settings){.gets_position = true});
    ck_assert_uint_eq(wrap(4), 0);
    craft_run(2);
    ck_assert_uint_eq(wrap(4), 10 + 117 + 2);
    ck_assert(frame[5] == craft.system && frame[7] == 102 && frame[10 + 116] == 9);
    ck_assert_uint_eq(get_uint(frame + 10, 8), _i ? 5000000 : 7000000);
    for (size_t i = 0; i < ARRAY_LEN(pos_m); i++)
        ck_assert(float_at(i) == pos_m[i] && isnan(float_at(3 + i)));
    for (size_t i = 0; i < ARRAY_LEN(cov_m2); i++)
        ck_assert_float_eq(float_at(6 + i), cov_m2[i]);
}
END_TEST

static unsigned estimator_flags;

static void set_flags(struct mavlink_message *message)
{
    if (message->id == MAVLINK_ESTIMATOR_STATUS)
        message->estimator_status.flags = estimator_flags;
    if (message->id == MAVLINK_EKF_STATUS_REPORT)
        message->ekf_status_report.flags = estimator_flags;
}

static void start(uint8_t firmware)
{
    craft_start(firmware, OBEYS, (struct device_settings){.gets_position = true});
    craft.amend = set_flags;
    estimator_flags = 0x12f;
}

static void expect_unused(struct device_status status, const char *said)
{
    ck_assert(status.condition == DEVICE_POSITION_UNUSED && !status.uses_position);
    ck_assert_msg(strstr(status.detail, said), "%s", status.detail);
}

START_TEST(it_is_used_while_the_autopilot_is_aided_and_agrees)
{
    start(firmwares[_i]);
    struct device_status status = send_for(6, 4.25);
    ck_assert(status.condition == DEVICE_OK && status.uses_position);
    ck_assert_double_eq(status.position_gap_m, 0.25);
    expect_unused(send_for(1, 7), "3.0 m from");
    estimator_flags = 0xaf; /* PX4 at rest, on a position that it has made up */
    expect_unused(send_for(1, 4), "none of its own");
    estimator_flags = 0x12f;
    craft_run(1);
    ck_assert(!rig_status(&rig).uses_position);
}
END_TEST

static const struct {
    uint8_t firmware;
    const char *name;
    float wrong, right;
} parameters[] = {{MAV_AUTOPILOT_ARDUPILOT, "VISO_TYPE", 0, 1},
                  {MAV_AUTOPILOT_ARDUPILOT, "EK3_SRC1_POSXY", 3, 6},
                  {MAV_AUTOPILOT_PX4, "EKF2_EV_CTRL", 14 * FLT_TRUE_MIN, 3 * FLT_TRUE_MIN}};

START_TEST(a_parameter_that_forbids_it_is_named_though_the_positions_agree)
{
    start(parameters[_i].firmware);
    craft.parameter.name = parameters[_i].name;
    craft.parameter.value = parameters[_i].wrong;
    expect_unused(send_for(6, 4), parameters[_i].name);
    craft.parameter.value = parameters[_i].right;
    ck_assert(send_for(4, 4).uses_position);
}
END_TEST

START_TEST(signing_that_is_switched_on_is_named_though_the_data_flows)
{
    start(MAV_AUTOPILOT_ARDUPILOT);
    ck_assert(send_for(6, 4).uses_position);
    craft.signer = &(struct mavlink_signer){.key = {7}};
    ck_assert_int_eq(send_for(6, 4).condition, DEVICE_SIGNING);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, craft_stop);
    tcase_add_loop_test(tests, it_is_north_east_down_without_an_attitude, 0, ARRAY_LEN(firmwares));
    tcase_add_loop_test(tests, it_is_used_while_the_autopilot_is_aided_and_agrees, 0, ARRAY_LEN(firmwares));
    tcase_add_loop_test(tests, a_parameter_that_forbids_it_is_named_though_the_positions_agree, 0,
                        ARRAY_LEN(parameters));
    tcase_add_test(tests, signing_that_is_switched_on_is_named_though_the_data_flows);
}
