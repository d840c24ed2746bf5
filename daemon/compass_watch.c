#include "daemon/compass_watch.h"

#include "daemon/readings.h"

#include <math.h>

#define LIMIT_RAD (12 * M_PI / 180) /* healthy compasses differ by up to about 10 degrees */
#define SIGMAS 3
#define KEPT_NS (300 * NS_PER_S)

static bool shares_north(const struct peer_estimate *peer)
{
    return peer->state != PEER_LOST && peer->sensors & SENSOR_IMU && isfinite(peer->heading_offset_rad);
}

static bool is_off(const struct peer_estimate *peer)
{
    return fabs(peer->heading_offset_rad) > fmax(LIMIT_RAD, SIGMAS * peer->heading_sigma_rad);
}

/* Until motion has tested it, a peer's offset is only the assumption that there is none. */
static bool agrees(const struct peer_estimate *peer)
{
    return peer->state == PEER_TRACKING &&
           fabs(peer->heading_offset_rad) + peer->heading_sigma_rad < LIMIT_RAD / 2;
}

static struct compass_watch look(const struct readings *readings)
{
    struct compass_watch found = {.seen_ns = readings->now_ns};
    bool witnessed = false;
    if (fabs(readings->engine.compass_error_rad) > LIMIT_RAD)
        return (struct compass_watch){COMPASS_OWN, 0, fabs(readings->engine.compass_error_rad),
                                      readings->now_ns};
    if (readings->config->engine.heading != HEADING_SHARED || !(readings->engine.sensors & SENSOR_IMU))
        return found;
    for (const struct peer_estimate *peer = readings->peers; peer < readings->peers + readings->peer_count;
         peer++) {
        if (!shares_north(peer))
            continue;
        witnessed |= agrees(peer);
        if (is_off(peer) && fabs(peer->heading_offset_rad) > found.error_rad) {
            found.peer_id = peer->id;
            found.error_rad = fabs(peer->heading_offset_rad);
        }
    }
    if (found.error_rad > 0)
        found.suspect = witnessed ? COMPASS_PEER : COMPASS_EITHER;
    return found;
}

void compass_watch_update(struct compass_watch *watch, const struct readings *readings)
{
    struct compass_watch found = look(readings);
    if (found.suspect != COMPASS_NONE || readings->now_ns - watch->seen_ns > KEPT_NS)
        *watch = found;
}
