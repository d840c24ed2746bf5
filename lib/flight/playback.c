#include "flight/playback.h"

#define PROGRESS_EVERY 1024 /* records */

static bool same(const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i] && !(isnan(a[i]) && isnan(b[i])))
            return false;
    return true;
}

static bool same_sources(const struct source_status *a, const struct source_status *b)
{
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++) {
        const double ratios[2] = {a[kind].test_ratio, b[kind].test_ratio};
        if (a[kind].present != b[kind].present)
            return false;
        if (a[kind].present && (a[kind].used != b[kind].used || !same(&ratios[0], &ratios[1], 1)))
            return false;
    }
    return true;
}

static bool repeats(const struct peer_estimate *a, const struct peer_estimate *b)
{
    return a->state == b->state && a->reason == b->reason && a->reset_counter == b->reset_counter &&
           same(a->pos_enu_m, b->pos_enu_m, 3) && same(a->vel_enu_mps, b->vel_enu_mps, 3) &&
           same(a->cov_m2, b->cov_m2, 9) && same(a->vel_cov_m2ps2, b->vel_cov_m2ps2, 9) &&
           same(&a->range_m, &b->range_m, 1) && same(&a->heading_offset_rad, &b->heading_offset_rad, 1) &&
           same(&a->heading_sigma_rad, &b->heading_sigma_rad, 1) && same(&a->bound_m, &b->bound_m, 1) &&
           same_sources(a->sources, b->sources) && a->path_blocked == b->path_blocked;
}

static int configure(struct playback *p, struct engine **engine, const char *config)
{
    char *error = p->reader.error;
    int status = run_settings(&p->reader, config, &p->settings);
    if (status == 0 && p->adjust)
        status = p->adjust(p->context, &p->settings, error);
    if (status < 0)
        return status;
    if (*engine)
        engine_reconfigure(*engine, &p->settings);
    else
        *engine = engine_new(&p->settings);
    return *engine ? 0 : text_system_error(error, p->reader.run->files[0].path, "replay it");
}

static int estimate_again(struct playback *p, const struct engine *engine,
                          const struct peer_estimate *recorded, const struct replay_sink *sink)
{
    struct peer_estimate fresh;
    bool known = engine_estimate(engine, recorded->id, recorded->t_ns, &fresh) == 0;
    p->estimates++;
    if (!(known && repeats(recorded, &fresh)) && p->differing++ == 0)
        p->first_difference_ns = recorded->t_ns;
    return known ? sink->estimate(sink->context, &fresh) : 0;
}

/* An engine that has left the recorded one's path has other work to do, so the recorded number of slices
 * might starve it. */
static void make_call(const struct playback *p, struct engine *engine, struct record *record)
{
    bool diverged =
        p->adjust || p->reader.other_estimator || p->cold_start || p->gaps > 0 || p->differing > 0;
    while (record_apply(engine, record, nullptr) > 0 && record->kind == RECORD_STEP && diverged)
        continue;
}

static int play(struct playback *p, struct engine **engine, struct record *record,
                const struct replay_sink *sink)
{
    if (record->kind == RECORD_CONFIG)
        return configure(p, engine, record->config);
    if (record->kind == RECORD_ESTIMATE)
        return estimate_again(p, *engine, &record->estimate, sink);
    if (record->kind == RECORD_GAP && p->gaps++ == 0)
        p->first_gap_ns = record->now_ns;
    make_call(p, *engine, record);
    return 0;
}

int playback_run(struct playback *p, const struct run *run, const struct replay_sink *sink,
                 char error[TEXT_ERROR_SIZE])
{
    struct engine *engine = nullptr;
    struct record record;
    int status;
    p->reader = (struct run_reader){.run = run, .error = error};
    p->cold_start = run_starts_cold(run);
    for (uint64_t count = 0; (status = run_read(&p->reader, &record)) > 0; count++) {
        if ((status = play(p, &engine, &record, sink)) < 0)
            break;
        if (sink->progress && count % PROGRESS_EVERY == 0)
            sink->progress(run_progress(&p->reader));
    }
    run_reader_close(&p->reader);
    if (engine) {
        engine_status(engine, &p->status);
        engine_free(engine);
    }
    return status;
}
