#include "estimator/update.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"
#include "estimator/adaptation.h"
#include "estimator/measurements/models.h"
#include "estimator/schmidt.h"

#include <assert.h>

/* Below these a sensor would say nothing, and the filter would divide by it. */
constexpr double DRAG_LEAST_PER_S = 0.05;
constexpr double SCALE_LEAST = 0.4;

enum role {
    MEASURES_VELOCITY, /* and is evidence for or against the hypothesis */
    MEASURES_HEIGHT,
    IS_PRIOR
};

static const struct sensor {
    member_model *model;
    int axes;
    enum role role;
} sensors[] = {
    {drag_innovation, 2, MEASURES_VELOCITY}, {velocity_innovation, 2, MEASURES_VELOCITY},
    {climb_innovation, 1, IS_PRIOR},         {cohesion_innovation, 2, IS_PRIOR},
    {height_innovation, 1, MEASURES_HEIGHT},
};

static void note(struct source_status *status, struct gate_result result, bool used)
{
    *status = (struct source_status){true, used, fmaxf(status->test_ratio, (float)result.test_ratio)};
}

static double update_member(struct hypothesis *h, struct kalman *k, const struct epoch *epoch, int m)
{
    struct member_fit *fit = &h->member_fit[m];
    double evidence = 0;
    fit->velocity = fit->height = (struct source_status){};
    for (const struct sensor *sensor = sensors; sensor < sensors + ARRAY_LEN(sensors); sensor++) {
        struct innovation innovation;
        for (int axis = 0; axis < sensor->axes && sensor->model(h, epoch, m, axis, &innovation); axis++) {
            bool used = !(sensor->role == MEASURES_HEIGHT && fit->height_set_aside);
            double variance = gate_variance(k, &innovation);
            struct gate_result result =
                used ? gate_fuse(k, &innovation, variance) : gate_test(innovation.value, variance);
            if (sensor->role != IS_PRIOR)
                note(sensor->role == MEASURES_HEIGHT ? &fit->height : &fit->velocity, result, used);
            if (sensor->role == MEASURES_VELOCITY && innovation.has_outliers)
                evidence += result.log_likelihood;
        }
    }
    return evidence;
}

/* One epoch's work on the ranges. */
struct ranging {
    struct formation before;
    struct range_evidence evidence[MEMBERS_MAX];
    bool path_changed;
};

static void find_bias_anew(struct kalman *k, int bias, enum path_event event)
{
    kalman_commit(k);
    if (event == PATH_CLEARED)
        kalman_restart(k, bias, 0, square(RANGE_BIAS_M));
    else
        kalman_restart(k, bias, k->x[bias], square(BLOCKED_EXCESS_M));
}

static double update_edge(struct hypothesis *h, struct kalman *k, const struct epoch *epoch, int i, int j,
                          struct ranging *ranging)
{
    const struct edge_range *range = &epoch->ranges[edge_of(i, j)];
    struct edge_fit *fit = &h->edge_fit[edge_of(i, j)];
    struct innovation innovation;
    range_innovation(h, epoch, &ranging->before, i, j, &innovation);
    double variance = gate_variance(k, &innovation);
    struct gate_result result = gate_test(innovation.value, variance);
    enum path_event event = radio_path_follow(&fit->path, innovation.value, variance, range->weak);
    fit->status = (struct source_status){true, event != PATH_OUTLIER, (float)result.test_ratio};
    if (event == PATH_OUTLIER)
        return result.log_likelihood;
    if (event == PATH_SAME) {
        adapt_edge(h, i, j, range, result.normalised, ranging->evidence);
        radio_path_note_fit(&fit->path, fit->smooth);
        return gate_fuse(k, &innovation, variance).log_likelihood;
    }
    ranging->path_changed = true;
    fit->smooth = 0;
    find_bias_anew(k, edge_state(i, j, RANGE_BIAS), event);
    range_innovation(h, epoch, &ranging->before, i, j, &innovation);
    return gate_pass(k, &innovation).log_likelihood - (event == PATH_STEPPED ? FAULT_HANDICAP : 0);
}

static double update_edges(struct hypothesis *h, struct kalman *k, const struct epoch *epoch,
                           struct ranging *ranging)
{
    double evidence = 0;
    for (int j = 1; j < epoch->members; j++) {
        for (int i = 0; i < j; i++) {
            if (epoch->increments[i] && epoch->increments[j] && epoch->ranges[edge_of(i, j)].variance_m2 > 0)
                evidence += update_edge(h, k, epoch, i, j, ranging);
            else
                radio_path_note_silence(&h->edge_fit[edge_of(i, j)].path);
        }
    }
    return evidence;
}

double update_hypothesis(struct hypothesis *h, struct kalman *k, const struct epoch *epoch)
{
    assert(h->members == epoch->members && k->x == h->values);
    struct ranging ranging = {.before = formation_of(k->x, epoch)};
    struct schmidt schmidt;
    double evidence = 0;
    schmidt_begin(&schmidt, h, k, epoch);
    for (int m = 0; m < epoch->members; m++)
        if (epoch->increments[m] && epoch->increments[m]->dt_s > 0)
            evidence += update_member(h, k, epoch, m);
    evidence += update_edges(h, k, epoch, &ranging);
    kalman_commit(k);
    if (!ranging.path_changed)
        schmidt_hold_back(&schmidt, k);
    transport_correction(k, epoch, &ranging.before);

    for (int m = 0; m < epoch->members; m++) {
        if (!epoch->increments[m])
            continue;
        adapt_member(&h->member_fit[m], &ranging.evidence[m]);
        h->member_fit[m].grouped_s += epoch->members > 2 ? (float)EPOCH_S : 0;
        double *gain = &k->x[member_state(m, GAIN)];
        *gain = fmax(*gain, epoch->increments[m]->end.aiding == AIDING_DRAG ? DRAG_LEAST_PER_S : SCALE_LEAST);
    }
    return evidence;
}
