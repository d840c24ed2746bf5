/* The cause that status names must be the true one, and its remedy must fit the firmware and the link. */
#include "tests/support/craft.h"
#include "tests/support/runner.h"

#include <string.h>

#define PX4 MAV_AUTOPILOT_PX4
#define ARDUPILOT MAV_AUTOPILOT_ARDUPILOT

static void expect(const char *condition, const char *said, const char *unsaid)
{
    struct device_status status = rig_status(&rig);
    ck_assert_str_eq(rig_condition(&rig), condition);
    ck_assert_msg(strstr(status.detail, said) && !strstr(status.detail, unsaid), "%s", status.detail);
}

static const struct {
    uint8_t firmware;
    enum manner manner;
    struct device_settings settings;
    const char *condition, *said, *unsaid;
} cases[] = {
    {PX4, REFUSES, {.baud = 115200}, "rates_refused", "Minimal", "Onboard"},
    {PX4, REFUSES, {.baud = 921600}, "rates_refused", "Onboard", "Minimal"},
    {PX4, PASSIVE, {.baud = 921600}, "no_data", "RX pin", "router"},
    {PX4, PASSIVE, {.networked = true}, "no_data", "router", "wire"},
    {ARDUPILOT, PASSIVE, {.baud = 921600}, "no_data", "SRn_EXTRA3", "MAV_n"},
    {ARDUPILOT, REFUSES, {.baud = 921600}, "rates_refused", "not its serial ports", "wire"},
    {ARDUPILOT, OBEYS, {.use_odometry = true}, "no_odometry", "ArduPilot sends no ODOMETRY", "IMU"},
};

START_TEST(the_remedy_fits_the_firmware_and_the_link)
{
    craft_start(cases[_i].firmware, cases[_i].manner, cases[_i].settings);
    craft_run(6);
    expect(cases[_i].condition, cases[_i].said, cases[_i].unsaid);
}
END_TEST

START_TEST(silence_on_udp_is_not_blamed_on_a_cable)
{
    craft_start(PX4, OBEYS, (struct device_settings){.networked = true});
    rig_wait(&rig, 3);
    expect("silent", "router", "TX");
}
END_TEST

START_TEST(signing_is_named_and_the_right_key_gets_data)
{
    static const struct mavlink_signer ours[] = {
        {}, {.key = {9}}, {.key = {7}}, {.key = {9}, .has_spare_key = true, .spare_key = {7}}};
    struct mavlink_signer signer = {.key = {7}, .link_id = 1, .time = UINT64_C(30000000000000)};
    craft_start(ARDUPILOT, OBEYS,
                (struct device_settings){.signer = _i ? &ours[_i] : nullptr, .component_id = 192});
    craft.signer = &signer;
    craft_run(6);
    if (_i < 2)
        expect("signing", _i ? "is not its key" : "name that in [autopilot] signing_key_file", "wire");
    else
        ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

static void withhold_velocity(struct mavlink_message *message)
{
    if (message->id == MAVLINK_LOCAL_POSITION_NED)
        message->component++;
}

START_TEST(a_configured_velocity_that_is_not_used_is_named)
{
    craft_start(ARDUPILOT, OBEYS, (struct device_settings){.use_velocity = true});
    craft.amend = withhold_velocity;
    craft_run(6);
    expect("no_velocity", "no velocity arrives", "SRn");
    craft.amend = nullptr;
    craft.report.unaided = true;
    craft_run(4);
    expect("no_velocity", "not valid", "arrives");
    craft.report.unaided = false;
    craft_run(1);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(a_robot_with_odometry_needs_no_imu)
{
    craft_start(0, PASSIVE, (struct device_settings){.use_odometry = _i});
    craft.period_ms[MAVLINK_ODOMETRY] = 50;
    craft_run(6);
    if (_i)
        ck_assert(strcmp(rig_condition(&rig), "ok") == 0 && !rig_status(&rig).needs_imu);
    else
        expect("no_data", "use_odometry = yes", "wire");
}
END_TEST

static void send_odometry_as_system_9(struct mavlink_message *message)
{
    if (message->id == MAVLINK_ODOMETRY)
        message->system = 9;
}

START_TEST(odometry_under_another_system_id_is_named)
{
    craft_start(ARDUPILOT, OBEYS, (struct device_settings){.use_odometry = true, .system_id = _i ? 7 : 0});
    craft.period_ms[MAVLINK_ODOMETRY] = 50;
    craft.amend = send_odometry_as_system_9;
    craft_run(6);
    expect("no_odometry", "from system 9, and is dropped as another robot's: have it sent as system 7",
           "no odometry");
    ck_assert_uint_eq(rig.count[SAMPLE_ODOMETRY], 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, craft_stop);
    tcase_add_loop_test(tests, the_remedy_fits_the_firmware_and_the_link, 0, ARRAY_LEN(cases));
    tcase_add_test(tests, silence_on_udp_is_not_blamed_on_a_cable);
    tcase_add_loop_test(tests, signing_is_named_and_the_right_key_gets_data, 0, 4);
    tcase_add_test(tests, a_configured_velocity_that_is_not_used_is_named);
    tcase_add_loop_test(tests, a_robot_with_odometry_needs_no_imu, 0, 2);
    tcase_add_loop_test(tests, odometry_under_another_system_id_is_named, 0, 2);
}
