#include "check/truth_clock.h"

#include "base/geometry.h"
#include "base/units.h"
#include "check/agreement.h"
#include "flight/merge.h"

#include <errno.h>
#include <stdlib.h>

#define EXCERPT_MOMENTS 6000 /* the busiest ten minutes are enough */
#define PEERS_MAX 4
#define RANGE_EVERY 5 /* moments */
#define RANGE_MISFIT_MAX_M 1.0
#define RANGE_NOISE_M 0.05
#define MATCH_NOISE 0.01
#define DISTINCT 20 /* moments between two offsets that count as rivals */

struct timed_range {
    size_t moment, peer;
    double range_m, early; /* by this share of a moment, it came before the moment's middle */
};

struct candidate {
    double cost;           /* a logarithm of the misfit */
    double moving, ranges; /* the evidence that it rests on */
};

struct clock_fit {
    const struct folder *folder;
    struct moments moments;
    struct buffer ranges;
    size_t peer_count;
    uint32_t peers[PEERS_MAX];

    size_t first, count; /* the excerpt */
    double complex *reference;

    double truth_start_s;
    size_t truth_count;
    double (*truth_m[1 + PEERS_MAX])[3]; /* the robot's, then its peers' */
    double complex *truth_motion;
    struct candidate *candidates;
};

static void note_range(struct clock_fit *f, const struct sample *s, size_t next[PEERS_MAX])
{
    const struct folder_node *node = folder_node(f->folder, s->range.peer_id);
    double place = ns_to_s(s->t_ns - f->moments.start_ns) / MOMENT_S;
    size_t peer = 0, moment = (size_t)clamp(place, 0, MOMENTS_MAX);
    while (peer < f->peer_count && f->peers[peer] != s->range.peer_id)
        peer++;
    if (peer == PEERS_MAX || moment == MOMENTS_MAX || moment < next[peer] ||
        !(node->paths[FILE_TRUTH] || (!folder_node_moves(node) && f->folder->paths[FILE_ANCHORS])))
        return;
    f->peers[peer] = s->range.peer_id;
    f->peer_count += peer == f->peer_count;
    next[peer] = moment + RANGE_EVERY;
    buffer_add(&f->ranges,
               &(struct timed_range){moment, peer, s->range.range_m, (double)moment + 0.5 - place},
               sizeof(struct timed_range));
}

static int read_robot(struct clock_fit *f, const struct folder_node *robot, char *error)
{
    struct merge *merge = merge_open(f->folder, robot, error);
    struct sample sample;
    size_t index, next[PEERS_MAX] = {0};
    int status = merge ? 1 : -EINVAL;
    moments_restart(&f->moments, f->folder->first_ns, 1);
    while (status > 0 && (status = merge_next(merge, &index, &sample)) > 0) {
        moments_add(&f->moments, &sample);
        if (sample.kind == SAMPLE_RANGE)
            note_range(f, &sample, next);
    }
    merge_close(merge);
    moments_finish(&f->moments);
    return status == 0 && (f->moments.memory.failed || f->ranges.failed) ? -ENOMEM : status;
}

static double activity(double complex value)
{
    return is_known(value) ? fmin(cabs(value), 1) : 0;
}

static int make_reference(struct clock_fit *f, bool has_imu)
{
    size_t count = f->moments.count;
    double complex *velocity = calloc(count, sizeof(*velocity));
    f->reference = calloc(count, sizeof(*f->reference));
    if (!velocity || !f->reference) {
        free(velocity);
        return -ENOMEM;
    }
    if (has_imu) {
        series_inertial_velocity(&f->moments, velocity, f->reference);
    } else {
        series_level(&f->moments, AT_ODOMETRY, f->reference);
        series_rate(f->reference, count, velocity);
    }
    series_band_pass(velocity, count, f->reference);
    free(velocity);

    double gain = 0, best = 0;
    f->count = count < EXCERPT_MOMENTS ? count : EXCERPT_MOMENTS;
    for (size_t first = 1; first + f->count <= count; first++) {
        gain += activity(f->reference[first + f->count - 1]) - activity(f->reference[first - 1]);
        f->first = gain > best ? first : f->first;
        best = fmax(gain, best);
    }
    return 0;
}

/* The first that is read sets the times for all. */
static int read_truth(struct clock_fit *f, size_t slot, uint32_t id, char *error)
{
    struct truth truth;
    int status = truth_open_unaligned(&truth, f->folder, id, error);
    if (slot == 0 && status >= 0) {
        f->truth_start_s = truth.first_s;
        f->truth_count = (size_t)clamp((truth.last_s - truth.first_s) / MOMENT_S, 1, MOMENTS_MAX);
    }
    if (status >= 0 && !(f->truth_m[slot] = calloc(f->truth_count, sizeof(double[3]))))
        status = -ENOMEM;
    for (size_t i = 0; status >= 0 && i < f->truth_count; i++) {
        double *pos = f->truth_m[slot][i];
        pos[0] = pos[1] = pos[2] = NAN;
        status = truth_at(&truth, f->truth_start_s + ((double)i + 0.5) * MOMENT_S, pos);
    }
    truth_close(&truth);
    return status < 0 ? status : 0;
}

