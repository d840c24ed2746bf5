#include "flight/folder_reader.h"

#include "base/units.h"
#include "flight/strays.h"
#include "flight/survey.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TOO_MANY "more than %d nodes: check the ids, or split the flight"

/* NULL when the table is full. */
static struct folder_node *find_or_add(struct folder *folder, uint32_t id)
{
    const struct folder_node *known = folder_node(folder, id);
    if (known)
        return &folder->nodes[known->slot];
    if (folder->count == FLIGHT_NODES_MAX)
        return nullptr;
    folder->nodes[folder->count] = (struct folder_node){
        .stated = flight_node(id, NODE_UNLISTED), .truth_turn_rad = NAN, .slot = folder->count};
    return &folder->nodes[folder->count++];
}

static int note_file(struct folder *folder, const char *name, char *error)
{
    enum folder_file file;
    uint32_t id;
    if (!folder_parse_name(name, &file, &id))
        return 0;
    char **path = &folder->paths[file];
    if (file < NODE_FILES) {
        struct folder_node *node = find_or_add(folder, id);
        if (!node)
            return text_error(error, folder->path, 0, TOO_MANY, FLIGHT_NODES_MAX);
        path = &node->paths[file];
    }
    if (*path)
        return text_error(error, *path, 0, "%s beside it names the same thing: remove one", name);
    bool has_slash = folder->path[strlen(folder->path) - 1] == '/';
    if (asprintf(path, "%s%s%s", folder->path, has_slash ? "" : "/", name) >= 0)
        return 0;
    *path = nullptr;
    return text_system_error(error, folder->path, "list it");
}

static int list_files(struct folder *folder, char *error)
{
    DIR *directory = opendir(folder->path);
    if (!directory)
        return text_system_error(error, folder->path, "open it as a flight folder");
    int status = 0;
    for (struct dirent *entry; status == 0 && (entry = readdir(directory));)
        status = note_file(folder, entry->d_name, error);
    closedir(directory);
    return status;
}

static int check_version(const struct folder *folder, char *error)
{
    if (!folder->paths[FILE_FORMAT])
        return 0;
    struct table *table = columns_open(FILE_FORMAT, folder->paths[FILE_FORMAT], error);
    double version = FOLDER_VERSION;
    int status = table ? table_read(table, &version) : -EINVAL;
    if (status > 0 && version > FOLDER_VERSION)
        status =
            table_fail(table, "the folder has version %g, and this release reads up to %d: upgrade Sribo",
                       version, FOLDER_VERSION);
    table_close(table);
    return status < 0 ? status : 0;
}

static int add_listed(struct folder *folder, struct table *table, const struct flight_node *stated)
{
    struct folder_node *node = find_or_add(folder, stated->id);
    if (!node)
        return table_fail(table, TOO_MANY, FLIGHT_NODES_MAX);
    if (node->stated.kind != NODE_UNLISTED)
        return table_fail(table, "id %u is listed twice: remove one row", stated->id);
    node->stated = *stated;
    return 0;
}

static int read_nodes(struct folder *folder, char *error)
{
    if (!folder->paths[FILE_NODES])
        return 0;
    struct table *table = columns_open(FILE_NODES, folder->paths[FILE_NODES], error);
    struct flight_node stated;
    int status = table ? 0 : -EINVAL;
    size_t rows = 0;
    for (; status == 0 && (status = flight_node_read(table, &stated)) > 0; rows++)
        status = add_listed(folder, table, &stated);
    if (rows == 0)
        warnings_add(&folder->warnings, folder->paths[FILE_NODES],
                     "it lists no node, so there are no anchors: fill it in, or remove it");
    table_close(table);
    return status;
}

static int read_layout(struct folder *folder, char *error)
{
    return folder->paths[FILE_LAYOUT] ? layout_load(&folder->layout, folder->paths[FILE_LAYOUT], error) : 0;
}

static int note_pair(void *context, struct table *table, const double *row)
{
    struct folder *folder = context;
    const struct folder_node *a = find_or_add(folder, (uint32_t)row[RANGE_A]);
    const struct folder_node *b = find_or_add(folder, (uint32_t)row[RANGE_B]);
    if (!a || !b)
        return table_fail(table, TOO_MANY, FLIGHT_NODES_MAX);
    folder->measures[a->slot][b->slot] |= !isnan(row[RANGE_METRES]);
    folder->has_ranges |= !isnan(row[RANGE_METRES]);
    return 0;
}

struct span {
    double first_s, last_s;
};

static void widen(struct span *span, const struct survey *survey)
{
    if (survey->rows > 0)
        *span = (struct span){fmin(span->first_s, survey->first_s), fmax(span->last_s, survey->last_s)};
}

static bool gives_motion(enum folder_file file)
{
    return file == FILE_IMU || file == FILE_ODOMETRY;
}

/* Writers make range.csv before they know of any range, and a robot need never reboot. */
static void warn_of_unused(struct folder *folder, const struct survey *survey, const struct span *clock)
{
    if (survey->filled_rows == 0 && survey->file != FILE_RESTART &&
        (survey->file != FILE_RANGE || survey->rows > 0))
        warnings_add(&folder->warnings, survey->path, "it holds no readings: fill it in, or remove it");
    else if (!gives_motion(survey->file) && survey_is_shifted(survey, clock->first_s, clock->last_s))
        warnings_add(
            &folder->warnings, survey->path,
            "t runs from %.15g to %.15g, but the IMU's or odometry's from %.15g to %.15g, so much of it is "
            "of no use: is it on another clock?",
            survey->first_s, survey->last_s, clock->first_s, clock->last_s);
}

