#include "daemon/pacer.h"

#include "base/units.h"

#define RADIO_SILENT_NS (500 * NS_PER_MS)
#define GAP_SMOOTHING 8
#define CATCH_UP_PERIODS 3

static int64_t within(int64_t x, int64_t low, int64_t high)
{
    return x < low ? low : x > high ? high : x;
}

/* How far from the target a frame may be. Half the gap between frames always holds one; a radio that is much
 * slower than the tick cannot serve them all, and must not make the others uneven. */
static int64_t reach_ns(const struct pacer *pacer)
{
    if (pacer->target_ns - pacer->frame_ns > pacer->period_ns + RADIO_SILENT_NS)
        return 0;
    if (pacer->frame_gap_ns > pacer->period_ns * 3 / 2)
        return pacer->period_ns / 4;
    return within(pacer->frame_gap_ns / 2, 0, pacer->period_ns / 2);
}

static void advance(struct pacer *pacer, int64_t tick_ns, int64_t now_ns)
{
    int64_t period = pacer->period_ns;
    /* After a stall, a burst of ticks would all say the same. */
    if (now_ns - pacer->grid_ns > CATCH_UP_PERIODS * period)
        pacer->grid_ns = tick_ns = now_ns;
    pacer->grid_ns += period;
    pacer->target_ns =
        within(tick_ns + period, pacer->grid_ns - period * 3 / 4, pacer->grid_ns + period * 3 / 4);
}

void pacer_init(struct pacer *pacer, int64_t period_ns, int64_t now_ns)
{
    *pacer = (struct pacer){
        .period_ns = period_ns,
        .grid_ns = now_ns + period_ns,
        .target_ns = now_ns + period_ns,
        .frame_ns = now_ns - RADIO_SILENT_NS,
        .frame_gap_ns = period_ns,
    };
}

bool pacer_frame(struct pacer *pacer, int64_t now_ns)
{
    int64_t gap_ns = now_ns - pacer->frame_ns;
    if (gap_ns < RADIO_SILENT_NS)
        pacer->frame_gap_ns += (gap_ns - pacer->frame_gap_ns) / GAP_SMOOTHING;
    pacer->frame_ns = now_ns;
    if (now_ns < pacer->target_ns - reach_ns(pacer))
        return false;
    advance(pacer, now_ns, now_ns);
    return true;
}

int64_t pacer_deadline_ns(const struct pacer *pacer)
{
    /* A little over, so that a frame on the very edge is not raced by the timer. */
    return pacer->target_ns + reach_ns(pacer) * 9 / 8;
}

void pacer_expired(struct pacer *pacer, int64_t now_ns)
{
    advance(pacer, pacer->target_ns, now_ns);
}
