/* ArduPilot's messages, from version 3.2 on. Their axes are forward-right-down and north-east-down. */
#include "base/units.h"
#include "devices/aviation.h"
#include "logs/dataflash.h"
#include "logs/decoder.h"

#define RAD_PER_DEG (M_PI / 180)
#define FACING_DOWN 25
#define RANGEFINDER_GOOD 4
#define HEIGHT_FRESH_US 3e5
#define LANDED_EVERY_US 5e5
#define TRIM_MAX_RAD 0.35
#define GPS_FIX_3D 3
#define GPS_EPOCH_S 315964800 /* in Unix time */
#define GPS_LEAP_S 18         /* since 2017 */
#define WEEK_S 604800

enum event {
    EVENT_DISARMED = 11,
    EVENT_LAND_COMPLETE = 18,
    EVENT_NOT_LANDED = 28
};

enum filter_status {
    ATTITUDE = 1 << 0,
    HORIZONTAL_VELOCITY = 1 << 1,
    VERTICAL_VELOCITY = 1 << 2,
    CONSTANT_POSITION = 1 << 7
};

enum filter {
    EKF1,
    EKF2,
    EKF3,
    FILTERS
};

struct ardupilot {
    /* Learned the first time through, for the messages that come before the log says so. */
    double trim_rad[3];
    const struct log_topic *events; /* NULL unless the vehicle logs take-off or landing */
    bool starts_landed, has_status[FILTERS];

    struct progress {
        struct log *log;
        double now_us, height_m, height_us, landed_us;
        bool landed;
        unsigned primary_core[FILTERS];
        bool velocity_valid[FILTERS];
    } at;
};

static unsigned small_number(const struct log_message *m, const char *name, unsigned missing)
{
    double value = log_number(m, name);
    return value >= 0 && value <= UINT32_MAX ? (unsigned)value : missing;
}

/* Since version 4.1 a field tells which sensor it is. Before, the second had a message of its own. */
static struct log_reading begin(struct ardupilot *ap, const struct log_message *m, enum sample_kind kind)
{
    double stamp_us = log_number(m, "TimeUS");
    if (isnan(stamp_us))
        stamp_us = 1000 * log_number_or(m, "TimeMS", ap->at.now_us / 1000);
    return (struct log_reading){.topic = m->format->topic,
                                .instance = small_number(m, "I", 0),
                                .stamp_us = stamp_us,
                                .sample.kind = kind};
}

static void read_parameter(void *context, const struct log_message *m)
{
    static const char *const names[] = {"AHRS_TRIM_X", "AHRS_TRIM_Y", "AHRS_TRIM_Z"};
    for (size_t i = 0; i < ARRAY_LEN(names); i++)
        if (log_text_is(m, "Name", names[i]) && fabs(log_number(m, "Value")) < TRIM_MAX_RAD)
            ((struct ardupilot *)context)->trim_rad[i] = log_number(m, "Value");
}

static void offer_landed(struct ardupilot *ap, double stamp_us)
{
    ap->at.landed_us = stamp_us;
    log_offer(ap->at.log,
              &(struct log_reading){
                  ap->events, 0, stamp_us, true, {.kind = SAMPLE_LANDED, .landed = ap->at.landed}});
}

/* The attitude is the airframe's, and the IMU is the board's. The trim is the turn between them. As in
 * devices/ardupilot.c, only the accelerometer is turned. */
static void read_imu(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_IMU);
    double force[3], rate[3], trim[4];
    log_vector(m, "AccX", "AccY", "AccZ", force);
    log_vector(m, "GyrX", "GyrY", "GyrZ", rate);
    quat_from_euler(ap->trim_rad[0], ap->trim_rad[1], ap->trim_rad[2], trim);
    quat_rotate(trim, force, force);
    log_set_imu(&r, force, rate);
    r.valid &= log_number_or(m, "GH", log_number(m, "GyHlt")) != 0 &&
               log_number_or(m, "AH", log_number(m, "AcHlt")) != 0;
    log_offer(ap->at.log, &r);
    ap->at.now_us = r.stamp_us;
    if (ap->events && !(fabs(r.stamp_us - ap->at.landed_us) < LANDED_EVERY_US))
        offer_landed(ap, r.stamp_us);
}

