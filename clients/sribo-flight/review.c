#include "clients/sribo-flight/review.h"

#include "base/geometry.h"
#include "clients/sribo-flight/folder_source.h"
#include "clients/sribo-flight/note.h"
#include "flight/replay.h"
#include "text/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define ALIGNMENT_FLOOR_M 0.1
#define ALIGNED_ROWS_MIN 125 /* five seconds of one peer */

static void errors_add(struct errors *errors, const struct peer_estimate *e, const double truth_m[3])
{
    double off[4];
    for (size_t i = 0; i < 3; i++)
        off[i] = fabs((all_finite(e->pos_enu_m, 3) ? e->pos_enu_m[i] : 0) - truth_m[i]);
    off[3] = vec3_norm(off);
    for (size_t i = 0; i < 4; i++) {
        errors->absolute[i] += off[i];
        errors->squared[i] += square(off[i]);
    }
    tally_add(&errors->tally, truth_m, e->pos_enu_m, e->cov_m2, e->bound_m, e->state == PEER_TRACKING);
}

struct measures errors_measure(const struct errors *errors, size_t axis)
{
    if (errors->tally.count == 0)
        return (struct measures){NAN, NAN, NAN};
    double mean = errors->absolute[axis] / (double)errors->tally.count;
    double power = errors->squared[axis] / (double)errors->tally.count;
    return (struct measures){mean, sqrt(power), sqrt(fmax(power - square(mean), 0))};
}

/* Returns 0 or a negative errno; `found` stays NULL if the table is full. */
static int find_peer(struct review *review, uint32_t id, struct peer_review **found)
{
    size_t at = 0;
    while (at < review->count && review->peers[at]->id < id)
        at++;
    *found = at < review->count && review->peers[at]->id == id ? review->peers[at] : nullptr;
    if (*found || (review->overflowed = review->count == REVIEW_PEERS_MAX))
        return 0;

    struct peer_review *peer = calloc(1, sizeof(*peer));
    if (!peer)
        return text_system_error(review->error, review->source->options->inputs[0], "review it");
    for (size_t i = review->count++; i > at; i--)
        review->peers[i] = review->peers[i - 1];
    *found = review->peers[at] = peer;
    peer->id = id;
    peer->stride = 1;
    peer->first_tracking_s = NAN;
    const struct folder *folder = review->source->folder;
    return folder && truth_open(&peer->truth, folder, id, review->error) < 0 ? -EINVAL : 0;
}

static int relative_truth(struct review *review, struct peer_review *peer, int64_t t_ns, double truth_m[3])
{
    double *own = review->self_m, other[3];
    own[0] = own[1] = own[2] = NAN;
    int status = truth_at(&review->own_truth, ns_to_s(t_ns), own);
    if (status > 0)
        status = truth_at(&peer->truth, ns_to_s(t_ns), other);
    for (size_t i = 0; i < 3; i++)
        truth_m[i] = status > 0 ? other[i] - own[i] : NAN;
    vec3_turn(truth_m, review->truth_turn_rad, truth_m);
    vec3_turn(own, review->truth_turn_rad, own);
    return status < 0 ? status : 0;
}

static struct source_status worse_source(struct source_status a, struct source_status b)
{
    if (!a.present || !b.present)
        return a.present ? a : b;
    return (struct source_status){true, a.used && b.used, fmaxf(a.test_ratio, b.test_ratio)};
}

/* So that thinning a trace never hides a spell in which the peer was not tracked, or a source was doubted. */
static void absorb(struct trace_point *later, const struct trace_point *earlier)
{
    if (later->state == PEER_TRACKING) {
        later->state = earlier->state;
        later->reason = earlier->reason;
    }
    later->path_blocked |= earlier->path_blocked;
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
        later->sources[kind] = worse_source(later->sources[kind], earlier->sources[kind]);
    if (isnan(later->range_less_estimate_m) && isnan(later->range_less_truth_m)) {
        later->range_less_estimate_m = earlier->range_less_estimate_m;
        later->range_less_truth_m = earlier->range_less_truth_m;
    }
}

static void keep(struct peer_review *peer, struct trace_point point)
{
    if (peer->waited++ > 0)
        absorb(&point, &peer->pending);
    peer->pending = point;
    if (peer->waited < peer->stride)
        return;
    peer->waited = 0;
    peer->trace[peer->count++] = point;
    if (peer->count < TRACE_MAX)
        return;
    for (size_t i = 0; i < TRACE_MAX / 2; i++) {
        absorb(&peer->trace[2 * i + 1], &peer->trace[2 * i]);
        peer->trace[i] = peer->trace[2 * i + 1];
    }
    peer->count = TRACE_MAX / 2;
    peer->stride *= 2;
}

static void follow(struct peer_review *peer, const struct peer_estimate *e, double t_s,
                   const double truth_m[3], const double self_m[3])
{
    double fresh_range_m = e->range_m != peer->last_range_m ? e->range_m : NAN;
    struct trace_point point = {.t_s = t_s,
                                .state = e->state,
                                .reason = e->reason,
                                .bound_m = e->bound_m,
                                .path_blocked = e->path_blocked,
                                .range_less_estimate_m = fresh_range_m - vec3_norm(e->pos_enu_m),
                                .range_less_truth_m = fresh_range_m - vec3_norm(truth_m)};
    for (size_t i = 0; i < 3; i++) {
        point.pos_m[i] = e->pos_enu_m[i];
        point.sigma_m[i] = sqrt(e->cov_m2[4 * i]);
        point.truth_m[i] = truth_m[i];
    }
    memcpy(point.cov_m2, e->cov_m2, sizeof(point.cov_m2));
    memcpy(point.sources, e->sources, sizeof(point.sources));
    memcpy(point.self_m, self_m, sizeof(point.self_m));
    keep(peer, point);
    peer->last_range_m = e->range_m;
    peer->is_anchor = e->is_anchor;
    peer->resets = e->reset_counter;
    peer->rows++;
    peer->states[e->state]++;
    if (e->state == PEER_TRACKING && isnan(peer->first_tracking_s))
        peer->first_tracking_s = t_s;
}

