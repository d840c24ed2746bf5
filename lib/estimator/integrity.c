#include "estimator/integrity.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/models.h"
#include "estimator/transport.h"

#include <assert.h>

/* A mode's state, its usual value, and the standard deviation of a fault; 0 if the member cannot have it. */
struct mode {
    int state;
    double usual, fault_sigma;
};

/* In a pair only the difference of two compasses or heights shows, and it is laid on the peer. */
static struct mode mode_of(const struct hypothesis *h, const struct epoch *epoch, int m, enum fault_mode mode)
{
    const struct motion *e = &epoch->increments[m]->end;
    const struct member_fit *fit = &h->member_fit[m];
    bool has_sensor = e->aiding > AIDING_DRAG && e->aiding < AIDING_REST;
    bool has_compass = m > 0 && fit_trusts_compass(fit) && e->aiding != AIDING_FIXED;
    bool has_height = (m > 0 || h->members > 2) && !fit->height_set_aside && isfinite(e->height_sigma_m);
    switch (mode) {
    case MODE_COMPASS:
        return (struct mode){member_state(m, HEADING), fit->north_rad, has_compass ? COMPASS_FAULT_RAD : 0};
    case MODE_HEIGHT:
        return (struct mode){member_state(m, PHASE_CENTRE), 0, has_height ? HEIGHT_FAULT_M : 0};
    case MODE_LAG:
        return (struct mode){member_state(m, LAG), 0, e->aiding != AIDING_FIXED ? LAG_FAULT_S : 0};
    case MODE_SCALE:
        return (struct mode){member_state(m, GAIN), 1, motion_has_scale(e) ? SCALE_FAULT : 0};
    default:
        return (struct mode){member_state(m, OFFSET + (mode == MODE_DRIFT_Y)), 0,
                             has_sensor ? DRIFT_FAULT_MPS : 0};
    }
}

/* In information form, a prior is taken out by subtracting it. The odds are the ratio of Savage and Dickey. A
 * state that is no better known than its prior, as after a merge, says nothing. */
static struct fault_hypothesis test_mode(const struct hypothesis *h, int m, enum fault_mode which,
                                         struct mode mode, double evidence_weight)
{
    const struct mode_history *history = &h->member_fit[m].modes[which];
    double prior_var = history->prior_var, fault_var = prior_var + square(mode.fault_sigma);
    double variance = fmin(hypothesis_cov(h, mode.state, mode.state), prior_var);
    double score = variance < prior_var ? (h->values[mode.state] - mode.usual) / variance : 0;
    double size_var = 1 / (1 / variance - 1 / prior_var + 1 / fault_var);
    double log_ratio =
        (square(score) * (size_var - variance) + log(size_var / fault_var * prior_var / variance)) / 2;
    return (struct fault_hypothesis){
        .member = m,
        .mode = which,
        .log_ratio = evidence_weight * log_ratio,
        .log_odds = evidence_weight * log_ratio + history->evidence - FAULT_HANDICAP,
        .size = score * size_var,
        .size_var = size_var,
    };
}

void integrity_test(const struct hypothesis *h, const struct epoch *epoch, struct fault_hypotheses *out)
{
    double evidence_weight = FAULT_EVIDENCE_WEIGHT / (1 + epoch_turbulence(epoch));
    out->count = 0;
    out->log_total = 0;
    for (int m = 0; m < epoch->members; m++) {
        for (enum fault_mode which = 0; which < FAULT_MODES && epoch->increments[m]; which++) {
            struct mode mode = mode_of(h, epoch, m, which);
            if (mode.fault_sigma == 0 || !(hypothesis_cov(h, mode.state, mode.state) > 0 &&
                                           h->member_fit[m].modes[which].prior_var > 0))
                continue;
            out->of[out->count] = test_mode(h, m, which, mode, evidence_weight);
            out->log_total = log_add(out->log_total, out->of[out->count++].log_odds);
        }
    }
}

double integrity_test_ratio(const struct fault_hypothesis *fault)
{
    return fmax(0, 1 + fault->log_odds / FAULT_HANDICAP);
}

static int state_of(const struct fault_hypothesis *fault)
{
    static const int states[FAULT_MODES] = {HEADING, PHASE_CENTRE, OFFSET, OFFSET + 1, GAIN, LAG};
    return member_state(fault->member, states[fault->mode]);
}

/* By how much a state is off for each unit of the fault: its regression on the fault's state. If a height is
 * wrong, the antenna really is where the ranges see it. */
static double signature(const struct hypothesis *h, const struct fault_hypothesis *fault, int state)
{
    int cause = state_of(fault);
    double slope = hypothesis_cov(h, state, cause) / hypothesis_cov(h, cause, cause);
    if (fault->mode != MODE_HEIGHT)
        return slope;
    if (state == cause)
        return 0;
    if (state == member_state(fault->member, POS + 2))
        return slope + 1;
    for (int m = 1; m < h->members && fault->member == 0; m++)
        if (state == member_state(m, POS + 2))
            return slope - 1;
    return slope;
}

/* Exact if all the variance lies on one axis. For a rounder ellipsoid it is more than a normal distribution
 * needs, and what the measured tails do need. */
