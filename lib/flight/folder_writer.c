#include "flight/folder_writer.h"

#include "base/geometry.h"
#include "base/units.h"
#include "flight/folder.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ATTITUDE_LIFE_NS (500 * NS_PER_MS)

struct output {
    FILE *file;
    bool made;
    int64_t last_ns;
};

struct drone_files {
    uint32_t id;
    double attitude_wxyz[4];          /* NaN until there is one */
    int64_t measured_ns, attitude_ns; /* when it was measured, and how far it has been carried since */
    struct output outputs[NODE_FILES];
};

struct folder_writer {
    char *path;
    char *error;
    int status;
    uint64_t skipped;
    struct output outputs[FOLDER_FILES];
    size_t count;
    struct drone_files drones[FLIGHT_NODES_MAX];
};

static void fail(struct folder_writer *writer, const char *path)
{
    if (writer->status == 0)
        writer->status = text_system_error(writer->error, path, "write it");
}

static struct drone_files *files_of(struct folder_writer *writer, uint32_t id)
{
    for (size_t i = 0; i < writer->count; i++)
        if (writer->drones[i].id == id)
            return &writer->drones[i];
    if (writer->count == FLIGHT_NODES_MAX) {
        writer->status = text_error(writer->error, writer->path, 0, "more than %d drones: split the flight",
                                    FLIGHT_NODES_MAX);
        return nullptr;
    }
    struct drone_files *drone = &writer->drones[writer->count++];
    drone->id = id;
    drone->attitude_wxyz[0] = NAN;
    return drone;
}

static void name_file(const struct folder_writer *writer, enum folder_file file, uint32_t id,
                      char path[PATH_MAX])
{
    char suffix[16] = "";
    if (file < NODE_FILES)
        snprintf(suffix, sizeof(suffix), "_%u", id);
    snprintf(path, PATH_MAX, "%s/%s%s.csv", writer->path, columns_of(file)->name, suffix);
}

static void create(struct folder_writer *writer, struct output *output, enum folder_file file, uint32_t id)
{
    const struct file_columns *format = columns_of(file);
    char path[PATH_MAX];
    name_file(writer, file, id, path);
    *output = (struct output){.file = fopen(path, "wxe"), .last_ns = INT64_MIN};
    output->made = output->file != nullptr;
    if (!output->file)
        fail(writer, path);
    for (size_t i = 0; output->file && i < format->count; i++)
        fprintf(output->file, "%s%c", format->columns[i].name, i + 1 < format->count ? ',' : '\n');
}

/* NULL after a failure. */
static struct output *output_for(struct folder_writer *writer, enum folder_file file, uint32_t id)
{
    struct drone_files *drone = file < NODE_FILES ? files_of(writer, id) : nullptr;
    struct output *output = drone ? &drone->outputs[file] : &writer->outputs[file];
    if (writer->status == 0 && !output->file)
        create(writer, output, file, id);
    return writer->status == 0 ? output : nullptr;
}

/* Writes the columns from `first` on, and ends the row. */
static void finish_row(struct folder_writer *writer, FILE *out, enum folder_file file, const double *row,
                       size_t first)
{
    const struct file_columns *format = columns_of(file);
    int digits = file == FILE_ODOMETRY || file == FILE_LAYOUT ? 11 : 7; /* their origin may be far away */
    for (size_t i = first; i < format->count; i++) {
        fputc(',', out);
        if (isfinite(row[i]))
            fprintf(out, "%.*g", format->columns[i].flags & COLUMN_ID ? 10 : digits, row[i]);
    }
    if (fputc('\n', out) == EOF || ferror(out))
        fail(writer, writer->path);
}

/* `row` leaves its first place for the time. The `needed` values after it must be finite. */
static void write_timed(struct folder_writer *writer, enum folder_file file, uint32_t id, int64_t t_ns,
                        const double *row, size_t needed)
{
    struct output *output = all_finite(row + 1, needed) ? output_for(writer, file, id) : nullptr;
    if (!output || t_ns < output->last_ns) {
        writer->skipped++;
        return;
    }
    output->last_ns = t_ns;
    fprintf(output->file, "%.6f", ns_to_s(t_ns));
    finish_row(writer, output->file, file, row, 1);
}

static void note_attitude(struct folder_writer *writer, struct drone_files *drone, const struct sample *s)
{
    double q[4];
    memcpy(q, s->attitude_wxyz, sizeof(q));
    if (!(fabs(quat_normalise(q) - 1) < 0.1)) {
        writer->skipped++;
        return;
    }
    memcpy(drone->attitude_wxyz, q, sizeof(q));
    drone->attitude_ns = drone->measured_ns = s->t_ns;
}

