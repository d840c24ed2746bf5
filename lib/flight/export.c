#include "flight/export.h"

#include "flight/folder_writer.h"

#include <errno.h>
#include <stdlib.h>

#define PAUSE_MAX_NS (600 * NS_PER_S) /* with no daemon running; a longer one parts two flights */
#define PROGRESS_EVERY 4096

struct feed {
    struct run_reader reader;
    const struct run_clock *clock;
    uint32_t id;
    struct sample next; /* on the common clock */
    int64_t turn_ns;    /* when it is due; INT64_MAX at the end */
};

struct exporter {
    struct folder_writer *writer;
    struct export_outcome *outcome;
    size_t count, node_count;
    struct feed feeds[ALIGN_RUNS_MAX];
    struct flight_node nodes[FLIGHT_NODES_MAX];
};

/* A robot's own word counts over another's, which may have listed it as an anchor. */
static void note_node(struct exporter *e, struct flight_node node)
{
    size_t i = 0;
    while (i < e->node_count && e->nodes[i].id != node.id)
        i++;
    if (i == FLIGHT_NODES_MAX ||
        (i < e->node_count && e->nodes[i].kind != NODE_ANCHOR && node.kind == NODE_ANCHOR))
        return;
    e->nodes[i] = node;
    e->node_count += i == e->node_count;
}

static int note_config(struct exporter *e, const struct feed *feed, const char *config)
{
    struct engine_settings settings;
    int status = run_settings(&feed->reader, config, &settings);
    if (status < 0)
        return status;
    settings.self_id = feed->id;
    note_node(e, flight_node_of(&settings));
    for (size_t i = 0; i < settings.anchor_count; i++) {
        struct flight_node anchor = flight_node(settings.anchors[i].id, NODE_ANCHOR);
        anchor.height_m = settings.anchors[i].height_m;
        note_node(e, anchor);
    }
    folder_write_layout(e->writer, settings.places, settings.place_count);
    e->outcome->heading_unknown |= settings.heading == HEADING_UNKNOWN;
    return 0;
}

/* Only ranges share a file with other drones. The rest arrive a little out of step with them, and so must
 * not hold them up. */
static int advance(struct exporter *e, struct feed *feed)
{
    struct record record;
    int status;
    while ((status = run_read(&feed->reader, &record)) > 0 && record.kind != RECORD_SAMPLE) {
        e->outcome->gaps += record.kind == RECORD_GAP;
        if (record.kind == RECORD_CONFIG && (status = note_config(e, feed, record.config)) < 0)
            break;
    }
    if (status <= 0) {
        feed->turn_ns = INT64_MAX;
        if (feed->reader.damaged)
            e->outcome->damaged = feed->reader.damaged;
        return status;
    }
    feed->next = record.sample;
    feed->next.t_ns = align_time(feed->clock, record.sample.t_ns);
    if (feed->next.kind == SAMPLE_RANGE)
        feed->turn_ns = feed->next.t_ns;
    return 0;
}

static struct feed *earliest(struct exporter *e)
{
    struct feed *first = e->feeds;
    for (size_t i = 1; i < e->count; i++)
        if (e->feeds[i].turn_ns < first->turn_ns)
            first = &e->feeds[i];
    return first->turn_ns == INT64_MAX ? nullptr : first;
}

static double share_done(const struct exporter *e)
{
    double sum = 0;
    for (size_t i = 0; i < e->count; i++)
        sum += run_progress(&e->feeds[i].reader);
    return sum / (double)e->count;
}

static int copy_samples(struct exporter *e, void (*progress)(double share))
{
    int status = 0;
    for (size_t i = 0; status == 0 && i < e->count; i++)
        status = advance(e, &e->feeds[i]);
    for (struct feed *feed; status == 0 && (feed = earliest(e)); status = advance(e, feed)) {
        folder_write_sample(e->writer, feed->id, &feed->next);
        e->outcome->duration_s = fmax(e->outcome->duration_s, ns_to_s(feed->next.t_ns));
        if (e->outcome->samples++ % PROGRESS_EVERY == 0 && progress)
            progress(share_done(e));
    }
    for (size_t i = 0; i < e->node_count; i++)
        folder_write_node(e->writer, &e->nodes[i]);
    e->outcome->skipped = folder_writer_skipped(e->writer);
    return status;
}

static int check_one_flight(const struct run_list *list, const struct run_clock *clocks, char *error)
{
    for (size_t run = 0; run < list->count; run++) {
        bool follows = clocks[run].offset_ns == 0;
        for (const struct run_clock *other = clocks; other < clocks + list->count; other++)
            follows |= other->offset_ns < clocks[run].offset_ns &&
                       clocks[run].offset_ns - align_time(other, other->last_ns) < PAUSE_MAX_NS;
        if (!follows)
            return text_error(
                error, list->runs[run].files[0].path, 0,
                "it starts long after the earlier recordings end, and shares no packet with them: "
                "export one flight at a time");
    }
    return 0;
}

/* A robot's runs are in the list in the order in which they were recorded. */
static int check_order(const struct run_list *list, const struct run_clock *clocks, char *error)
{
    for (size_t i = 1; i < list->count; i++) {
        const struct run *run = &list->runs[i];
        if (run_self_id(run) == run_self_id(run - 1) &&
            clocks[i].offset_ns <= align_time(&clocks[i - 1], clocks[i - 1].last_ns))
            return text_error(
                error, run->files->path, 0,
                "run %u of robot %u would start before run %u ends, as when a wall clock restarts: "
                "export one of them, with --self %u --run %u",
                run->number, run_self_id(run), run[-1].number, run_self_id(run), run->number);
    }
    return 0;
}

int export_runs(const struct run_list *list, const struct run_clock *clocks, const char *folder,
                void (*progress)(double share), struct export_outcome *outcome, char error[TEXT_ERROR_SIZE])
{
    *outcome = (struct export_outcome){0};
    if (check_order(list, clocks, error) < 0 || check_one_flight(list, clocks, error) < 0)
        return -EINVAL;
    struct exporter *e = calloc(1, sizeof(*e));
    if (!e)
        return text_system_error(error, folder, "write it");
    e->outcome = outcome;
    for (; e->count < list->count; e->count++)
        e->feeds[e->count] = (struct feed){.reader = {.run = &list->runs[e->count], .error = error},
                                           .clock = &clocks[e->count],
                                           .id = run_self_id(&list->runs[e->count]),
                                           .turn_ns = clocks[e->count].offset_ns};

    e->writer = folder_writer_open(folder, error);
    int status = e->writer ? copy_samples(e, progress) : -EINVAL;
    int closed = e->writer ? folder_writer_close(e->writer) : 0;
    for (size_t i = 0; i < e->count; i++)
        run_reader_close(&e->feeds[i].reader);
    free(e);
    return status < 0 ? status : closed;
}
