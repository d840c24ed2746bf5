#include "base/clock.h"

#include "base/geometry.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

#define BUCKET_NS (2 * NS_PER_S)
#define BUCKETS_FOR_DRIFT 4
#define DRIFT_MAX 2e-3               /* far beyond any crystal */
#define REORDER_NS (500 * NS_PER_MS) /* on one link, a stamp further back than this is no late message */
#define LATE_MAX_NS (10 * NS_PER_S)  /* a second link is seldom slower than this */
#define JUMP_NS (2 * NS_PER_S)       /* the two clocks disagree on how much time has passed */
#define LAG_NS (100 * NS_PER_MS)     /* if no stamp is quicker than this ... */
#define LAG_PATIENCE_NS NS_PER_S     /* ... for this long, the line is wrong */
#define LAG_STAMPS 5                 /* at least, in that time */
#define CATCH_UP_PARTS 20 /* a lag that falls by one part in so many, beyond jitter, is a backlog's */
#define STAMP_MAX_NS (INT64_MAX / 4) /* 73 years: holds Unix time, and keeps sums from overflowing */
#define TRANSLATE_MAX_NS (60 * NS_PER_S)

static int64_t line_at(const struct device_clock *clock, int64_t device_ns)
{
    return clock->anchor.offset_ns + llround(clock->slope * (double)(device_ns - clock->anchor.device_ns));
}

static double slope_between(const struct clock_point *a, const struct clock_point *b)
{
    return (double)(b->offset_ns - a->offset_ns) / (double)(b->device_ns - a->device_ns);
}

/* Of all lines under the points, the one nearest to them is the edge of their lower hull that spans the
 * middle (Moon, Skelly and Towsley, 1999). */
static double hull_slope(const struct clock_point *points, size_t count)
{
    int64_t middle_ns = points[0].device_ns + (points[count - 1].device_ns - points[0].device_ns) / 2;
    for (size_t from = 0;;) {
        size_t to = from + 1;
        for (size_t i = to + 1; i < count; i++)
            if (slope_between(&points[from], &points[i]) <= slope_between(&points[from], &points[to]))
                to = i;
        if (points[to].device_ns >= middle_ns)
            return slope_between(&points[from], &points[to]);
        from = to;
    }
}

static void lower_line(struct device_clock *clock, struct clock_point point)
{
    if (point.offset_ns < line_at(clock, point.device_ns))
        clock->anchor = point;
}

static void refit(struct device_clock *clock)
{
    if (clock->buckets >= BUCKETS_FOR_DRIFT)
        clock->slope = clamp(hull_slope(clock->lowest, clock->buckets), -DRIFT_MAX, DRIFT_MAX);
    clock->anchor = clock->lowest[0];
    for (size_t i = 1; i < clock->buckets; i++)
        lower_line(clock, clock->lowest[i]);
}

static void add_point(struct device_clock *clock, struct clock_point point, int64_t received_ns)
{
    struct clock_point *lowest = &clock->lowest[clock->buckets - 1];
    if (received_ns - clock->bucket_began_ns >= BUCKET_NS) {
        refit(clock);
        if (clock->buckets == CLOCK_BUCKETS)
            memmove(clock->lowest, clock->lowest + 1, --clock->buckets * sizeof(*lowest));
        clock->lowest[clock->buckets++] = point;
        clock->bucket_began_ns = received_ns;
    } else if (point.offset_ns - line_at(clock, point.device_ns) <
               lowest->offset_ns - line_at(clock, lowest->device_ns)) {
        *lowest = point;
    }
    lower_line(clock, point);
}

static void start(struct device_clock *clock, int64_t received_ns)
{
    struct clock_point first = {0, received_ns};
    *clock = (struct device_clock){
        .started = true, .anchor = first, .lowest = {first}, .buckets = 1, .bucket_began_ns = received_ns};
}

/* A lag that lasts means that the device's clock has lost time, or that the link has become slower; the two
 * look alike, so neither counts as a reboot. A backlog is different: its lag falls as it is worked off, even
 * if one stall follows another so closely that no stamp is ever fresh. */
static enum clock_event watch_lag(struct device_clock *clock, int64_t lag_ns, int64_t received_ns)
{
    bool stalled = received_ns - clock->received_ns > JUMP_NS;
    bool catches_up = clock->most_lag_ns - lag_ns > LAG_NS / 2 + lag_ns / CATCH_UP_PARTS;
    if (clock->late_stamps == 0 || stalled || catches_up) {
        clock->late_stamps = 0;
        clock->late_since_ns = received_ns;
        clock->most_lag_ns = lag_ns;
    }
    clock->most_lag_ns = lag_ns > clock->most_lag_ns ? lag_ns : clock->most_lag_ns;
    clock->late_stamps = lag_ns >= LAG_NS ? clock->late_stamps + 1 : 0;
    bool lasts = clock->late_stamps >= LAG_STAMPS && received_ns - clock->late_since_ns >= LAG_PATIENCE_NS;
    return lasts ? CLOCK_STEPPED : CLOCK_STEADY;
}

