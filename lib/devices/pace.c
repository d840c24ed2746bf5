#include "devices/pace.h"

#include "base/geometry.h"
#include "base/units.h"

#include <stdlib.h>

#define WINDOW_NS (400 * NS_PER_MS)
#define CRYSTAL_DRIFT 2e-3        /* as much as base/clock.c follows */
#define STAIR_NS (10 * NS_PER_MS) /* more than the quickest deliveries of two windows differ */
#define STAIRS 8
#define STAIRS_AFTER_CRYSTAL 30 /* a link whose queue fills also climbs, but not for so long */
#define REVIEW_NS (70 * NS_PER_S)
#define OTHER_COUNTER_NS (60 * NS_PER_S)
#define PAUSE_NS (500 * NS_PER_MS) /* a longer one is a gap, and no part of the rate */
#define MEAN_TAU_S 1.0
#define SLOPE_CHANGE_MAX 0.2 /* from one window to the next; more is a short pause */
#define CORRECTION_S 1.5     /* in which the curve would make up its lag */
#define SLOPE_MIN 0.25
#define SLOPE_MAX 4.0

static int64_t gained_ns(struct pace_point from, struct pace_point to)
{
    return (to.host_ns - from.host_ns) - (to.stamp_ns - from.stamp_ns);
}

static double slope_of(struct pace_point from, struct pace_point to)
{
    return clamp((double)(to.host_ns - from.host_ns) / fmax((double)(to.stamp_ns - from.stamp_ns), 1),
                 SLOPE_MIN, SLOPE_MAX);
}

static int64_t along(struct pace_point from, double slope, int64_t stamp_ns)
{
    return from.host_ns + llround(slope * (double)(stamp_ns - from.stamp_ns));
}

/* One step of the link's delay is one stair, however high. */
static void count_stairs(struct pace *pace, struct pace_point point)
{
    int64_t rise_ns = gained_ns(pace->stair, point);
    int way = rise_ns > 0 ? 1 : -1;
    bool reversed = way * pace->stairs < 0 && llabs(rise_ns) > STAIR_NS / 2;
    if (!reversed &&
        (double)llabs(rise_ns) < STAIR_NS + CRYSTAL_DRIFT * (double)(point.host_ns - pace->stair.host_ns))
        return;
    if (reversed || pace->stairs == 0) {
        pace->stairs = 0;
        pace->first_stair = point;
    }
    pace->stair = point;
    pace->stairs += way;
    if (abs(pace->stairs) < (pace->is_crystal ? STAIRS_AFTER_CRYSTAL : STAIRS))
        return;
    pace->following = true;
    pace->is_crystal = false;
    pace->curve = pace->review = point;
    pace->slope = pace->mean_slope = slope_of(pace->first_stair, point);
}

/* The curve turns at the newest stamp, so that no time already given moves. */
static void steer(struct pace *pace, struct pace_point point)
{
    int64_t lag_ns = point.host_ns - along(pace->curve, pace->slope, point.stamp_ns);
    double span_s = ns_to_s(point.stamp_ns - pace->previous.stamp_ns);
    pace->curve =
        (struct pace_point){pace->last.stamp_ns, along(pace->curve, pace->slope, pace->last.stamp_ns)};
    double pulled = ns_to_s(pace->pulled_ns) / ns_to_s(WINDOW_NS);
    pace->pulled_ns = 0;
    if (lag_ns > PAUSE_NS) {
        pace->curve.host_ns += lag_ns;
        return;
    }
    double change =
        clamp(slope_of(pace->previous, point) - pace->mean_slope, -SLOPE_CHANGE_MAX, SLOPE_CHANGE_MAX);
    low_pass(&pace->mean_slope, pace->mean_slope + change, span_s, MEAN_TAU_S);
    pace->slope = clamp(pace->mean_slope + ns_to_s(lag_ns) / CORRECTION_S - pulled / 2, SLOPE_MIN, SLOPE_MAX);
}

static void end_window(struct pace *pace)
{
    struct pace_point point = pace->quickest;
    if (pace->following)
        steer(pace, point);
    else
        count_stairs(pace, point);
    pace->previous = point;
    if (point.host_ns - pace->review.host_ns < REVIEW_NS)
        return;
    pace->is_crystal = fabs(slope_of(pace->review, point) - 1) < CRYSTAL_DRIFT;
    pace->review = point;
    if (pace->is_crystal && pace->following) {
        pace->following = false;
        pace->stairs = 0;
        pace->stair = point;
    }
}

void pace_add(struct pace *pace, int64_t stamp_ns, int64_t received_ns)
{
    struct pace_point point = {stamp_ns, received_ns};
    if (!pace->started || stamp_ns < pace->last.stamp_ns ||
        stamp_ns - pace->last.stamp_ns > OTHER_COUNTER_NS) {
        *pace = (struct pace){.started = true, .window_began_ns = received_ns};
        pace->quickest = pace->previous = pace->stair = pace->review = point;
    }
    if (received_ns - pace->window_began_ns >= WINDOW_NS) {
        end_window(pace);
        pace->window_began_ns = received_ns;
        pace->quickest = point;
    } else if (received_ns < along(pace->quickest, 1 / pace_rate(pace), stamp_ns)) {
        pace->quickest = point;
    }
    pace->last = point;
    int64_t early_ns = along(pace->curve, pace->slope, stamp_ns) - received_ns;
    if (pace->following && early_ns > 0) { /* nothing arrives early */
        pace->curve = point;
        pace->pulled_ns += early_ns;
    }
}

bool pace_time(const struct pace *pace, int64_t stamp_ns, int64_t *host_ns)
{
    if (!pace->following || llabs(stamp_ns - pace->last.stamp_ns) > OTHER_COUNTER_NS)
        return false;
    *host_ns = along(pace->curve, pace->slope, stamp_ns);
    return true;
}

double pace_rate(const struct pace *pace)
{
    return pace->following ? 1 / pace->slope : 1;
}
