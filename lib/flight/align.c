#include "flight/align.h"

#include "base/crc32.h"
#include "flight/buffer.h"
#include "flight/fit.h"

#include <errno.h>
#include <stdlib.h>

#define BATCH 50         /* packets from one sender that make one tie */
#define TIE_SIGMA_S 0.01 /* the wait for the radio's cycle changes too slowly to vanish in a batch */
#define DRIFT_SIGMA 5e-5
#define LATENCY_S 0.01 /* matters only where packets went one way alone */
#define PROGRESS_EVERY 1024

struct sending {
    uint64_t key; /* the sender's id and the body's CRC */
    size_t run;
    int64_t t_ns;
};

/* One packet's journey, each end on its own clock. */
struct tie {
    size_t sender, receiver;
    int64_t sent_ns, received_ns;
};

struct batch {
    size_t count;
    struct tie ties[BATCH];
};

struct alignment {
    const struct run_list *list;
    struct run_clock *clocks;
    void (*progress)(double share);
    char *error;
    struct buffer sendings, ties;
    struct batch *batches; /* by sender, for the receiver being read */
};

int64_t align_time(const struct run_clock *clock, int64_t own_ns)
{
    int64_t elapsed_ns = own_ns - clock->first_ns;
    return clock->offset_ns + elapsed_ns + llround(clock->drift * (double)elapsed_ns);
}

static int by_key(const void *left, const void *right)
{
    uint64_t a = ((const struct sending *)left)->key, b = ((const struct sending *)right)->key;
    return (a > b) - (a < b);
}

static int by_lateness(const void *left, const void *right)
{
    const struct tie *a = left, *b = right;
    int64_t first = a->received_ns - a->sent_ns, second = b->received_ns - b->sent_ns;
    return (first > second) - (first < second);
}

/* The quickest packets show the clocks best, but the very quickest could be a CRC's false match. */
static void close_batch(struct alignment *a, struct batch *batch)
{
    qsort(batch->ties, batch->count, sizeof(batch->ties[0]), by_lateness);
    if (batch->count >= 3)
        buffer_add(&a->ties, &batch->ties[1 + batch->count / 20], sizeof(struct tie));
    batch->count = 0;
}

static void note_sending(struct alignment *a, size_t run, const struct record *record)
{
    uint64_t id = a->list->runs[run].files[0].part.self_id;
    if (record->kind == RECORD_STEP || record->kind == RECORD_WRITE_BODY)
        a->clocks[run].last_ns = record->now_ns;
    if (record->kind == RECORD_WRITE_BODY)
        buffer_add(&a->sendings, &(struct sending){id << 32 | record->sent.body_crc, run, record->now_ns},
                   sizeof(struct sending));
}

static void note_arrival(struct alignment *a, size_t run, const struct record *record)
{
    const struct link_message *message = &record->message;
    if (record->kind != RECORD_MESSAGE || a->sendings.len == 0)
        return;
    struct sending wanted = {.key = (uint64_t)message->sender_id << 32 |
                                    crc32_of(message->body, message->body_len)};
    size_t count = a->sendings.len / sizeof(wanted);
    const struct sending *first = (const void *)a->sendings.bytes, *end = first + count;
    const struct sending *sent = bsearch(&wanted, first, count, sizeof(wanted), by_key);
    if (!sent || sent->run == run || (sent > first && sent[-1].key == sent->key) ||
        (sent + 1 < end && sent[1].key == sent->key))
        return;
    struct batch *batch = &a->batches[sent->run];
    batch->ties[batch->count++] = (struct tie){sent->run, run, sent->t_ns, record->now_ns};
    if (batch->count == BATCH)
        close_batch(a, batch);
}

/* Pass 0 gathers what was sent, and pass 1 what arrived. */
static int read_runs(struct alignment *a, int pass)
{
    size_t runs = a->list->count;
    int status = 0;
    for (size_t run = 0; status == 0 && run < runs; run++) {
        struct run_reader reader = {.run = &a->list->runs[run], .error = a->error};
        struct record record;
        for (uint64_t count = 0; (status = run_read(&reader, &record)) > 0; count++) {
            (pass == 0 ? note_sending : note_arrival)(a, run, &record);
            if (a->progress && count % PROGRESS_EVERY == 0)
                a->progress((pass + ((double)run + run_progress(&reader)) / (double)runs) / 2);
        }
        run_reader_close(&reader);
        for (size_t sender = 0; sender < runs; sender++)
            close_batch(a, &a->batches[sender]);
    }
    return status;
}

static int64_t misfit_ns(const struct run_clock *clocks, const struct tie *tie)
{
    return align_time(&clocks[tie->receiver], tie->received_ns) -
           align_time(&clocks[tie->sender], tie->sent_ns);
}