static enum clock_event advance(struct device_clock *clock, int64_t stamp_ns, int64_t tick_ns,
                                int64_t received_ns)
{
    int64_t step_ns = stamp_ns - clock->stamp_ns, elapsed_ns = received_ns - clock->received_ns;
    int64_t wrapped_ns = step_ns + tick_ns * (INT64_C(1) << 32);
    if (step_ns < 0 && wrapped_ns > 0 && wrapped_ns < elapsed_ns + JUMP_NS)
        step_ns = wrapped_ns;
    if (step_ns <= 0)
        return step_ns < -REORDER_NS ? CLOCK_RESTARTED : CLOCK_STALE;

    struct clock_point point = {clock->device_ns + step_ns, received_ns - clock->device_ns - step_ns};
    int64_t lag_ns = point.offset_ns - line_at(clock, point.device_ns);
    if (lag_ns < -LAG_NS) /* the older points would make a false drift of this */
        return CLOCK_STEPPED;
    /* Time is missing, and the count began within the silence: a reboot longer than the run before it. */
    if (lag_ns > JUMP_NS && step_ns > REORDER_NS && stamp_ns < elapsed_ns + JUMP_NS)
        return CLOCK_RESTARTED;
    clock->device_ns = point.device_ns;
    add_point(clock, point, received_ns);
    return watch_lag(clock, lag_ns, received_ns);
}

int64_t device_clock_stamp_ns(uint64_t ticks, int64_t tick_ns)
{
    return (int64_t)(ticks % (uint64_t)(STAMP_MAX_NS / tick_ns)) * tick_ns;
}

/* A stamp that goes back is a reboot only with two of its three signs: the new stamps have stopped, the count
 * began since they did, and it has gone further back than a link delays. A slow link shows itself beside the
 * quick one, and until it has, less delay is believed. */
bool device_clock_is_late(struct device_clock *clock, uint64_t ticks, int64_t tick_ns, int64_t received_ns)
{
    int64_t stamp_ns = device_clock_stamp_ns(ticks, tick_ns), wrap_ns = tick_ns * (INT64_C(1) << 32);
    int64_t back_ns = clock->stamp_ns - stamp_ns, elapsed_ns = received_ns - clock->received_ns;
    if (back_ns > -wrap_ns && back_ns < LATE_MAX_NS - wrap_ns && elapsed_ns < LATE_MAX_NS)
        back_ns += wrap_ns; /* from before the counter wrapped */
    int signs = (elapsed_ns > REORDER_NS) + (stamp_ns < elapsed_ns + JUMP_NS) +
                (back_ns > (clock->has_second_link || elapsed_ns <= REORDER_NS ? LATE_MAX_NS : JUMP_NS));
    bool wrapped = back_ns < wrap_ns && back_ns > wrap_ns - elapsed_ns - JUMP_NS;
    bool late = clock->started && back_ns >= 0 && !wrapped && signs < 2;
    clock->has_second_link |= clock->was_overtaken && back_ns < 0;
    clock->was_overtaken = late && back_ns > 0;
    return late;
}

enum clock_event device_clock_map(struct device_clock *clock, uint64_t ticks, int64_t tick_ns,
                                  int64_t received_ns, int64_t *host_ns)
{
    int64_t stamp_ns = device_clock_stamp_ns(ticks, tick_ns);
    int64_t floor_ns = clock->started ? clock->mapped_ns : received_ns;
    enum clock_event event = clock->started ? advance(clock, stamp_ns, tick_ns, received_ns) : CLOCK_STEADY;
    if (event != CLOCK_STALE) {
        if (event != CLOCK_STEADY || !clock->started)
            start(clock, received_ns);
        int64_t mapped_ns = clock->device_ns + line_at(clock, clock->device_ns);
        clock->mapped_ns = mapped_ns > floor_ns ? mapped_ns : floor_ns;
        clock->stamp_ns = stamp_ns;
        clock->received_ns = received_ns;
    }
    *host_ns = clock->mapped_ns;
    return event;
}

enum clock_event device_clock_map_queued(struct device_clock *clock, uint64_t ticks, int64_t tick_ns,
                                         int64_t received_ns, int64_t *host_ns)
{
    clock->late_stamps = 0;
    struct device_clock trial = *clock;
    enum clock_event event = device_clock_map(&trial, ticks, tick_ns, received_ns, host_ns);
    if (!clock->started || event == CLOCK_STEPPED || event == CLOCK_RESTARTED)
        return CLOCK_UNKNOWN;
    clock->stamp_ns = trial.stamp_ns;
    clock->device_ns = trial.device_ns;
    clock->received_ns = trial.received_ns;
    clock->mapped_ns = trial.mapped_ns;
    return event;
}

bool device_clock_translate(const struct device_clock *clock, const struct device_clock *other,
                            int64_t *host_ns)
{
    int64_t ahead_ns = other->stamp_ns - clock->stamp_ns;
    if (!clock->started || !other->started || llabs(ahead_ns) > TRANSLATE_MAX_NS)
        return false;
    *host_ns = clock->device_ns + ahead_ns + line_at(clock, clock->device_ns + ahead_ns);
    return true;
}

double device_clock_drift_ppm(const struct device_clock *clock)
{
    return clock->buckets > BUCKETS_FOR_DRIFT ? -1e6 * clock->slope : NAN;
}
