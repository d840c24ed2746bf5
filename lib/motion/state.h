/* What a navigator holds, and which sensors it rests on. For the files of this folder. */
#ifndef SRIBO_MOTION_STATE_H
#define SRIBO_MOTION_STATE_H

#include "motion/baro_drift.h"
#include "motion/monitor.h"
#include "motion/mounting.h"
#include "motion/navigator.h"
#include "motion/north.h"
#include "motion/pose_track.h"

#define SENSOR_SILENT_S 1.0

struct navigator {
    struct navigator_settings settings;
    struct strapdown strapdown;
    struct solution solution;
    struct monitor monitor;
    struct north north;
    struct baro_drift baro_drift;
    struct mounting mounting;
    struct pose_track poses;
    struct sensor_state sensors[SPEED_SENSORS];
    int64_t heard_ns[SAMPLE_KINDS], used_ns[SAMPLE_KINDS];

    int64_t t_ns;
    bool on_imu; /* the IMU carries the motion forward; if not, the poses do */
    bool landed, resting, airborne, has_moved;
    double away_s;    /* for how long it has flown or driven */
    bool level_known; /* heights count from the floor, not from wherever the barometer was first read */
    bool has_rangefinder;
    double measured_mps;     /* the speed that the velocity or the odometry last gave */
    double climb_mps;        /* as the velocity or the odometry last gave it */
    double velocity_var;     /* that the autopilot gave with it */
    double gap_s, unseen_m2; /* as in struct motion */
};

bool state_is_recent(const struct navigator *nav, int64_t t_ns, double within_s);
/* Whether a sensor's samples arrive, whether they are held to be wrong, and whether the motion rests on them.
 */
bool state_hears(const struct navigator *nav, enum sample_kind kind);
bool state_sets_aside(const struct navigator *nav, enum sample_kind kind);
bool state_uses(const struct navigator *nav, enum sample_kind kind);

enum aiding state_aiding(const struct navigator *nav);
bool state_has_height(const struct navigator *nav);
bool state_has_vertical_aiding(const struct navigator *nav);
/* Body to odometry frame. */
void state_attitude(const struct navigator *nav, double attitude[4]);

#endif
