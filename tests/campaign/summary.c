#include "tests/campaign/summary.h"

#include <math.h>

/* A limit guards what has been reached. Where that falls short of the target, docs/integrity.md says so. */
static const struct {
    const char *name;
    double target, limit;
    double spread; /* the standard deviation of the figure from one flight to the next, roughly */
} figures[FIGURES] = {
    [FIGURE_AVAILABLE] = {"available", 0.7, 0.7, 0.33}, [FIGURE_MISLED] = {"misled", 0.0005, 0.004, 0.008},
    [FIGURE_HAZARDS] = {"hazards", 0.01, 0.06, 0.2},    [FIGURE_BEYOND] = {"beyond", 0.0005, 0.002, 0.008},
    [FIGURE_BOUND] = {"bound", 1.4, 1.45, 0.4},         [FIGURE_STEP] = {"step", 0.04, 0.04, 0.02},
};

static void add(struct summary *summary, enum figure figure, double sum, double count)
{
    summary->sums[figure] += sum;
    summary->counts[figure] += count;
}

void summary_add(struct summary *summary, const struct outcome *outcome)
{
    summary->flights++;
    if (outcome->settled > 0)
        add(summary, FIGURE_AVAILABLE, (double)outcome->available / (double)outcome->settled, 1);
    add(summary, FIGURE_MISLED, (double)outcome->misled, (double)outcome->tracking);
    add(summary, FIGURE_HAZARDS, outcome_is_hazard(outcome), 1);
    add(summary, FIGURE_BEYOND, (double)outcome->beyond, (double)outcome->tracking);
    add(summary, FIGURE_BOUND, outcome->bound_sum_m, (double)outcome->tracking);
    if (!isnan(outcome->step_m))
        add(summary, FIGURE_STEP, outcome->step_m, 1);
}

double summary_figure(const struct summary *summary, enum figure figure)
{
    return summary->counts[figure] > 0 ? summary->sums[figure] / summary->counts[figure] : NAN;
}

const char *figure_name(enum figure figure)
{
    return figures[figure].name;
}

double figure_target(enum figure figure)
{
    return figures[figure].target;
}

/* A part of the campaign strays from the whole by chance. It may do so by three standard errors. */
double figure_limit(enum figure figure, uint64_t flights)
{
    double margin = 3 * figures[figure].spread * sqrt(fmax(1 / (double)flights - 1.0 / FULL_CAMPAIGN, 0));
    return figure == FIGURE_AVAILABLE ? fmax(figures[figure].limit - margin, 0)
                                      : figures[figure].limit + margin;
}

bool summary_keeps(const struct summary *summary, enum figure figure)
{
    double value = summary_figure(summary, figure), limit = figure_limit(figure, summary->flights);
    if (summary->counts[figure] == 0)
        return true; /* never `tracking`, which `available` shows */
    return figure == FIGURE_AVAILABLE ? value >= limit : value <= limit;
}
