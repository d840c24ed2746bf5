#include "flight/survey.h"

#include "base/geometry.h"
#include "base/units.h"

#include <errno.h>
#include <string.h>

#define TIME_MAX_S 4e9 /* Unix time passes; twice this still fits nanoseconds in 64 bits */
#define SILENCE_MAX_S 86400
#define SLOW_STEP_S 0.45 /* no usable IMU is this slow, and 2 kHz in milliseconds is slower */
#define SLOW_POSE_S 4    /* likewise for odometry, and 250 Hz */
#define EVIDENCE_MIN 3   /* rows; fewer say nothing of their unit */

static int check_time(struct survey *s, struct table *table, double t)
{
    if (fabs(t) > TIME_MAX_S)
        return table_fail(table, "t is %.15g, which looks like milliseconds or finer: convert it to seconds",
                          t);
    if (s->rows++ == 0) {
        s->first_s = s->last_s = t;
        s->first_line = table_line_number(table);
    }
    if (t - s->last_s > SILENCE_MAX_S)
        return table_fail(table, "t jumps from %.15g to %.15g: it must be seconds, on one clock", s->last_s,
                          t);
    s->steps += t > s->last_s;
    s->slow_steps += t - s->last_s > SLOW_STEP_S;
    s->last_s = t;
    return 0;
}

/* The attitude turns by what the gyro measures, which shows the gyro's unit. */
static void compare_turn(struct survey *s, const double *row)
{
    double dt = row[0] - s->previous_attitude_s, step[4], turn[3];
    if (s->attitudes > 0 && dt < SLOW_STEP_S) {
        quat_conjugate(s->previous_attitude, step);
        quat_multiply(step, row + IMU_ATTITUDE, step);
        for (int i = 0; i < 3; i++)
            turn[i] = 2 * step[i + 1] * copysign(1, step[0]);
        s->turn_turn += vec3_dot(turn, turn);
        s->turn_gyro += vec3_dot(turn, row + IMU_RATE) * dt;
        s->gyro_gyro += vec3_dot(row + IMU_RATE, row + IMU_RATE) * dt * dt;
    }
    memcpy(s->previous_attitude, row + IMU_ATTITUDE, sizeof(s->previous_attitude));
    s->previous_attitude_s = row[0];
}

/* Returns 1, 0 if all four cells are empty, or -EINVAL. */
static int check_attitude(struct table *table, const double q[4])
{
    if (isnan(q[0]) && isnan(q[1]) && isnan(q[2]) && isnan(q[3]))
        return 0;
    if (!(fabs(sqrt(square(q[0]) + vec3_dot(q + 1, q + 1)) - 1) < 0.1))
        return table_fail(table, "qw,qx,qy,qz is not a unit quaternion: correct it, or leave all four empty");
    return 1;
}

static int check_imu(struct survey *s, struct table *table, const double *row)
{
    const double *q = row + IMU_ATTITUDE;
    s->force_mps2 += fmin(vec3_norm(row + IMU_FORCE), 10 * GRAVITY_MPS2); /* one spike must not decide */
    int status = check_attitude(table, q);
    if (status <= 0)
        return status;

    double world[3];
    quat_rotate(q, row + IMU_FORCE, world);
    s->upward_mps2 += clamp(world[2], -10 * GRAVITY_MPS2, 10 * GRAVITY_MPS2);
    compare_turn(s, row);
    s->attitudes++;
    return 0;
}

/* A reading in metres is seldom both large and whole; one in centimetres or millimetres mostly is. */
static void note_length(struct survey *s, double length, double plausible_m)
{
    s->readings += length > 0;
    s->large_readings += length > plausible_m || (length > 50 && length == floor(length));
}

static int check_row(struct survey *s, struct table *table, const double *row)
{
    int status = check_time(s, table, row[0]);
    if (status < 0)
        return status;
    s->filled_rows += s->file != FILE_TRUTH && columns_samples(s->file, row, (struct sample[2]){0}) > 0;
    if (s->file == FILE_IMU)
        return check_imu(s, table, row);
    if (s->file == FILE_ODOMETRY && check_attitude(table, row + ODOMETRY_ATTITUDE) < 0)
        return -EINVAL;
    if (s->file == FILE_RANGE)
        note_length(s, row[RANGE_METRES], 1000);
    if (s->file == FILE_HEIGHT)
        note_length(s, row[1], 200);
    if (s->file == FILE_LANDED && row[1] != 0 && row[1] != 1)
        return table_fail(table, "landed is %g: write 1 on the ground and 0 in the air", row[1]);
    if (s->file == FILE_FLOW && (row[4] < 0 || row[4] > 1))
        return table_fail(table, "flow_quality is %g: scale it to between 0 and 1", row[4]);
    return 0;
}

