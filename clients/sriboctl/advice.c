#include "clients/sriboctl/advice.h"

#include "base/units.h"

const char *advice_for(enum sribo_reason reason)
{
    static const char *const advice[] = {
        [SRIBO_REASON_STARTING] = "Take off and fly a curve: a position needs motion.",
        [SRIBO_REASON_NO_PEER_MOTION] =
            "Run `sriboctl doctor` on that drone. If it is a fixed node, declare it as an [anchor].",
        [SRIBO_REASON_NO_OWN_MOTION] = "Check this robot's autopilot or odometry: see `sriboctl status`.",
        [SRIBO_REASON_NO_RANGES] = "Fly closer, and keep the line between the antennas clear.",
        [SRIBO_REASON_LITTLE_SIDEWAYS_MOTION] = "Move a metre or two across the line to the peer.",
        [SRIBO_REASON_LITTLE_VERTICAL_MOTION] = "Climb or descend a metre while the peer keeps its height.",
        [SRIBO_REASON_RIVAL_POSITIONS] = "Fly a curve or an L, or give the position with `sriboctl place`.",
        [SRIBO_REASON_HEADING_UNKNOWN] = "Fly both drones along different curves.",
        [SRIBO_REASON_RANGES_DISAGREE] =
            "Clear the line between the antennas. If it lasts, check range_offset and the sensors' rotation.",
        [SRIBO_REASON_POOR_ODOMETRY] = "Damp the autopilot's mount and balance the propellers, or fit flow.",
        [SRIBO_REASON_SILENT] = "Check that the peer has power and is within the radio's reach.",
        [SRIBO_REASON_NO_COVARIANCE] = "To steer by the estimates, set [estimator] kind = dwe.",
        [SRIBO_REASON_WIND] = "Fly slower, and in curves. Optical flow or odometry makes the wind harmless.",
        [SRIBO_REASON_TOO_FAR] =
            "Fly closer, or let the limit grow with distance: set [estimator] tracking_angle.",
        [SRIBO_REASON_SENSORS_DISAGREE] = "`sriboctl peer` shows which source is doubted. Check that sensor.",
    };
    return (unsigned)reason < ARRAY_LEN(advice) ? advice[reason] : nullptr;
}
