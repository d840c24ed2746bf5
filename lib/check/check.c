#include "check/check.h"

#include "base/geometry.h"
#include "base/units.h"
#include "check/attitude.h"
#include "check/ranges.h"
#include "check/streams.h"
#include "flight/merge.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define ANCHOR_WANDER_M 1.0

struct checked_node {
    struct moments moments;
    struct attitude_check attitude;
    struct stream_check streams;
    struct truth truth;
    double first_truth_m[3], truth_reach_m; /* how far it has gone from there */
};

struct checker {
    struct folder *folder;
    bool with_truth, with_ranges;
    size_t stretch_moments;
    int64_t start_ns; /* of the present stretch; it has no samples yet unless `begun` */
    bool begun;
    struct checked_node *nodes; /* both as folder->nodes */
    struct path *paths;
    struct range_check ranges;
};

static int64_t stretch_ns(const struct checker *c)
{
    return (int64_t)c->stretch_moments * s_to_ns(MOMENT_S);
}

static void begin_stretch(struct checker *c, int64_t t_ns)
{
    c->start_ns += (t_ns - c->start_ns) / stretch_ns(c) * stretch_ns(c);
    c->begun = true;
    for (size_t i = 0; i < c->folder->count; i++)
        if (folder_node_moves(&c->folder->nodes[i]))
            moments_restart(&c->nodes[i].moments, c->start_ns, c->stretch_moments);
}

static int follow_truth(const struct checker *c, struct checked_node *node, struct path *path)
{
    path->count = c->stretch_moments;
    path->fixed = node->truth.fixed;
    path->source = PATH_MEASURED;
    for (size_t i = 0; i < path->count; i++) {
        double *pos = path->pos_m[i];
        pos[0] = pos[1] = pos[2] = NAN;
        int status = truth_at(&node->truth, ns_to_s(c->start_ns) + ((double)i + 0.5) * MOMENT_S, pos);
        if (status < 0)
            return status;
        if (i < node->moments.count)
            memcpy(node->moments.all[i].at + AT_TRUTH, pos, sizeof(double[3]));
        if (isnan(node->first_truth_m[0]))
            memcpy(node->first_truth_m, pos, sizeof(double[3]));
        node->truth_reach_m = fmax(node->truth_reach_m, vec3_distance(pos, node->first_truth_m));
    }
    return 0;
}

static int end_stretch(struct checker *c)
{
    c->begun = false;
    for (size_t i = 0; i < c->folder->count; i++) {
        const struct folder_node *known = &c->folder->nodes[i];
        struct checked_node *node = &c->nodes[i];
        if (node->moments.memory.failed)
            return -ENOMEM;
        moments_finish(&node->moments);
        if (c->with_truth && follow_truth(c, node, &c->paths[i]) < 0)
            return -EINVAL;
        if (c->with_truth && folder_node_moves(known) && known->paths[FILE_TRUTH])
            stream_check_truth(&node->streams, &node->moments, known->paths[FILE_IMU] != nullptr);
        if (!c->with_truth && folder_node_moves(known)) {
            stream_check_sensors(&node->streams, &node->moments);
            path_reckon(&c->paths[i], &node->moments);
        }
    }
    range_check_fit(&c->ranges, c->paths);
    return 0;
}

static int add_sample(struct checker *c, size_t index, const struct sample *sample)
{
    int status = c->begun && sample->t_ns - c->start_ns >= stretch_ns(c) ? end_stretch(c) : 0;
    if (!c->begun)
        begin_stretch(c, sample->t_ns);
    if (sample->kind == SAMPLE_RANGE && c->with_ranges) {
        size_t peer = (size_t)(folder_node(c->folder, sample->range.peer_id) - c->folder->nodes);
        range_check_add(&c->ranges, index, peer, ns_to_s(sample->t_ns - c->start_ns), sample->range.range_m);
    }
    moments_add(&c->nodes[index].moments, sample);
    if (!c->with_truth)
        attitude_check_add(&c->nodes[index].attitude, sample);
    return status;
}

