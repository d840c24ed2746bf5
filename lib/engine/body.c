#include "engine/body.h"

#include "base/bytes.h"
#include "base/geometry.h"

#include <errno.h>

#define FLAG_MOTION 0x01 /* to the first release that means an IMU */
#define SENSOR_BITS 0x1e
#define FLAG_POOR 0x20
#define FLAG_WANTS_RAW 0x40
#define FLAG_HAS_RAW 0x80

#define RANGE_WEAK 0x40
#define RANGE_WIDE_ID 0x80
#define RANGE_SIGMA_BITS 0x3f

/* After the ranges, where the first release does not look. */
#define AIDING_BITS 0x07
#define MODE_VERTICAL 0x08
#define MODE_NO_IMU 0x10
#define MODE_AT_START 0x20
#define MODE_IMU_REPORT 0x40
#define MODE_ODOMETRY 0x80

#define IMU_REPORT_SIZE 21
#define HEAD_SIZE 6
#define MOTION_SIZE 30
#define RAW_SIZE 15

#define TOTAL_UNIT_M 0.001
#define VEL_UNIT_MPS 0.002
#define LENGTH_UNIT_M 0.01
#define HEIGHT_UNIT_M 0.02
#define ANGLE_UNIT_RAD (M_PI / 32767)
#define TILT_UNIT_RAD 2e-5
#define YAW_UNIT_RAD (M_PI / 128)
#define TILT_NOISE_UNIT_RAD 0.1
#define AGE_UNIT_S 0.004
#define SIGMA_LEAST 0.001
#define SIGMA_STEPS_PER_OCTAVE 16
#define SIGMA_UNKNOWN 255
#define NOT_MEASURED INT16_MIN

static uint8_t *put(uint8_t *at, size_t size, int64_t value)
{
    put_uint(at, size, (uint64_t)value);
    return at + size;
}

/* Saturates; the most negative value is kept for NaN. */
static uint8_t *put_scaled(uint8_t *at, size_t size, double value, double unit)
{
    double most = (double)(INT64_C(1) << (8 * size - 1)) - 1;
    return put(at, size, llround(isnan(value) ? -most - 1 : clamp(value / unit, -most, most)));
}

static uint8_t *put_total(uint8_t *at, size_t size, double value, double unit)
{
    return put(at, size, llround(fmod(value / unit, 0x1p32)));
}

/* On a logarithmic scale, rounded up. */
static uint8_t *put_sigma(uint8_t *at, double sigma)
{
    double steps = ceil(SIGMA_STEPS_PER_OCTAVE * log2(fmax(sigma / SIGMA_LEAST, 1)) - 1e-9);
    return put(at, 1, llround(fmin(steps, SIGMA_UNKNOWN)));
}

static double take_scaled(const uint8_t **at, size_t size, double unit)
{
    *at += size;
    return (double)get_int(*at - size, size) * unit;
}

static double take_total(const uint8_t **at, size_t size, double unit, double previous)
{
    double period = unit * (double)(INT64_C(1) << (8 * size));
    return previous + remainder(take_scaled(at, size, unit) - previous, period);
}

static double take_sigma(const uint8_t **at)
{
    return SIGMA_LEAST * exp2((double)*(*at)++ / SIGMA_STEPS_PER_OCTAVE);
}

static uint8_t *put_motion(uint8_t *at, const struct motion *m)
{
    for (int k = 0; k < 3; k++) {
        at = put_total(at, 3, m->total_m[k], TOTAL_UNIT_M);
        at = put_scaled(at, 2, m->vel_mps[k], VEL_UNIT_MPS);
        at = put_scaled(at, 1, m->antenna_m[k], LENGTH_UNIT_M);
    }
    at = put_scaled(at, 2, m->frame_rad, ANGLE_UNIT_RAD);
    at = put_scaled(at, 2, m->height_m, HEIGHT_UNIT_M);
    at = put_sigma(at, fabs(m->height_m) < INT16_MAX * HEIGHT_UNIT_M ? m->height_sigma_m : INFINITY);
    for (int k = 0; k < 2; k++) {
        at = put_sigma(at, m->drift_mps[k]);
        at = put_sigma(at, m->jitter_mps[k]);
    }
    return put_total(at, 3, m->unseen_m2, LENGTH_UNIT_M);
}

static void take_motion(const uint8_t **at, const struct motion *previous, struct motion *m)
{
    for (int k = 0; k < 3; k++) {
        m->total_m[k] = take_total(at, 3, TOTAL_UNIT_M, previous->total_m[k]);
        m->vel_mps[k] = take_scaled(at, 2, VEL_UNIT_MPS);
        m->antenna_m[k] = take_scaled(at, 1, LENGTH_UNIT_M);
    }
    m->frame_rad = take_scaled(at, 2, ANGLE_UNIT_RAD);
    m->height_m = take_scaled(at, 2, HEIGHT_UNIT_M);
    bool has_height = **at != SIGMA_UNKNOWN;
    m->height_sigma_m = take_sigma(at);
    if (!has_height)
        m->height_sigma_m = INFINITY;
    for (int k = 0; k < 2; k++) {
        m->drift_mps[k] = take_sigma(at);
        m->jitter_mps[k] = take_sigma(at);
    }
    m->unseen_m2 = take_total(at, 3, LENGTH_UNIT_M, previous->unseen_m2);
}