/* The IMU and odometry files set the clock that the others must share, so each widens `clock` as well as
 * `all`. */
static int survey_one(struct folder *folder, enum folder_file file, const char *path, struct span *clock,
                      struct span *all, char *error)
{
    struct survey survey;
    if (!path)
        return 0;
    int status = survey_file(&survey, file, path, file == FILE_RANGE ? note_pair : nullptr, folder, error);
    if (status == 0 && gives_motion(file) && survey.rows == 0)
        return text_error(error, path, 1, "there are no rows under the header: add them, or remove the file");
    if (status == 0 && clock->first_s <= clock->last_s)
        status = survey_check_clock(&survey, clock->first_s, clock->last_s, error);
    if (status == 0)
        warn_of_unused(folder, &survey, clock);
    if (gives_motion(file))
        widen(clock, &survey);
    widen(all, &survey);
    return status;
}

static int survey_nodes(struct folder *folder, bool motion, struct span *clock, struct span *all, char *error)
{
    int status = 0;
    for (const struct folder_node *node = folder->nodes; node < folder->nodes + folder->count; node++)
        for (enum folder_file file = 0; status == 0 && file < SENSOR_FILES; file++)
            if (gives_motion(file) == motion && folder_node_moves(node))
                status = survey_one(folder, file, node->paths[file], clock, all, error);
    return status;
}

static int survey_all(struct folder *folder, char *error)
{
    struct span clock = {INFINITY, -INFINITY}, all = clock;
    int status = survey_nodes(folder, true, &clock, &all, error);
    if (status == 0 && clock.first_s > clock.last_s)
        return text_error(
            error, folder->path, 0,
            "no robot has an imu_ID.csv or odometry_ID.csv: name a flight folder, as in sribo-flight(1)");
    if (status == 0)
        status = survey_nodes(folder, false, &clock, &all, error);
    if (status == 0)
        status = survey_one(folder, FILE_RANGE, folder->paths[FILE_RANGE], &clock, &all, error);
    if (status == 0) {
        folder->first_ns = s_to_ns(all.first_s);
        folder->last_ns = s_to_ns(all.last_s);
    }
    return status;
}

static int by_id(const void *left, const void *right)
{
    uint32_t a = ((const struct folder_node *)left)->stated.id,
             b = ((const struct folder_node *)right)->stated.id;
    return (a > b) - (a < b);
}

/* NULL if it has none. */
static const char *first_sensor_file(const struct folder_node *node)
{
    for (enum folder_file file = 0; file < SENSOR_FILES; file++)
        if (node->paths[file])
            return node->paths[file];
    return nullptr;
}

/* An id that only a truth file names stays unlisted, so that a replay cannot depend on such a file. Odometry
 * alone does not make a rover, as nothing says that it keeps to one floor. */
static void settle_kind(struct folder *folder, struct folder_node *node)
{
    const char *sensor = first_sensor_file(node);
    enum node_kind *kind = &node->stated.kind;
    uint32_t id = node->stated.id;
    if (folder_node_moves(node))
        *kind = *kind == NODE_UNLISTED ? NODE_DRONE : *kind;
    else if (*kind == NODE_ANCHOR && sensor)
        warnings_add(&folder->warnings, sensor,
                     "it is not used, as nodes.csv makes %u a fixed anchor: if it moves, change its kind",
                     id);
    else if (*kind == NODE_DRONE || *kind == NODE_ROVER || sensor)
        warnings_add(&folder->warnings, sensor ? sensor : folder->paths[FILE_NODES],
                     "%u has no imu_%u.csv or odometry_%u.csv, so it stays range-only: add one", id, id, id);
    else if (!folder->paths[FILE_NODES] && folder_node_is_ranged(folder, node))
        *kind = NODE_ANCHOR;
}

static void warn_of_ids(struct folder *folder)
{
    size_t placed = 0;
    for (const struct folder_node *node = folder->nodes; node < folder->nodes + folder->count; node++) {
        if (folder->has_ranges && folder_node_moves(node) && !folder_node_is_ranged(folder, node))
            warnings_add(&folder->warnings, folder->paths[FILE_RANGE],
                         "no range is from or to robot %u: do the radios have the ids of the sensor files?",
                         node->stated.id);
        for (size_t i = 0; i < folder->layout.count; i++)
            placed += folder->layout.places[i].id == node->stated.id && node->stated.kind != NODE_UNLISTED;
    }
    if (folder->paths[FILE_LAYOUT] && placed == 0)
        warnings_add(&folder->warnings, folder->paths[FILE_LAYOUT],
                     "it places none of this flight's robots or anchors: check its ids");
}

static void settle_kinds(struct folder *folder)
{
    qsort(folder->nodes, folder->count, sizeof(folder->nodes[0]), by_id);
    for (size_t i = 0; i < folder->count; i++)
        settle_kind(folder, &folder->nodes[i]);
}

struct folder *folder_open(const char *path, char error[TEXT_ERROR_SIZE])
{
    struct folder *folder = calloc(1, sizeof(*folder));
    if (!folder || !(folder->path = strdup(path))) {
        text_system_error(error, path, "open it");
        free(folder);
        return nullptr;
    }
    if (list_files(folder, error) < 0 || check_version(folder, error) < 0 || read_nodes(folder, error) < 0 ||
        read_layout(folder, error) < 0 || survey_all(folder, error) < 0) {
        folder_close(folder);
        return nullptr;
    }
    settle_kinds(folder);
    warn_of_ids(folder);
    strays_warn(folder);
    return folder;
}