/* An autopilot sends its attitude at other times than its IMU, so the gyro carries it to the row's time. */
static void write_imu(struct folder_writer *writer, struct drone_files *drone, const struct sample *s)
{
    const double *rate = s->imu.rate_flu_radps;
    if (llabs(s->t_ns - drone->measured_ns) > ATTITUDE_LIFE_NS || !all_finite(rate, 3)) {
        writer->skipped++;
        return;
    }
    double dt = ns_to_s(s->t_ns - drone->attitude_ns), turn[4], row[ROW_MAX];
    quat_from_rotvec((double[]){rate[0] * dt, rate[1] * dt, rate[2] * dt}, turn);
    quat_multiply(drone->attitude_wxyz, turn, drone->attitude_wxyz);
    drone->attitude_ns = s->t_ns;

    memcpy(row + IMU_FORCE, s->imu.force_flu_mps2, sizeof(double[3]));
    memcpy(row + IMU_RATE, rate, sizeof(double[3]));
    memcpy(row + IMU_ATTITUDE, drone->attitude_wxyz, sizeof(double[4]));
    write_timed(writer, FILE_IMU, drone->id, s->t_ns, row, IMU_ATTITUDE + 3);
}

static void write_inertial(struct folder_writer *writer, uint32_t id, const struct sample *s)
{
    struct drone_files *drone = files_of(writer, id);
    if (drone && s->kind == SAMPLE_ATTITUDE)
        note_attitude(writer, drone, s);
    else if (drone)
        write_imu(writer, drone, s);
}

static void write_velocity(struct folder_writer *writer, uint32_t id, const struct sample *s)
{
    double row[ROW_MAX];
    for (size_t i = 0; i < 3; i++) {
        row[1 + i] = s->vel_enu_mps[i];
        row[4 + i] = s->vel_sigma_mps[i] > 0 ? s->vel_sigma_mps[i] : NAN;
    }
    write_timed(writer, FILE_VELOCITY, id, s->t_ns, row, 3);
}

static void write_odometry(struct folder_writer *writer, uint32_t id, const struct sample *s)
{
    double row[ROW_MAX];
    memcpy(row + ODOMETRY_POSITION, s->odometry.pos_m, sizeof(double[3]));
    memcpy(row + ODOMETRY_ATTITUDE, s->odometry.attitude_wxyz, sizeof(double[4]));
    row[ODOMETRY_RESETS] = s->odometry.reset_counter;
    if (fabs(quat_normalise(row + ODOMETRY_ATTITUDE) - 1) < 0.1)
        write_timed(writer, FILE_ODOMETRY, id, s->t_ns, row, 7);
    else
        writer->skipped++;
}

void folder_write_sample(struct folder_writer *writer, uint32_t id, const struct sample *s)
{
    const double *flow = s->flow.vel_flu_mps;
    switch (s->kind) {
    case SAMPLE_IMU:
    case SAMPLE_ATTITUDE:
        write_inertial(writer, id, s);
        break;
    case SAMPLE_FLOW:
        write_timed(writer, FILE_FLOW, id, s->t_ns,
                    (double[]){0, flow[0], flow[1], flow[2], clamp(s->flow.quality, 0, 1)}, 2);
        break;
    case SAMPLE_HEIGHT:
        write_timed(writer, FILE_HEIGHT, id, s->t_ns, (double[]){0, s->height_m}, 1);
        break;
    case SAMPLE_BARO:
        write_timed(writer, FILE_BARO, id, s->t_ns, (double[]){0, s->baro_m}, 1);
        break;
    case SAMPLE_VELOCITY:
        write_velocity(writer, id, s);
        break;
    case SAMPLE_ODOMETRY:
        write_odometry(writer, id, s);
        break;
    case SAMPLE_LANDED:
        write_timed(writer, FILE_LANDED, id, s->t_ns, (double[]){0, s->landed}, 1);
        break;
    case SAMPLE_RANGE:
        write_timed(
            writer, FILE_RANGE, id, s->t_ns,
            (double[]){0, id, s->range.peer_id, s->range.range_m, s->range.first_path_db, s->range.total_db},
            3);
        break;
    case SAMPLE_RESTART:
        write_timed(writer, FILE_RESTART, id, s->t_ns, (double[]){0}, 0);
        break;
    case SAMPLE_KINDS:
        break;
    }
}

void folder_write_truth(struct folder_writer *writer, uint32_t id, int64_t t_ns, const double pos_enu_m[3],
                        const double *attitude_wxyz)
{
    double row[] = {0, pos_enu_m[0], pos_enu_m[1], pos_enu_m[2], NAN, NAN, NAN, NAN};
    if (attitude_wxyz)
        memcpy(row + 4, attitude_wxyz, sizeof(double[4]));
    write_timed(writer, FILE_TRUTH, id, t_ns, row, 3);
}

void folder_write_anchor_truth(struct folder_writer *writer, uint32_t id, const double pos_enu_m[3])
{
    struct output *output = output_for(writer, FILE_ANCHORS, id);
    if (!output)
        return;
    fprintf(output->file, "%u", id);
    finish_row(writer, output->file, FILE_ANCHORS, (double[]){0, pos_enu_m[0], pos_enu_m[1], pos_enu_m[2]},
               1);
}

