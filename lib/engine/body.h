/* The body of a link packet. docs/estimator.md gives the layout; the envelope carries its version. */
#ifndef SRIBO_ENGINE_BODY_H
#define SRIBO_ENGINE_BODY_H

#include "engine/estimate.h"
#include "engine/motion_log.h"

#include <stddef.h>

#define BODY_RANGES_MAX 16
#define BODY_RANGE_AGE_MAX_S 1.0

struct relayed_range {
    uint32_t peer_id;
    double range_m, sigma_m, age_s;
    bool weak;
};

struct body {
    uint32_t stamp_ms; /* the sender's clock, at which the motion holds */
    unsigned sensors;  /* enum motion_sensor bits */
    bool poor;         /* its odometry is struggling */
    bool wants_raw;    /* it runs the paper's estimator */
    bool has_raw;
    struct motion motion;
    struct raw_motion raw;
    size_t range_count;
    struct relayed_range ranges[BODY_RANGES_MAX];
};

static inline bool body_has_motion(const struct body *body)
{
    return body->sensors & (SENSOR_IMU | SENSOR_ODOMETRY);
}

/* How many bytes it takes as it stands. Without ranges, and without either the raw motion or the IMU's
 * report, that is at most LINK_BODY_MIN. */
size_t body_size(const struct body *body);
/* How many more for a range to that peer. */
size_t body_range_size(uint32_t peer_id);
/* Writes body_size() bytes. */
void body_encode(const struct body *body, uint8_t *bytes);

/* Running totals wrap on the air; each is restored to the value nearest that in `previous`, which may be
 * nullptr. Bytes after the last known field are left for later versions. Returns 0 or -EBADMSG. */
int body_decode(const uint8_t *bytes, size_t len, const struct motion_entry *previous, struct body *out);

#endif