static int on_estimate(void *context, const struct peer_estimate *e)
{
    struct review *review = context;
    const struct options *options = review->source->options;
    struct peer_review *peer = nullptr;
    double t_s = ns_to_s(e->t_ns - review->source->start_ns), truth_m[3];
    int status = options->peer == NOT_GIVEN || options->peer == e->id ? find_peer(review, e->id, &peer) : 0;
    if (status < 0 || !peer || (status = relative_truth(review, peer, e->t_ns, truth_m)) < 0)
        return status;

    review->duration_s = fmax(review->duration_s, t_s);
    follow(peer, e, t_s, truth_m, review->self_m);
    if (t_s < options->from_s)
        return 0;
    if (all_finite(truth_m, 3)) {
        errors_add(&peer->errors, e, truth_m);
        errors_add(&review->all, e, truth_m);
    }
    if (review->watch)
        review->watch(review->context, e, truth_m);
    return 0;
}

/* A sure estimate counts for more. */
static int add_to_alignment(void *context, const struct peer_estimate *e)
{
    struct review *review = context;
    struct peer_review *peer;
    double truth_m[3], variance = e->cov_m2[0] + e->cov_m2[4];
    int status = find_peer(review, e->id, &peer);
    if (status < 0 || !peer || (status = relative_truth(review, peer, e->t_ns, truth_m)) < 0)
        return status;
    const double *p = e->pos_enu_m;
    double weight = 1 / (variance + square(ALIGNMENT_FLOOR_M));
    if (all_finite(truth_m, 2) && e->state == PEER_TRACKING) {
        review->aligned_rows++;
        review->alignment[0] += weight * (truth_m[0] * p[0] + truth_m[1] * p[1]);
        review->alignment[1] += weight * (truth_m[0] * p[1] - truth_m[1] * p[0]);
    }
    return 0;
}

static void settle_north(struct review *review, const struct review *trial)
{
    const struct folder *folder = review->source->folder;
    bool tracked = trial->aligned_rows >= ALIGNED_ROWS_MIN;
    double turn_rad = tracked ? atan2(trial->alignment[1], trial->alignment[0])
                              : folder_node(folder, review->source->self_id)->truth_turn_rad;
    char turn[128] = "not turned, as neither a tracked peer nor the robot's own motion shows its north";
    if (!isnan(turn_rad)) {
        review->truth_turn_rad = turn_rad;
        snprintf(turn, sizeof(turn), "turned by %.1f degrees %s, to match %s", fabs(turn_rad) * 180 / M_PI,
                 turn_rad < 0 ? "clockwise" : "anticlockwise",
                 tracked ? "the estimates" : "the robot's own motion");
    }
    snprintf(review->fit_text, sizeof(review->fit_text),
             "The truth was fitted: %+.2f s added to its times, and %s.", folder->truth_offset_s, turn);
}

/* The turn about the vertical that brings the truth closest to the tracked peers. It takes a replay of its
 * own, so that nothing need be kept. */
static int fit_north(struct review *review)
{
    const struct source *source = review->source;
    struct review trial = {.source = review->source, .error = review->error};
    struct replay_sink sink = {.estimate = add_to_alignment, .progress = progress_show, .context = &trial};
    int status = truth_open(&trial.own_truth, source->folder, source->self_id, review->error);
    progress_begin("fitting the truth", false);
    if (status >= 0)
        status = replay_folder(source->folder, &source->settings, &sink, nullptr, nullptr, review->error);
    progress_end();
    review_free(&trial);
    settle_north(review, &trial);
    return status;
}

static int prepare_truth(struct review *review)
{
    struct source *source = review->source;
    bool fits = source->options->fit_truth != NOT_GIVEN;
    if (fits && !(source->folder && folder_node(source->folder, source->self_id)->paths[FILE_TRUTH]))
        return text_error(review->error, source->options->inputs[0], 0,
                          "it has no truth_%u.csv to fit: leave out --fit-truth", source->self_id);
    if (!source->folder)
        return 0;
    if (folder_source_check_truth(source, !fits, review->error) < 0 || (fits && fit_north(review) < 0))
        return -EINVAL;
    return truth_open(&review->own_truth, source->folder, source->self_id, review->error);
}

int review_run(struct review *review)
{
    struct source *source = review->source;
    if (prepare_truth(review) < 0)
        return -EINVAL;
    int status = source_replay(source, (struct replay_sink){.estimate = on_estimate, .context = review},
                               review->watch != nullptr, review->error);
    if (status == 0 && review->overflowed)
        note("only the first %d peers are shown: choose others with --peer", REVIEW_PEERS_MAX);
    if (status == 0 && review->count == 0 && source->options->peer != NOT_GIVEN)
        return text_error(review->error, source->options->inputs[0], 0,
                          "drone %u never hears %u: choose another --peer", source->self_id,
                          (uint32_t)source->options->peer);
    return status;
}

void review_free(struct review *review)
{
    truth_close(&review->own_truth);
    for (size_t i = 0; i < review->count; i++) {
        truth_close(&review->peers[i]->truth);
        free(review->peers[i]);
    }
}