static int gather(struct checker *c, char *error)
{
    struct merge *merge = merge_open(c->folder, nullptr, error);
    struct sample sample;
    size_t index;
    int status = merge ? 0 : -EINVAL;
    while (status == 0 && (status = merge_next(merge, &index, &sample)) > 0)
        status = add_sample(c, index, &sample);
    merge_close(merge);
    return status == 0 && c->begun ? end_stretch(c) : status;
}

/* The stretches are of one length, so that the last is not too short to tell anything. */
static int set_up(struct checker *c, char *error)
{
    const struct folder *folder = c->folder;
    double moments = floor(ns_to_s(folder->last_ns - folder->first_ns) / MOMENT_S) + 1;
    c->stretch_moments = (size_t)ceil(moments / ceil(moments / STRETCH_MOMENTS));
    c->start_ns = folder->first_ns;
    c->nodes = calloc(folder->count, sizeof(*c->nodes));
    c->paths = calloc(folder->count, sizeof(*c->paths));
    if (!c->nodes || !c->paths)
        return -ENOMEM;
    for (size_t i = 0; i < folder->count; i++) {
        const struct flight_node *stated = &folder->nodes[i].stated;
        c->nodes[i].moments.flow_scale = isnan(stated->flow_scale) ? 1 : stated->flow_scale;
        c->nodes[i].first_truth_m[0] = NAN;
        c->paths[i].source = PATH_MEASURED;
        c->paths[i].fixed = stated->kind == NODE_ANCHOR;
        c->paths[i].count = c->paths[i].fixed;
        if (c->with_truth && truth_open(&c->nodes[i].truth, folder, stated->id, error) < 0)
            return -EINVAL;
    }
    return 0;
}

/* A stream that is wrong spoils the paths too, so the ranges are judged only if all others are right. */
static void conclude(struct checker *c, const struct folder_node *north)
{
    struct folder *folder = c->folder;
    bool doubted = folder->ranges_doubted;
    for (size_t i = 0; i < folder->count; i++) {
        struct folder_node *node = &folder->nodes[i];
        const char *verdict = attitude_check_verdict(&c->nodes[i].attitude);
        if (verdict)
            folder_doubt(folder, node, FILE_IMU, verdict);
        if (folder_node_moves(node))
            stream_check_warn(&c->nodes[i].streams, folder, node, node == north);
        if (node->stated.kind == NODE_ANCHOR && c->nodes[i].truth_reach_m > ANCHOR_WANDER_M)
            folder_doubt(folder, node, FILE_TRUTH,
                         "it moves, but is replayed as a fixed anchor: add its IMU or odometry file");
        for (enum folder_file file = 0; file < NODE_FILES; file++)
            doubted |= node->doubted[file] && file != FILE_LANDED && (file == FILE_TRUTH) == c->with_truth;
    }
    if (!doubted)
        range_check_warn(&c->ranges, folder);
}

static int run(struct folder *folder, bool with_truth, const struct engine_settings *settings,
               const struct folder_node *north, char *error)
{
    struct checker *c = calloc(1, sizeof(*c));
    if (!c)
        return text_system_error(error, folder->path, "check it");
    c->folder = folder;
    c->with_truth = c->ranges.against_truth = with_truth;
    c->ranges.any_heading = settings && settings->heading == HEADING_UNKNOWN;
    c->with_ranges = with_truth || settings;
    int status = set_up(c, error);
    if (status == 0 && (status = gather(c, error)) == 0)
        conclude(c, north);
    for (size_t i = 0; c->nodes && i < folder->count; i++) {
        truth_close(&c->nodes[i].truth);
        moments_free(&c->nodes[i].moments);
    }
    free(c->nodes);
    free(c->paths);
    free(c);
    return status == -ENOMEM ? text_error(error, folder->path, 0, "out of memory: use fewer robots") : status;
}

int check_sensors(struct folder *folder, const struct engine_settings *settings, char error[TEXT_ERROR_SIZE])
{
    return run(folder, false, settings, nullptr, error);
}

int check_truth(struct folder *folder, const struct folder_node *north, char error[TEXT_ERROR_SIZE])
{
    return run(folder, true, nullptr, north, error);
}
