/* Autopilots' logs, as they are imported. */
#include "base/bytes.h"
#include "base/units.h"
#include "devices/mavlink.h"
#include "flight/folder.h"
#include "flight/import.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#define SEED_STEPS 3
#define STEP_US 20000

/* Whatever is written is a table that can be read, in order. */
static void check_files(void)
{
    for (enum folder_file file = 0; file < SENSOR_FILES; file++) {
        char path[PATH_MAX], error[TEXT_ERROR_SIZE];
        double row[ROW_MAX];
        snprintf(path, sizeof(path), "%s/%s_1.csv", scratch_folder(), columns_of(file)->name);
        struct table *table = columns_open(file, path, error);
        int status = table != nullptr;
        assert(table || file != FILE_IMU);
        while (status > 0)
            status = table_read(table, row);
        assert(status == 0);
        table_close(table);
    }
}

static void run_import(struct input input)
{
    char error[TEXT_ERROR_SIZE] = "";
    struct import_outcome outcome;
    empty_scratch_folder();
    struct log *log = log_open(scratch_file("log", input), &(struct log_settings){.system = 1}, error);
    if (log && import_log(log, scratch_folder(), 1, NAN, &outcome, error) == 0)
        check_files();
    else
        assert(*error);
    log_close(log);
}

static void put_floats(FILE *seed, size_t count, float value)
{
    uint8_t bytes[sizeof(value)];
    put_float(bytes, value);
    for (size_t i = 0; i < count; i++)
        fwrite(bytes, 1, sizeof(bytes), seed);
}

static void put_ulog_header(FILE *seed, char type, size_t len)
{
    put_number(seed, 2, len);
    fputc(type, seed);
}

/* Every value is a float of 0.5, which makes a unit quaternion. */
static void seed_ulog(void)
{
    static const struct {
        const char *name, *fields;
        size_t floats;
    } topics[] = {
        {"vehicle_attitude", "float[4] q;uint8_t[4] _padding0;", 4},
        {"sensor_combined", "float[3] gyro_rad;float[3] accelerometer_m_s2;float baro_alt_meter;", 7},
        {"vehicle_imu", "float[3] delta_angle;float[3] delta_velocity;float delta_angle_dt;", 7},
        {"sensor_baro", "float pressure;", 1},
        {"vehicle_air_data", "float baro_alt_meter;sensor_baro[1] nested;", 4},
        {"vehicle_local_position", "float vx;float vy;float vz;float evh;float v_xy_valid;", 5},
        {"vehicle_land_detected", "float landed;", 1},
        {"distance_sensor", "float current_distance;float signal_quality;", 2},
        {"vehicle_optical_flow", "float[2] pixel_flow;float integration_timespan_us;float quality;", 4},
        {"sensor_gps", "int32_t fix_type;uint64_t time_utc_usec;", 3}};
    FILE *seed = new_seed();
    fputs("ULog\x01\x12\x35\x01", seed);
    put_number(seed, 8, 0);
    put_ulog_header(seed, 'B', 40);
    for (size_t i = 0; i < 5; i++)
        put_number(seed, 8, (uint64_t[]){0, 1, 1500, 0, 0}[i]);
    for (size_t i = 0; i < ARRAY_LEN(topics); i++) {
        char text[256];
        int len = snprintf(text, sizeof(text), "%s:uint64_t timestamp;%s", topics[i].name, topics[i].fields);
        put_ulog_header(seed, 'F', (size_t)len);
        fputs(text, seed);
        put_ulog_header(seed, 'A', 3 + strlen(topics[i].name));
        put_number(seed, 3, i << 8);
        fputs(topics[i].name, seed);
    }
    for (uint64_t step = 1; step <= SEED_STEPS; step++)
        for (size_t i = 0; i < ARRAY_LEN(topics); i++) {
            put_ulog_header(seed, 'D', 10 + 4 * topics[i].floats);
            put_number(seed, 2, i);
            put_number(seed, 8, step * STEP_US);
            put_floats(seed, topics[i].floats, 0.5F);
        }
    fclose(seed);
}

static void put_padded(FILE *seed, const char *text, size_t size)
{
    for (size_t i = 0, len = strlen(text); i < size; i++)
        fputc(i < len ? text[i] : 0, seed);
}

