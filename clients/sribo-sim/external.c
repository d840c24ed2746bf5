#include "clients/sribo-sim/external.h"

#include "devices/aviation.h"

#include <string.h>

#define SIM_STATE_ID 108
#define HIL_STATE_ID 115
#define OWN_COMPONENT 25           /* MAV_COMP_ID_USER1 */
#define METRES_PER_DEGREE 111319.5 /* at the equator; the firmwares' own spheres are within 0.2 % of it */
#define FARTHEST_M 1e5

struct sim_state {
    float w, x, y, z, euler_rad[3], accel[3], gyro[3], coarse_place[2], altitude_m, sigma_m[2], vel_mps[3];
    int32_t latitude_e7, longitude_e7;
};

struct hil_state {
    uint64_t time_us;
    float wxyz[4], gyro[3];
    int32_t latitude_e7, longitude_e7, altitude_mm;
    int16_t vel_cmps[3], airspeed[2], accel[3];
};

const struct mavlink_definition external_dialect[] = {
    {SIM_STATE_ID, "SIM_STATE", 32, 84, {MAVLINK_RUN(struct sim_state, w, 23)}},
    {HIL_STATE_ID,
     "HIL_STATE_QUATERNION",
     4,
     64,
     {MAVLINK_RUN(struct hil_state, time_us, 1), MAVLINK_RUN(struct hil_state, wxyz[0], 10),
      MAVLINK_RUN(struct hil_state, vel_cmps[0], 8)}},
    {0}};

/* `where` is as `origin` is. A simulator that is starting says that it is at latitude and longitude zero. */
static void place(struct external *external, const double where[3], const float wxyz[4],
                  const double vel_ned_mps[3])
{
    struct body_state body = {.support = SUPPORT_ROTORS};
    swap_attitude((double[4]){wxyz[0], wxyz[1], wxyz[2], wxyz[3]}, body.attitude_wxyz);
    swap_ned_enu(vel_ned_mps, body.vel_enu_mps);
    if ((where[0] == 0 && where[1] == 0) || !(fabs(where[2]) < FARTHEST_M) ||
        !all_finite(body.vel_enu_mps, 3) || !(fabs(quat_normalise(body.attitude_wxyz) - 1) < 0.1))
        return;
    if (!external->has_origin)
        memcpy(external->origin, where, sizeof(external->origin));
    external->has_origin = true;
    external->heard++;

    struct sim_truth truth;
    sim_truth(external->sim, external->node, &truth);
    const double *origin = external->origin, *start_m = truth.start_enu_m;
    body.pos_enu_m[0] =
        start_m[0] + remainder(where[0] - origin[0], 360) * METRES_PER_DEGREE * cos(origin[1] * M_PI / 180);
    body.pos_enu_m[1] = start_m[1] + (where[1] - origin[1]) * METRES_PER_DEGREE;
    body.pos_enu_m[2] = start_m[2] + where[2] - origin[2];
    sim_place(external->sim, external->node, &body);
}

static void take_sim_state(struct external *external, const uint8_t *fields)
{
    struct sim_state s;
    memcpy(&s, fields, sizeof(s));
    place(external, (double[3]){s.longitude_e7 * 1e-7, s.latitude_e7 * 1e-7, s.altitude_m},
          (float[4]){s.w, s.x, s.y, s.z}, (double[3]){s.vel_mps[0], s.vel_mps[1], s.vel_mps[2]});
}

static void take_hil_state(struct external *external, const uint8_t *fields)
{
    struct hil_state s;
    memcpy(&s, fields, sizeof(s));
    place(external, (double[3]){s.longitude_e7 * 1e-7, s.latitude_e7 * 1e-7, s.altitude_mm * 1e-3}, s.wxyz,
          (double[3]){s.vel_cmps[0] * 0.01, s.vel_cmps[1] * 0.01, s.vel_cmps[2] * 0.01});
}

static void on_message(void *context, const struct mavlink_message *message)
{
    struct external *external = context;
    if (message->id == MAVLINK_HEARTBEAT && message->heartbeat.autopilot != MAV_AUTOPILOT_INVALID &&
        external->system == 0) {
        external->system = message->system;
        external->autopilot = message->heartbeat.autopilot;
    }
    if (external->system != 0 && message->system != external->system)
        return;
    if ((int)message->id == SIM_STATE_ID)
        take_sim_state(external, message->fields);
    else if ((int)message->id == HIL_STATE_ID)
        take_hil_state(external, message->fields);
}

void external_init(struct external *external, struct sim *sim, size_t node)
{
    *external = (struct external){.sim = sim, .node = node};
    mavlink_parser_init(&external->parser, on_message, external);
    external->parser.dialect = external_dialect;
}

bool external_receive(struct external *external, const uint8_t *bytes, size_t len)
{
    uint64_t before = external->parser.counts.good;
    mavlink_parser_feed(&external->parser, bytes, len);
    return external->parser.counts.good > before;
}

size_t external_request(struct external *external, uint8_t out[MAVLINK_FRAME_MAX])
{
    bool enough = external->heard >= EXTERNAL_TRUTH_HZ * 3 / 4;
    external->heard = 0;
    if (enough || external->system == 0)
        return 0;
    float id = external->autopilot == MAV_AUTOPILOT_PX4 ? HIL_STATE_ID : SIM_STATE_ID;
    return mavlink_encode(
        &(struct mavlink_message){.version = 2,
                                  .sequence = external->sequence++,
                                  .system = external->system,
                                  .component = OWN_COMPONENT,
                                  .id = MAVLINK_COMMAND_LONG,
                                  .command_long = {.param = {id, 1e6F / EXTERNAL_TRUTH_HZ},
                                                   .command = MAV_CMD_SET_MESSAGE_INTERVAL,
                                                   .target_system = external->system,
                                                   .target_component = MAV_COMP_ID_AUTOPILOT}},
        out);
}
