#include "devices/rate_counter.h"

#include "base/units.h"

#define WINDOW_NS NS_PER_S
#define SHORTEST_SPAN_NS (200 * NS_PER_MS)
#define FORGET_NS (3 * NS_PER_S)

bool rate_active(const struct rate_counter *counter, int64_t now_ns, int64_t span_ns)
{
    return counter->last.total > 0 && now_ns - counter->last.t_ns <= span_ns;
}

void rate_add(struct rate_counter *counter, int64_t now_ns, uint64_t amount)
{
    if (amount == 0)
        return;
    /* Marks are set where a burst has ended, so that a span holds whole bursts. */
    if (!rate_active(counter, now_ns, FORGET_NS)) {
        counter->marked = false;
    } else if (now_ns > counter->last.t_ns && !counter->marked) {
        counter->older = counter->newer = counter->last;
        counter->marked = true;
    } else if (now_ns > counter->last.t_ns && counter->last.t_ns - counter->newer.t_ns >= WINDOW_NS) {
        counter->older = counter->newer;
        counter->newer = counter->last;
    }
    counter->last = (struct rate_mark){now_ns, counter->last.total + amount};
}

double rate_per_s(const struct rate_counter *counter, int64_t now_ns)
{
    int64_t span_ns = counter->last.t_ns - counter->older.t_ns;
    if (!counter->marked || span_ns < SHORTEST_SPAN_NS)
        return 0;
    double rate = (double)(counter->last.total - counter->older.total) / ns_to_s(span_ns);
    bool stopped = !rate_active(counter, now_ns, WINDOW_NS + s_to_ns(1 / rate));
    return stopped ? 0 : rate;
}
