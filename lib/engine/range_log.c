#include "engine/range_log.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#define SPACING_NS (16 * NS_PER_MS)
#define FIT_MAX 32
#define FIRST_FIT_M 1.0 /* the residual that quarters a range's weight */
#define FINAL_FIT_M 0.4
#define OUTLIER_WEIGHT 0.1
#define WEAK_FACTOR 2.0
#define CLOSING_MPS 3.0 /* the prior on the slope, which matters when there are few ranges */

static const struct range_entry *back(const struct range_log *log, uint64_t steps)
{
    bool held = steps < log->count && steps < RANGE_LOG_LEN;
    return held ? &log->entries[(log->count - 1 - steps) % RANGE_LOG_LEN] : nullptr;
}

void range_log_add(struct range_log *log, struct range_entry entry)
{
    if (!log->count || entry.t_ns - back(log, 0)->t_ns >= SPACING_NS)
        log->entries[log->count++ % RANGE_LOG_LEN] = entry;
}

const struct range_entry *range_log_before(const struct range_log *log, int64_t t_ns)
{
    const struct range_entry *entry = back(log, 0);
    for (uint64_t steps = 1; entry && entry->t_ns > t_ns; steps++)
        entry = back(log, steps);
    return entry;
}

struct fit {
    int count;
    double t_s[FIT_MAX], range_m[FIT_MAX], weight[FIT_MAX];
    double total, mean_s, spread_s2, mean_m, slope_mps;
};

static double median(const double *values, int count)
{
    double sorted[FIT_MAX] = {0};
    for (int i = 0; i < count; i++) {
        int k = i;
        for (; k > 0 && sorted[k - 1] > values[i]; k--)
            sorted[k] = sorted[k - 1];
        sorted[k] = values[i];
    }
    return sorted[(count - 1) / 2];
}

static double residual(const struct fit *f, int i)
{
    return f->range_m[i] - f->mean_m - f->slope_mps * (f->t_s[i] - f->mean_s);
}

/* Weighs each range by how far it lies from the present line, and fits the line again. */
static void refit(struct fit *f, double scale_m)
{
    double sum_s = 0, sum_m = 0, spread = 0, lean = 0;
    f->total = 0;
    for (int i = 0; i < f->count; i++) {
        f->weight[i] = 1 / square(1 + square(residual(f, i) / scale_m));
        f->total += f->weight[i];
        sum_s += f->weight[i] * f->t_s[i];
        sum_m += f->weight[i] * f->range_m[i];
    }
    f->mean_s = sum_s / f->total;
    f->mean_m = sum_m / f->total;
    for (int i = 0; i < f->count; i++) {
        spread += f->weight[i] * square(f->t_s[i] - f->mean_s);
        lean += f->weight[i] * (f->t_s[i] - f->mean_s) * (f->range_m[i] - f->mean_m);
    }
    f->spread_s2 = spread / f->total;
    f->slope_mps = lean / (spread + square(0.05 / CLOSING_MPS));
}

/* Scatter comes with multipath, whose error does not average out, so it is not divided by the count. A lone
 * range may be any outlier. */
static double fit_sigma(const struct fit *f)
{
    double scatter = 0;
    for (int i = 0; i < f->count; i++)
        scatter += f->weight[i] * square(residual(f, i));
    scatter /= fmax(1, f->total - 2);
    return sqrt(square(RANGE_NOISE_M) + scatter + square(LONE_RANGE_M / f->count));
}

bool range_log_summarise(const struct range_log *log, int64_t from_ns, int64_t to_ns,
                         struct range_summary *out)
{
    struct fit f = {0};
    int weak = 0;
    const struct range_entry *entry;
    for (uint64_t steps = 0; (entry = back(log, steps)) && entry->t_ns > from_ns && f.count < FIT_MAX;
         steps++) {
        if (entry->t_ns > to_ns)
            continue;
        f.t_s[f.count] = ns_to_s(entry->t_ns - to_ns);
        f.range_m[f.count++] = entry->range_m;
        weak += entry->weak;
    }
    if (!f.count)
        return false;
    f.mean_m = median(f.range_m, f.count);
    refit(&f, FIRST_FIT_M);
    refit(&f, FINAL_FIT_M);
    *out = (struct range_summary){.t_ns = to_ns + s_to_ns(f.mean_s),
                                  .spread_s2 = f.spread_s2,
                                  .range_m = f.mean_m,
                                  .sigma_m = fit_sigma(&f),
                                  .weak = 2 * weak > f.count};
    if (out->weak)
        out->sigma_m *= WEAK_FACTOR;
    for (int i = 0; i < f.count; i++)
        out->outliers += f.weight[i] < OUTLIER_WEIGHT;
    return true;
}
