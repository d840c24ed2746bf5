#include "motion/monitor.h"

#include "base/geometry.h"
#include "base/tuning.h"

#include <string.h>

#define RENEWAL_S 1.0
#define USUAL_MEMORY_S (RENEWAL_S * (1 << MONITOR_COASTS)) /* two lives of the oldest coast */
#define PROBATION_S 2.0 /* for which a denied sensor must fit; doubled by each denial, up to: */
#define PROBATION_DOUBLINGS 4

/* Coast n is renewed half as often as coast n - 1, so there is always one of about any age. */
static struct coast *next_to_renew(struct monitor *monitor)
{
    int n = 0;
    for (unsigned count = monitor->renewals++; count % 2 == 0 && n < MONITOR_COASTS - 1; count /= 2)
        n++;
    return &monitor->coasts[n];
}

/* Until it has been watched, a coast is taken to be far worse than its model; less so upwards, where there is
 * no wind. */
void monitor_start(struct monitor *monitor)
{
    memset(monitor, 0, sizeof(*monitor));
    for (int sensor = 0; sensor < SPEED_SENSORS; sensor++)
        for (int age = 0; age < MONITOR_COASTS; age++)
            for (int up = 0; up < 2; up++)
                monitor->checks[sensor].usual.of[age][up] = square(up ? USUAL_SIGMAS : OUTLIER_SIGMAS);
}

static double wind_force(const struct inertial *ins, int axis)
{
    return ins->x[INS_WIND + axis] + ins->x[INS_GUST + axis];
}

static void renew(struct coast *coast, const struct monitor *monitor, const struct solution *solution)
{
    coast->running = true;
    coast->age_s = 0;
    coast->solution = *solution;
    for (int k = 0; k < 2; k++)
        coast->start_wind_mps2[k] = wind_force(&solution->ins, k);
    memset(coast->mean_mps, 0, sizeof(coast->mean_mps));
    for (int sensor = 0; sensor < SPEED_SENSORS; sensor++)
        coast->usual[sensor] = monitor->checks[sensor].usual;
}

void monitor_advance(struct monitor *monitor, const struct solution *solution, double dt_s)
{
    bool any_running = false;
    for (struct coast *coast = monitor->coasts; coast < monitor->coasts + MONITOR_COASTS; coast++) {
        if (!coast->running)
            continue;
        struct inertial *ins = &coast->solution.ins;
        coast->age_s += dt_s;
        /* A witness must be sure, so here a gust may stay. */
        inertial_loosen(ins, INS_WIND, 2, ins->gust_mps2 * sqrt(2 * dt_s / GUST_TAU_S));
        any_running = true;
    }
    for (int sensor = 0; sensor < SPEED_SENSORS; sensor++)
        for (int up = 0; up < 2; up++)
            low_pass(&monitor->checks[sensor].doubt_var[up], 0, dt_s, NOISE_MEMORY_S);
    low_pass(&monitor->false_accel_var, 0, dt_s, JITTER_TAU_S);

    monitor->since_renewal_s += dt_s;
    if (any_running && monitor->since_renewal_s < RENEWAL_S)
        return;
    monitor->since_renewal_s = 0;
    renew(next_to_renew(monitor), monitor, solution);
}

void monitor_stop(struct monitor *monitor)
{
    for (int n = 0; n < MONITOR_COASTS; n++)
        monitor->coasts[n].running = false;
    monitor->renewals = 0;
}

/* The squared length of a mean innovation, and its variance per axis: horizontal, vertical. */
struct separation {
    double size2[2], variance[2];
};

/* 0 for the first second, and one more for each doubling. */
static int age_class(const struct coast *coast)
{
    int age = 0;
    while (age < MONITOR_COASTS - 1 && coast->age_s > ldexp(RENEWAL_S, age))
        age++;
    return age;
}

/* What has been seen of younger coasts holds for this one too. */
static double usual_ratio(const struct coast *coast, enum speed_sensor sensor, bool up)
{
    double ratio = 1;
    for (int age = age_class(coast); age >= 0; age--)
        ratio = fmax(ratio, coast->usual[sensor].of[age][up]);
    return ratio;
}

static void learn_usual(struct speed_check *check, int age, const struct separation *s, double dt_s)
{
    check->watched_s[age] += dt_s;
    for (int up = 0; up < 2 && s->variance[up] > 0; up++) {
        double *usual = &check->usual.of[age][up], ratio = s->size2[up] / s->variance[up] / (up ? 1 : 2);
        /* Even a denied sensor's becomes usual in the end, since the IMU may be the one that has changed. */
        if (check->denied)
            ratio = fmin(ratio, square(USUAL_SIGMAS) * fmax(*usual, 1));
        low_pass(usual, ratio, dt_s, fmin(RENEWAL_S + check->watched_s[age], USUAL_MEMORY_S));
    }
}

/* By how much a sound sensor may differ from a coast, beside the coast's own error and white noise. */
static double tolerance_var(const struct coast *coast, const struct speed_sample *sample, bool up)
{
    const double *accel = coast->solution.ins.accel_mps2;
    double accel_mps2 = up ? accel[2] : hypot(accel[0], accel[1]);
    double late_s = fabs(sample->age_s) + fmin(sample->dt_s, INNOVATION_SMOOTH_S) / 2;
    return square(VELOCITY_DRIFT_MPS) + square(late_s * accel_mps2);
}

