/* Asks for message rates, and for nothing else: no request here can move the vehicle.
 * An answer does not name its message and may be untrue, so one request is in flight at a time, and success
 * is judged by what then arrives. */
#include "base/geometry.h"
#include "devices/autopilot.h"

#define ANSWER_NS (250 * NS_PER_MS)
#define RETRY_NS (2 * NS_PER_S)
#define RETRY_OPTIONAL_NS (10 * NS_PER_S) /* the sensor may well not be fitted */
#define FULL_RATE_BAUD 230400.0           /* at which the rates below fill about half of the line */
#define STREAM_MAX_HZ 50                  /* a stream holds several other messages */

struct want {
    enum sample_kind kind;
    bool essential;
    double ask_hz, enough_hz;
    enum mavlink_id px4[2], ardupilot[2]; /* first and second choice */
    uint8_t stream;                       /* the REQUEST_DATA_STREAM group; 0 if none is needed */
};

#define ONLY(id) \
    { \
        id, id \
    }

static const struct want wants[] = {
    {SAMPLE_IMU,
     true,
     100,
     40,
     {MAVLINK_HIGHRES_IMU, MAVLINK_SCALED_IMU},
     {MAVLINK_RAW_IMU, MAVLINK_HIGHRES_IMU},
     MAV_DATA_STREAM_RAW_SENSORS},
    {SAMPLE_ATTITUDE,
     true,
     50,
     30,
     {MAVLINK_ATTITUDE_QUATERNION, MAVLINK_ATTITUDE},
     {MAVLINK_ATTITUDE, MAVLINK_ATTITUDE_QUATERNION},
     MAV_DATA_STREAM_EXTRA1},
    {SAMPLE_LANDED, false, 5, 2, ONLY(MAVLINK_EXTENDED_SYS_STATE), ONLY(MAVLINK_EXTENDED_SYS_STATE), 0},
    {SAMPLE_HEIGHT, false, 25, 8, ONLY(MAVLINK_DISTANCE_SENSOR), ONLY(MAVLINK_DISTANCE_SENSOR),
     MAV_DATA_STREAM_EXTRA3},
    {SAMPLE_FLOW, false, 25, 8, ONLY(MAVLINK_OPTICAL_FLOW_RAD), ONLY(MAVLINK_OPTICAL_FLOW),
     MAV_DATA_STREAM_EXTRA3},
    {SAMPLE_BARO, false, 10, 4, ONLY(MAVLINK_SCALED_PRESSURE), ONLY(MAVLINK_SCALED_PRESSURE), 0},
    {SAMPLE_VELOCITY, false, 25, 8, ONLY(MAVLINK_LOCAL_POSITION_NED), ONLY(MAVLINK_LOCAL_POSITION_NED),
     MAV_DATA_STREAM_POSITION},
};

static double line_share(const struct autopilot *autopilot)
{
    unsigned baud = autopilot->device.settings.baud;
    return baud ? clamp(baud / FULL_RATE_BAUD, 0.05, 1) : 1;
}

static enum mavlink_id choice_of(const struct autopilot *autopilot, const struct want *want, int rank)
{
    return autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT ? want->ardupilot[rank] : want->px4[rank];
}

static double arriving_hz(const struct autopilot *autopilot, const struct want *want, int rank)
{
    return autopilot_arrival_hz(autopilot, want->kind, choice_of(autopilot, want, rank),
                                autopilot->device.now_ns);
}

static bool has_enough(const struct autopilot *autopilot, const struct want *want)
{
    return fmax(arriving_hz(autopilot, want, 0), arriving_hz(autopilot, want, 1)) >=
           want->enough_hz * line_share(autopilot);
}

void autopilot_ask_anew(struct autopilot *autopilot)
{
    autopilot->requests = (struct autopilot_requests){0};
    for (size_t i = 0; i < ARRAY_LEN(wants); i++)
        autopilot->requests.kinds[wants[i].kind].due_ns = autopilot->device.now_ns;
}

