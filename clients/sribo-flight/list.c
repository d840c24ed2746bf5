#include "clients/sribo-flight/pick.h"
#include "clients/sribo-flight/verbs.h"
#include "flight/run_summary.h"
#include "text/progress.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <time.h>

#define CELL_SIZE 32

static const char *as_date(int64_t unix_ns, char cell[CELL_SIZE])
{
    time_t seconds = (time_t)(unix_ns / NS_PER_S);
    struct tm fields;
    return gmtime_r(&seconds, &fields) && strftime(cell, CELL_SIZE, "%Y-%m-%d %H:%M:%S", &fields) ? cell
                                                                                                  : "-";
}

static const char *as_duration(double duration_s, char cell[CELL_SIZE])
{
    if (isnan(duration_s))
        return "-";
    long long s = llround(duration_s);
    snprintf(cell, CELL_SIZE, "%lld:%02lld:%02lld", s / 3600, s / 60 % 60, s % 60);
    return cell;
}

static void print_notes(const struct run *run, const struct run_summary *summary)
{
    const char *notes[] = {run_starts_cold(run) ? "cold start" : nullptr,
                           summary->gaps > 0 ? "gaps" : nullptr,
                           summary->damaged ? "damaged" : nullptr,
                           summary->cut_short ? "no index" : nullptr,
                           summary->mended ? "mended" : nullptr,
                           summary->other_estimator ? "other estimator" : nullptr};
    const char *separator = "  ";
    for (size_t i = 0; i < ARRAY_LEN(notes); i++)
        if (notes[i]) {
            printf("%s%s", separator, notes[i]);
            separator = ", ";
        }
    putchar('\n');
}

static void print_table(const struct run_list *list, const struct run_summary *summaries)
{
    bool cold = false, unindexed = false;
    puts("ROBOT   RUN  START (UTC)            LENGTH    IN AIR  FILES       MB  NOTE");
    for (size_t i = 0; i < list->count; i++) {
        const struct run *run = &list->runs[i];
        char date[CELL_SIZE], length[CELL_SIZE], airborne[CELL_SIZE];
        printf("%5u %5u  %-19s %9s %9s %6zu %8.1f", run_self_id(run), run->number,
               as_date(run_start_unix_ns(run), date), as_duration(ns_to_s(summaries[i].length_ns), length),
               as_duration(summaries[i].airborne_s, airborne), run->count, (double)summaries[i].size / 1e6);
        print_notes(run, &summaries[i]);
        cold |= run_starts_cold(run);
        unindexed |= summaries[i].cut_short;
    }
    if (cold || unindexed)
        putchar('\n');
    if (cold)
        puts("cold start: the run's first files are gone, as when the disk cap removed them. A replay starts "
             "with\n"
             "            no knowledge of the peers, and so differs from the flight.");
    if (unindexed)
        puts("no index:   a file was cut short, or is still being written. For a viewer, run sribo-flight "
             "mend.");
}

/* Programs rely on these keys. */
static json_t *run_as_json(const struct run *run, const struct run_summary *s)
{
    return json_pack("{sI sI sf sf so sI sI sb sI sb sb sb sb}", "id", (json_int_t)run_self_id(run), "run",
                     (json_int_t)run->number, "unix_time", ns_to_s(run_start_unix_ns(run)), "length",
                     ns_to_s(s->length_ns), "airborne",
                     isnan(s->airborne_s) ? json_null() : json_real(s->airborne_s), "files",
                     (json_int_t)run->count, "bytes", (json_int_t)s->size, "cold_start", run_starts_cold(run),
                     "gaps", (json_int_t)s->gaps, "damaged", s->damaged, "no_index", s->cut_short, "mended",
                     s->mended, "other_estimator", s->other_estimator);
}

static int print_json(const struct run_list *list, const struct run_summary *summaries, char *error)
{
    json_t *runs = json_array(), *root = json_pack("{so}", "runs", runs);
    int status = root ? 0 : -1;
    for (size_t i = 0; status == 0 && i < list->count; i++)
        status = json_array_append_new(runs, run_as_json(&list->runs[i], &summaries[i]));
    if (status == 0)
        status = json_dumpf(root, stdout, JSON_COMPACT | JSON_REAL_PRECISION(13));
    json_decref(root);
    putchar('\n');
    return status == 0 ? 0 : text_system_error(error, "standard output", "write it");
}

int verb_list(const struct options *options, char error[TEXT_ERROR_SIZE])
{
    struct run_list list;
    struct run_summary *summaries = nullptr;
    int status = run_list_make(&list, options->inputs, options->input_count, error);
    progress_begin("reading", false);
    if (status == 0 && !(summaries = run_summarise(&list, progress_show, error)))
        status = -EINVAL;
    progress_end();
    if (status == 0 && options->json != NOT_GIVEN)
        status = print_json(&list, summaries, error);
    else if (status == 0)
        print_table(&list, summaries);
    note_left_out(&list);
    free(summaries);
    run_list_free(&list);
    return status;
}
