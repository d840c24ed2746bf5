/* PX4's topics, from version 1.4 on. Their axes are forward-right-down and north-east-down. */
#include "base/units.h"
#include "devices/aviation.h"
#include "logs/decoder.h"
#include "logs/ulog.h"

#define NO_RELATIVE_STAMP INT32_MAX
#define FACING_DOWN 25
#define FLOW_WINDOW_MAX_US 1e6
#define HEIGHT_FRESH_US 3e5
#define VERDICT_FRESH_US 1.5e6 /* by default, the rangefinder is logged once a second */
#define PRESSURE_MAX_HPA 1200
#define GPS_FIX_3D 3
#define BAROMETERS 4

struct barometer {
    bool heard;
    double level_m, stamp_us;
};

struct px4 {
    struct log *log;
    double rate_frd[3];
    struct {
        bool heard, valid;
        double distance_m, stamp_us;
    } rangefinder;
    struct barometer combined, air_data, raw[BAROMETERS];
};

static struct log_reading begin(const struct log_message *m, enum sample_kind kind)
{
    double sampled_us = log_number(m, "timestamp_sample");
    return (struct log_reading){.topic = m->format->topic,
                                .instance = m->instance,
                                .stamp_us = sampled_us > 0 ? sampled_us : log_number(m, "timestamp"),
                                .sample.kind = kind};
}

static void offer_baro(struct px4 *px4, struct barometer *barometer, struct log_reading r, double altitude_m)
{
    r.valid = isfinite(altitude_m);
    if (barometer->heard && r.stamp_us == barometer->stamp_us)
        return;
    if (r.valid && !barometer->heard)
        *barometer = (struct barometer){.heard = true, .level_m = altitude_m};
    barometer->stamp_us = r.stamp_us;
    r.sample.baro_m = altitude_m - barometer->level_m;
    log_offer(px4->log, &r);
}

/* Up to version 1.7 this holds the barometer too. */
static void read_combined(void *context, const struct log_message *m)
{
    struct px4 *px4 = context;
    struct log_reading r = begin(m, SAMPLE_IMU);
    double force[3];
    log_array(m, "accelerometer_m_s2", 3, force);
    if (!log_array(m, "gyro_rad", 3, px4->rate_frd))
        log_array(m, "gyro_rad_s", 3, px4->rate_frd);
    log_set_imu(&r, force, px4->rate_frd);
    r.valid &= log_number(m, "accelerometer_timestamp_relative") != NO_RELATIVE_STAMP;
    log_offer(px4->log, &r);

    double altitude_m = log_number(m, "baro_alt_meter");
    double later_us = log_number_or(m, "baro_timestamp_relative", 0);
    if (isnan(altitude_m) || later_us == NO_RELATIVE_STAMP)
        return;
    r = begin(m, SAMPLE_BARO);
    r.stamp_us = log_number_or(m, "baro_timestamp", r.stamp_us + later_us);
    offer_baro(px4, &px4->combined, r, altitude_m);
}

static void read_increments(void *context, const struct log_message *m)
{
    struct log_reading r = begin(m, SAMPLE_IMU);
    double force[3], rate[3];
    double force_s = log_number(m, "delta_velocity_dt") * 1e-6,
           rate_s = log_number(m, "delta_angle_dt") * 1e-6;
    log_array(m, "delta_velocity", 3, force);
    log_array(m, "delta_angle", 3, rate);
    for (size_t i = 0; i < 3; i++) {
        force[i] /= force_s;
        rate[i] /= rate_s;
    }
    log_set_imu(&r, force, rate);
    log_offer(((struct px4 *)context)->log, &r);
}

static void read_attitude(void *context, const struct log_message *m)
{
    struct log_reading r = begin(m, SAMPLE_ATTITUDE);
    double q[4];
    log_array(m, "q", 4, q);
    log_set_attitude(&r, q);
    log_offer(((struct px4 *)context)->log, &r);
}

/* The two lowest bits say that tilt and yaw are aligned. */
static void read_estimator_status(void *context, const struct log_message *m)
{
    double flags = log_number(m, "control_mode_flags");
    if (flags >= 0)
        log_alignment(((struct px4 *)context)->log, log_number(m, "timestamp"), fmod(flags, 4) == 3);
}

static void read_air_data(void *context, const struct log_message *m)
{
    struct px4 *px4 = context;
    offer_baro(px4, &px4->air_data, begin(m, SAMPLE_BARO), log_number(m, "baro_alt_meter"));
}

/* Hectopascals up to version 1.12, and pascals since. */
static void read_pressure(void *context, const struct log_message *m)
{
    struct px4 *px4 = context;
    double pressure = log_number(m, "pressure"),
           hpa = pressure > PRESSURE_MAX_HPA ? pressure / 100 : pressure;
    if (m->instance < BAROMETERS)
        offer_baro(px4, &px4->raw[m->instance], begin(m, SAMPLE_BARO),
                   hpa > 0 ? altitude_at_pressure(hpa) : NAN);
}

static void read_velocity(void *context, const struct log_message *m)
{
    struct log_reading r = begin(m, SAMPLE_VELOCITY);
    r.valid = log_vector(m, "vx", "vy", "vz", r.sample.vel_enu_mps) && log_number(m, "v_xy_valid") != 0 &&
              log_number(m, "v_z_valid") != 0;
    swap_ned_enu(r.sample.vel_enu_mps, r.sample.vel_enu_mps);
    r.sample.vel_sigma_mps[0] = r.sample.vel_sigma_mps[1] =
        log_number(m, "evh") * M_SQRT1_2; /* of both axes */
    r.sample.vel_sigma_mps[2] = log_number(m, "evv");
    log_offer(((struct px4 *)context)->log, &r);
}