static void read_attitude(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_ATTITUDE);
    double deg[3], q[4];
    log_vector(m, "Roll", "Pitch", "Yaw", deg);
    quat_from_euler(deg[0] * RAD_PER_DEG, deg[1] * RAD_PER_DEG, deg[2] * RAD_PER_DEG, q);
    log_set_attitude(&r, q);
    log_offer(ap->at.log, &r);
}

static void read_baro(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_BARO);
    r.sample.baro_m = log_number(m, "Alt");
    r.valid = isfinite(r.sample.baro_m) && log_number_or(m, "Health", log_number(m, "H")) != 0;
    log_offer(ap->at.log, &r);
}

static enum filter filter_of(const struct log_message *m)
{
    char letter = m->format->topic->name[0];
    return letter == 'X' ? EKF3 : letter == 'N' ? EKF2 : EKF1;
}

/* Before version 4.1, the second core had the messages numbered from 6. */
static bool is_primary(const struct ardupilot *ap, const struct log_message *m)
{
    return small_number(m, "C", m->format->topic->name[3] >= '6') == ap->at.primary_core[filter_of(m)];
}

static void read_filter_status(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    enum filter filter = filter_of(m);
    const unsigned valid = HORIZONTAL_VELOCITY | VERTICAL_VELOCITY;
    ap->has_status[filter] = true;
    ap->at.primary_core[filter] = small_number(m, "PI", 0);
    if (!is_primary(ap, m))
        return;
    unsigned flags = small_number(m, "SS", ATTITUDE | valid);
    ap->at.velocity_valid[filter] = (flags & (valid | CONSTANT_POSITION)) == valid;
    log_alignment(ap->at.log, begin(ap, m, SAMPLE_ATTITUDE).stamp_us, flags & ATTITUDE);
}

static void read_filter(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_VELOCITY);
    enum filter filter = filter_of(m);
    if (!is_primary(ap, m))
        return;
    r.topic -= r.topic->name[3] == '6'; /* the cores are one source, and neighbours among the topics */
    r.valid = log_vector(m, "VN", "VE", "VD", r.sample.vel_enu_mps) &&
              (ap->at.velocity_valid[filter] || !ap->has_status[filter]);
    swap_ned_enu(r.sample.vel_enu_mps, r.sample.vel_enu_mps);
    log_offer(ap->at.log, &r);
}

/* In version 3.2, TimeMS is the time of the week here, and T is the stamp. */
static void read_gps(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_VELOCITY);
    double week = log_number_or(m, "GWk", log_number(m, "Week"));
    double week_ms = log_number_or(m, "GMS", log_number(m, "TimeMS"));
    double speed_mps = log_number(m, "Spd"), course_rad = log_number(m, "GCrs") * RAD_PER_DEG;
    r.stamp_us = log_number_or(m, "TimeUS", 1000 * log_number(m, "T"));
    r.sample.vel_enu_mps[0] = speed_mps * sin(course_rad);
    r.sample.vel_enu_mps[1] = speed_mps * cos(course_rad);
    r.sample.vel_enu_mps[2] = -log_number(m, "VZ");
    bool has_fix = log_number(m, "Status") >= GPS_FIX_3D;
    r.valid = has_fix && all_finite(r.sample.vel_enu_mps, 3);
    if (has_fix)
        log_date(ap->at.log, r.stamp_us, GPS_EPOCH_S - GPS_LEAP_S + week * WEEK_S + week_ms / 1000);
    log_offer(ap->at.log, &r);
}

