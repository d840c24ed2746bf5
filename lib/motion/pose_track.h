/* Turns a robot's own drifting poses into an unbroken path: jumps, resets and spikes are taken out. */
#ifndef SRIBO_MOTION_POSE_TRACK_H
#define SRIBO_MOTION_POSE_TRACK_H

#include "base/sample.h"

/* All zero is the start. Vectors are in the odometry frame. */
struct pose_track {
    bool started;
    struct sample last;
    double frame_rad; /* turns the odometry frame into the poses' present frame */
    uint64_t yaw_jumps;
    double attitude[4], turn_radps;

    double dt_s, moved_m[3], unseen_m2; /* from the pose before to this one */
    double vel_mps[3];                  /* smoothed */
    double lag_mps[3];                  /* by which that falls behind a steady acceleration */
    double scatter_var[2];              /* of each step's velocity about that: horizontal, vertical */
    double climb_var;                   /* the recent mean square of its vertical speed */
    double age_s, outlying_s;
    double still_s, still_at_m[3];
};

/* Times must rise. Returns false if the step to this pose was not believed, and was guessed instead. */
bool pose_track_add(struct pose_track *track, const struct sample *sample);

/* Turns the odometry frame so that the robot's present yaw in it is yaw_rad. */
void pose_track_align(struct pose_track *track, double yaw_rad);

#endif
