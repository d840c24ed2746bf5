#include "devices/alignment.h"

#include "base/units.h"

#define YOUNG_NS (30 * NS_PER_S)  /* both firmwares align within this of a boot, if they can */
#define SILENT_NS (8 * NS_PER_S)  /* the wait for one that sends no flags */
#define DENIED_NS (60 * NS_PER_S) /* and for one that never vouches, as without a compass */
#define SETTLING_NS NS_PER_S      /* newer PX4 vouches for its tilt alone, and sets its yaw next */

void alignment_report(struct alignment *alignment, bool good, int64_t now_ns)
{
    if (!alignment->vouched)
        alignment->vouched_ns = now_ns;
    alignment->vouched |= good;
    alignment->denied |= !alignment->vouched;
}

bool alignment_admits(struct alignment *alignment, int64_t uptime_ns, bool flying, int64_t now_ns)
{
    if (!alignment->began)
        alignment->began_ns = now_ns;
    alignment->began = true;
    int64_t waited_ns = now_ns - alignment->began_ns;
    if (alignment->vouched)
        alignment->in_use |= !alignment->denied || now_ns - alignment->vouched_ns >= SETTLING_NS;
    else if (alignment->denied)
        alignment->in_use |= waited_ns >= DENIED_NS;
    else
        alignment->in_use |= uptime_ns == 0 || uptime_ns >= YOUNG_NS || waited_ns >= SILENT_NS;
    alignment->in_use |= flying;
    return alignment->in_use;
}