static void offer_height(struct ardupilot *ap, const struct log_message *m, unsigned instance,
                         const char *const names[3])
{
    struct log_reading r = begin(ap, m, SAMPLE_HEIGHT);
    r.instance = instance;
    r.sample.height_m = log_number(m, names[0]);
    if (isnan(r.sample.height_m) || log_number_or(m, names[2], FACING_DOWN) != FACING_DOWN)
        return;
    r.valid = r.sample.height_m > 0 && isfinite(r.sample.height_m) &&
              log_number_or(m, names[1], RANGEFINDER_GOOD) == RANGEFINDER_GOOD &&
              log_number(m, "Quality") != 0;
    if (r.valid) {
        ap->at.height_m = r.sample.height_m;
        ap->at.height_us = r.stamp_us;
    }
    log_offer(ap->at.log, &r);
}

/* Before version 4.0, one message held two rangefinders. */
static void read_rangefinder(void *context, const struct log_message *m)
{
    offer_height(context, m, small_number(m, "Instance", 0), (const char *[]){"Dist", "Stat", "Orient"});
    offer_height(context, m, 0, (const char *[]){"Dist1", "Stat1", "Orient1"});
    offer_height(context, m, 1, (const char *[]){"Dist2", "Stat2", "Orient2"});
}

static void read_flow(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_FLOW);
    const double rate_radps[] = {log_number(m, "flowX") - log_number(m, "bodyX"),
                                 log_number(m, "flowY") - log_number(m, "bodyY")};
    bool fresh = fabs(r.stamp_us - ap->at.height_us) < HEIGHT_FRESH_US;
    log_set_flow(&r, rate_radps, fresh ? ap->at.height_m : NAN, log_number(m, "Qual"));
    log_offer(ap->at.log, &r);
}

/* A copter logs only the changes. The state is repeated, as a folder's reader forgets it after a while. */
static void read_event(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    unsigned id = small_number(m, "Id", 0);
    if (!ap->events && (id == EVENT_LAND_COMPLETE || id == EVENT_NOT_LANDED)) {
        ap->events = m->format->topic;
        ap->starts_landed = id == EVENT_NOT_LANDED;
    }
    if (ap->events && (id == EVENT_LAND_COMPLETE || id == EVENT_NOT_LANDED || id == EVENT_DISARMED)) {
        ap->at.landed = id != EVENT_NOT_LANDED;
        offer_landed(ap, begin(ap, m, SAMPLE_LANDED).stamp_us);
    }
}

static void read_plane_status(void *context, const struct log_message *m)
{
    struct ardupilot *ap = context;
    struct log_reading r = begin(ap, m, SAMPLE_LANDED);
    double flying = log_number(m, "isFlying");
    r.valid = !isnan(flying);
    r.sample.landed = flying == 0;
    log_offer(ap->at.log, &r);
}

static int decode(struct log *log, struct log_file *file, void *memory)
{
    static const struct log_topic topics[] = {{"PARM", read_parameter},
                                              {"IMU", read_imu},
                                              {"IMU2", read_imu},
                                              {"IMU3", read_imu},
                                              {"ATT", read_attitude},
                                              {"BARO", read_baro},
                                              {"BAR2", read_baro},
                                              {"XKF1", read_filter},
                                              {"XKF6", read_filter},
                                              {"NKF1", read_filter},
                                              {"NKF6", read_filter},
                                              {"EKF1", read_filter},
                                              {"XKF4", read_filter_status},
                                              {"XKF9", read_filter_status},
                                              {"NKF4", read_filter_status},
                                              {"NKF9", read_filter_status},
                                              {"EKF4", read_filter_status},
                                              {"GPS", read_gps},
                                              {"RFND", read_rangefinder},
                                              {"OF", read_flow},
                                              {"EV", read_event},
                                              {"STAT", read_plane_status},
                                              {0}};
    struct ardupilot *ap = memory;
    ap->at = (struct progress){.log = log, .height_m = NAN, .landed_us = NAN, .landed = ap->starts_landed};
    return dataflash_read(file, topics, ap);
}

const struct log_decoder ardupilot_decoder = {"ArduPilot DataFlash log",
                                              "turn on IMU and attitude in LOG_BITMASK", dataflash_recognise,
                                              sizeof(struct ardupilot), decode};
