/* Whether an autopilot's attitude may be used yet. After a boot it sends one before its estimator has found
 * north: ArduPilot's yaw is then 0. Live MAVLink and logs share this. */
#ifndef SRIBO_DEVICES_ALIGNMENT_H
#define SRIBO_DEVICES_ALIGNMENT_H

#include <stdint.h>

/* All zero is an autopilot that has just been heard, or has rebooted. Times are on any one clock. */
struct alignment {
    bool vouched, denied; /* each at some time */
    bool began, in_use;
    int64_t vouched_ns, began_ns;
};

/* Takes the autopilot's word on whether its attitude is good. */
void alignment_report(struct alignment *alignment, bool good, int64_t now_ns);
/* Call for each attitude. Once true it stays so. `uptime_ns` is 0 if unknown. */
bool alignment_admits(struct alignment *alignment, int64_t uptime_ns, bool flying, int64_t now_ns);

/* Its attitude arrives, and is held back. */
static inline bool alignment_waits(const struct alignment *alignment)
{
    return alignment->began && !alignment->in_use;
}

/* Its attitude is used because waiting longer would not help, though it says that it is not good. */
static inline bool alignment_is_overruled(const struct alignment *alignment)
{
    return alignment->in_use && alignment->denied && !alignment->vouched;
}

#endif
