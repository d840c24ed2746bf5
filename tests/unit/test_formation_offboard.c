/* When sribo-formation steers an autopilot, and what it sends. */
#include "base/geometry.h"
#include "base/units.h"
#include "clients/sribo-formation/offboard.h"
#include "clients/sribo-formation/setpoint.h"
#include "tests/support/runner.h"

#include <string.h>

#define STEP_S 0.05
#define SYSTEM 7

static const double wanted_mps[3] = {1, 0.5, -0.25};

/* An autopilot, and what it received in the last second. */
struct rig {
    struct offboard offboard;
    double t_s, height_m, heading_rad;
    uint8_t autopilot, type, landed_state;
    uint32_t mode;
    bool armed, silent;
    struct mavlink_signer *signer;
    int heartbeat_requests;
    int setpoints, requests, others;
    double vel_mps[3];
};

static void on_message(void *context, const struct mavlink_message *message)
{
    struct rig *rig = context;
    double vel_mps[3];
    if (setpoint_read(message, SYSTEM, vel_mps)) {
        memcpy(rig->vel_mps, vel_mps, sizeof(vel_mps));
        rig->setpoints++;
    } else if (message->id == MAVLINK_COMMAND_LONG &&
               message->command_long.command == MAV_CMD_SET_MESSAGE_INTERVAL) {
        rig->requests++;
        rig->heartbeat_requests += message->command_long.param[0] == MAVLINK_HEARTBEAT;
    } else if (message->id != MAVLINK_HEARTBEAT) {
        rig->others++;
    }
}

static bool say(struct rig *rig, uint8_t system, struct mavlink_message message)
{
    uint8_t frame[MAVLINK_FRAME_MAX];
    message.version = 2;
    message.system = system;
    message.component = MAV_COMP_ID_AUTOPILOT;
    return offboard_receive(&rig->offboard, rig->t_s, frame,
                            mavlink_encode_with(nullptr, rig->signer, &message, frame));
}

static void say_heartbeat(struct rig *rig, uint8_t system)
{
    say(rig, system,
        (struct mavlink_message){
            .id = MAVLINK_HEARTBEAT,
            .heartbeat = {rig->mode, rig->type, rig->autopilot, rig->armed ? MAV_MODE_FLAG_ARMED : 0}});
}

static enum offboard_state fly(struct rig *rig, double seconds)
{
    struct mavlink_parser parser;
    uint8_t out[OFFBOARD_WRITE_MAX];
    mavlink_parser_init(&parser, on_message, rig);
    parser.dialect = setpoint_dialect;
    rig->setpoints = rig->requests = 0;
    for (long step = 0; step < lround(seconds / STEP_S); step++) {
        rig->t_s += STEP_S;
        if (!rig->silent) {
            say_heartbeat(rig, SYSTEM);
            say(rig, SYSTEM,
                (struct mavlink_message){.id = MAVLINK_EXTENDED_SYS_STATE,
                                         .extended_sys_state = {0, rig->landed_state}});
        }
        if (!rig->silent && !isnan(rig->height_m))
            say(rig, SYSTEM,
                (struct mavlink_message){
                    .id = MAVLINK_LOCAL_POSITION_NED,
                    .local_position = {.pos_m = {1, 2, (float)-rig->height_m}, .vel_mps = {0.5F}}});
        if (!rig->silent && !isnan(rig->heading_rad))
            say(rig, SYSTEM,
                (struct mavlink_message){.id = MAVLINK_ATTITUDE,
                                         .attitude.rpy_rad[2] = (float)rig->heading_rad});
        mavlink_parser_feed(&parser, out, offboard_write(&rig->offboard, rig->t_s, wanted_mps, out));
    }
    ck_assert_msg(rig->others == 0, "it sent more than heartbeats, requests for rates and setpoints");
    return offboard_state(&rig->offboard, rig->t_s);
}

/* In the air, in the mode. */
static void start(struct rig *rig, bool px4, uint8_t system)
{
    *rig = (struct rig){.height_m = 3,
                        .autopilot = px4 ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT,
                        .type = MAV_TYPE_QUADROTOR,
                        .landed_state = MAV_LANDED_STATE_IN_AIR,
                        .mode = px4 ? PX4_MODE_OFFBOARD : COPTER_MODE_GUIDED,
                        .armed = true};
    offboard_init(&rig->offboard, &(struct offboard_settings){.system = system});
    ck_assert_int_eq(offboard_state(&rig->offboard, 0), OFFBOARD_NO_AUTOPILOT);
    ck_assert_int_eq(fly(rig, 2), OFFBOARD_STEERING);
    ck_assert_double_eq(vec3_distance(rig->vel_mps, wanted_mps), 0);
}

