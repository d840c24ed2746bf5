#include "clients/sribo-sim/autopilot.h"

#include "base/geometry.h"

#include <string.h>

#define SYSTEM_ID 1
#define STATION_SYSTEM_ID 255
#define STATION_COMPONENT_ID 190
#define START_UP_NS (9 * NS_PER_S)
#define CLOCK_DRIFT 30e-6
#define GROUND_ALTITUDE_M 120.0
#define FLOW_WINDOW_S 0.01
#define NEVER (-1)

static const struct stream {
    enum mavlink_id id;
    enum sample_kind source;
    double px4_hz;       /* by default on a telemetry port; NEVER if PX4 lacks it */
    int ardupilot_group; /* 0 if only on request; NEVER if ArduPilot lacks it */
} streams[AUTOPILOT_STREAMS] = {
    {MAVLINK_ATTITUDE, SAMPLE_ATTITUDE, 15, MAV_DATA_STREAM_EXTRA1},
    {MAVLINK_ATTITUDE_QUATERNION, SAMPLE_ATTITUDE, 10, 0},
    {MAVLINK_HIGHRES_IMU, SAMPLE_IMU, 0, NEVER},
    {MAVLINK_SCALED_IMU, SAMPLE_IMU, 0, 0},
    {MAVLINK_RAW_IMU, SAMPLE_IMU, NEVER, MAV_DATA_STREAM_RAW_SENSORS},
    {MAVLINK_SCALED_PRESSURE, SAMPLE_BARO, 1, MAV_DATA_STREAM_RAW_SENSORS},
    {MAVLINK_ALTITUDE, SAMPLE_BARO, 1, NEVER},
    {MAVLINK_DISTANCE_SENSOR, SAMPLE_HEIGHT, 0.5, MAV_DATA_STREAM_EXTRA3},
    {MAVLINK_OPTICAL_FLOW_RAD, SAMPLE_FLOW, 0, NEVER},
    {MAVLINK_OPTICAL_FLOW, SAMPLE_FLOW, NEVER, MAV_DATA_STREAM_EXTRA3},
    {MAVLINK_LOCAL_POSITION_NED, SAMPLE_VELOCITY, 1, MAV_DATA_STREAM_POSITION},
    {MAVLINK_ODOMETRY, SAMPLE_VELOCITY, 0, NEVER},
    {MAVLINK_ESTIMATOR_STATUS, SAMPLE_ATTITUDE, 0.5, NEVER},
    {MAVLINK_EKF_STATUS_REPORT, SAMPLE_ATTITUDE, NEVER, MAV_DATA_STREAM_EXTRA3},
    {MAVLINK_EXTENDED_SYS_STATE, SAMPLE_LANDED, 1, 0},
};

static const struct fault *fault(const struct autopilot *autopilot, enum fault_kind kind)
{
    return fault_on_node(sim_faults(autopilot->sim), kind, autopilot->spec->id);
}

static bool is_px4(const struct autopilot *autopilot)
{
    return autopilot->spec->autopilot == FLAVOUR_PX4;
}

static double default_hz(const struct autopilot *autopilot, size_t stream)
{
    return is_px4(autopilot) ? fmax(streams[stream].px4_hz, 0) : 0;
}

static void forget_rates(struct autopilot *autopilot)
{
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++)
        autopilot->rate_hz[i] = default_hz(autopilot, i);
}

static void boot(struct autopilot *autopilot)
{
    forget_rates(autopilot);
    autopilot->report.boot_ns = START_UP_NS;
    memset(autopilot->report.pos_enu_m, 0, sizeof(autopilot->report.pos_enu_m));
    autopilot->version = is_px4(autopilot) ? 2 : 1;
    autopilot->greeted = false;
}

static void queue(struct autopilot *autopilot, const struct mavlink_message *message)
{
    if (autopilot->out_len + MAVLINK_FRAME_MAX <= sizeof(autopilot->out))
        autopilot->out_len += mavlink_encode(message, autopilot->out + autopilot->out_len);
}

static void queue_own(struct autopilot *autopilot, struct mavlink_message *message)
{
    message->version = autopilot->version;
    message->sequence = autopilot->sequence++;
    message->system = SYSTEM_ID;
    message->component = MAV_COMP_ID_AUTOPILOT;
    queue(autopilot, message);
}

static void queue_report(struct autopilot *autopilot, enum mavlink_id id)
{
    struct mavlink_message message = {.id = id};
    if (mavlink_fill(&message, &autopilot->report))
        queue_own(autopilot, &message);
}

