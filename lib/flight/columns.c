#include "flight/columns.h"

#include "base/geometry.h"
#include "base/units.h"
#include "text/layout.h"

#include <string.h>

#define MAYBE COLUMN_MAY_BE_EMPTY
#define EXTRA COLUMN_OPTIONAL

/* clang-format off */
#define TIME {"t", "s", COLUMN_RISING}

static const struct table_column restart[] = {TIME};
static const struct table_column landed[] = {TIME, {"landed", nullptr, 0}};
static const struct table_column imu[] = {
    TIME,
    {"ax", "m/s2", 0}, {"ay", "m/s2", 0}, {"az", "m/s2", 0},
    {"gx", "rad/s", 0}, {"gy", "rad/s", 0}, {"gz", "rad/s", 0},
    {"qw", nullptr, MAYBE}, {"qx", nullptr, MAYBE}, {"qy", nullptr, MAYBE}, {"qz", nullptr, MAYBE}};
static const struct table_column flow[] = {
    TIME, {"vx", "m/s", MAYBE}, {"vy", "m/s", MAYBE}, {"vz", "m/s", EXTRA}, {"flow_quality", nullptr, EXTRA}};
static const struct table_column height[] = {TIME, {"h", "m", MAYBE}};
static const struct table_column velocity[] = {
    TIME, {"vx", "m/s", MAYBE}, {"vy", "m/s", MAYBE}, {"vz", "m/s", MAYBE},
    {"sigma_x", "m/s", EXTRA}, {"sigma_y", "m/s", EXTRA}, {"sigma_z", "m/s", EXTRA}};
static const struct table_column odometry[] = {
    TIME, {"x", "m", MAYBE}, {"y", "m", MAYBE}, {"z", "m", MAYBE},
    {"qw", nullptr, MAYBE}, {"qx", nullptr, MAYBE}, {"qy", nullptr, MAYBE}, {"qz", nullptr, MAYBE},
    {"reset_counter", nullptr, EXTRA | COLUMN_ID}};
static const struct table_column truth[] = {
    TIME, {"x", "m", MAYBE}, {"y", "m", MAYBE}, {"z", "m", MAYBE},
    {"qw", nullptr, EXTRA}, {"qx", nullptr, EXTRA}, {"qy", nullptr, EXTRA}, {"qz", nullptr, EXTRA}};
static const struct table_column range[] = {
    TIME, {"a", nullptr, COLUMN_ID}, {"b", nullptr, COLUMN_ID}, {"range", "m", MAYBE},
    {"first_path_db", "dB", EXTRA}, {"total_db", "dB", EXTRA}};
static const struct table_column nodes[NODES_COLUMNS] = {
    {"id", nullptr, COLUMN_ID}, {"kind", nullptr, COLUMN_TEXT}, {"drag", "1/s", MAYBE}, {"height", "m", MAYBE},
    {"antenna_x", "m", EXTRA}, {"antenna_y", "m", EXTRA}, {"antenna_z", "m", EXTRA},
    {"accel_bias_x", "m/s2", EXTRA}, {"accel_bias_y", "m/s2", EXTRA}, {"accel_bias_z", "m/s2", EXTRA},
    {"flow_scale", nullptr, EXTRA}, {"height_offset", "m", EXTRA}, {"range_offset", "m", EXTRA},
    {"motion_delay", "s", EXTRA},
    {"odometry_roll", "degrees", EXTRA}, {"odometry_pitch", "degrees", EXTRA}, {"odometry_yaw", "degrees", EXTRA}};
static const struct table_column anchors[] = {
    {"id", nullptr, COLUMN_ID}, {"x", "m", 0}, {"y", "m", 0}, {"z", "m", 0}};
static const struct table_column format[] = {{"version", nullptr, 0}};
static const struct table_column date[] = {{"unix_time", "s", 0}};

#define FILE_OF(name, columns) {name, columns, ARRAY_LEN(columns)}
/* clang-format on */

const struct file_columns *columns_of(enum folder_file file)
{
    static const struct file_columns files[FOLDER_FILES] = {
        [FILE_RESTART] = FILE_OF("restart", restart),
        [FILE_LANDED] = FILE_OF("landed", landed),
        [FILE_IMU] = FILE_OF("imu", imu),
        [FILE_FLOW] = FILE_OF("flow", flow),
        [FILE_HEIGHT] = FILE_OF("height", height),
        [FILE_BARO] = FILE_OF("baro", height),
        [FILE_VELOCITY] = FILE_OF("velocity", velocity),
        [FILE_ODOMETRY] = FILE_OF("odometry", odometry),
        [FILE_TRUTH] = FILE_OF("truth", truth),
        [FILE_RANGE] = FILE_OF("range", range),
        [FILE_NODES] = FILE_OF("nodes", nodes),
        [FILE_ANCHORS] = FILE_OF("anchors", anchors),
        [FILE_FORMAT] = FILE_OF("format", format),
        [FILE_LAYOUT] = FILE_OF("layout", layout_columns),
        [FILE_DATE] = FILE_OF("date", date),
    };
    return &files[file];
}

struct table *columns_open(enum folder_file file, const char *path, char error[TEXT_ERROR_SIZE])
{
    return table_open(path, columns_of(file)->columns, columns_of(file)->count, error);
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

static size_t odometry_sample(const double *row, struct sample *s)
{
    s->kind = SAMPLE_ODOMETRY;
    memcpy(s->odometry.pos_m, row + ODOMETRY_POSITION, sizeof(double[3]));
    memcpy(s->odometry.attitude_wxyz, row + ODOMETRY_ATTITUDE, sizeof(double[4]));
    quat_normalise(s->odometry.attitude_wxyz);
    s->odometry.reset_counter = isnan(row[ODOMETRY_RESETS]) ? 0 : (uint32_t)row[ODOMETRY_RESETS];
    return all_finite(row + ODOMETRY_POSITION, 7);
}

size_t columns_samples(enum folder_file file, const double *row, struct sample samples[2])
{
    struct sample *s = samples;
    *s = (struct sample){.kind = SAMPLE_RESTART, .t_ns = s_to_ns(row[0])};
    switch (file) {
    case FILE_IMU:
        return imu_samples(row, samples);
    case FILE_ODOMETRY:
        return odometry_sample(row, s);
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
        memcpy(s->vel_sigma_mps, row + 4, sizeof(double[3]));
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
