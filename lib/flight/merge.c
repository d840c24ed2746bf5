#include "flight/merge.h"

#include <stdlib.h>

#define STREAMS_MAX (FLIGHT_NODES_MAX * SENSOR_FILES + 1)

/* One open file, and the samples of its current row. */
struct stream {
    struct table *table;
    enum folder_file file;
    size_t next, count;
    size_t nodes[2];
    struct sample samples[2];
};

struct merge {
    const struct folder *folder;
    const struct folder_node *only;
    size_t count;
    struct stream streams[STREAMS_MAX];
    size_t live;
    struct stream *heap[STREAMS_MAX]; /* the earliest first */
};

static bool wanted(const struct merge *merge, const struct folder_node *node)
{
    return folder_node_moves(node) && (!merge->only || node == merge->only);
}

static void address_range(const struct merge *merge, struct stream *stream, const double *row)
{
    const struct folder *folder = merge->folder;
    const struct folder_node *a = folder_node(folder, (uint32_t)row[RANGE_A]);
    const struct folder_node *b = folder_node(folder, (uint32_t)row[RANGE_B]);
    stream->count = 0;
    if (!a || !b) /* the file has grown since it was surveyed */
        return;
    if (wanted(merge, a))
        stream->nodes[stream->count++] = (size_t)(a - folder->nodes);
    if (wanted(merge, b) && !folder->measures[b->slot][a->slot]) {
        stream->samples[1] = stream->samples[0];
        stream->samples[stream->count].range.peer_id = a->stated.id;
        stream->nodes[stream->count++] = (size_t)(b - folder->nodes);
    }
}

/* Reads on to a row that has a sample. Returns 1, 0 at the end, or a negative errno. */
static int advance(const struct merge *merge, struct stream *stream)
{
    double row[ROW_MAX];
    int status;
    while ((status = table_read(stream->table, row)) > 0) {
        stream->next = 0;
        stream->count = columns_samples(stream->file, row, stream->samples);
        if (stream->file == FILE_RANGE && stream->count > 0)
            address_range(merge, stream, row);
        if (stream->count > 0)
            break;
    }
    return status;
}

static bool earlier(const struct stream *a, const struct stream *b)
{
    return a->samples[0].t_ns != b->samples[0].t_ns ? a->samples[0].t_ns < b->samples[0].t_ns : a < b;
}

static void sift_down(struct merge *merge, size_t at)
{
    struct stream **heap = merge->heap;
    for (size_t child; (child = 2 * at + 1) < merge->live; at = child) {
        child += child + 1 < merge->live && earlier(heap[child + 1], heap[child]);
        if (!earlier(heap[child], heap[at]))
            break;
        struct stream *parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

static bool add_stream(struct merge *merge, enum folder_file file, const char *path, size_t node, char *error)
{
    if (!path)
        return true;
    struct stream *stream = &merge->streams[merge->count++];
    *stream = (struct stream){.table = columns_open(file, path, error), .file = file, .nodes = {node, node}};
    int status = stream->table ? advance(merge, stream) : -1;
    if (status > 0)
        merge->heap[merge->live++] = stream;
    return status >= 0;
}

struct merge *merge_open(const struct folder *folder, const struct folder_node *only,
                         char error[TEXT_ERROR_SIZE])
{
    struct merge *merge = calloc(1, sizeof(*merge));
    if (!merge) {
        text_system_error(error, folder->path, "read it");
        return nullptr;
    }
    merge->folder = folder;
    merge->only = only;
    bool ok = true;
    for (size_t i = 0; i < folder->count; i++)
        for (enum folder_file file = 0; ok && file < SENSOR_FILES && wanted(merge, &folder->nodes[i]); file++)
            ok = add_stream(merge, file, folder->nodes[i].paths[file], i, error);
    if (!ok || !add_stream(merge, FILE_RANGE, folder->paths[FILE_RANGE], 0, error)) {
        merge_close(merge);
        return nullptr;
    }
    for (size_t i = merge->live / 2; i-- > 0;)
        sift_down(merge, i);
    return merge;
}

void merge_close(struct merge *merge)
{
    for (size_t i = 0; merge && i < merge->count; i++)
        table_close(merge->streams[i].table);
    free(merge);
}

int merge_next(struct merge *merge, size_t *node, struct sample *sample)
{
    if (merge->live == 0)
        return 0;
    struct stream *stream = merge->heap[0];
    *node = stream->nodes[stream->next];
    *sample = stream->samples[stream->next++];
    if (stream->next < stream->count)
        return 1;

    int status = advance(merge, stream);
    if (status < 0)
        return status;
    if (status == 0)
        merge->heap[0] = merge->heap[--merge->live];
    sift_down(merge, 0);
    return 1;
}