/* As a camera behind the autopilot would send it: unasked, and in a frame of its own. */
static void queue_odometry(struct autopilot *autopilot)
{
    const struct sample *pose = &autopilot->odometry;
    struct mavlink_report report = autopilot->report;
    struct mavlink_message message = {.id = MAVLINK_ODOMETRY};
    memcpy(report.pos_enu_m, pose->odometry.pos_m, sizeof(report.pos_enu_m));
    memcpy(report.attitude_wxyz, pose->odometry.attitude_wxyz, sizeof(report.attitude_wxyz));
    vec3_turn(report.vel_enu_mps, quat_yaw(report.attitude_wxyz) - quat_yaw(autopilot->report.attitude_wxyz),
              report.vel_enu_mps);
    mavlink_fill(&message, &report);
    message.odometry.frame = MAV_FRAME_LOCAL_FRD;
    message.odometry.reset_counter = (uint8_t)pose->odometry.reset_counter;
    queue_own(autopilot, &message);
}

/* It is level and uses all its IMUs. */
static void queue_parameter(struct autopilot *autopilot, const char name[MAVLINK_PARAM_NAME_SIZE])
{
    struct mavlink_message answer = {.id = MAVLINK_PARAM_VALUE};
    bool is_use = strncmp(name, "INS_USE", strlen("INS_USE")) == 0;
    answer.param_value.value = is_use;
    memcpy(answer.param_value.name, name, MAVLINK_PARAM_NAME_SIZE);
    if (is_use || strncmp(name, "AHRS_TRIM_", strlen("AHRS_TRIM_")) == 0)
        queue_own(autopilot, &answer);
}

static uint8_t set_interval(struct autopilot *autopilot, double id, double interval_us)
{
    if (fault(autopilot, FAULT_RATES_REFUSED))
        return MAV_RESULT_UNSUPPORTED;
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        bool has_it = is_px4(autopilot) ? streams[i].px4_hz >= 0 : streams[i].ardupilot_group != NEVER;
        if (streams[i].id != id || !has_it)
            continue;
        autopilot->rate_hz[i] = interval_us > 0   ? 1e6 / interval_us
                                : interval_us < 0 ? 0
                                                  : default_hz(autopilot, i);
        return MAV_RESULT_ACCEPTED;
    }
    return MAV_RESULT_FAILED;
}

static void obey(struct autopilot *autopilot, const struct mavlink_message *command)
{
    struct mavlink_message answer = {.id = MAVLINK_COMMAND_ACK,
                                     .command_ack = {.command = command->command_long.command,
                                                     .result = MAV_RESULT_UNSUPPORTED,
                                                     .target_system = command->system,
                                                     .target_component = command->component}};
    const float *param = command->command_long.param;
    if (command->command_long.command == MAV_CMD_SET_MESSAGE_INTERVAL)
        answer.command_ack.result = set_interval(autopilot, param[0], param[1]);
    queue_own(autopilot, &answer);
}

static void set_group_rate(struct autopilot *autopilot, const struct mavlink_message *request)
{
    int group = request->request_data_stream.stream; /* 0 means all */
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++)
        if (streams[i].ardupilot_group > 0 && (group == 0 || group == streams[i].ardupilot_group))
            autopilot->rate_hz[i] =
                request->request_data_stream.start ? request->request_data_stream.rate_hz : 0;
}

static void on_message(void *context, const struct mavlink_message *message)
{
    struct autopilot *autopilot = context;
    if (message->version == 2)
        autopilot->version = 2;
    if (message->id == MAVLINK_HEARTBEAT)
        autopilot->greeted = true;
    if (message->id == MAVLINK_COMMAND_LONG && message->command_long.target_system <= SYSTEM_ID)
        obey(autopilot, message);
    if (message->id == MAVLINK_REQUEST_DATA_STREAM && !is_px4(autopilot))
        set_group_rate(autopilot, message);
    if (message->id == MAVLINK_PARAM_REQUEST_READ && !is_px4(autopilot))
        queue_parameter(autopilot, message->param_request_read.name);
}

void autopilot_init(struct autopilot *autopilot, const struct sim *sim, size_t node)
{
    autopilot->sim = sim;
    autopilot->spec = &sim_scenario(sim)->nodes[node];
    autopilot->clock_drift = rng_uniform(&autopilot->port.rng, -CLOCK_DRIFT, CLOCK_DRIFT);
    autopilot->report = (struct mavlink_report){
        .autopilot = is_px4(autopilot) ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT,
        .attitude_wxyz = {1},
        .altitude_m = NAN,
    };
    mavlink_parser_init(&autopilot->parser, on_message, autopilot);
}

