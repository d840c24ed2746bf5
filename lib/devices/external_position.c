/* Neither firmware says which source its estimator fuses. So a position counts as used if the parameters
 * allow it, the estimator says that it is aided, and the autopilot's own position agrees. */
#include "devices/external_position.h"

#include "base/geometry.h"

#include <string.h>

#define POSE_STATES 6
#define ANY_ANGLE_RAD2 10.0F /* ArduPilot refuses to arm after a variance that is NaN */
#define QUESTION_NS NS_PER_S /* PX4 does not announce a change */
#define GAP_NS (500 * NS_PER_MS)
#define UPTAKE_NS (3 * NS_PER_S) /* for an estimator to start on it, and to say so */
#define AGREE_M 1.0
#define AGREE_SIGMAS 3.0
#define HORIZONTALLY_AIDED \
    0x108 /* of ESTIMATOR_STATUS and EKF_STATUS_REPORT: a position, and a source for it */

enum parameter {
    VISO_TYPE,
    EK3_SRC1_POSXY,
    EKF2_EV_CTRL
};

static const struct {
    uint8_t firmware;
    char name[MAVLINK_PARAM_NAME_SIZE];
    const char *remedy;
} parameters[EXTERNAL_PARAMETERS] = {
    [VISO_TYPE] = {MAV_AUTOPILOT_ARDUPILOT, "VISO_TYPE", "set it to 1, and reboot the autopilot"},
    [EK3_SRC1_POSXY] = {MAV_AUTOPILOT_ARDUPILOT, "EK3_SRC1_POSXY",
                        "set it to 6, or switch to a set of sources that has 6"},
    [EKF2_EV_CTRL] = {MAV_AUTOPILOT_PX4, "EKF2_EV_CTRL", "set it to 1"},
};

/* PX4 puts an integer's bytes into the float. */
static bool allows(enum parameter parameter, float value)
{
    static constexpr float source_external = 6;
    static constexpr uint32_t horizontal_position = 1;
    uint32_t bits;
    memcpy(&bits, &value, sizeof(bits));
    if (parameter == EKF2_EV_CTRL)
        return bits & horizontal_position;
    return parameter == VISO_TYPE ? value != 0 : value == source_external;
}

/* Of the upper triangle, by rows. */
static int triangle_index(int row, int column)
{
    return row * POSE_STATES - row * (row + 1) / 2 + column;
}

/* PX4 dates a position by its arrival, unless a program such as MAVROS answers its TIMESYNC on this link. It
 * then takes the stamp to be on that program's clock, which is the wall clock. ArduPilot wants a steady one.
 */
void external_position_write(struct external_position *external, uint8_t firmware, int64_t now_ns,
                             const struct device_position *position, struct mavlink_message *out)
{
    static const int enu_axis[3] = {1, 0, 2}, sign[3] = {1, 1, -1};
    out->id = MAVLINK_VISION_POSITION_ESTIMATE;
    out->vision_position.time_us =
        (firmware == MAV_AUTOPILOT_PX4 ? position->unix_ns : position->t_ns) / NS_PER_US;
    out->vision_position.reset_counter = (uint8_t)position->reset_counter;
    for (int row = 0; row < 3; row++) {
        out->vision_position.pos_m[row] = (float)(sign[row] * position->pos_enu_m[enu_axis[row]]);
        out->vision_position.rpy_rad[row] = NAN;
        out->vision_position.covariance[triangle_index(3 + row, 3 + row)] = ANY_ANGLE_RAD2;
        for (int column = row; column < 3; column++)
            out->vision_position.covariance[triangle_index(row, column)] =
                (float)(sign[row] * sign[column] * position->cov_m2[3 * enu_axis[row] + enu_axis[column]]);
    }
    if (!rate_active(&external->sent, now_ns, GAP_NS))
        external->since_ns = now_ns;
    rate_add(&external->sent, now_ns, 1);
    external->north_east_m[0] = position->pos_enu_m[1];
    external->north_east_m[1] = position->pos_enu_m[0];
    external->sigma_m = sqrt(position->cov_m2[0] + position->cov_m2[4]);
}