static uint8_t *put_raw(uint8_t *at, const struct raw_motion *raw)
{
    for (int k = 0; k < 3; k++) {
        at = put_total(at, 3, raw->impulse_mps[k], TOTAL_UNIT_M);
        at = put_scaled(at, 2, raw->flow_mps[k], VEL_UNIT_MPS);
    }
    return at;
}

static void take_raw(const uint8_t **at, const struct raw_motion *previous, struct raw_motion *raw)
{
    for (int k = 0; k < 3; k++) {
        double before = isnan(previous->impulse_mps[k]) ? 0 : previous->impulse_mps[k];
        raw->impulse_mps[k] = take_total(at, 3, TOTAL_UNIT_M, before);
        bool measured = get_int(*at, 2) != NOT_MEASURED;
        raw->flow_mps[k] = take_scaled(at, 2, VEL_UNIT_MPS);
        if (!measured)
            raw->flow_mps[k] = NAN;
    }
}

static uint8_t *put_imu(uint8_t *at, const struct imu_report *imu)
{
    for (int k = 0; k < 3; k++)
        at = put_total(at, 2, imu->vel_correction_mps[k], VEL_UNIT_MPS);
    for (int k = 0; k < 2; k++) {
        at = put_total(at, 2, imu->tilt_correction_rad[k], TILT_UNIT_RAD);
        at = put_total(at, 2, imu->lateral_mps[k], VEL_UNIT_MPS);
    }
    at = put_total(at, 1, imu->yaw_rad, YAW_UNIT_RAD);
    at = put_sigma(at, imu->drag_per_s);
    at = put_sigma(at, imu->drag_sigma_per_s);
    at = put_sigma(at, imu->accel_noise_mps);
    at = put_sigma(at, imu->tilt_noise_rad / TILT_NOISE_UNIT_RAD);
    at = put_sigma(at, imu->drag_noise_mps2);
    return put_sigma(at, imu->gust_mps2);
}

static void take_imu(const uint8_t *at, const struct imu_report *previous, struct imu_report *imu)
{
    imu->valid = true;
    for (int k = 0; k < 3; k++)
        imu->vel_correction_mps[k] = take_total(&at, 2, VEL_UNIT_MPS, previous->vel_correction_mps[k]);
    for (int k = 0; k < 2; k++) {
        imu->tilt_correction_rad[k] = take_total(&at, 2, TILT_UNIT_RAD, previous->tilt_correction_rad[k]);
        imu->lateral_mps[k] = take_total(&at, 2, VEL_UNIT_MPS, previous->lateral_mps[k]);
    }
    imu->yaw_rad = take_scaled(&at, 1, YAW_UNIT_RAD);
    imu->drag_per_s = take_sigma(&at);
    imu->drag_sigma_per_s = take_sigma(&at);
    imu->accel_noise_mps = take_sigma(&at);
    imu->tilt_noise_rad = take_sigma(&at) * TILT_NOISE_UNIT_RAD;
    imu->drag_noise_mps2 = take_sigma(&at);
    imu->gust_mps2 = take_sigma(&at);
}

static void put_mode(uint8_t *at, const struct body *body)
{
    const struct motion *m = &body->motion;
    at =
        put(at, 1,
            m->aiding | (m->vertical_aiding ? MODE_VERTICAL : 0) |
                (body->sensors & SENSOR_IMU ? 0 : MODE_NO_IMU) | (m->at_start ? MODE_AT_START : 0) |
                (m->imu.valid ? MODE_IMU_REPORT : 0) | (body->sensors & SENSOR_ODOMETRY ? MODE_ODOMETRY : 0));
    if (m->imu.valid)
        put_imu(at, &m->imu);
}

/* Without the IMU's report, the velocity is all there is, and its stated errors are taken as a sensor's. */
static bool take_mode(const uint8_t *at, const uint8_t *end, const struct motion *previous, struct body *body)
{
    struct motion *m = &body->motion;
    m->aiding = AIDING_FLOW;
    m->vertical_aiding = body->sensors & (SENSOR_HEIGHT | SENSOR_BARO | SENSOR_VELOCITY);
    if (at == end)
        return true;
    unsigned mode = *at++, aiding = mode & AIDING_BITS;
    if (aiding >= AIDING_FIXED || (mode & MODE_IMU_REPORT && end - at < IMU_REPORT_SIZE))
        return false;
    if (mode & MODE_IMU_REPORT)
        take_imu(at, &previous->imu, &m->imu);
    if (m->imu.valid || aiding > AIDING_DRAG)
        m->aiding = (enum aiding)aiding;
    m->vertical_aiding = mode & MODE_VERTICAL;
    m->frame_drifts = mode & MODE_NO_IMU;
    m->at_start = mode & MODE_AT_START;
    if (mode & (MODE_ODOMETRY | MODE_NO_IMU))
        body->sensors = (body->sensors & (m->frame_drifts ? SENSOR_BITS : ~0U)) | SENSOR_ODOMETRY;
    return true;
}