void folder_write_layout(struct folder_writer *writer, const struct place_setting *places, size_t count)
{
    bool wanted = count > 0 && !writer->outputs[FILE_LAYOUT].file;
    struct output *output = wanted ? output_for(writer, FILE_LAYOUT, 0) : nullptr;
    for (size_t i = 0; output && i < count; i++) {
        const double *pos = places[i].pos_enu_m;
        fprintf(output->file, "%u", places[i].id);
        finish_row(writer, output->file, FILE_LAYOUT,
                   (double[]){0, pos[0], pos[1], pos[2], places[i].sigma_m}, 1);
    }
}

void folder_write_node(struct folder_writer *writer, const struct flight_node *node)
{
    struct output *output = output_for(writer, FILE_NODES, node->id);
    if (!output || node->kind == NODE_UNLISTED)
        return;
    double row[NODES_COLUMNS];
    flight_node_row(node, row);
    fprintf(output->file, "%u,%s", node->id, node_kind_name(node->kind));
    finish_row(writer, output->file, FILE_NODES, row, NODES_DRAG);
}

void folder_write_date(struct folder_writer *writer, int64_t unix_ns)
{
    struct output *output = output_for(writer, FILE_DATE, 0);
    if (output)
        fprintf(output->file, "%.6f\n", ns_to_s(unix_ns));
}

/* Left-over files of another flight would be read as part of this one. `added` is NULL for a whole flight. */
static int prepare_folder(const char *path, const uint32_t *added, bool *has_version, char *error)
{
    DIR *directory = mkdir(path, 0777) == 0 || errno == EEXIST ? opendir(path) : nullptr;
    if (!directory)
        return text_system_error(error, path, "make the folder");
    int status = 0;
    enum folder_file file;
    uint32_t id;
    for (struct dirent *entry; status == 0 && (entry = readdir(directory));) {
        if (!folder_parse_name(entry->d_name, &file, &id))
            continue;
        *has_version |= file == FILE_FORMAT;
        if (!added)
            status =
                text_error(error, path, 0, "it already holds a flight (%s): name a new folder, or empty it",
                           entry->d_name);
        else if (file < SENSOR_FILES && id == *added)
            status = text_error(error, path, 0,
                                "it already holds %s: give another id, or remove that robot's files",
                                entry->d_name);
    }
    closedir(directory);
    return status;
}

static struct folder_writer *start(const char *path, const uint32_t *added, char *error)
{
    bool has_version = false;
    if (prepare_folder(path, added, &has_version, error) < 0)
        return nullptr;
    struct folder_writer *writer = calloc(1, sizeof(*writer));
    if (!writer || !(writer->path = strdup(path))) {
        text_system_error(error, path, "write it");
        free(writer);
        return nullptr;
    }
    writer->error = error;
    struct output *format = has_version ? nullptr : output_for(writer, FILE_FORMAT, 0);
    if (format)
        fprintf(format->file, "%d\n", FOLDER_VERSION);
    if (!added)
        output_for(writer, FILE_RANGE, 0);
    if (writer->status == 0)
        return writer;
    folder_writer_close(writer);
    return nullptr;
}

struct folder_writer *folder_writer_open(const char *path, char error[TEXT_ERROR_SIZE])
{
    return start(path, nullptr, error);
}

struct folder_writer *folder_writer_add(const char *path, uint32_t id, char error[TEXT_ERROR_SIZE])
{
    return start(path, &id, error);
}

bool folder_writer_has_tried(struct folder_writer *writer, uint32_t id, enum folder_file file)
{
    const struct drone_files *drone = files_of(writer, id);
    return writer->status < 0 || (drone && drone->outputs[file].file);
}

uint64_t folder_writer_skipped(const struct folder_writer *writer)
{
    return writer->skipped;
}

typedef void output_action(struct folder_writer *writer, struct output *output, enum folder_file file,
                           uint32_t id);

static void for_each_output(struct folder_writer *writer, output_action *act)
{
    for (enum folder_file file = NODE_FILES; file < FOLDER_FILES; file++)
        if (writer->outputs[file].made)
            act(writer, &writer->outputs[file], file, 0);
    for (struct drone_files *drone = writer->drones; drone < writer->drones + writer->count; drone++)
        for (enum folder_file file = 0; file < NODE_FILES; file++)
            if (drone->outputs[file].made)
                act(writer, &drone->outputs[file], file, drone->id);
}

static void close_output(struct folder_writer *writer, struct output *output, enum folder_file file,
                         uint32_t id)
{
    char path[PATH_MAX];
    name_file(writer, file, id, path);
    if (fclose(output->file) != 0)
        fail(writer, path);
}

static void remove_output(struct folder_writer *writer, struct output *output, enum folder_file file,
                          uint32_t id)
{
    char path[PATH_MAX];
    name_file(writer, file, id, path);
    output->made = unlink(path) != 0;
}

static int finish(struct folder_writer *writer, bool all_or_nothing)
{
    for_each_output(writer, close_output);
    int status = writer->status;
    if (status < 0 && all_or_nothing)
        for_each_output(writer, remove_output);
    free(writer->path);
    free(writer);
    return status;
}

int folder_writer_close(struct folder_writer *writer)
{
    return finish(writer, false);
}

int folder_writer_commit(struct folder_writer *writer, int status)
{
    if (status < 0)
        writer->status = status;
    return finish(writer, true);
}
