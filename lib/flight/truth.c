#include "flight/truth.h"

#include "base/geometry.h"
#include "base/units.h"
#include "flight/survey.h"

#include <errno.h>

#define GAP_MAX_S 1.01

static int find_anchor(struct truth *truth, const char *path, uint32_t id, char *error)
{
    struct table *table = columns_open(FILE_ANCHORS, path, error);
    double row[ROW_MAX];
    int status = table ? 1 : -EINVAL;
    while (status > 0 && (status = table_read(table, row)) > 0) {
        if (row[0] != id)
            continue;
        if (truth->fixed)
            status = table_fail(table, "id %u is listed twice: remove one row", id);
        truth->after = (struct truth_row){0, {row[1], row[2], row[3]}};
        truth->fixed = true;
    }
    table_close(table);
    return status < 0 ? status : truth->fixed;
}

static int start(struct truth *truth, const struct folder *folder, uint32_t id, bool aligned, char *error)
{
    const struct folder_node *node = folder_node(folder, id);
    const char *path = node ? node->paths[FILE_TRUTH] : nullptr;
    *truth = (struct truth){
        .offset_s = aligned ? folder->truth_offset_s : 0, .before.t_s = -INFINITY, .after.t_s = -INFINITY};
    if (!path)
        return folder->paths[FILE_ANCHORS] ? find_anchor(truth, folder->paths[FILE_ANCHORS], id, error) : 0;

    struct survey survey;
    if (survey_file(&survey, FILE_TRUTH, path, nullptr, nullptr, error) < 0)
        return -EINVAL;
    truth->first_s = survey.first_s += truth->offset_s;
    truth->last_s = survey.last_s += truth->offset_s;
    if (aligned &&
        survey_check_clock(&survey, ns_to_s(folder->first_ns), ns_to_s(folder->last_ns), error) < 0)
        return -EINVAL;
    truth->table = columns_open(FILE_TRUTH, path, error);
    return truth->table ? 1 : -EINVAL;
}

int truth_open(struct truth *truth, const struct folder *folder, uint32_t id, char error[TEXT_ERROR_SIZE])
{
    return start(truth, folder, id, true, error);
}

int truth_open_unaligned(struct truth *truth, const struct folder *folder, uint32_t id,
                         char error[TEXT_ERROR_SIZE])
{
    return start(truth, folder, id, false, error);
}

void truth_close(struct truth *truth)
{
    table_close(truth->table);
    truth->table = nullptr;
}

static int read_up_to(struct truth *truth, double t_s)
{
    double row[ROW_MAX];
    int status = truth->table != nullptr;
    while (status > 0 && truth->after.t_s < t_s && (status = table_read(truth->table, row)) > 0) {
        if (!all_finite(row + 1, 3))
            continue;
        truth->before = truth->after;
        truth->after = (struct truth_row){row[0] + truth->offset_s, {row[1], row[2], row[3]}};
    }
    return status;
}

int truth_at(struct truth *truth, double t_s, double pos_enu_m[3])
{
    const struct truth_row *a = &truth->before, *b = &truth->after;
    int status = truth->fixed ? 1 : read_up_to(truth, t_s);
    if (status <= 0)
        return status;
    bool exact = truth->fixed || t_s == b->t_s;
    if (!exact && (t_s < a->t_s || b->t_s - a->t_s > GAP_MAX_S))
        return 0;
    double back = exact ? 0 : (b->t_s - t_s) / (b->t_s - a->t_s);
    for (int i = 0; i < 3; i++)
        pos_enu_m[i] = b->pos_enu_m[i] + back * (a->pos_enu_m[i] - b->pos_enu_m[i]);
    return 1;
}