/* PX4 must go on getting setpoints, or the pilot could not choose the mode. ArduPilot must get none. */
static void expect_no_steering(struct rig *rig, enum offboard_state state)
{
    ck_assert_int_eq(fly(rig, STEP_S), state);
    if (rig->autopilot == MAV_AUTOPILOT_PX4)
        ck_assert(rig->setpoints == 1 && vec3_norm(rig->vel_mps) == 0);
    else
        ck_assert_int_eq(rig->setpoints, 0);
}

START_TEST(it_stops_at_once_when_the_pilot_leaves_the_mode)
{
    struct rig rig;
    start(&rig, _i, 0);
    uint32_t mode = rig.mode;
    rig.mode = _i ? PX4_MODE_POSITION : COPTER_MODE_LOITER;
    expect_no_steering(&rig, OFFBOARD_OTHER_MODE);
    rig.mode = mode;
    ck_assert_int_eq(fly(&rig, STEP_S), OFFBOARD_STEERING);
}
END_TEST

START_TEST(it_leaves_the_ground_the_take_off_and_the_landing_to_the_pilot)
{
    struct rig rig;
    start(&rig, _i, 0);
    for (rig.landed_state = 0; rig.landed_state <= (uint8_t)MAV_LANDED_STATE_LANDING; rig.landed_state++)
        if (rig.landed_state != MAV_LANDED_STATE_IN_AIR)
            expect_no_steering(&rig, OFFBOARD_NOT_AIRBORNE);
    rig.landed_state = MAV_LANDED_STATE_IN_AIR;
    rig.armed = false;
    expect_no_steering(&rig, OFFBOARD_NOT_AIRBORNE);
}
END_TEST

START_TEST(it_asks_for_a_hold_when_the_autopilot_falls_silent)
{
    struct rig rig;
    start(&rig, _i, 0);
    fly(&rig, 3);
    ck_assert_int_eq(rig.requests, 0);
    rig.silent = true;
    ck_assert_int_eq(fly(&rig, 1.6), OFFBOARD_LINK_LOST);
    fly(&rig, 2);
    ck_assert(rig.setpoints > 0 && rig.requests > 0 && vec3_norm(rig.vel_mps) == 0);
}
END_TEST

START_TEST(it_holds_without_a_position_or_when_the_attitude_stops)
{
    struct rig rig;
    start(&rig, true, 0);
    if (_i == 0)
        rig.heading_rad = NAN;
    else
        rig.height_m = _i == 1 ? NAN : INFINITY;
    fly(&rig, 2);
    expect_no_steering(&rig, OFFBOARD_NO_POSITION);
}
END_TEST

START_TEST(the_vehicle_is_given_in_east_north_up_and_carried_to_now)
{
    struct rig rig;
    start(&rig, true, 0);
    rig.heading_rad = 0.5; /* clockwise from north */
    fly(&rig, 1);
    struct sribo_vehicle vehicle = offboard_vehicle(&rig.offboard, rig.t_s + 0.2);
    ck_assert_double_lt(vec3_distance(vehicle.position_m, (double[3]){2, 1.1, 3}), 1e-6);
    ck_assert_double_lt(vec3_distance(vehicle.velocity_mps, (double[3]){0, 0.5, 0}), 1e-6);
    ck_assert_double_eq_tol(vehicle.yaw_rad, M_PI / 2 - 0.5, 1e-6);
}
END_TEST

START_TEST(it_steers_no_other_vehicle)
{
    struct rig rig;
    start(&rig, false, SYSTEM);
    rig.mode = COPTER_MODE_LOITER;
    fly(&rig, 1);
    rig.mode = COPTER_MODE_GUIDED;
    say_heartbeat(&rig, SYSTEM + 1);
    ck_assert_int_eq(offboard_state(&rig.offboard, rig.t_s), OFFBOARD_OTHER_MODE);

    start(&rig, true, 0);
    say_heartbeat(&rig, SYSTEM + 1);
    expect_no_steering(&rig, OFFBOARD_SEVERAL_AUTOPILOTS);

    start(&rig, false, 0);
    rig.type = 10; /* a rover, whose mode 4 is "hold" */
    expect_no_steering(&rig, OFFBOARD_UNSUPPORTED);
}
END_TEST

