/* One drone's samples, averaged over tenths of a second: what a calibration works on. */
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
    AT_ATTITUDE = 13,
    MOMENT_VALUES = 17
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

void moments_add(struct moments *moments, const struct sample *sample);
/* Turns the sums into means, and bridges gaps of up to half a second. Call it once, after the last sample. */
void moments_finish(struct moments *moments);
/* After moments_finish(). Returns 0 or a negative errno. */
int moments_add_truth(struct moments *moments, struct truth *truth);
bool moments_have(const struct moments *moments, enum quantity quantity);
void moments_free(struct moments *moments);

#endif