bool external_position_next_question(struct external_position *external, uint8_t firmware, int64_t now_ns,
                                     struct mavlink_message *out)
{
    if (now_ns < external->question_due_ns)
        return false;
    external->question_due_ns = now_ns + QUESTION_NS;
    unsigned i = external->questions++ % EXTERNAL_PARAMETERS;
    out->id = MAVLINK_PARAM_REQUEST_READ;
    out->param_request_read.index = -1;
    memcpy(out->param_request_read.name, parameters[i].name, MAVLINK_PARAM_NAME_SIZE);
    return parameters[i].firmware == firmware;
}

static void take_flags(struct external_position *external, int64_t now_ns, unsigned flags)
{
    rate_add(&external->flags, now_ns, 1);
    external->aided = (flags & HORIZONTALLY_AIDED) == HORIZONTALLY_AIDED;
}

void external_position_take(struct external_position *external, int64_t now_ns,
                            const struct mavlink_message *message)
{
    if (message->id == MAVLINK_ESTIMATOR_STATUS)
        take_flags(external, now_ns, message->estimator_status.flags);
    if (message->id == MAVLINK_EKF_STATUS_REPORT)
        take_flags(external, now_ns, message->ekf_status_report.flags);
    if (message->id == MAVLINK_LOCAL_POSITION_NED) {
        rate_add(&external->reports, now_ns, 1);
        external->own_north_east_m[0] = message->local_position.pos_m[0];
        external->own_north_east_m[1] = message->local_position.pos_m[1];
    }
    for (enum parameter i = 0; message->id == MAVLINK_PARAM_VALUE && i < EXTERNAL_PARAMETERS; i++)
        if (strncmp(message->param_value.name, parameters[i].name, MAVLINK_PARAM_NAME_SIZE) == 0)
            external->refused_by[i] = !allows(i, message->param_value.value);
}

void external_position_describe(const struct external_position *external, uint8_t firmware, int64_t now_ns,
                                struct device_status *status)
{
    for (size_t i = 0; i < EXTERNAL_PARAMETERS; i++) {
        if (external->refused_by[i]) {
            device_diagnose(status, DEVICE_POSITION_UNUSED,
                            "the autopilot's %s keeps it from using the position: %s", parameters[i].name,
                            parameters[i].remedy);
            return;
        }
    }
    if (!rate_active(&external->sent, now_ns, GAP_NS))
        return;
    bool aided = external->aided && rate_active(&external->flags, now_ns, DEVICE_QUIET_NS);
    if (aided && rate_active(&external->reports, now_ns, DEVICE_QUIET_NS))
        status->position_gap_m = hypot(external->own_north_east_m[0] - external->north_east_m[0],
                                       external->own_north_east_m[1] - external->north_east_m[1]);
    status->uses_position = status->position_gap_m < fmax(AGREE_M, AGREE_SIGMAS * external->sigma_m);
    if (status->uses_position || now_ns - external->since_ns < UPTAKE_NS)
        return;
    if (isfinite(status->position_gap_m))
        device_diagnose(
            status, DEVICE_POSITION_UNUSED,
            "the autopilot's own position is %.1f m from the one that it is sent: if it follows satellites "
            "or flow, switch that off; else check the compass against the layout",
            status->position_gap_m);
    else
        device_diagnose(status, DEVICE_POSITION_UNUSED,
                        "the autopilot is sent a position, but reports none of its own: %s",
                        firmware == MAV_AUTOPILOT_ARDUPILOT
                            ? "give it an origin and up to a minute after its boot, and check its compass"
                            : "check its compass, and that it takes VISION_POSITION_ESTIMATE");
}
