#include "check/path.h"

#include "base/geometry.h"
#include "check/agreement.h"

#include <string.h>

#define MEASURED_TAU_S 0.7 /* for how long the IMU is believed over a velocity sensor */
#define MODELLED_TAU_S 2   /* and over the drag, or a barometer */
#define DRAG_MATCH_MIN 0.7
#define DRAG_MIN_PER_S 0.05
#define JUMP_MPS 1.0

/* A complementary filter: the IMU gives the quick changes, and `measured`, or else zero, the slow ones. */
static void blend(const double complex *inertial, double complex *measured, size_t count, double tau_s)
{
    double complex offset = UNKNOWN;
    double age_s = 0;
    for (size_t i = 0; i < count; i++) {
        double complex gap = (is_known(measured[i]) ? measured[i] : 0) - inertial[i];
        if (is_known(gap)) {
            offset = age_s > 0 ? offset + (gap - offset) * MOMENT_S / (MOMENT_S + fmin(age_s, tau_s)) : gap;
            age_s += MOMENT_S;
        }
        measured[i] = inertial[i] + offset;
    }
}

/* The sideways force of a multirotor is its velocity times the drag, which the IMU shows as well. */
static bool velocity_by_drag(const struct moments *m, const double complex *inertial, double complex *out)
{
    series reference, passed;
    struct agreement agreement = {0};
    struct proportion proportion = {0};
    series_level(m, AT_FORCE, out);
    series_into_world(m, out);
    series_band_pass(inertial, m->count, reference);
    series_band_pass(out, m->count, passed);
    proportion_add(&proportion, reference, passed, m->count);
    agreement_prepare(passed, m->count);
    agreement_add(&agreement, reference, m->count, passed, m->count, 0);
    double drag_per_s = proportion_scale(&proportion);
    bool holds = -creal(agreement_match(&agreement)) > DRAG_MATCH_MIN && drag_per_s > DRAG_MIN_PER_S;
    for (size_t i = 0; i < m->count; i++)
        out[i] = holds ? -out[i] / drag_per_s : 0;
    return holds;
}

static bool mostly_known(const struct moments *m, enum quantity quantity)
{
    size_t known = 0;
    for (size_t i = 0; i < m->count; i++)
        known += !isnan(m->all[i].at[quantity]);
    return known > m->count * 9 / 10;
}

static enum path_source level_velocity(const struct moments *m, const double complex *inertial,
                                       double complex *out)
{
    bool by_flow = !mostly_known(m, AT_VELOCITY), measured = !by_flow || mostly_known(m, AT_FLOW);
    bool modelled = !measured && velocity_by_drag(m, inertial, out);
    if (measured)
        series_level(m, by_flow ? AT_FLOW : AT_VELOCITY, out);
    if (measured && by_flow) {
        series_into_world(m, out);
        for (size_t i = 0; i < m->count; i++)
            out[i] *= m->flow_scale;
    }
    blend(inertial, out, m->count, measured ? MEASURED_TAU_S : MODELLED_TAU_S);
    return measured ? PATH_MEASURED : modelled ? PATH_MODELLED : PATH_GUESSED;
}

static void climb_rate(const struct moments *m, const double complex *inertial, double complex *out)
{
    series height;
    series_vertical(m, mostly_known(m, AT_HEIGHT) ? AT_HEIGHT : AT_BARO, height);
    series_rate(height, m->count, out);
    blend(inertial, out, m->count, MODELLED_TAU_S);
}

/* A step that is far longer than the one before is a jump of the frame. Averaging spreads it over two. */
static void follow_odometry(struct path *path, const struct moments *m)
{
    double sum[3] = {0}, before[3] = {0};
    int jumps = 0;
    for (size_t i = 0; i < m->count; i++) {
        const double *pos = m->all[i].at + AT_ODOMETRY, *last = m->all[i - (i > 0)].at + AT_ODOMETRY;
        double step[] = {pos[0] - last[0], pos[1] - last[1], pos[2] - last[2]};
        jumps = vec3_norm(step) > 5 * vec3_norm(before) + JUMP_MPS * MOMENT_S ? jumps + 1 : 0;
        if (all_finite(step, 3) && (jumps == 0 || jumps > 2))
            memcpy(before, step, sizeof(before));
        for (size_t k = 0; k < 3; k++)
            path->pos_m[i][k] = isnan(pos[0]) ? NAN : (sum[k] += before[k]);
    }
}

void path_reckon(struct path *path, const struct moments *m)
{
    series inertial_level, inertial_vertical, level, vertical;
    double sum[3] = {0};
    path->count = m->count;
    path->source = mostly_known(m, AT_ODOMETRY) ? PATH_MEASURED : PATH_GUESSED;
    path->own_north = path->source == PATH_MEASURED || !moments_have(m, AT_FORCE);
    if (path->own_north) {
        follow_odometry(path, m);
        return;
    }
    series_inertial_velocity(m, inertial_level, inertial_vertical);
    path->source = level_velocity(m, inertial_level, level);
    climb_rate(m, inertial_vertical, vertical);
    for (size_t i = 0; i < m->count; i++) {
        const double vel[] = {creal(level[i]), cimag(level[i]), creal(vertical[i])};
        for (size_t k = 0; k < 3; k++) {
            path->pos_m[i][k] = sum[k] + vel[k] * MOMENT_S / 2;
            sum[k] += isfinite(vel[k]) ? vel[k] * MOMENT_S : 0;
        }
    }
}

bool path_position(const struct path *path, double t_s, double pos_m[3])
{
    double place = path->fixed ? 0 : t_s / MOMENT_S - 0.5;
    if (path->count == 0 || place < 0 || (!path->fixed && place >= (double)path->count - 1))
        return false;
    size_t i = (size_t)place, next = i + !path->fixed;
    for (size_t k = 0; k < 3; k++)
        pos_m[k] = path->pos_m[i][k] + (place - (double)i) * (path->pos_m[next][k] - path->pos_m[i][k]);
    return all_finite(pos_m, 3);
}
