/* The body of a link packet. docs/estimator.md gives the layout; the envelope carries its version. */
#ifndef SRIBO_ENGINE_PACKET_H
#define SRIBO_ENGINE_PACKET_H

#include "engine/motion_log.h"

#include <stddef.h>

#define PACKET_RANGES_MAX 16
#define PACKET_RANGE_AGE_MAX_S 1.0

struct packet_range {
    uint32_t peer_id;
    double range_m, sigma_m, age_s;
    bool weak;
};

struct packet {
    uint32_t stamp_ms; /* the sender's clock, at which the motion holds */
    unsigned sensors;  /* enum motion_sensor bits; without SENSOR_IMU there is no motion */
    bool poor;         /* its odometry is struggling */
    bool wants_raw;    /* it runs the paper's estimator */
    bool has_raw;
    struct motion motion;
    struct raw_motion raw;
    size_t range_count;
    struct packet_range ranges[PACKET_RANGES_MAX];
};

/* How many bytes it takes as it stands. Without ranges that is at most LINK_BODY_MIN. */
size_t packet_size(const struct packet *packet);
/* Writes packet_size() bytes. */
void packet_encode(const struct packet *packet, uint8_t *body);

/* Running totals wrap on the air; each is restored to the value nearest that in `previous`, which may be
 * NULL. Bytes after the last range are left for later versions. Returns 0 or -EBADMSG. */
int packet_decode(const uint8_t *body, size_t len, const struct motion_entry *previous, struct packet *out);

#endif
