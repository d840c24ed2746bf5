#include "flight/run_summary.h"

#include <stdlib.h>

#define PROGRESS_EVERY 4096 /* records */

static bool has_heard(const struct run_summary *summary, uint32_t id, uint32_t boot_id)
{
    for (size_t i = 0; i < summary->heard_count; i++)
        if (summary->heard[i].id == id && summary->heard[i].boot_id == boot_id)
            return true;
    return false;
}

static void note_packet(struct run_summary *summary, const struct link_message *message)
{
    if (summary->heard_count == RUN_HEARD_MAX || has_heard(summary, message->sender_id, message->boot_id))
        return;
    summary->heard[summary->heard_count].id = message->sender_id;
    summary->heard[summary->heard_count++].boot_id = message->boot_id;
}

/* Time is told by the engine's steps, since a sample's own may be wrong. */
static void note_record(struct run_summary *summary, const struct run *run, const struct record *record,
                        bool *airborne)
{
    int64_t elapsed_ns = record->now_ns - run->files->part.now_ns;
    if (record->kind == RECORD_STEP && elapsed_ns > summary->length_ns) {
        summary->airborne_s += *airborne ? ns_to_s(elapsed_ns - summary->length_ns) : 0;
        summary->length_ns = elapsed_ns;
    } else if (record->kind == RECORD_SAMPLE && record->sample.kind == SAMPLE_LANDED) {
        summary->airborne_s = fmax(summary->airborne_s, 0);
        *airborne = !record->sample.landed;
    } else if (record->kind == RECORD_MESSAGE) {
        note_packet(summary, &record->message);
    }
    summary->gaps += record->kind == RECORD_GAP;
}

static uint64_t size_of(const struct run *runs, size_t count)
{
    uint64_t size = 0;
    for (const struct run *run = runs; run < runs + count; run++)
        for (size_t i = 0; i < run->count; i++)
            size += run->files[i].size;
    return size;
}

static int summarise(const struct run_list *list, const struct run *run, void (*progress)(double share),
                     struct run_summary *summary, char *error)
{
    struct run_reader reader = {.run = run, .error = error};
    struct record record;
    bool airborne = false;
    double before = (double)size_of(list->runs, (size_t)(run - list->runs));
    double total = (double)size_of(list->runs, list->count) + 1;
    int status;
    summary->airborne_s = NAN;
    summary->size = size_of(run, 1);
    for (uint64_t count = 0; (status = run_read(&reader, &record)) > 0; count++) {
        note_record(summary, run, &record, &airborne);
        if (progress && count % PROGRESS_EVERY == 0)
            progress((before + run_progress(&reader) * (double)summary->size) / total);
    }
    run_reader_close(&reader);
    summary->cut_short = reader.cut_short;
    summary->mended = reader.mended;
    summary->damaged = reader.damaged;
    summary->other_estimator = reader.other_estimator;
    return status;
}

struct run_summary *run_summarise(const struct run_list *list, void (*progress)(double share),
                                  char error[TEXT_ERROR_SIZE])
{
    struct run_summary *summaries = calloc(list->count, sizeof(*summaries));
    int status = summaries ? 0 : text_system_error(error, list->files->path, "read it");
    for (size_t i = 0; summaries && status == 0 && i < list->count; i++)
        status = summarise(list, &list->runs[i], progress, &summaries[i], error);
    if (status == 0)
        return summaries;
    free(summaries);
    return nullptr;
}

struct search {
    const struct run_list *list;
    const struct run_summary *summaries;
    bool *in_flight;
};

static bool hears(const struct search *s, size_t listener, size_t sender)
{
    const struct recording_part *part = &s->list->runs[sender].files->part;
    return has_heard(&s->summaries[listener], part->self_id, part->boot_id);
}

/* A robot's runs are next to each other in the list. */
static size_t end_of_robot(const struct run_list *list, size_t first)
{
    size_t end = first;
    while (end < list->count && run_self_id(&list->runs[end]) == run_self_id(&list->runs[first]))
        end++;
    return end;
}

static bool any_of(const bool *flags, size_t first, size_t end)
{
    while (first < end && !flags[first])
        first++;
    return first < end;
}

/* A robot that is in the flight gets no further runs, or one that stayed on all day would bring in the day's
 * flights. Returns whether a robot was added. */
static bool add_neighbours(const struct search *s, size_t of)
{
    bool added = false;
    for (size_t first = 0, end; first < s->list->count; first = end) {
        end = end_of_robot(s->list, first);
        if (any_of(s->in_flight, first, end))
            continue;
        for (size_t run = first; run < end; run++)
            added |= s->in_flight[run] = hears(s, of, run) || hears(s, run, of);
    }
    return added;
}

/* Of two runs that no packets join: whether the listener was among other robots, or other runs. */
static bool was_elsewhere(const struct search *s, size_t listener, size_t other)
{
    const struct run_summary *own = &s->summaries[listener];
    for (size_t i = 0; i < own->heard_count; i++)
        if (own->heard[i].id == run_self_id(&s->list->runs[other]))
            return true;
    return own->heard_count > 0 && s->summaries[other].heard_count > 0;
}

static void add_by_wall_clock(const struct search *s, size_t chosen, size_t first, size_t end)
{
    const struct run *runs = s->list->runs;
    double most_s = 0, length_s = ns_to_s(s->summaries[chosen].length_ns);
    size_t best = end;
    for (size_t run = first; run < end; run++) {
        double from_s = ns_to_s(run_start_unix_ns(&runs[run])) - ns_to_s(run_start_unix_ns(&runs[chosen]));
        double overlap_s = fmin(from_s + ns_to_s(s->summaries[run].length_ns), length_s) - fmax(from_s, 0);
        if (overlap_s > most_s && !was_elsewhere(s, chosen, run) && !was_elsewhere(s, run, chosen)) {
            most_s = overlap_s;
            best = run;
        }
    }
    if (best < end)
        s->in_flight[best] = true;
}

void run_find_flight(const struct run_list *list, const struct run_summary *summaries,
                     const struct run *chosen, bool *in_flight)
{
    struct search s = {list, summaries, in_flight};
    size_t start = (size_t)(chosen - list->runs);
    for (size_t run = 0; run < list->count; run++)
        in_flight[run] = run == start;
    for (bool grew = add_neighbours(&s, start); grew;) {
        grew = false;
        for (size_t run = 0; run < list->count; run++)
            grew |= in_flight[run] && add_neighbours(&s, run);
    }
    for (size_t first = 0, end; first < list->count; first = end) {
        end = end_of_robot(list, first);
        if (!any_of(in_flight, first, end))
            add_by_wall_clock(&s, start, first, end);
    }
}