static int make_truth_motion(struct clock_fit *f)
{
    double complex *velocity = calloc(f->truth_count, sizeof(*velocity));
    f->truth_motion = calloc(f->truth_count, sizeof(*f->truth_motion));
    f->candidates = calloc(f->truth_count + f->count, sizeof(*f->candidates));
    bool ok = velocity && f->truth_motion && f->candidates;
    for (size_t i = 0; ok && i < f->truth_count; i++)
        f->truth_motion[i] = level_vector(f->truth_m[0][i][0], f->truth_m[0][i][1]);
    if (ok) {
        series_rate(f->truth_motion, f->truth_count, velocity);
        series_band_pass(velocity, f->truth_count, f->truth_motion);
        agreement_prepare(f->truth_motion, f->truth_count);
    }
    free(velocity);
    return ok ? 0 : -ENOMEM;
}

/* The excerpt's first moment is set beside the truth's moment `lag`. A range may have an offset. */
static struct candidate try_lag(const struct clock_fit *f, ptrdiff_t lag)
{
    const struct timed_range *ranges = (const void *)f->ranges.bytes;
    struct agreement agreement = {0};
    double count = 0, sum = 0, power = 0;
    agreement_add(&agreement, f->reference + f->first, f->count, f->truth_motion, f->truth_count, lag);
    for (size_t i = 0; i < f->ranges.len / sizeof(*ranges); i++) {
        const struct timed_range *r = &ranges[i];
        ptrdiff_t within = (ptrdiff_t)r->moment - (ptrdiff_t)f->first, at = within + lag;
        if (within < 0 || within >= (ptrdiff_t)f->count || at < 1 || at >= (ptrdiff_t)f->truth_count)
            continue;
        double now_m = vec3_distance(f->truth_m[0][at], f->truth_m[1 + r->peer][at]);
        double before_m = vec3_distance(f->truth_m[0][at - 1], f->truth_m[1 + r->peer][at - 1]);
        double misfit_m = r->range_m - (now_m + r->early * (before_m - now_m));
        if (isnan(misfit_m))
            continue;
        misfit_m = clamp(misfit_m, -RANGE_MISFIT_MAX_M, RANGE_MISFIT_MAX_M);
        count++;
        sum += misfit_m;
        power += square(misfit_m);
    }
    double variance = count > 0 ? power / count - 0.8 * square(sum / count) : square(RANGE_MISFIT_MAX_M);
    return (struct candidate){log(1 + MATCH_NOISE - cabs(agreement_match(&agreement))) +
                                  log(variance + square(RANGE_NOISE_M)),
                              agreement.moving_s, count};
}

/* A short overlap fits anything, so it is ruled out. Returns the best. */
static size_t rank(struct candidate *all, size_t count)
{
    struct candidate most = {0};
    size_t best = 0;
    for (size_t i = 0; i < count; i++)
        most = (struct candidate){0, fmax(most.moving, all[i].moving), fmax(most.ranges, all[i].ranges)};
    for (size_t i = 0; i < count; i++) {
        if (all[i].moving < most.moving / 2 || all[i].ranges < most.ranges / 2)
            all[i].cost = INFINITY;
        best = all[i].cost < all[best].cost ? i : best;
    }
    return best;
}

static void choose(struct clock_fit *f, struct folder *folder, const char *path)
{
    struct candidate *all = f->candidates;
    size_t count = f->truth_count + f->count, others = 0;
    for (size_t i = 0; i < count; i++)
        all[i] = try_lag(f, (ptrdiff_t)i - (ptrdiff_t)f->count);
    size_t best = rank(all, count);
    double rival = INFINITY, usual = 0, between = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(all[i].cost) && (i + DISTINCT < best || i > best + DISTINCT)) {
            rival = fmin(rival, all[i].cost);
            usual += (all[i].cost - usual) / (double)++others;
        }
    if (others == 0 || usual - all[best].cost < log(2)) {
        warnings_add(&folder->warnings, path,
                     "no offset of its clock fits better than another, so none is used: the robots move too "
                     "little, or it is another flight's");
        return;
    }
    if (rival - all[best].cost < log(1.2))
        warnings_add(&folder->warnings, path,
                     "the flight repeats itself, so other offsets of the clock fit too");
    if (best > 0 && best + 1 < count) {
        double before = exp(all[best - 1].cost - all[best].cost),
               after = exp(all[best + 1].cost - all[best].cost);
        between = (before - after) / (2 * (before + after - 2));
    }
    double lag = (double)best - (double)f->count + (isfinite(between) ? between : 0);
    folder->truth_offset_s =
        ns_to_s(f->moments.start_ns) + ((double)f->first - lag) * MOMENT_S - f->truth_start_s;
}

int truth_clock_fit(struct folder *folder, const struct folder_node *robot, char error[TEXT_ERROR_SIZE])
{
    struct clock_fit f = {.folder = folder};
    int status = read_robot(&f, robot, error);
    if (status == 0)
        status = make_reference(&f, robot->paths[FILE_IMU] != nullptr);
    for (size_t slot = 0; status == 0 && slot <= f.peer_count; slot++)
        status = read_truth(&f, slot, slot == 0 ? robot->stated.id : f.peers[slot - 1], error);
    if (status == 0 && (status = make_truth_motion(&f)) == 0)
        choose(&f, folder, robot->paths[FILE_TRUTH]);

    moments_free(&f.moments);
    buffer_free(&f.ranges);
    for (size_t slot = 0; slot <= PEERS_MAX; slot++)
        free(f.truth_m[slot]);
    free(f.reference);
    free(f.truth_motion);
    free(f.candidates);
    return status == -ENOMEM ? text_error(error, folder->path, 0, "out of memory: use a shorter flight")
                             : status;
}