static struct separation separate(struct coast *coast, const struct speed_sample *sample, double white_var)
{
    struct inertial *ins = &coast->solution.ins;
    struct separation s = {{0}, {0}};
    int axes = sample->outranked || isnan(sample->vel_mps[2]) ? 2 : 3;
    double *mean_mps = coast->mean_mps[sample->sensor];
    double gain = fmin(sample->dt_s / (sample->dt_s + INNOVATION_SMOOTH_S), 0.5); /* never one sample alone */
    for (int axis = 0; axis < axes; axis++) {
        bool up = axis == 2;
        struct terms terms = {1, {INS_VEL + axis}, {1}};
        double expected_mps =
            sample->sensor == SPEED_FLOW ? aiding_expected_flow(ins, axis, &terms) : ins->x[INS_VEL + axis];
        double variance =
            inertial_project(ins, &terms) + sample->given_var[axis] + tolerance_var(coast, sample, up);
        /* Limited, so that one spike cannot deny a sensor. */
        double most_mps = STEP_SIGMAS * sqrt(variance * usual_ratio(coast, sample->sensor, up) + white_var);
        mean_mps[axis] +=
            gain * (clamp(sample->vel_mps[axis] - expected_mps, -most_mps, most_mps) - mean_mps[axis]);
        s.size2[up] += square(mean_mps[axis]);
        s.variance[up] = fmax(s.variance[up], variance + white_var * gain / (2 - gain));
    }
    return s;
}

/* The drag has the third vote: a false speed, whoever's it is, needs a false wind to go with it. Returns by
 * what factor the wind must have changed more if the sensor is right than if the coast is. */
static double drag_vote(const struct coast *coast, enum speed_sensor sensor)
{
    const struct inertial *ins = &coast->solution.ins;
    double faster_mps[3] = {coast->mean_mps[sensor][0], coast->mean_mps[sensor][1], 0}, by_coast[2],
           by_sensor[2];
    if (sensor == SPEED_FLOW)
        mat3_apply(ins->rotation, faster_mps, faster_mps);
    for (int k = 0; k < 2; k++) {
        by_coast[k] = wind_force(ins, k) - coast->start_wind_mps2[k];
        by_sensor[k] = by_coast[k] + ins->x[INS_DRAG] * faster_mps[k];
    }
    return hypot(by_sensor[0], by_sensor[1]) / fmax(hypot(by_coast[0], by_coast[1]), 1e-9);
}

/* A lasting offset fits again as soon as the filter has grown unsure enough. So what is left of it stays in
 * doubt, and each denial makes the next probation longer. */
static void serve_probation(struct speed_check *check, double test_ratio, const double size2[2], double dt_s)
{
    check->agreed_s = test_ratio < square(USUAL_SIGMAS) ? check->agreed_s + dt_s : 0;
    if (check->agreed_s < ldexp(PROBATION_S, check->denials - 1))
        return;
    check->denied = false;
    for (int up = 0; up < 2; up++)
        check->doubt_var[up] = size2[up];
}

/* What the coasts together say of one sample. */
struct verdict {
    double test_ratio;
    double size2[2]; /* the largest, as in struct separation */
    const struct coast *fallback;
};

static void hear_coast(struct monitor *monitor, const struct coast *coast, enum speed_sensor sensor,
                       const struct separation *s, bool up, struct verdict *verdict)
{
    struct speed_check *check = &monitor->checks[sensor];
    double size2 = s->size2[up], variance = s->variance[up] * usual_ratio(coast, sensor, up);
    verdict->size2[up] = fmax(verdict->size2[up], size2);
    bool is_witness = check->denied || variance < square(COAST_SIGMA_MOST_MPS);
    if (!(variance > 0 && is_witness))
        return;
    double vote = up || check->denied ? INFINITY : drag_vote(coast, sensor);
    double suspect_var = size2 - square(SUSPECT_SIGMAS) * variance;
    if (vote < 1 / USUAL_SIGMAS && suspect_var > 0)
        monitor->false_accel_var =
            fmax(monitor->false_accel_var, size2 / square(fmax(coast->age_s, RENEWAL_S)));
    if (vote < USUAL_SIGMAS)
        return;
    check->doubt_var[up] = fmax(check->doubt_var[up], suspect_var);
    verdict->test_ratio = fmax(verdict->test_ratio, size2 / variance);
    /* The oldest that differs is the likeliest to have begun before the fault. */
    if (size2 > square(USUAL_SIGMAS) * variance &&
        (!verdict->fallback || coast->age_s > verdict->fallback->age_s))
        verdict->fallback = coast;
}

const struct solution *monitor_check(struct monitor *monitor, const struct speed_sample *sample,
                                     const struct noise_estimate *noise)
{
    struct speed_check *check = &monitor->checks[sample->sensor];
    struct verdict verdict = {0};
    for (struct coast *coast = monitor->coasts; coast < monitor->coasts + MONITOR_COASTS; coast++) {
        if (!coast->running)
            continue;
        struct separation s = separate(coast, sample, noise->white_var);
        learn_usual(check, age_class(coast), &s, sample->dt_s);
        for (int up = 0; up < 2; up++)
            hear_coast(monitor, coast, sample->sensor, &s, up, &verdict);
    }
    if (check->denied) {
        serve_probation(check, verdict.test_ratio, verdict.size2, sample->dt_s);
        return nullptr;
    }
    if (!verdict.fallback || verdict.test_ratio < square(OUTLIER_SIGMAS))
        return nullptr;
    check->denied = true;
    check->denials += check->denials <= PROBATION_DOUBLINGS;
    check->agreed_s = 0;
    monitor_stop(monitor); /* the younger coasts began from a filter that had believed it */
    return &verdict.fallback->solution;
}
