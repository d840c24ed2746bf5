#include "client/freshness.h"

#include <math.h>

/* The kernel slews a clock by at most 500 ppm. */
#define MAX_DRIFT 1e-3

void freshness_observe(struct freshness *f, uint32_t boot_id, double timestamp, double earliest_s,
                       double latest_s)
{
    /* A new daemon may be on a host that rebooted, whose clock started again. */
    if (!f->known || f->boot_id != boot_id)
        *f = (struct freshness){true, boot_id, INFINITY, -INFINITY, latest_s};

    f->ceiling_s = fmin(f->ceiling_s + MAX_DRIFT * (latest_s - f->updated_s), latest_s - timestamp);
    f->floor_s = fmax(f->floor_s, earliest_s - timestamp);
    f->updated_s = latest_s;
}

double freshness_local_time(const struct freshness *f, double timestamp)
{
    /* The ceiling alone would call a first message fresh, however long it had lain unread. */
    return timestamp + fmin(f->floor_s, f->ceiling_s);
}
