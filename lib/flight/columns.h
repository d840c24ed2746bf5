/* The files of a flight folder and their columns, for the reader and the writer alike.
 * docs/flights.md describes them. Files and columns may be added, but never changed. */
#ifndef SRIBO_FLIGHT_COLUMNS_H
#define SRIBO_FLIGHT_COLUMNS_H

#include "base/sample.h"
#include "text/table.h"

#define FOLDER_VERSION 1
#define ROW_MAX 16 /* columns of the widest file */

enum folder_file {
    FILE_RESTART, /* one of each per robot, named KIND_ID.csv; at equal times, read in this order */
    FILE_LANDED,
    FILE_IMU,
    FILE_FLOW,
    FILE_HEIGHT,
    FILE_BARO,
    FILE_VELOCITY,
    FILE_ODOMETRY,
    FILE_TRUTH,
    FILE_RANGE, /* one of each per folder */
    FILE_NODES,
    FILE_ANCHORS,
    FILE_FORMAT,
    FILE_LAYOUT,
    FILE_DATE,
    FOLDER_FILES
};
#define SENSOR_FILES FILE_TRUTH
#define NODE_FILES FILE_RANGE

enum imu_column {
    IMU_FORCE = 1,
    IMU_RATE = 4,
    IMU_ATTITUDE = 7
};

enum odometry_column {
    ODOMETRY_POSITION = 1,
    ODOMETRY_ATTITUDE = 4,
    ODOMETRY_RESETS = 8
};

enum range_column {
    RANGE_A = 1,
    RANGE_B,
    RANGE_METRES,
    RANGE_FIRST_PATH,
    RANGE_TOTAL
};

enum nodes_column {
    NODES_ID,
    NODES_KIND,
    NODES_DRAG,
    NODES_HEIGHT,
    NODES_ANTENNA,
    NODES_ACCEL_BIAS = NODES_ANTENNA + 3,
    NODES_FLOW_SCALE = NODES_ACCEL_BIAS + 3,
    NODES_HEIGHT_OFFSET,
    NODES_RANGE_OFFSET,
    NODES_MOTION_DELAY,
    NODES_ODOMETRY_ROTATION,
    NODES_COLUMNS = NODES_ODOMETRY_ROTATION + 3
};

struct file_columns {
    const char *name;
    const struct table_column *columns;
    size_t count;
};

const struct file_columns *columns_of(enum folder_file file);
struct table *columns_open(enum folder_file file, const char *path, char error[TEXT_ERROR_SIZE]);

/* The samples in a row of a sensor's file or of range.csv: none for a missing reading, two for the IMU. */
size_t columns_samples(enum folder_file file, const double *row, struct sample samples[2]);

#endif
