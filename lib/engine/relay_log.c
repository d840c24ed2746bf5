#include "engine/relay_log.h"

#include "base/geometry.h"
#include "base/units.h"

void relay_log_add(struct relay_log *log, struct relay_entry entry)
{
    log->entries[log->count++ % RELAY_LOG_LEN] = entry;
}

bool relay_log_summarise(const struct relay_log *a, uint32_t a_id, const struct relay_log *b, uint32_t b_id,
                         int64_t from_ns, int64_t to_ns, struct range_summary *out)
{
    double total = 0, count = 0, range_m = 0, before_s = 0, before_s2 = 0, weak = 0;
    for (int end = 0; end < 2; end++) {
        const struct relay_log *log = end ? b : a;
        for (uint64_t i = 0; i < log->count && i < RELAY_LOG_LEN; i++) {
            const struct relay_entry *e = &log->entries[i];
            if (e->peer_id != (end ? a_id : b_id) || e->t_ns <= from_ns || e->t_ns > to_ns)
                continue;
            double weight = 1 / square(e->sigma_m);
            count++;
            total += weight;
            range_m += weight * e->range_m;
            before_s += weight * ns_to_s(to_ns - e->t_ns);
            before_s2 += weight * square(ns_to_s(to_ns - e->t_ns));
            weak += weight * e->weak;
        }
    }
    if (count == 0)
        return false;
    /* They overlap in time, and both ends time the same exchanges, so together they are hardly better than
     * one. */
    *out = (struct range_summary){
        .t_ns = to_ns - s_to_ns(before_s / total),
        .spread_s2 = before_s2 / total - square(before_s / total) + square(ns_to_s(RELAY_SPAN_NS)) / 12,
        .range_m = range_m / total,
        .sigma_m = sqrt(count / total),
        .weak = 2 * weak > total,
    };
    return true;
}
