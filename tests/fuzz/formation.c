/* What sribo-formation hears from an autopilot, and sribo-sim from another simulator. */
#include "base/geometry.h"
#include "clients/sribo-formation/offboard.h"
#include "clients/sribo-formation/setpoint.h"
#include "clients/sribo-sim/external.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <string.h>

/* Frames a piece of the input, which is a system, an id and the fields, so that its checksum is right. */
static size_t take_frame(struct input *input, const struct mavlink_definition *dialect,
                         uint8_t out[MAVLINK_FRAME_MAX])
{
    struct input piece = take_piece(input);
    struct mavlink_message message = {.version = 2, .component = MAV_COMP_ID_AUTOPILOT};
    message.system = (uint8_t)take_number(&piece, 1);
    message.id = (enum mavlink_id)take_number(&piece, 1);
    for (size_t i = 0; i < sizeof(message.fields); i++)
        message.fields[i] = (uint8_t)take_number(&piece, 1);
    return mavlink_encode_with(dialect, nullptr, &message, out);
}

static void put_message(FILE *seed, struct mavlink_message message)
{
    uint8_t piece[100] = {1, (uint8_t)message.id};
    memcpy(piece + 2, message.fields, sizeof(piece) - 2);
    put_piece(seed, piece, sizeof(piece));
}

static void check_setpoint(void *context, const struct mavlink_message *message)
{
    const struct offboard *offboard = context;
    double vel_mps[3];
    if (setpoint_read(message, offboard->system, vel_mps))
        assert(vec3_norm(vel_mps) <= (offboard->in_mode && offboard->armed && offboard->airborne ? 1.5 : 0));
}

static void run_offboard(struct input input)
{
    static struct offboard offboard;
    struct mavlink_parser parser;
    uint8_t frame[MAVLINK_FRAME_MAX], out[OFFBOARD_WRITE_MAX];
    offboard_init(&offboard, &(struct offboard_settings){});
    mavlink_parser_init(&parser, check_setpoint, &offboard);
    parser.dialect = setpoint_dialect;
    for (int step = 0; input.left > 0; step++) {
        size_t len = take_frame(&input, setpoint_dialect, frame);
        offboard_receive(&offboard, 0.2 * step, frame, len);
        mavlink_parser_feed(&parser, out, offboard_write(&offboard, 0.2 * step, (double[3]){1, 0, -1}, out));
    }
}

static void seed_offboard(void)
{
    FILE *seed = new_seed();
    put_message(seed, (struct mavlink_message){.id = MAVLINK_HEARTBEAT,
                                               .heartbeat = {PX4_MODE_OFFBOARD, MAV_TYPE_QUADROTOR,
                                                             MAV_AUTOPILOT_PX4, MAV_MODE_FLAG_ARMED}});
    put_message(seed, (struct mavlink_message){.id = MAVLINK_EXTENDED_SYS_STATE,
                                               .extended_sys_state = {0, MAV_LANDED_STATE_IN_AIR}});
    put_message(seed,
                (struct mavlink_message){.id = MAVLINK_LOCAL_POSITION_NED, .local_position.pos_m[2] = -3});
    fclose(seed);
}

static void ignore_sample(void *context, size_t node, const struct sample *sample)
{
    (void)context, (void)node, (void)sample;
}

static void run_external(struct input input)
{
    static struct scenario scenario;
    static struct external external;
    struct scenario_error error;
    uint8_t frame[MAVLINK_FRAME_MAX];
    scenario_parse("drone 1 path=external; anchor 2; radio rate=100", &scenario, &error);
    struct sim *sim = sim_new(&scenario);
    external_init(&external, sim, 0);
    while (input.left > 0) {
        struct sim_truth truth;
        size_t len = take_frame(&input, external_dialect, frame);
        external_receive(&external, frame, len);
        external_request(&external, frame);
        sim_step(sim, &(struct sim_sink){.sample = ignore_sample});
        sim_truth(sim, 0, &truth);
        assert(all_finite(truth.body.pos_enu_m, 3) && all_finite(truth.body.attitude_wxyz, 4));
    }
    sim_free(sim);
}

static void seed_external(void)
{
    for (const struct mavlink_definition *kind = external_dialect; kind->name; kind++) {
        struct mavlink_message message = {.id = (enum mavlink_id)kind->id};
        FILE *seed = new_seed();
        for (size_t at = 0; at < sizeof(message.fields); at += sizeof(float))
            memcpy(message.fields + at, &(float){0.5F}, sizeof(float)); /* any four of them are an attitude */
        put_message(seed, (struct mavlink_message){.id = MAVLINK_HEARTBEAT,
                                                   .heartbeat.autopilot = MAV_AUTOPILOT_PX4});
        put_message(seed, message);
        put_message(seed, message);
        fclose(seed);
    }
}

const struct target formation_targets[] = {
    {"offboard", run_offboard, seed_offboard},
    {"external", run_external, seed_external},
    {0},
};