static void read_landed(void *context, const struct log_message *m)
{
    struct log_reading r = begin(m, SAMPLE_LANDED);
    double landed = log_number(m, "landed");
    r.valid = !isnan(landed);
    r.sample.landed = landed != 0;
    log_offer(((struct px4 *)context)->log, &r);
}

/* Many rangefinders give 0 or their maximum when they see nothing. */
static void read_rangefinder(void *context, const struct log_message *m)
{
    struct px4 *px4 = context;
    struct log_reading r = begin(m, SAMPLE_HEIGHT);
    double distance_m = r.sample.height_m = log_number(m, "current_distance");
    if (log_number_or(m, "orientation", FACING_DOWN) != FACING_DOWN)
        return;
    r.valid = distance_m > 0 && distance_m >= log_number_or(m, "min_distance", 0) &&
              distance_m < log_number_or(m, "max_distance", INFINITY) && log_number(m, "signal_quality") != 0;
    px4->rangefinder.heard = true;
    px4->rangefinder.valid = r.valid;
    px4->rangefinder.distance_m = distance_m;
    px4->rangefinder.stamp_us = r.stamp_us;
    log_offer(px4->log, &r);
}

/* PX4 copies the rangefinder's distance into the flow even while that is flagged invalid. A sensor without a
 * gyro of its own leaves `turn_rad` unknown. */
static void offer_flow(struct px4 *px4, const struct log_message *m, const double flow_rad[2],
                       const double turn_rad[2], double distance_m, double window_us)
{
    struct log_reading r = begin(m, SAMPLE_HEIGHT);
    double age_us = px4->rangefinder.heard ? fabs(r.stamp_us - px4->rangefinder.stamp_us) : INFINITY;
    if (age_us < VERDICT_FRESH_US && !px4->rangefinder.valid)
        distance_m = NAN;
    r.sample.height_m = distance_m;
    r.valid = distance_m > 0 && isfinite(distance_m);
    if (r.valid)
        log_offer(px4->log, &r);
    else if (age_us < HEIGHT_FRESH_US && px4->rangefinder.valid)
        distance_m = px4->rangefinder.distance_m;

    double rate_radps[2], window_s = window_us * 1e-6;
    for (size_t i = 0; i < 2; i++)
        rate_radps[i] =
            flow_rad[i] / window_s - (isfinite(turn_rad[i]) ? turn_rad[i] / window_s : px4->rate_frd[i]);
    log_set_flow(&r, rate_radps, distance_m, log_number(m, "quality"));
    r.valid &= window_us <= FLOW_WINDOW_MAX_US;
    r.stamp_us -= window_us / 2;
    log_offer(px4->log, &r);
}

static void read_flow(void *context, const struct log_message *m)
{
    double flow_rad[2], turn_rad[2];
    log_array(m, "pixel_flow", 2, flow_rad);
    log_array(m, "delta_angle", 2, turn_rad);
    offer_flow(context, m, flow_rad, turn_rad, log_number(m, "distance_m"),
               log_number(m, "integration_timespan_us"));
}

/* Up to version 1.13. */
static void read_old_flow(void *context, const struct log_message *m)
{
    const double flow_rad[] = {log_number(m, "pixel_flow_x_integral"),
                               log_number(m, "pixel_flow_y_integral")};
    const double turn_rad[] = {log_number(m, "gyro_x_rate_integral"), log_number(m, "gyro_y_rate_integral")};
    offer_flow(context, m, flow_rad, turn_rad, log_number(m, "ground_distance_m"),
               log_number(m, "integration_timespan"));
}

static void read_gps(void *context, const struct log_message *m)
{
    if (log_number(m, "fix_type") >= GPS_FIX_3D)
        log_date(((struct px4 *)context)->log,
                 log_number(m, "timestamp") + log_number_or(m, "timestamp_time_relative", 0),
                 log_number(m, "time_utc_usec") * 1e-6);
}

static int decode(struct log *log, struct log_file *file, void *memory)
{
    static const struct log_topic topics[] = {{"vehicle_air_data", read_air_data},
                                              {"sensor_combined", read_combined},
                                              {"sensor_baro", read_pressure},
                                              {"vehicle_imu", read_increments},
                                              {"vehicle_attitude", read_attitude},
                                              {"control_state", read_attitude},
                                              {"estimator_status", read_estimator_status},
                                              {"vehicle_local_position", read_velocity},
                                              {"vehicle_land_detected", read_landed},
                                              {"distance_sensor", read_rangefinder},
                                              {"vehicle_optical_flow", read_flow},
                                              {"optical_flow", read_old_flow},
                                              {"vehicle_gps_position", read_gps},
                                              {"sensor_gps", read_gps},
                                              {0}};
    *(struct px4 *)memory = (struct px4){.log = log, .rate_frd = {NAN, NAN, NAN}};
    return ulog_read(file, topics, memory);
}

const struct log_decoder px4_decoder = {"PX4 ULog", "include the default set in SDLOG_PROFILE",
                                        ulog_recognise, sizeof(struct px4), decode};
