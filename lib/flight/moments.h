/* One drone's samples, averaged over tenths of a second: what calibration and the checks work on. */
#ifndef SRIBO_FLIGHT_MOMENTS_H
#define SRIBO_FLIGHT_MOMENTS_H

#include "base/sample.h"
#include "flight/buffer.h"
#include "flight/truth.h"

#define MOMENT_S 0.1
#define MOMENTS_MAX 216000 /* six hours; later samples are ignored */

/* Where each quantity starts among a moment's values. */
enum quantity {
    AT_FORCE = 0, /* body axes */
    AT_FLOW = 3,  /* body axes, two values */
    AT_HEIGHT = 5,
    AT_VELOCITY = 6, /* the autopilot's, in the world frame */
    AT_LANDED = 9,
    AT_TRUTH = 10,
    AT_BARO = 13,
    AT_ODOMETRY = 14,
    AT_ODOMETRY_HEADING = 17, /* cosine and sine */
    AT_ODOMETRY_COS_TILT = 19,
    AT_ATTITUDE = 20,
    MOMENT_VALUES = 24
};

struct moment {
    double at[MOMENT_VALUES]; /* NaN where unknown, once finished */
    float weight[MOMENT_VALUES];
};

/* Set `flow_scale`, and leave the rest zero. */
struct moments {
    double flow_scale; /* as configured */
    int64_t start_ns;
    size_t count;
    struct moment *all;
    struct buffer memory; /* check its `failed` */
};

/* Forgets all, and starts with so many empty moments. */
void moments_restart(struct moments *moments, int64_t start_ns, size_t count);
void moments_add(struct moments *moments, const struct sample *sample);
/* Turns the sums into means, and bridges gaps of up to half a second. Call it once, after the last sample. */
void moments_finish(struct moments *moments);
/* After moments_finish(). Returns 0 or a negative errno. */
int moments_add_truth(struct moments *moments, struct truth *truth);
bool moments_have(const struct moments *moments, enum quantity quantity);
void moments_free(struct moments *moments);

double moment_cos_tilt(const struct moment *moment);

#endif