static size_t id_size(uint32_t id)
{
    return id > UINT8_MAX ? 4 : 1;
}

static uint8_t *put_range(uint8_t *at, const struct relayed_range *r)
{
    int64_t sigma = llround(fmin(ceil(r->sigma_m / LENGTH_UNIT_M), RANGE_SIGMA_BITS));
    at = put(at, 1, sigma | (r->weak ? RANGE_WEAK : 0) | (id_size(r->peer_id) > 1 ? RANGE_WIDE_ID : 0));
    at = put(at, id_size(r->peer_id), r->peer_id);
    at = put(at, 2, llround(fmin(r->range_m / LENGTH_UNIT_M, UINT16_MAX)));
    return put(at, 1, llround(clamp(r->age_s / AGE_UNIT_S, 0, UINT8_MAX)));
}

static bool take_range(const uint8_t **at, const uint8_t *end, struct relayed_range *r)
{
    const uint8_t *p = *at;
    size_t id_len = p < end && *p & RANGE_WIDE_ID ? 4 : 1;
    if ((size_t)(end - p) < 4 + id_len)
        return false;
    *r = (struct relayed_range){
        .peer_id = (uint32_t)get_uint(p + 1, id_len),
        .range_m = (double)get_uint(p + 1 + id_len, 2) * LENGTH_UNIT_M,
        .sigma_m = (*p & RANGE_SIGMA_BITS) * LENGTH_UNIT_M,
        .age_s = p[3 + id_len] * AGE_UNIT_S,
        .weak = *p & RANGE_WEAK,
    };
    *at += 4 + id_len;
    return r->range_m > 0 && r->sigma_m > 0;
}

static size_t fixed_size(const struct body *body)
{
    return HEAD_SIZE + (body_has_motion(body) ? MOTION_SIZE : 0) + (body->has_raw ? RAW_SIZE : 0);
}

size_t body_range_size(uint32_t peer_id)
{
    return 4 + id_size(peer_id);
}

size_t body_size(const struct body *body)
{
    size_t size = fixed_size(body);
    if (body_has_motion(body))
        size += 1 + (body->motion.imu.valid ? IMU_REPORT_SIZE : 0);
    for (size_t i = 0; i < body->range_count; i++)
        size += body_range_size(body->ranges[i].peer_id);
    return size;
}

void body_encode(const struct body *body, uint8_t *bytes)
{
    uint8_t *at = put(bytes, 4, body->stamp_ms);
    at = put(at, 1,
             (body_has_motion(body) ? FLAG_MOTION : 0) | (body->sensors & SENSOR_BITS) |
                 (body->poor ? FLAG_POOR : 0) | (body->wants_raw ? FLAG_WANTS_RAW : 0) |
                 (body->has_raw ? FLAG_HAS_RAW : 0));
    at = put(at, 1, (int64_t)body->range_count);
    if (body_has_motion(body))
        at = put_motion(at, &body->motion);
    if (body->has_raw)
        at = put_raw(at, &body->raw);
    for (size_t i = 0; i < body->range_count; i++)
        at = put_range(at, &body->ranges[i]);
    if (body_has_motion(body))
        put_mode(at, body);
}

int body_decode(const uint8_t *bytes, size_t len, const struct motion_entry *previous, struct body *out)
{
    static const struct motion_entry nothing;
    if (len < HEAD_SIZE)
        return -EBADMSG;
    *out = (struct body){
        .stamp_ms = (uint32_t)get_uint(bytes, 4),
        .sensors = bytes[4] & (FLAG_MOTION | SENSOR_BITS),
        .poor = bytes[4] & FLAG_POOR,
        .wants_raw = bytes[4] & FLAG_WANTS_RAW,
        .has_raw = bytes[4] & FLAG_HAS_RAW,
        .raw = {{NAN, NAN, NAN}, {NAN, NAN, NAN}},
        .range_count = bytes[5],
    };
    if (len < fixed_size(out) || out->range_count > BODY_RANGES_MAX)
        return -EBADMSG;
    const uint8_t *at = bytes + HEAD_SIZE;
    previous = previous ? previous : &nothing;
    if (out->sensors & SENSOR_IMU)
        take_motion(&at, &previous->motion, &out->motion);
    if (out->has_raw)
        take_raw(&at, &previous->raw, &out->raw);
    for (size_t i = 0; i < out->range_count; i++)
        if (!take_range(&at, bytes + len, &out->ranges[i]))
            return -EBADMSG;
    return !body_has_motion(out) || take_mode(at, bytes + len, &previous->motion, out) ? 0 : -EBADMSG;
}
