/* A first pass over a file of timed rows, which refuses wrong units and frames before anything is used. */
#ifndef SRIBO_FLIGHT_SURVEY_H
#define SRIBO_FLIGHT_SURVEY_H

#include "flight/columns.h"

struct survey {
    enum folder_file file;
    const char *path;
    long rows, first_line;
    long filled_rows; /* that hold a reading */
    double first_s, last_s;

    /* Evidence, private to survey.c. */
    long slow_steps, steps, readings, large_readings, attitudes;
    double force_mps2, upward_mps2;
    double previous_attitude[4], previous_attitude_s;
    double turn_turn, turn_gyro, gyro_gyro;
};

/* Called for each row; returns 0, or a negative errno from table_fail(). */
typedef int survey_hook(void *context, struct table *table, const double *row);

/* Reads the whole file. `hook` may be NULL, and `path` must outlive the survey. Returns 0 or -EINVAL. */
int survey_file(struct survey *survey, enum folder_file file, const char *path, survey_hook *hook,
                void *context, char error[TEXT_ERROR_SIZE]);

/* Refuses times that are in another unit, or on another clock, than the span of the IMU files. */
int survey_check_clock(const struct survey *survey, double first_s, double last_s,
                       char error[TEXT_ERROR_SIZE]);
/* Whether much of the file lies off one end of that span, while as much of the span lacks it at the other. */
bool survey_is_shifted(const struct survey *survey, double first_s, double last_s);

#endif
