#include "clients/sribo-sim/table.h"

#include <stdio.h>

#define CELL_MAX 24

/* A number, or a dash for what is unknown. */
static const char *cell(double value, char out[CELL_MAX])
{
    if (!isfinite(value))
        return "-";
    snprintf(out, CELL_MAX, fabs(value) < 9.995 ? "%.2f" : fabs(value) < 99.95 ? "%.1f" : "%.0f", value);
    return out;
}

#define CELL(value) cell(value, (char[CELL_MAX]){0})

static uint32_t id_of(const struct judge *judge, size_t node)
{
    return sim_scenario(live_sim(judge->live))->nodes[node].id;
}

void table_status(const struct judge *judge, char out[TABLE_LINE_MAX])
{
    const struct sim *sim = live_sim(judge->live);
    size_t tracking = 0;
    for (size_t i = 0; i < judge->count; i++)
        tracking += judge->sightings[i].estimate.usable;
    int len = snprintf(out, TABLE_LINE_MAX, "%.0f of %.0f s   %zu of %zu tracking", sim_time_s(sim),
                       sim_scenario(sim)->duration_s, tracking, judge->count);
    if (judge->has_shape)
        snprintf(out + len, TABLE_LINE_MAX - (size_t)len, "   shape error %s m   closest %s m",
                 CELL(judge->shape_error_m), CELL(judge->closest_m));
}

void table_row(const struct judge *judge, const struct sighting *sighting, char out[TABLE_LINE_MAX])
{
    const double *pos = sighting->estimate.position_m, *truth = sighting->truth_enu_m;
    enum sribo_state state = sighting->estimate.state;
    snprintf(out, TABLE_LINE_MAX, "%4u %4u %-10s  %5s %5s %5s   %5s %5s %5s   %5s %5s",
             id_of(judge, sighting->self), id_of(judge, sighting->peer),
             state == SRIBO_STATE_UNKNOWN ? "not heard" : sribo_state_name(state), CELL(pos[0]), CELL(pos[1]),
             CELL(pos[2]), CELL(truth[0]), CELL(truth[1]), CELL(truth[2]), CELL(sighting_error_m(sighting)),
             CELL(sighting_sigma_m(sighting)));
}

void table_print(const struct judge *judge)
{
    char line[TABLE_LINE_MAX];
    table_status(judge, line);
    printf("\n%s\n%s\n", line, TABLE_HEADER);
    for (size_t i = 0; i < judge->count; i++) {
        table_row(judge, &judge->sightings[i], line);
        puts(line);
    }
    fflush(stdout);
}

/* Prints the summary of one drone's estimates, or of all, and returns how many reached `tracking`. */
static size_t print_summary_row(const struct judge *judge, const char *label, uint32_t self)
{
    struct tally tally = {0};
    size_t count = 0, reached = 0;
    double last_s = 0;
    for (const struct sighting *s = judge->sightings; s < judge->sightings + judge->count; s++) {
        if (self != ANY_NODE && id_of(judge, s->self) != self)
            continue;
        tally_merge(&tally, &s->tally);
        count++;
        reached += !isnan(s->first_tracking_s);
        last_s = fmax(last_s, s->first_tracking_s);
    }
    struct score score = tally_score(&tally);
    printf("%5s %5zu of %-3zu %6s %8s %9s %9s %11s\n", label, reached, count,
           CELL(reached == count ? last_s : NAN), CELL(score.rmse_m), CELL(score.max_error_m),
           CELL(score.tracking), CELL(score.inside));
    return reached;
}

static bool print_formation(const struct judge *judge)
{
    if (isnan(judge->formed_s))
        puts("The formation did not take its shape.");
    else
        printf("The ring formed after %.0f s; from then on its true shape error was %.2f m RMS.\n",
               judge->formed_s, sqrt(judge->shape_square_sum_m2 / (double)judge->shape_samples));
    printf("No two drones came closer than %.2f m.\n", judge->closest_m);
    return !isnan(judge->formed_s);
}

bool table_print_summary(const struct judge *judge)
{
    const struct scenario *scenario = sim_scenario(live_sim(judge->live));
    printf("\nEach drone's estimates of its peers, against the simulator's truth from %.0f s on:\n\n"
           "drone  peers found  by (s) RMSE (m) worst (m)  tracking inside 95 %%\n",
           JUDGE_SETTLE_S);
    for (size_t i = 0; i < scenario->node_count; i++) {
        char label[CELL_MAX];
        snprintf(label, sizeof(label), "%u", scenario->nodes[i].id);
        if (!scenario->nodes[i].is_anchor)
            print_summary_row(judge, label, scenario->nodes[i].id);
    }
    size_t missed = judge->count - print_summary_row(judge, "all", ANY_NODE);
    if (missed == 0)
        puts("\nEvery peer reached `tracking` on every drone.");
    else
        printf("\n%zu of %zu estimates never reached `tracking`.\n", missed, judge->count);
    return (!judge->has_shape || print_formation(judge)) && missed == 0;
}
