/* Gives this robot's own position to its autopilot, in any state, for as long as the bound is within the
 * limit. Beyond it nothing is sent, so that the autopilot's own failsafe acts. */
#ifndef SRIBO_DAEMON_POSITION_SENDER_H
#define SRIBO_DAEMON_POSITION_SENDER_H

#include "daemon/sensor.h"
#include "daemon/tracker.h"

#define POSITION_START_SHARE 0.75 /* of the limit, within which sending starts */

struct position_sender_status {
    bool sending;
    double horizontal_bound_m; /* NaN without a position */
    const char *reason;        /* why it is not tracking: a static string, empty if it is */
    uint64_t sent, stops;
};

struct position_sender;

/* All that is passed must outlive the sender, which follows changes of the limit in `config`. */
struct position_sender *position_sender_new(const struct config_device *config, uint32_t boot_id,
                                            struct tracker *tracker, struct sensor *autopilot);
void position_sender_free(struct position_sender *sender);
const struct position_sender_status *position_sender_status(const struct position_sender *sender);

#endif
