/* Asks for message rates, and for nothing else: no request here can move the vehicle.
 * An answer does not name its message and may be untrue, so one request is in flight at a time, and success
 * is judged by what then arrives. */
#include "base/geometry.h"
#include "devices/autopilot.h"

#define ANSWER_NS (250 * NS_PER_MS)
#define RETRY_NS (2 * NS_PER_S)
#define RETRY_OPTIONAL_NS (10 * NS_PER_S) /* the sensor may well not be fitted */
#define LISTEN_NS (1500 * NS_PER_MS)
#define FULL_RATE_BAUD 230400.0 /* at which the rates below fill about half of the line */
#define STREAM_MAX_HZ 50        /* a stream holds several other messages */

enum need {
    NEED_ESSENTIAL,
    NEED_OPTIONAL,
    NEED_VELOCITY,
    NEED_VARIANCE, /* of the velocity, where odometry does not bring it anyway */
    NEED_ODOMETRY,
    NEED_POSITION, /* its own, to compare with the one that it is sent */
    NEED_FLAGS     /* that say whether attitude, position, velocity and odometry are valid */
};

struct want {
    enum sample_kind kind; /* SAMPLE_KINDS if it gives none */
    enum need need;
    double ask_hz, enough_hz;
    enum mavlink_id px4[2], ardupilot[2]; /* first and second choice; NONE if that firmware has none */
    uint8_t stream;                       /* the REQUEST_DATA_STREAM group; 0 if none is needed */
};

#define ONLY(id) {id, id}
#define NONE MAVLINK_HEARTBEAT

/* ArduPilot's HIGHRES_IMU is an IMU that it uses itself, but only its larger and newer builds have it. */
static const struct want wants[AUTOPILOT_WANTS] = {
    {SAMPLE_IMU,
     NEED_ESSENTIAL,
     100,
     40,
     {MAVLINK_HIGHRES_IMU, MAVLINK_SCALED_IMU},
     {MAVLINK_HIGHRES_IMU, MAVLINK_RAW_IMU},
     MAV_DATA_STREAM_RAW_SENSORS},
    {SAMPLE_ATTITUDE,
     NEED_ESSENTIAL,
     50,
     30,
     {MAVLINK_ATTITUDE_QUATERNION, MAVLINK_ATTITUDE},
     {MAVLINK_ATTITUDE, MAVLINK_ATTITUDE_QUATERNION},
     MAV_DATA_STREAM_EXTRA1},
    {SAMPLE_LANDED, NEED_OPTIONAL, 5, 2, ONLY(MAVLINK_EXTENDED_SYS_STATE), ONLY(MAVLINK_EXTENDED_SYS_STATE),
     0},
    {SAMPLE_HEIGHT, NEED_OPTIONAL, 25, 8, ONLY(MAVLINK_DISTANCE_SENSOR), ONLY(MAVLINK_DISTANCE_SENSOR),
     MAV_DATA_STREAM_EXTRA3},
    {SAMPLE_FLOW, NEED_OPTIONAL, 25, 8, ONLY(MAVLINK_OPTICAL_FLOW_RAD), ONLY(MAVLINK_OPTICAL_FLOW),
     MAV_DATA_STREAM_EXTRA3},
    {SAMPLE_BARO, NEED_OPTIONAL, 10, 4, ONLY(MAVLINK_SCALED_PRESSURE), ONLY(MAVLINK_SCALED_PRESSURE), 0},
    {SAMPLE_KINDS, NEED_FLAGS, 5, 2, ONLY(MAVLINK_ESTIMATOR_STATUS), ONLY(MAVLINK_EKF_STATUS_REPORT),
     MAV_DATA_STREAM_EXTRA3},
    {SAMPLE_VELOCITY, NEED_VELOCITY, 25, 8, ONLY(MAVLINK_LOCAL_POSITION_NED),
     ONLY(MAVLINK_LOCAL_POSITION_NED), MAV_DATA_STREAM_POSITION},
    {SAMPLE_VELOCITY, NEED_VARIANCE, 3, 1.5, ONLY(MAVLINK_ODOMETRY), ONLY(NONE), 0},
    {SAMPLE_ODOMETRY, NEED_ODOMETRY, 25, 8, ONLY(MAVLINK_ODOMETRY), ONLY(NONE), 0},
    {SAMPLE_KINDS, NEED_POSITION, 10, 4, ONLY(MAVLINK_LOCAL_POSITION_NED), ONLY(MAVLINK_LOCAL_POSITION_NED),
     0},
};

static const struct want *const imu_want = &wants[0];

static double line_share(const struct autopilot *autopilot)
{
    unsigned baud = autopilot->device.settings.baud;
    return baud ? clamp(baud / FULL_RATE_BAUD, 0.05, 1) : 1;
}

static enum mavlink_id choice_of(const struct autopilot *autopilot, const struct want *want, int rank)
{
    static const enum mavlink_id imus[] = {MAVLINK_RAW_IMU, MAVLINK_SCALED_IMU2, MAVLINK_SCALED_IMU3};
    if (autopilot->firmware != MAV_AUTOPILOT_ARDUPILOT)
        return want->px4[rank];
    return want->ardupilot[rank] == MAVLINK_RAW_IMU ? imus[ardupilot_first_imu(&autopilot->samples.ardupilot)]
                                                    : want->ardupilot[rank];
}