void autopilot_add_sample(struct autopilot *autopilot, const struct sample *sample)
{
    struct mavlink_report *report = &autopilot->report;
    autopilot->fresh |= 1U << sample->kind;
    switch (sample->kind) {
    case SAMPLE_IMU:
        memcpy(report->force_flu_mps2, sample->imu.force_flu_mps2, sizeof(report->force_flu_mps2));
        memcpy(report->rate_flu_radps, sample->imu.rate_flu_radps, sizeof(report->rate_flu_radps));
        break;
    case SAMPLE_ATTITUDE:
        memcpy(report->attitude_wxyz, sample->attitude_wxyz, sizeof(report->attitude_wxyz));
        break;
    case SAMPLE_FLOW:
        memcpy(report->flow_flu_mps, sample->flow.vel_flu_mps, sizeof(report->flow_flu_mps));
        report->flow_quality = sample->flow.quality;
        break;
    case SAMPLE_HEIGHT:
        report->height_m = sample->height_m;
        break;
    case SAMPLE_BARO:
        report->altitude_m = GROUND_ALTITUDE_M + sample->baro_m;
        break;
    case SAMPLE_VELOCITY:
        memcpy(report->vel_enu_mps, sample->vel_enu_mps, sizeof(report->vel_enu_mps));
        break;
    case SAMPLE_ODOMETRY:
        autopilot->odometry = *sample;
        break;
    case SAMPLE_LANDED:
        report->landed = sample->landed;
        break;
    default:
        break;
    }
}

static void update_report(struct autopilot *autopilot, const struct sim_truth *truth)
{
    struct mavlink_report *report = &autopilot->report;
    report->boot_ns += SIM_TICK_NS + (int64_t)(SIM_TICK_NS * autopilot->clock_drift);
    report->armed = truth->body.support == SUPPORT_ROTORS;
    report->flow_window_s = fault(autopilot, FAULT_FLOW_ZERO_TIME) ? 0 : FLOW_WINDOW_S;
    for (int i = 0; i < 3; i++)
        report->pos_enu_m[i] += isfinite(report->vel_enu_mps[i]) ? report->vel_enu_mps[i] * SIM_TICK_S : 0;
    /* Flow is an angle, so without a rangefinder the autopilot scales it by its own idea of the height. */
    const double *q = truth->body.attitude_wxyz;
    if (!(autopilot->fresh & 1U << SAMPLE_HEIGHT))
        report->height_m = truth->body.pos_enu_m[2] / (1 - 2 * (square(q[1]) + square(q[2])));
}

/* A stream carries only new samples, so it is never faster than its sensor. */
static void queue_streams(struct autopilot *autopilot)
{
    if (autopilot->fresh & 1U << SAMPLE_ODOMETRY)
        queue_odometry(autopilot);
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        if (streams[i].id == MAVLINK_ODOMETRY && autopilot->odometry.kind == SAMPLE_ODOMETRY)
            continue;
        autopilot->credit[i] = fmin(autopilot->credit[i] + autopilot->rate_hz[i] * SIM_TICK_S, 2);
        if (autopilot->credit[i] < 1 || !(autopilot->fresh & 1U << streams[i].source))
            continue;
        autopilot->credit[i]--;
        queue_report(autopilot, streams[i].id);
    }
}

static void queue_heartbeats(struct autopilot *autopilot)
{
    queue(autopilot,
          &(struct mavlink_message){
              .version = 1,
              .sequence = autopilot->station_sequence++,
              .system = STATION_SYSTEM_ID,
              .component = STATION_COMPONENT_ID,
              .id = MAVLINK_HEARTBEAT,
              .heartbeat = {.type = MAV_TYPE_GCS, .autopilot = MAV_AUTOPILOT_INVALID, .mavlink_version = 3}});
    queue_report(autopilot, MAVLINK_HEARTBEAT);
}

static void run(struct autopilot *autopilot, const struct sim_truth *truth)
{
    bool dropping = fault(autopilot, FAULT_RATES_DROPPED) != nullptr;
    if (dropping && !autopilot->dropping_rates)
        forget_rates(autopilot);
    autopilot->dropping_rates = dropping;
    update_report(autopilot, truth);
    if (due_in_tick(sim_tick(autopilot->sim), 1))
        queue_heartbeats(autopilot);
    queue_streams(autopilot);
    if (autopilot->greeted || !fault(autopilot, FAULT_AUTOPILOT_SHY))
        port_write(&autopilot->port, autopilot->out, autopilot->out_len);
}

int autopilot_serve(struct autopilot *autopilot, const struct sim_truth *truth)
{
    uint8_t received[4 * MAVLINK_FRAME_MAX];
    size_t len = port_read(&autopilot->port, received, sizeof(received));
    bool running = truth->powered && !fault(autopilot, FAULT_AUTOPILOT_REBOOT);
    if (running && !autopilot->running)
        boot(autopilot);
    autopilot->running = running;
    autopilot->port.garbage_share = fault_size_or(fault(autopilot, FAULT_AUTOPILOT_GARBAGE), 0);
    if (running) {
        mavlink_parser_feed(&autopilot->parser, received, len);
        run(autopilot, truth);
    }
    autopilot->fresh = 0;
    autopilot->out_len = 0;
    return port_plug(&autopilot->port, !fault(autopilot, FAULT_AUTOPILOT_UNPLUGGED));
}
