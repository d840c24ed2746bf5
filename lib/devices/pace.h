/* Follows a clock that does not keep real time, such as a simulator's. Private to this folder.
 *
 * base/clock.h fits one straight line, which suits a crystal. This notices when the quickest deliveries keep
 * drifting one way, and then steers a smooth curve along them. */
#ifndef SRIBO_DEVICES_PACE_H
#define SRIBO_DEVICES_PACE_H

#include <stdint.h>

struct pace_point {
    int64_t stamp_ns, host_ns;
};

/* All zero is a clock that has shown nothing. */
struct pace {
    bool started;
    struct pace_point last;
    struct pace_point quickest, previous; /* of the open window, and of the one before */
    int64_t window_began_ns;

    struct pace_point first_stair, stair; /* the drift is counted in stairs, all up or all down */
    int stairs;
    struct pace_point review; /* from where the mean rate is next taken */
    bool is_crystal;          /* that mean was last found to be 1 */

    bool following;
    struct pace_point curve;
    int64_t pulled_ns;        /* by how much arrivals have pulled it forward in the open window */
    double slope, mean_slope; /* host time per device time */
};

/* Learns from a stamp that did not wait in a queue of this host. */
void pace_add(struct pace *pace, int64_t stamp_ns, int64_t received_ns);
/* Returns false unless it is following, and the stamp is of the same counter. */
bool pace_time(const struct pace *pace, int64_t stamp_ns, int64_t *host_ns);
/* Device seconds per host second, as pace_time() has it now; exactly 1 unless it is following. */
double pace_rate(const struct pace *pace);

#endif