static void seed_dataflash(void)
{
    static const struct {
        const char *name, *codes, *labels;
        float value;
    } messages[] = {{"ATT", "Qfff", "TimeUS,Roll,Pitch,Yaw", 1},
                    {"IMU", "Qffffff", "TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ", 1},
                    {"BARO", "Qff", "TimeUS,I,Alt", 1},
                    {"XKF4", "Qff", "TimeUS,C,SS", 6},
                    {"XKF1", "Qfff", "TimeUS,VN,VE,VD", 1},
                    {"GPS", "Qffffff", "TimeUS,Status,GWk,GMS,Spd,GCrs,VZ", 2000},
                    {"RFND", "Qff", "TimeUS,Dist,Stat", 4},
                    {"OF", "Qfffff", "TimeUS,Qual,flowX,flowY,bodyX,bodyY", 1},
                    {"EV", "Qf", "TimeUS,Id", 28},
                    {"PARM", "Qnf", "TimeUS,Name,Value", 0}};
    FILE *seed = new_seed();
    for (size_t i = 0; i < ARRAY_LEN(messages); i++) {
        fputs("\xa3\x95\x80", seed);
        put_number(seed, 1, i);
        put_number(seed, 1, 7 + 4 * strlen(messages[i].codes));
        put_padded(seed, messages[i].name, 4);
        put_padded(seed, messages[i].codes, 16);
        put_padded(seed, messages[i].labels, 64);
    }
    for (uint64_t step = 1; step <= SEED_STEPS; step++)
        for (size_t i = 0; i < ARRAY_LEN(messages); i++) {
            put_number(seed, 3, 0x95a3 | i << 16);
            put_number(seed, 8, step * STEP_US);
            put_floats(seed, strlen(messages[i].codes) - 1, messages[i].value);
        }
    fclose(seed);
}

/* An input is records of a time and a piece: a message's id, its system and its fields. They are given sound
 * check sums, which a fuzzer could not find. */
static void run_telemetry(struct input input)
{
    char *bytes;
    size_t len;
    FILE *out = open_memstream(&bytes, &len);
    for (struct input rest = input; rest.left > 0;) {
        uint64_t stamp = take_number(&rest, 8);
        struct input piece = take_piece(&rest);
        struct mavlink_message message = {.version = 2, .component = 1};
        uint8_t frame[MAVLINK_FRAME_MAX];
        message.id = (enum mavlink_id)take_number(&piece, 2);
        message.system = (uint8_t)take_number(&piece, 1);
        memcpy(message.fields, piece.at,
               piece.left < sizeof(message.fields) ? piece.left : sizeof(message.fields));
        put_number(out, 8, __builtin_bswap64(stamp));
        size_t size = mavlink_encode(&message, frame);
        fwrite(size ? frame : piece.at, 1, size ? size : piece.left, out);
    }
    fclose(out);
    run_import((struct input){(uint8_t *)bytes, len});
    free(bytes);
}

static void seed_telemetry(void)
{
    FILE *seed = new_seed();
    for (uint32_t step = 1; step <= SEED_STEPS; step++) {
        const struct mavlink_message messages[] = {
            {.id = MAVLINK_HEARTBEAT, .heartbeat = {.type = 2, .autopilot = MAV_AUTOPILOT_ARDUPILOT}},
            {.id = MAVLINK_ATTITUDE, .attitude = {.time_ms = step * STEP_US / 1000}},
            {.id = MAVLINK_RAW_IMU,
             .raw_imu = {.time_us = (uint64_t)step * STEP_US, .accel_mg = {0, 0, -1000}}}};
        for (size_t i = 0; i < ARRAY_LEN(messages); i++) {
            uint8_t piece[40] = {(uint8_t)messages[i].id, 0, 1};
            memcpy(piece + 3, messages[i].fields, sizeof(piece) - 3);
            put_number(seed, 8, UINT64_C(1700000000000000) + (uint64_t)step * STEP_US);
            put_piece(seed, piece, sizeof(piece));
        }
    }
    fclose(seed);
}

const struct target log_targets[] = {
    {"ulog", run_import, seed_ulog},
    {"dataflash", run_import, seed_dataflash},
    {"telemetry", run_telemetry, seed_telemetry},
    {0},
};
