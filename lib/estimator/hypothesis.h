/* One account of where the members of a group are: the states of an extended Kalman filter, what it has
 * learned about its sensors, and a weight. docs/estimator.md states the model. */
#ifndef SRIBO_ESTIMATOR_HYPOTHESIS_H
#define SRIBO_ESTIMATOR_HYPOTHESIS_H

#include "base/kalman.h"
#include "estimator/epoch.h"
#include "estimator/radio_path.h"
#include "estimator/source.h"

#include <math.h>

/* Each member's states. All but the position are in its own odometry frame. */
enum member_state {
    POS = 0,           /* 3: of its antenna, less this robot's. This robot has (0, 0, its own height) here */
    VEL = 3,           /* 3: its mean velocity over the last increment, less the one that it reported */
    HEADING = 6,       /* turns its odometry frame into the common one */
    GAIN = 7,          /* of the sensor that measures its velocity: the drag, or a scale near 1 */
    OFFSET = 8,        /* 2: that sensor's slow error: the force of the wind, or a drift */
    GUST = 10,         /* 2: its quick error */
    TILT = 12,         /* 2: what is left of the error of its attitude */
    TURN_RATE = TILT,  /* without an IMU there is no tilt, but the heading may drift at a rate */
    ACCEL_BIAS = 14,   /* 3, body axes */
    TRIM = 17,         /* 2, body axes: the part of the thrust that a slanted IMU feels sideways */
    LAG = 19,          /* by which its motion is stamped late against the ranges */
    PHASE_CENTRE = 20, /* how far above POS the ranges see its antenna */
    MEMBER_STATES = 21
};

enum edge_state {
    RANGE_BIAS,
    RANGE_WANDER,
    EDGE_STATES
};

/* A member's states are followed by those of its edges to the members before it. So a group can grow. */
#define STATES_OF(members) ((members) * MEMBER_STATES + EDGES(members) * EDGE_STATES)
#define STATES_MAX STATES_OF(MEMBERS_MAX)

static inline int member_state(int member, int state)
{
    return STATES_OF(member) + state;
}

static inline int edge_state(int i, int j, int state)
{
    return STATES_OF(j) + MEMBER_STATES + i * EDGE_STATES + state;
}

/* What may be wrong with a member's sensors. Each is one state, far beyond its usual size: see integrity.h.
 */
enum fault_mode {
    MODE_COMPASS,
    MODE_HEIGHT,
    MODE_DRIFT_X,
    MODE_DRIFT_Y,
    MODE_SCALE,
    MODE_LAG,
    FAULT_MODES
};

struct mode_history {
    float prior_var; /* the variance that the mode's state would have without measurements */
    float renewed;   /* the share of that which the last epoch drew anew, and so forgot */
    float evidence;  /* for a fault, that the state has forgotten; never negative */
};

/* What a hypothesis has learned about a member's noise, and how well the member fits it. */
struct member_fit {
    float grouped_s;      /* for how long it has been in a neighbourhood */
    float noise_scale;    /* multiplies its process noise; at least 1 */
    float misfit;         /* recent mean square of its ranges' normalised innovations */
    float excitation;     /* recent share of its motion against this robot that stands clear of the noise */
    float own_excitation; /* likewise, of its motion over the ground */
    float moved_s;        /* for how long it has clearly moved */
    float north_rad;      /* the heading at which its compass agrees with this robot's; NaN if it has none */
    bool compass_set_aside, height_set_aside;
    struct mode_history modes[FAULT_MODES];
    struct source_status velocity, height;
};

struct edge_fit {
    float noise_scale;  /* multiplies the ranges' noise */
    float wander_scale; /* and their wander */
    float scatter_m2;   /* recent mean of the ranges' own variance */
    float smooth;       /* recent mean of the normalised innovation */
    struct radio_path path;
    struct source_status status;
};

struct hypothesis {
    double log_weight;
    double provisional; /* the part of that which is recent, small, and fades unless more comes */
    bool confirmed;     /* it has had real weight, and so counts as a rival until it is hopeless */
    bool placed;        /* it descends from a position that was given */
    int members;
    struct member_fit member_fit[MEMBERS_MAX];
    struct edge_fit edge_fit[EDGES_MAX];
    double values[]; /* the mean, and then the packed covariance */
};

/* Its floats are rounded up to a whole number of doubles. */
#define HYPOTHESIS_SIZE(members) \
    (sizeof(struct hypothesis) + \
     (STATES_OF(members) + (PACKED_LEN(STATES_OF(members)) + 1) / 2) * sizeof(double))

/* Room to work on one hypothesis of any size. */
struct workspace {
    double cov[KALMAN_DOUBLES(STATES_MAX)];
};

static inline float *hypothesis_packed(const struct hypothesis *h)
{
    return (float *)(h->values + STATES_OF(h->members));
}

static inline double hypothesis_cov(const struct hypothesis *h, int i, int j)
{
    return hypothesis_packed(h)[packed_index(i, j)];
}

/* The filter works on the mean in place, and on the workspace's copy of the covariance. */
static inline struct kalman hypothesis_open(struct hypothesis *h, struct workspace *workspace)
{
    struct kalman k = {STATES_OF(h->members), h->values, workspace->cov, 0};
    kalman_unpack(&k, hypothesis_packed(h));
    return k;
}

static inline void hypothesis_close(struct hypothesis *h, const struct kalman *k)
{
    kalman_pack(k, hypothesis_packed(h));
}

/* A member's position against this robot's. */
static inline void state_position(const double *x, int member, double pos_m[3])
{
    for (int k = 0; k < 3; k++)
        pos_m[k] = member ? x[member_state(member, POS + k)] : 0;
}

void hypothesis_position(const struct hypothesis *h, int member, double pos_m[3], double cov_m2[9]);

/* What turns a member's odometry frame into this robot's. */
double hypothesis_heading(const struct hypothesis *h, int member, double *variance);

/* A member's velocity in the common frame, less this robot's: its value, and each axis as a function of the
 * states. */
void state_velocity(const double *x, const struct epoch *epoch, int member, double vel_mps[3],
                    struct terms terms[3]);
/* The error of a member's measured acceleration, in its own frame, as its tilt and bias give it. */
void accel_error_terms(const struct increment *in, int member, int axis, struct terms *terms);
void state_accel_error(const double *x, const struct increment *in, int member, double accel_mps2[3]);

double hypothesis_covariance(const struct hypothesis *h, const struct terms *a, const struct terms *b);

static inline bool fit_trusts_compass(const struct member_fit *fit)
{
    return !isnan(fit->north_rad) && !fit->compass_set_aside;
}

/* Whether two hypotheses trust the same sensors of a member. */
static inline bool fits_agree(const struct member_fit *a, const struct member_fit *b)
{
    return a->height_set_aside == b->height_set_aside && fit_trusts_compass(a) == fit_trusts_compass(b);
}

/* The squared distance between two hypotheses in standard deviations, for the member that differs most. */
double hypothesis_distance2(const struct hypothesis *a, const struct hypothesis *b,
                            const struct epoch *epoch);

#endif
