#include "engine/motion_log.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#define SPACING_NS (60 * NS_PER_MS)
#define COAST_TAU_S 2.0 /* an unheard drone is taken to slow down */

static const struct motion_entry *back(const struct motion_log *log, uint64_t steps)
{
    return &log->entries[(log->count - 1 - steps) % MOTION_LOG_LEN];
}

void motion_log_add(struct motion_log *log, const struct motion_entry *entry)
{
    bool crowded = log->count >= 2 && back(log, 0)->t_ns - back(log, 1)->t_ns < SPACING_NS;
    bool same_time = log->count >= 1 && back(log, 0)->t_ns >= entry->t_ns;
    log->count += !crowded && !same_time;
    log->entries[(log->count - 1) % MOTION_LOG_LEN] = *entry;
}

const struct motion_entry *motion_log_newest(const struct motion_log *log)
{
    return log->count ? back(log, 0) : nullptr;
}

static double carry(const struct motion_entry *from, int64_t t_ns, struct motion_entry *out)
{
    double dt_s = ns_to_s(t_ns - from->t_ns), beyond_s = fmax(0, fabs(dt_s) - MOTION_FRESH_S);
    double kept = beyond_s > 0 ? exp(-beyond_s / COAST_TAU_S) : 1;
    double flown_s = copysign(fabs(dt_s) - beyond_s + COAST_TAU_S * (1 - kept), dt_s);
    *out = *from;
    out->t_ns = t_ns;
    for (int k = 0; k < 3; k++) {
        out->motion.total_m[k] += from->motion.vel_mps[k] * flown_s;
        out->motion.vel_mps[k] *= kept;
    }
    out->motion.height_m += from->motion.vel_mps[2] * flown_s;
    return fabs(dt_s);
}

static void blend(const double *from, double *to, int count, double share)
{
    for (int k = 0; k < count; k++)
        to[k] = from[k] + share * (to[k] - from[k]);
}

static void interpolate_imu(const struct imu_report *from, struct imu_report *to, double share)
{
    blend(from->vel_correction_mps, to->vel_correction_mps, 3, share);
    blend(from->tilt_correction_rad, to->tilt_correction_rad, 2, share);
    blend(from->lateral_mps, to->lateral_mps, 2, share);
    to->yaw_rad = from->yaw_rad + share * wrap_angle(to->yaw_rad - from->yaw_rad);
}

/* A cubic through both positions and velocities. */
static void interpolate(const struct motion_entry *a, const struct motion_entry *b, int64_t t_ns,
                        struct motion_entry *out)
{
    double span_s = ns_to_s(b->t_ns - a->t_ns), u = ns_to_s(t_ns - a->t_ns) / span_s;
    *out = *b;
    out->t_ns = t_ns;
    out->motion.height_m = a->motion.height_m;
    out->motion.height_sigma_m = a->motion.height_sigma_m;
    for (int k = 0; k < 3; k++) {
        double from = a->motion.total_m[k], v0 = a->motion.vel_mps[k], v1 = b->motion.vel_mps[k];
        out->motion.total_m[k] = from + u * u * (3 - 2 * u) * (b->motion.total_m[k] - from) +
                                 fmin(span_s, 1) * u * (1 - u) * ((1 - u) * v0 - u * v1);
    }
    blend(a->motion.vel_mps, out->motion.vel_mps, 3, u);
    blend(a->motion.antenna_m, out->motion.antenna_m, 3, u);
    blend(a->raw.impulse_mps, out->raw.impulse_mps, 3, u);
    if (a->motion.imu.valid && b->motion.imu.valid)
        interpolate_imu(&a->motion.imu, &out->motion.imu, u);
    out->motion.height_m += out->motion.total_m[2] - a->motion.total_m[2];
}

double motion_log_at(const struct motion_log *log, int64_t t_ns, struct motion_entry *out)
{
    uint64_t held = log->count < MOTION_LOG_LEN ? log->count : MOTION_LOG_LEN, steps = 0;
    if (!held)
        return NAN;
    while (steps < held && back(log, steps)->t_ns > t_ns)
        steps++;
    if (steps == 0 || steps == held)
        return carry(back(log, steps ? held - 1 : 0), t_ns, out);
    interpolate(back(log, steps), back(log, steps - 1), t_ns, out);
    return 0;
}

double motion_guess_var(double carried_s)
{
    return square(MANOEUVRE_MPS2 * square(carried_s) / (2 + carried_s));
}