static void write_stream_request(const struct autopilot *autopilot, const struct want *want,
                                 struct mavlink_message *out)
{
    out->id = MAVLINK_REQUEST_DATA_STREAM;
    out->request_data_stream.rate_hz =
        (uint16_t)ceil(fmin(want->ask_hz, STREAM_MAX_HZ) * line_share(autopilot));
    out->request_data_stream.target_system = autopilot->system;
    out->request_data_stream.target_component = autopilot->component;
    out->request_data_stream.stream = want->stream;
    out->request_data_stream.start = 1;
}

static void write_interval_request(const struct autopilot *autopilot, const struct want *want,
                                   struct mavlink_message *out)
{
    bool second =
        autopilot->requests.kinds[want->kind].tries % 2 == 1 && arriving_hz(autopilot, want, 0) == 0;
    out->id = MAVLINK_COMMAND_LONG;
    out->command_long.command = MAV_CMD_SET_MESSAGE_INTERVAL;
    out->command_long.param[0] = (float)choice_of(autopilot, want, second);
    out->command_long.param[1] = (float)round(1e6 / (want->ask_hz * line_share(autopilot)));
    out->command_long.target_system = autopilot->system;
    out->command_long.target_component = autopilot->component;
}

/* The old request is for firmware that does not take the new one. It changes other messages' rates too. */
static void fall_back(struct autopilot *autopilot)
{
    struct autopilot_requests *requests = &autopilot->requests;
    struct request_state *state = &requests->kinds[requests->asked];
    bool essential = requests->asked == SAMPLE_IMU || requests->asked == SAMPLE_ATTITUDE;
    bool new_request_works = state->accepted || (!essential && requests->kinds[SAMPLE_IMU].accepted);
    state->stream_due =
        autopilot->firmware != MAV_AUTOPILOT_PX4 && (!new_request_works || (essential && state->tries > 2));
    requests->waiting = false;
}

void autopilot_take_answer(struct autopilot *autopilot, const struct mavlink_message *message)
{
    uint8_t to = message->command_ack.target_component, result = message->command_ack.result;
    if (!autopilot->requests.waiting || message->command_ack.command != MAV_CMD_SET_MESSAGE_INTERVAL ||
        (to != 0 && to != MAV_COMP_ID_ONBOARD_COMPUTER))
        return;
    struct request_state *state = &autopilot->requests.kinds[autopilot->requests.asked];
    state->accepted = result == MAV_RESULT_ACCEPTED;
    state->refused = result >= MAV_RESULT_DENIED && result <= MAV_RESULT_FAILED;
    fall_back(autopilot);
}

/* Returns whether a request is due. The first is made whatever arrives, as the defaults are often slower. */
static bool is_due(struct autopilot *autopilot, const struct want *want)
{
    struct request_state *state = &autopilot->requests.kinds[want->kind];
    if (want->kind == SAMPLE_VELOCITY && !autopilot->device.settings.use_velocity)
        return false;
    if (state->tries > 0 && has_enough(autopilot, want)) {
        state->satisfied = true;
        return false;
    }
    if (state->satisfied) /* the rate has been dropped: start over */
        *state = (struct request_state){.due_ns = autopilot->device.now_ns};
    return autopilot->device.now_ns >= state->due_ns;
}

bool autopilot_next_request(struct autopilot *autopilot, struct mavlink_message *out)
{
    struct autopilot_requests *requests = &autopilot->requests;
    int64_t now_ns = autopilot->device.now_ns;
    if (requests->waiting && now_ns - requests->asked_ns < ANSWER_NS)
        return false;
    if (requests->waiting)
        fall_back(autopilot);
    for (const struct want *want = wants; want < wants + ARRAY_LEN(wants); want++) {
        struct request_state *state = &requests->kinds[want->kind];
        if (state->stream_due && want->stream) {
            state->stream_due = false;
            write_stream_request(autopilot, want, out);
            return true;
        }
        if (!is_due(autopilot, want))
            continue;
        write_interval_request(autopilot, want, out);
        state->due_ns = now_ns + (want->essential || state->tries == 0 ? RETRY_NS : RETRY_OPTIONAL_NS);
        state->tries++;
        requests->waiting = true;
        requests->asked = want->kind;
        requests->asked_ns = now_ns;
        return true;
    }
    return false;
}
