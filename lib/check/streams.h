/* Holds each of a robot's streams against its IMU: all must tell the same changes of velocity. A robot
 * without an IMU has its odometry in that place. */
#ifndef SRIBO_CHECK_STREAMS_H
#define SRIBO_CHECK_STREAMS_H

#include "check/agreement.h"
#include "flight/folder.h"

#define LAG_MAX 200 /* moments */
#define LAG_STEP 2
#define LAGS (2 * LAG_MAX / LAG_STEP + 1)

enum stream {
    STREAM_FLOW,
    STREAM_VELOCITY,
    STREAM_VELOCITY_UP,
    STREAM_ODOMETRY,
    STREAM_ODOMETRY_UP,
    STREAM_HEIGHT,
    STREAM_BARO,
    STREAM_TRUTH,
    STREAM_TRUTH_UP,
    STREAMS
};

/* Other ways to read a stream's axes. Each may be turned about the vertical as well. */
enum axes {
    AXES_MIRRORED,
    AXES_Y_UP,
    AXES_Y_DOWN,
    AXES_X_UP,
    AXES_X_DOWN,
    OTHER_AXES
};

struct stream_evidence {
    struct agreement lagged[LAGS]; /* as written; the middle one has no lag */
    struct agreement other[OTHER_AXES];
    struct proportion proportion;
};

/* Start from all zero. */
struct stream_check {
    struct stream_evidence streams[STREAMS];
    double moving_s, moving_landed_s;
    double heights, negative_heights;
    double poses, tilted_poses;
};

/* Each takes one stretch. */
void stream_check_sensors(struct stream_check *check, const struct moments *moments);
void stream_check_truth(struct stream_check *check, const struct moments *moments, bool has_imu);

/* Adds a warning for each file that disagrees, and marks it in node->doubted. `same_north` asks that the
 * truth have the IMU's north. */
void stream_check_warn(const struct stream_check *check, struct folder *folder, struct folder_node *node,
                       bool same_north);

#endif
