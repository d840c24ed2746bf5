/* What an estimator is given for each EPOCH_S of time: how each member of a group of robots moved, and what
 * ranges were measured between them. Member 0 is this robot. A pair is a group of two. */
#ifndef SRIBO_ESTIMATOR_EPOCH_H
#define SRIBO_ESTIMATOR_EPOCH_H

#include "motion/motion.h"

#include <stdint.h>

#define EPOCH_S 0.4
#define MEMBERS_MAX 8
#define EDGES(members) ((members) * ((members) - 1) / 2)
#define EDGES_MAX EDGES(MEMBERS_MAX)

/* The edge between members i < j. */
static inline int edge_of(int i, int j)
{
    return EDGES(j) + i;
}

static inline int edge_between(int a, int b)
{
    return a < b ? edge_of(a, b) : edge_of(b, a);
}

/* What the ranges of one edge came to, around an epoch's time. */
struct edge_range {
    float range_m;
    float variance_m2; /* 0 if there were none */
    float after_s;     /* their mean time, less the epoch's */
    float spread_s2;   /* the variance of their times */
    bool weak;         /* the signal levels suggest a blocked path */
};

/* One robot's motion since the epoch before, in its odometry frame. While its reports are missing it does not
 * advance; the next one then covers the whole gap. All zero is a robot of which nothing is known. */
struct increment {
    bool started;
    struct motion end;
    double age_s;   /* from `end` to the epoch's time */
    double dt_s;    /* up to `end`; 0 if there is no new report */
    double span_s;  /* the last dt_s that was not 0 */
    double lapse_s; /* from the middle of the increment before to the middle of this one */
    double moved_m[3], mean_mps[3];
    double change_mps[3];    /* mean_mps, less its own mean over the last seconds */
    double slow_mps[3];      /* that mean */
    double speed_var[2];     /* the recent mean square of change_mps: horizontal, vertical */
    double quickened_mps[3]; /* by how much its velocity changed, by the best witness of that */
    double height_var;       /* the most that its height has lately been said to err by, squared */
    double doubted_m2;       /* by how much that has just risen */
    double unseen_m2;
    bool resumed;    /* this increment or the last spans too long a gap for the IMU to bridge */
    bool new_aiding; /* another sensor now measures its velocity */

    bool has_imu;                  /* and so what follows */
    double vel_correction_mps[3];  /* from middle to middle */
    double gained_mps[3];          /* the velocity that the IMU alone has added in the last seconds */
    double late_correction_mps[3]; /* from this middle to `end` */
    double tilt_correction_rad[2];
    double lateral_mps2[2]; /* mean */
    double lean_mps2[2];    /* that, over the last seconds */
    double yaw_cos, yaw_sin;
};

/* Whether the IMU is the best witness of a change of velocity along this axis. */
static inline bool increment_on_imu(const struct increment *in, int axis)
{
    return in->has_imu && (axis < 2 ? in->end.aiding <= AIDING_DRAG : !in->end.vertical_aiding);
}

struct epoch {
    int64_t number;
    int members;
    const struct increment *increments[MEMBERS_MAX]; /* nullptr for an empty seat */
    struct edge_range ranges[EDGES_MAX];
};

/* How hard the members are shaken sideways, beyond their accelerometers' noise, in units of TURBULENCE_MPS2.
 * A flexing airframe, or an IMU far from its centre, does not move as the model has it. */
double epoch_turbulence(const struct epoch *epoch);

/* Moves on to the next epoch, by whose time the newest report is `motion`. That is age_s old, and dt_s newer
 * than the last one. */
void increment_advance(struct increment *increment, const struct motion *motion, double dt_s, double age_s);

#endif
