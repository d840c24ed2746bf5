#include "devices/meter.h"

#include "base/units.h"

#define WINDOW_NS NS_PER_S
#define SHORTEST_SPAN_NS (200 * NS_PER_MS)
#define FORGET_NS (3 * NS_PER_S)

bool meter_active(const struct meter *meter, int64_t now_ns, int64_t span_ns)
{
    return meter->last.total > 0 && now_ns - meter->last.t_ns <= span_ns;
}

void meter_add(struct meter *meter, int64_t now_ns, uint64_t amount)
{
    if (amount == 0)
        return;
    /* Marks are set where a burst has ended, so that a span holds whole bursts. */
    if (!meter_active(meter, now_ns, FORGET_NS)) {
        meter->marked = false;
    } else if (now_ns > meter->last.t_ns && !meter->marked) {
        meter->older = meter->newer = meter->last;
        meter->marked = true;
    } else if (now_ns > meter->last.t_ns && meter->last.t_ns - meter->newer.t_ns >= WINDOW_NS) {
        meter->older = meter->newer;
        meter->newer = meter->last;
    }
    meter->last = (struct meter_mark){now_ns, meter->last.total + amount};
}

double meter_rate(const struct meter *meter, int64_t now_ns)
{
    int64_t span_ns = meter->last.t_ns - meter->older.t_ns;
    if (!meter->marked || span_ns < SHORTEST_SPAN_NS)
        return 0;
    double rate = (double)(meter->last.total - meter->older.total) / ns_to_s(span_ns);
    bool stopped = !meter_active(meter, now_ns, WINDOW_NS + s_to_ns(1 / rate));
    return stopped ? 0 : rate;
}