static const char *imu_complaint(const struct survey *s)
{
    double force_g = s->force_mps2 / (double)s->rows / GRAVITY_MPS2;
    if (s->slow_steps > s->steps / 2)
        return "rows are half a second or more apart, so t looks like milliseconds: convert it to seconds, "
               "or "
               "log the IMU faster";
    if (force_g > 0.08 && force_g < 0.15)
        return "ax,ay,az are about 1 in size, so they look like g: multiply them by 9.80665 to get m/s2";
    if (force_g < 0.5)
        return "ax,ay,az lack gravity: give the specific force in m/s2, which is 0,0,9.81 at rest";
    if (force_g > 5)
        return "ax,ay,az are far above gravity, so they look like milli-g or counts: convert them to m/s2";
    if (s->attitudes == 0)
        return "no row has an attitude: fill in qw,qx,qy,qz";
    if (s->upward_mps2 < 0)
        return "the specific force points down, as in forward-right-down axes or with the quaternion's w "
               "last: "
               "convert to forward-left-up and east-north-up";
    if (s->turn_gyro > 20 * s->turn_turn && square(s->turn_gyro) > 0.1 * s->turn_turn * s->gyro_gyro &&
        s->attitudes > 20)
        return "gx,gy,gz turn far faster than the attitude, so they look like degrees a second: convert them "
               "to rad/s";
    return nullptr;
}

static const char *complaint(const struct survey *s)
{
    if (s->file == FILE_IMU && s->rows >= EVIDENCE_MIN)
        return imu_complaint(s);
    if (s->file == FILE_ODOMETRY && s->rows >= EVIDENCE_MIN && s->slow_steps > s->steps / 2 &&
        s->last_s - s->first_s > SLOW_POSE_S * (double)s->steps)
        return "rows are many seconds apart, so t looks like milliseconds: convert it to seconds";
    if (s->readings >= EVIDENCE_MIN && s->large_readings > s->readings * 3 / 4)
        return "the distances look like centimetres or millimetres: convert them to metres";
    return nullptr;
}

int survey_file(struct survey *survey, enum folder_file file, const char *path, survey_hook *hook,
                void *context, char error[TEXT_ERROR_SIZE])
{
    *survey = (struct survey){.file = file, .path = path};
    struct table *table = columns_open(file, path, error);
    if (!table)
        return -EINVAL;
    double row[ROW_MAX];
    int status;
    while ((status = table_read(table, row)) > 0) {
        status = check_row(survey, table, row);
        if (status == 0 && hook)
            status = hook(context, table, row);
        if (status < 0)
            break;
    }
    table_close(table);
    if (status == 0 && complaint(survey))
        return text_error(error, path, survey->first_line, "%s", complaint(survey));
    return status;
}

int survey_check_clock(const struct survey *s, double first_s, double last_s, char error[TEXT_ERROR_SIZE])
{
    bool stretched = s->last_s - s->first_s > 200 * fmax(last_s - first_s, 1) && s->slow_steps > s->steps / 2;
    /* Drones may fly one after another, and a file with a moment's rows may just miss the IMU's. */
    double slack_s = s->file == FILE_IMU || s->file == FILE_ODOMETRY || s->last_s - s->first_s < 5 ? 600 : 0;
    bool apart = s->first_s > last_s + slack_s || s->last_s < first_s - slack_s;
    if (s->rows == 0 || !(stretched || apart))
        return 0;
    return text_error(error, s->path, s->first_line,
                      "t runs from %.15g to %.15g, but the IMU's or odometry's from %.15g to %.15g, %s%s",
                      s->first_s, s->last_s, first_s, last_s,
                      stretched ? "so it looks like milliseconds: convert it to seconds"
                                : "so the files look like different clocks: put them on one, in seconds",
                      s->file == FILE_TRUTH && !stretched ? ", or score with --fit-truth" : "");
}

bool survey_is_shifted(const struct survey *s, double first_s, double last_s)
{
    double start_s = s->first_s - first_s, end_s = s->last_s - last_s;
    return s->rows > 0 && start_s * end_s > 0 &&
           fmin(fabs(start_s), fabs(end_s)) > fmax(0.2 * (last_s - first_s), 10);
}