/* Places every run that a chain of ties joins to one that is placed. */
static void spread(const struct alignment *a, bool *placed, bool by_wall_clock)
{
    const struct tie *ties = (const void *)a->ties.bytes;
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < a->ties.len / sizeof(*ties); i++) {
            if (placed[ties[i].sender] == placed[ties[i].receiver])
                continue;
            size_t run = placed[ties[i].sender] ? ties[i].receiver : ties[i].sender;
            a->clocks[run].offset_ns += (run == ties[i].sender ? 1 : -1) * misfit_ns(a->clocks, &ties[i]);
            a->clocks[run].by_wall_clock = by_wall_clock;
            grew = placed[run] = true;
        }
    }
}

/* Wall clocks may be years apart, so the fit starts from offsets that are nearly right. */
static void place_roughly(const struct alignment *a)
{
    bool placed[ALIGN_RUNS_MAX] = {false};
    const struct run *runs = a->list->runs;
    for (size_t run = 0; run < a->list->count; run++) {
        if (placed[run])
            continue;
        a->clocks[run].offset_ns = run_start_unix_ns(&runs[run]) - run_start_unix_ns(runs);
        a->clocks[run].by_wall_clock = run > 0;
        placed[run] = true;
        spread(a, placed, run > 0);
    }
}

/* Unknowns: each run's offset and drift, and one latency, which packets in both directions reveal. */
static void add_tie(struct fit *fit, const struct run_clock *clocks, const struct tie *tie)
{
    const struct fit_term terms[] = {
        {2 * tie->sender, 1},
        {2 * tie->sender + 1, ns_to_s(tie->sent_ns - clocks[tie->sender].first_ns)},
        {2 * tie->receiver, -1},
        {2 * tie->receiver + 1, -ns_to_s(tie->received_ns - clocks[tie->receiver].first_ns)},
        {fit->size - 1, 1},
    };
    fit_add(fit, terms, ARRAY_LEN(terms), ns_to_s(misfit_ns(clocks, tie)), TIE_SIGMA_S);
}

static bool refine(const struct alignment *a)
{
    const struct tie *ties = (const void *)a->ties.bytes;
    size_t runs = a->list->count;
    struct fit fit;
    bool ok = fit_init(&fit, 2 * runs + 1);
    for (size_t run = 0; ok && run < runs; run++) {
        fit_add_prior(&fit, 2 * run, 0, 1);
        fit_add_prior(&fit, 2 * run + 1, 0, run == 0 ? DRIFT_SIGMA * 1e-6 : DRIFT_SIGMA);
    }
    if (ok)
        fit_add_prior(&fit, 2 * runs, LATENCY_S, 2 * LATENCY_S);
    for (size_t i = 0; ok && i < a->ties.len / sizeof(*ties); i++)
        add_tie(&fit, a->clocks, &ties[i]);
    ok = ok && fit_solve(&fit);
    for (size_t run = 0; ok && run < runs; run++) {
        a->clocks[run].offset_ns += s_to_ns(fit.solution[2 * run]);
        a->clocks[run].drift = fit.solution[2 * run + 1];
    }
    fit_free(&fit);
    return ok;
}

static void start_at_zero(struct run_clock *clocks, size_t count)
{
    int64_t earliest_ns = INT64_MAX;
    for (size_t run = 0; run < count; run++)
        earliest_ns = clocks[run].offset_ns < earliest_ns ? clocks[run].offset_ns : earliest_ns;
    for (size_t run = 0; run < count; run++)
        clocks[run].offset_ns -= earliest_ns;
}

static int align(struct alignment *a)
{
    const char *name = a->list->files[0].path;
    if (!a->batches)
        return text_system_error(a->error, name, "read it");
    int status = read_runs(a, 0);
    if (a->sendings.len > 0)
        qsort(a->sendings.bytes, a->sendings.len / sizeof(struct sending), sizeof(struct sending), by_key);
    if (status < 0 || (status = read_runs(a, 1)) < 0)
        return status;
    place_roughly(a);
    if (a->sendings.failed || a->ties.failed || !refine(a))
        return text_error(a->error, name, 0, "the clocks cannot be aligned: export fewer recordings at once");
    start_at_zero(a->clocks, a->list->count);
    return 0;
}

int align_runs(const struct run_list *list, struct run_clock *clocks, void (*progress)(double share),
               char error[TEXT_ERROR_SIZE])
{
    for (size_t run = 0; run < list->count; run++) {
        int64_t first_ns = list->runs[run].files[0].part.now_ns;
        clocks[run] = (struct run_clock){.first_ns = first_ns, .last_ns = first_ns};
    }
    if (list->count == 1)
        return 0;
    struct alignment a = {.list = list, .clocks = clocks, .progress = progress, .error = error};
    a.batches = calloc(list->count, sizeof(*a.batches));
    int status = align(&a);
    free(a.batches);
    buffer_free(&a.sendings);
    buffer_free(&a.ties);
    return status;
}
