/* One drone's navigator, on ideal samples with one thing wrong. */
#include "base/geometry.h"
#include "base/rng.h"
#include "base/units.h"
#include "motion/navigator.h"
#include "tests/support/runner.h"

#define DT_S 0.02
#define DRAG_PER_S 0.25
#define TAKE_OFF_S 5.0

struct flight {
    double east_mps, up_mps; /* reached smoothly after the take-off */
    double up_bias_mps2;     /* that the running motors bring */
    double baro_step_m;      /* halfway */
    double duration_s;
};

struct outcome {
    struct navigator_report report;
    double height_m, worst_speed_error_mps;
};

static double speed_share(double t_s)
{
    return (1 - cos(M_PI * clamp((t_s - TAKE_OFF_S - 1) / 6, 0, 1))) / 2;
}

/* Pitches so that thrust and drag together give the acceleration. */
static void sense(struct navigator *navigator, const struct flight *f, double t_s, struct rng *rng)
{
    bool flying = t_s > TAKE_OFF_S;
    double share = speed_share(t_s), rise = (speed_share(t_s + 1e-3) - share) / 1e-3;
    double force[3] = {f->east_mps * rise, 0, GRAVITY_MPS2 + f->up_mps * rise}, pitch[2];
    for (int k = 0; k < 2; k++) {
        double at_s = t_s + k * 1e-3, now = speed_share(at_s);
        double push = (speed_share(at_s + 1e-3) - now) / 1e-3 + DRAG_PER_S * now;
        pitch[k] = atan2(f->east_mps * push, GRAVITY_MPS2 + f->up_mps * push);
    }
    struct sample attitude = {.kind = SAMPLE_ATTITUDE, .t_ns = s_to_ns(t_s)};
    struct sample imu = {.kind = SAMPLE_IMU, .t_ns = attitude.t_ns};
    quat_from_euler(0, pitch[0], 0, attitude.attitude_wxyz);
    quat_unrotate(attitude.attitude_wxyz, force, imu.imu.force_flu_mps2);
    imu.imu.rate_flu_radps[1] = (pitch[1] - pitch[0]) / 1e-3;
    for (int k = 0; k < 3 && flying; k++)
        imu.imu.force_flu_mps2[k] += 0.15 * rng_normal(rng) + (k == 2 ? f->up_bias_mps2 : 0);
    navigator_add(navigator, &(struct sample){SAMPLE_LANDED, imu.t_ns, .landed = !flying});
    navigator_add(navigator, &attitude);
    navigator_add(navigator, &imu);
}

static struct outcome fly(struct flight f)
{
    struct navigator *navigator = navigator_new(&(struct navigator_settings){.drag_per_s = DRAG_PER_S});
    struct rng rng = {1};
    struct outcome out = {0};
    for (int step = 1; step * DT_S < f.duration_s; step++) {
        double t_s = step * DT_S;
        sense(navigator, &f, t_s, &rng);
        out.height_m += f.up_mps * speed_share(t_s) * DT_S;
        double baro_m = out.height_m + 0.1 * rng_normal(&rng) + (t_s > f.duration_s / 2 ? f.baro_step_m : 0);
        navigator_add(navigator, &(struct sample){SAMPLE_BARO, s_to_ns(t_s), .baro_m = baro_m});
        navigator_report(navigator, &out.report);
        double error_mps = fabs(out.report.motion.vel_mps[0] - f.east_mps * speed_share(t_s));
        out.worst_speed_error_mps = fmax(out.worst_speed_error_mps, error_mps);
    }
    navigator_free(navigator);
    return out;
}

START_TEST(a_dash_is_not_taken_for_wind)
{
    struct outcome out = fly((struct flight){.east_mps = 10, .duration_s = 20});
    ck_assert_double_lt(out.worst_speed_error_mps, 1.5);
    ck_assert_double_lt(fabs(out.report.wind_mps[0]), 1.5);
}
END_TEST

START_TEST(a_step_of_the_barometer_is_no_climb)
{
    struct outcome out = fly((struct flight){.baro_step_m = 2, .duration_s = 40});
    ck_assert_double_lt(fabs(out.report.motion.total_m[2]), 0.5);
}
END_TEST

START_TEST(a_climb_is_no_step_even_if_the_accelerometer_denies_it)
{
    struct outcome out = fly((struct flight){.up_mps = 1, .up_bias_mps2 = -0.3 * (_i + 1), .duration_s = 30});
    ck_assert_double_eq_tol(out.report.motion.total_m[2], out.height_m, 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_dash_is_not_taken_for_wind);
    tcase_add_test(tests, a_step_of_the_barometer_is_no_climb);
    tcase_add_loop_test(tests, a_climb_is_no_step_even_if_the_accelerometer_denies_it, 0, 3);
}