double integrity_radius(const double cov_m2[9])
{
    return BOUND_SIGMAS * sqrt(mat3_trace(cov_m2));
}

/* A hypothesis of small probability may exceed the bound more often, so it needs fewer standard deviations.
 */
struct protection integrity_protect(const struct hypothesis *h, const struct fault_hypotheses *faults,
                                    int member, double cov_m2[9])
{
    assert(member > 0 && member < h->members);
    struct protection protection = {integrity_radius(cov_m2), nullptr};
    double fault_free_m2 = mat3_trace(cov_m2);
    for (const struct fault_hypothesis *fault = faults->of; fault < faults->of + faults->count; fault++) {
        double sigmas2 = square(BOUND_SIGMAS) + 2 * (fault->log_odds - faults->log_total), slope[3];
        if (!(sigmas2 > 0))
            continue;
        for (int k = 0; k < 3; k++)
            slope[k] = signature(h, fault, member_state(member, POS + k));
        double added_var = fmax(0, fault->size_var - hypothesis_cov(h, state_of(fault), state_of(fault)));
        double separation_m = vec3_norm(slope) * fabs(fault->size);
        double spread_m2 = fault_free_m2 + vec3_dot(slope, slope) * added_var;
        double radius_m = separation_m + sqrt(sigmas2 * spread_m2);
        if (radius_m > protection.radius_m)
            protection = (struct protection){radius_m, fault};
        double probability = exp(fault->log_odds - faults->log_total);
        mat3_add_outer(cov_m2, slope,
                       fmax(0, probability - IGNORED_WEIGHT) * (square(fault->size) + added_var));
    }
    return protection;
}

/* Moves the estimate to the one that holds with the fault. That is known only to first order, so a part of
 * the way stays in doubt. What spoke for other faults is explained by this one. */
static void set_aside(struct hypothesis *h, const struct fault_hypothesis *fault, const struct epoch *epoch,
                      struct workspace *workspace)
{
    struct member_fit *fit = &h->member_fit[fault->member];
    struct mode mode = mode_of(h, epoch, fault->member, fault->mode);
    struct formation before = formation_of(h->values, epoch);
    double direction[STATES_MAX] = {}, variance = square(fault->size / USUAL_SIGMAS) + fault->size_var;
    double step = fault->size - (h->values[mode.state] - mode.usual);
    for (int state = 0; state < STATES_OF(h->members); state++)
        direction[state] = signature(h, fault, state);
    struct kalman k = hypothesis_open(h, workspace);
    for (int state = 0; state < k.n; state++)
        k.x[state] += step * direction[state];
    kalman_add_noise_along(&k, direction, variance);
    transport_correction(&k, epoch, &before);
    hypothesis_close(h, &k);
    for (int m = 0; m < h->members; m++)
        for (enum fault_mode other = 0; other < FAULT_MODES; other++)
            h->member_fit[m].modes[other].evidence = 0;
    if (fault->mode == MODE_COMPASS)
        fit->compass_set_aside = true;
    else if (fault->mode == MODE_HEIGHT)
        fit->height_set_aside = true;
    else
        fit->modes[fault->mode].prior_var += (float)square(mode.fault_sigma);
}

static bool is_known_to_be_small(double error, double variance, double fault_sigma)
{
    return square(error) + variance < square(fault_sigma / SUSPECT_SIGMAS);
}

static void take_back(struct hypothesis *h, const struct epoch *epoch, int m)
{
    struct member_fit *fit = &h->member_fit[m];
    struct innovation height;
    int heading = member_state(m, HEADING);
    double off_north_rad = wrap_angle(h->values[heading] - fit->north_rad);
    double heading_var = hypothesis_cov(h, heading, heading);
    if (fit->compass_set_aside && is_known_to_be_small(off_north_rad, heading_var, COMPASS_FAULT_RAD)) {
        h->values[heading] = fit->north_rad + off_north_rad;
        fit->compass_set_aside = false;
        fit->modes[MODE_COMPASS].prior_var = (float)square(COMPASS_FAULT_RAD);
    }
    if (fit->height_set_aside && height_innovation(h, epoch, m, 0, &height))
        fit->height_set_aside = !is_known_to_be_small(
            height.value, hypothesis_covariance(h, &height.jacobian, &height.jacobian), HEIGHT_FAULT_M);
}

void integrity_review(struct hypothesis *h, const struct epoch *epoch, struct workspace *workspace)
{
    struct fault_hypotheses faults;
    const struct fault_hypothesis *likeliest = nullptr;
    for (int m = 0; m < epoch->members; m++)
        if (epoch->increments[m])
            take_back(h, epoch, m);
    integrity_test(h, epoch, &faults);
    for (const struct fault_hypothesis *fault = faults.of; fault < faults.of + faults.count; fault++) {
        struct mode_history *history = &h->member_fit[fault->member].modes[fault->mode];
        history->evidence = (float)fmax(0, history->evidence + history->renewed * fault->log_ratio);
        history->renewed = 0;
        if (!likeliest || fault->log_odds > likeliest->log_odds)
            likeliest = fault;
    }
    if (likeliest && likeliest->log_odds > CONTENDER_LOG)
        set_aside(h, likeliest, epoch, workspace);
}