static double arriving_hz(const struct autopilot *autopilot, const struct want *want, int rank)
{
    if (want->need == NEED_FLAGS)
        return rate_per_s(&autopilot->samples.validity.reports, autopilot->device.now_ns);
    if (want->need == NEED_POSITION)
        return rate_per_s(&autopilot->samples.external.reports, autopilot->device.now_ns);
    return autopilot_arrival_hz(autopilot, want->kind, choice_of(autopilot, want, rank),
                                autopilot->device.now_ns);
}

static bool has_enough(const struct autopilot *autopilot, const struct want *want)
{
    return fmax(arriving_hz(autopilot, want, 0), arriving_hz(autopilot, want, 1)) >=
           want->enough_hz * line_share(autopilot);
}

static bool is_wanted(const struct autopilot *autopilot, const struct want *want)
{
    bool velocity = autopilot->device.settings.use_velocity,
         odometry = autopilot->device.settings.use_odometry,
         position = autopilot->device.settings.gets_position;
    const struct alignment *alignment = &autopilot->samples.alignment;
    bool unaligned = alignment_waits(alignment) || alignment_is_overruled(alignment);
    const bool wanted[] = {[NEED_ESSENTIAL] = true,
                           [NEED_OPTIONAL] = true,
                           [NEED_VELOCITY] = velocity,
                           [NEED_VARIANCE] = velocity && !odometry,
                           [NEED_ODOMETRY] = odometry,
                           [NEED_POSITION] = position,
                           [NEED_FLAGS] = velocity || odometry || position || unaligned};
    return wanted[want->need] && choice_of(autopilot, want, 0) != NONE;
}

/* Most are asked for whatever arrives, as the defaults are slower. A request for the variance or the position
 * would slow that message down for other programs on the link, so it is made only once too little has been
 * heard. */
void autopilot_ask_anew(struct autopilot *autopilot)
{
    autopilot->requests = (struct autopilot_requests){0};
    for (size_t i = 0; i < AUTOPILOT_WANTS; i++) {
        bool listens = wants[i].need == NEED_VARIANCE || wants[i].need == NEED_POSITION;
        autopilot->requests.states[i] = (struct request_state){
            .due_ns = autopilot->device.now_ns + (listens ? LISTEN_NS : 0), .tries = listens};
    }
}

static void write_stream_request(const struct autopilot *autopilot, const struct want *want,
                                 struct mavlink_message *out)
{
    double hz = 0;
    for (const struct want *other = wants; other < wants + AUTOPILOT_WANTS; other++)
        hz = other->stream == want->stream ? fmax(hz, other->ask_hz) : hz;
    out->id = MAVLINK_REQUEST_DATA_STREAM;
    out->request_data_stream.rate_hz = (uint16_t)ceil(fmin(hz, STREAM_MAX_HZ) * line_share(autopilot));
    out->request_data_stream.target_system = autopilot->system;
    out->request_data_stream.target_component = autopilot->component;
    out->request_data_stream.stream = want->stream;
    out->request_data_stream.start = 1;
}

static void write_interval_request(const struct autopilot *autopilot, const struct want *want,
                                   const struct request_state *state, struct mavlink_message *out)
{
    bool second = (state->lacks_first || state->tries % 2 == 1) && arriving_hz(autopilot, want, 0) == 0;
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
    struct request_state *state = &requests->states[requests->asked];
    bool essential = wants[requests->asked].need == NEED_ESSENTIAL;
    bool new_request_works = state->accepted || (!essential && requests->states[imu_want - wants].accepted);
    state->stream_due =
        autopilot->firmware != MAV_AUTOPILOT_PX4 && (!new_request_works || (essential && state->tries > 3));
    requests->waiting = false;
}

void autopilot_take_answer(struct autopilot *autopilot, const struct mavlink_message *message)
{
    struct autopilot_requests *requests = &autopilot->requests;
    uint8_t to = message->command_ack.target_component, result = message->command_ack.result;
    if (!requests->waiting || message->command_ack.command != MAV_CMD_SET_MESSAGE_INTERVAL ||
        (to != 0 && to != autopilot_own_component(autopilot)))
        return;
    struct request_state *state = &requests->states[requests->asked];
    requests->answered = true;
    state->accepted = result == MAV_RESULT_ACCEPTED;
    state->refused = result >= MAV_RESULT_DENIED && result <= MAV_RESULT_FAILED;
    if (state->refused)
        state->lacks_first = state->tries == 1 && wants[requests->asked].need == NEED_ESSENTIAL;
    if (state->refused && state->lacks_first) {
        state->due_ns = autopilot->device.now_ns; /* for the second choice */
        requests->waiting = false;
    } else {
        fall_back(autopilot);
    }
}

bool autopilot_refuses(const struct autopilot *autopilot, enum sample_kind kind)
{
    for (size_t i = 0; i < AUTOPILOT_WANTS; i++)
        if (wants[i].kind == kind)
            return autopilot->requests.states[i].refused;
    return false;
}

static bool is_due(struct autopilot *autopilot, const struct want *want, struct request_state *state)
{
    if (!is_wanted(autopilot, want))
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
    for (size_t i = 0; i < AUTOPILOT_WANTS; i++) {
        const struct want *want = &wants[i];
        struct request_state *state = &requests->states[i];
        if (state->stream_due && want->stream) {
            state->stream_due = false;
            write_stream_request(autopilot, want, out);
            return true;
        }
        if (!is_due(autopilot, want, state))
            continue;
        write_interval_request(autopilot, want, state, out);
        state->due_ns =
            now_ns + (want->need == NEED_ESSENTIAL || state->tries == 0 ? RETRY_NS : RETRY_OPTIONAL_NS);
        state->tries++;
        requests->waiting = true;
        requests->asked = i;
        requests->asked_ns = now_ns;
        return true;
    }
    return false;
}