START_TEST(only_ardupilot_is_asked_for_more_heartbeats)
{
    struct rig rig;
    start(&rig, _i, 0);
    rig.silent = true;
    rig.heartbeat_requests = 0;
    fly(&rig, 4);
    ck_assert(rig.requests > 0 && (rig.heartbeat_requests == 0) == _i);
}
END_TEST

START_TEST(a_missing_or_wrong_key_is_named_unless_the_autopilot_answers)
{
    struct rig rig;
    struct mavlink_signer its = {.key = {7}}, ours = {.key = {9}};
    start(&rig, false, 0);
    rig.signer = &its;
    rig.offboard.settings.signer = _i ? &ours : nullptr;
    ck_assert_int_eq(fly(&rig, 2), _i ? OFFBOARD_WRONG_KEY : OFFBOARD_NO_KEY);
    ck_assert(rig.requests > 0 && vec3_norm(rig.vel_mps) == 0);
    say(&rig, SYSTEM,
        (struct mavlink_message){.id = MAVLINK_COMMAND_ACK, .command_ack.target_component = 192});
    ck_assert_int_eq(fly(&rig, 1), OFFBOARD_STEERING);
}
END_TEST

START_TEST(only_the_autopilot_s_own_messages_vouch_for_their_sender)
{
    struct rig rig;
    struct mavlink_signer its = {.key = {7}}, ours = its;
    const struct mavlink_message message = {.id = MAVLINK_SYS_STATUS};
    start(&rig, false, SYSTEM);
    ck_assert(!offboard_receive(&rig.offboard, rig.t_s, (const uint8_t *)"hello", 5));
    ck_assert(!say(&rig, SYSTEM + 1, message) && say(&rig, SYSTEM, message));
    rig.signer = &its;
    rig.offboard.settings.signer = &ours;
    ck_assert(say(&rig, SYSTEM, message));
    rig.signer = nullptr;
    ck_assert(!say(&rig, SYSTEM, message));
}
END_TEST

START_TEST(a_setpoint_is_north_east_down_on_the_wire)
{
    struct mavlink_message message = {.version = 2, .system = 1, .component = 192};
    uint8_t frame[MAVLINK_FRAME_MAX];
    setpoint_fill(&message, SYSTEM, wanted_mps);
    ck_assert_uint_eq(mavlink_encode_with(setpoint_dialect, nullptr, &message, frame), 65);
    const uint8_t *payload = frame + 10;
    const uint8_t velocity[] = {0, 0, 0, 0x3f, 0, 0, 0x80, 0x3f, 0, 0, 0x80, 0x3e},
                  end[] = {0xc7, 0x05, SYSTEM, 1, 1};
    ck_assert_mem_eq(payload + 16, velocity, sizeof(velocity));
    ck_assert_mem_eq(payload + 48, end, sizeof(end));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, it_stops_at_once_when_the_pilot_leaves_the_mode, 0, 2);
    tcase_add_loop_test(tests, it_leaves_the_ground_the_take_off_and_the_landing_to_the_pilot, 0, 2);
    tcase_add_loop_test(tests, it_asks_for_a_hold_when_the_autopilot_falls_silent, 0, 2);
    tcase_add_loop_test(tests, it_holds_without_a_position_or_when_the_attitude_stops, 0, 3);
    tcase_add_test(tests, the_vehicle_is_given_in_east_north_up_and_carried_to_now);
    tcase_add_test(tests, it_steers_no_other_vehicle);
    tcase_add_loop_test(tests, only_ardupilot_is_asked_for_more_heartbeats, 0, 2);
    tcase_add_loop_test(tests, a_missing_or_wrong_key_is_named_unless_the_autopilot_answers, 0, 2);
    tcase_add_test(tests, only_the_autopilot_s_own_messages_vouch_for_their_sender);
    tcase_add_test(tests, a_setpoint_is_north_east_down_on_the_wire);
}
