#include "flight/layout.h"

#include "base/geometry.h"
#include "base/units.h"

#include <string.h>

#define MAYBE COLUMN_MAY_BE_EMPTY
#define EXTRA COLUMN_OPTIONAL

/* clang-format off */
#define TIME {"t", "s", COLUMN_RISING}

static const struct table_column restart[] = {TIME};
static const struct table_column landed[] = {TIME, {"landed", NULL, 0}};
static const struct table_column imu[] = {
    TIME,
    {"ax", "m/s2", 0}, {"ay", "m/s2", 0}, {"az", "m/s2", 0},
    {"gx", "rad/s", 0}, {"gy", "rad/s", 0}, {"gz", "rad/s", 0},
    {"qw", NULL, MAYBE}, {"qx", NULL, MAYBE}, {"qy", NULL, MAYBE}, {"qz", NULL, MAYBE}};
static const struct table_column flow[] = {
    TIME, {"vx", "m/s", MAYBE}, {"vy", "m/s", MAYBE}, {"vz", "m/s", EXTRA}, {"flow_quality", NULL, EXTRA}};
static const struct table_column height[] = {TIME, {"h", "m", MAYBE}};
static const struct table_column velocity[] = {
    TIME, {"vx", "m/s", MAYBE}, {"vy", "m/s", MAYBE}, {"vz", "m/s", MAYBE}};
static const struct table_column truth[] = {
    TIME, {"x", "m", MAYBE}, {"y", "m", MAYBE}, {"z", "m", MAYBE},
    {"qw", NULL, EXTRA}, {"qx", NULL, EXTRA}, {"qy", NULL, EXTRA}, {"qz", NULL, EXTRA}};
static const struct table_column range[] = {
    TIME, {"a", NULL, COLUMN_ID}, {"b", NULL, COLUMN_ID}, {"range", "m", MAYBE},
    {"first_path_db", "dB", EXTRA}, {"total_db", "dB", EXTRA}};
static const struct table_column nodes[NODES_COLUMNS] = {
    {"id", NULL, COLUMN_ID}, {"kind", NULL, COLUMN_TEXT}, {"drag", "1/s", MAYBE}, {"height", "m", MAYBE},
    {"antenna_x", "m", EXTRA}, {"antenna_y", "m", EXTRA}, {"antenna_z", "m", EXTRA},
    {"accel_bias_x", "m/s2", EXTRA}, {"accel_bias_y", "m/s2", EXTRA}, {"accel_bias_z", "m/s2", EXTRA},
    {"flow_scale", NULL, EXTRA}, {"height_offset", "m", EXTRA}, {"range_offset", "m", EXTRA}};
static const struct table_column anchors[] = {
    {"id", NULL, COLUMN_ID}, {"x", "m", 0}, {"y", "m", 0}, {"z", "m", 0}};
static const struct table_column format[] = {{"version", NULL, 0}};

#define LAYOUT(name, columns) {name, columns, ARRAY_LEN(columns)}
/* clang-format on */

const struct file_layout *layout_of(enum folder_file file)
{
    static const struct file_layout layouts[FOLDER_FILES] = {
        [FILE_RESTART] = LAYOUT("restart", restart),
        [FILE_LANDED] = LAYOUT("landed", landed),
        [FILE_IMU] = LAYOUT("imu", imu),
        [FILE_FLOW] = LAYOUT("flow", flow),
        [FILE_HEIGHT] = LAYOUT("height", height),
        [FILE_BARO] = LAYOUT("baro", height),
        [FILE_VELOCITY] = LAYOUT("velocity", velocity),
        [FILE_TRUTH] = LAYOUT("truth", truth),
        [FILE_RANGE] = LAYOUT("range", range),
        [FILE_NODES] = LAYOUT("nodes", nodes),
        [FILE_ANCHORS] = LAYOUT("anchors", anchors),
        [FILE_FORMAT] = LAYOUT("format", format),
    };
    return &layouts[file];
}

struct table *layout_open(enum folder_file file, const char *path, char error[TEXT_ERROR_SIZE])
{
    return table_open(path, layout_of(file)->columns, layout_of(file)->count, error);
}

static size_t imu_samples(const double *row, struct sample samples[2])
{
    size_t count = 0;
    samples[1] = samples[0];
    if (all_finite(row + IMU_ATTITUDE, 4)) {
        samples[0].kind = SAMPLE_ATTITUDE;
        double q[4];
        memcpy(q, row + IMU_ATTITUDE, sizeof(q));
        quat_normalise(q);
        memcpy(samples[count++].attitude_wxyz, q, sizeof(q));
    }
    samples[count].kind = SAMPLE_IMU;
    memcpy(samples[count].imu.force_flu_mps2, row + IMU_FORCE, sizeof(double[3]));
    memcpy(samples[count].imu.rate_flu_radps, row + IMU_RATE, sizeof(double[3]));
    return count + 1;
}

size_t layout_samples(enum folder_file file, const double *row, struct sample samples[2])
{
    struct sample *s = samples;
    *s = (struct sample){.kind = SAMPLE_RESTART, .t_ns = s_to_ns(row[0])};
    switch (file) {
    case FILE_IMU:
        return imu_samples(row, samples);
    case FILE_LANDED:
        s->kind = SAMPLE_LANDED;
        s->landed = row[1] != 0;
        return 1;
    case FILE_FLOW:
        s->kind = SAMPLE_FLOW;
        memcpy(s->flow.vel_flu_mps, row + 1, sizeof(double[3]));
        s->flow.quality = row[4];
        return all_finite(row + 1, 2);
    case FILE_HEIGHT:
        s->kind = SAMPLE_HEIGHT;
        s->height_m = row[1];
        return !isnan(row[1]);
    case FILE_BARO:
        s->kind = SAMPLE_BARO;
        s->baro_m = row[1];
        return !isnan(row[1]);
    case FILE_VELOCITY:
        s->kind = SAMPLE_VELOCITY;
        memcpy(s->vel_enu_mps, row + 1, sizeof(double[3]));
        return all_finite(row + 1, 3);
    case FILE_RANGE:
        s->kind = SAMPLE_RANGE;
        s->range.peer_id = (uint32_t)row[RANGE_B];
        s->range.range_m = row[RANGE_METRES];
        s->range.first_path_db = row[RANGE_FIRST_PATH];
        s->range.total_db = row[RANGE_TOTAL];
        return !isnan(row[RANGE_METRES]);
    default:
        return file == FILE_RESTART;
    }
}
