#include "estimator/dynamics.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/excitation.h"
#include "estimator/prior.h"
#include "estimator/process_noise.h"
#include "estimator/transport.h"

#include <assert.h>

constexpr int STEPS_MAX = MEMBERS_MAX * (MEMBER_STATES + 8) + EDGE_STATES * EDGES_MAX;

/* F, as the steps that make it up: each sets one state to `keep` times itself plus terms of others. */
struct transition {
    int count;
    struct step {
        int state;
        double keep;
        struct terms terms;
    } steps[STEPS_MAX];
    struct transport transport;
};

/* Applies `keep` to the mean at once. The caller adds the rest, to the mean and to the terms that it gets. */
static struct terms *add_step(struct transition *f, double *x, int state, double keep)
{
    assert(f->count < STEPS_MAX);
    struct step *step = &f->steps[f->count++];
    x[state] *= keep;
    step->state = state;
    step->keep = keep;
    step->terms.count = 0;
    return &step->terms;
}

static void apply_transition(struct kalman *k, const void *context)
{
    const struct transition *f = context;
    for (const struct step *step = f->steps; step < f->steps + f->count; step++)
        kalman_mix_row(k, step->state, step->keep, &step->terms);
    transport_apply(k, &f->transport);
}

/* The robot's own filter has corrected its velocity and tilt. Undoing that leaves what the IMU measured. */
static void predict_velocity(struct transition *f, double *x, int m, const struct increment *in,
                             const struct decay *decay)
{
    int tilt = member_state(m, TILT), vel = member_state(m, VEL);
    for (int k = 0; k < 2 && in->has_imu; k++)
        x[tilt + k] -= in->tilt_correction_rad[k] / 2;
    for (int k = 0; k < 3; k++) {
        struct terms error;
        accel_error_terms(in, m, k, &error);
        bool on_imu = error.count > 0;
        struct terms *terms = add_step(f, x, vel + k, k == 2 && !on_imu ? decay->climb : 1);
        for (int t = 0; t < error.count; t++)
            terms_add(terms, error.state[t], error.factor[t] * in->lapse_s);
        if (on_imu)
            x[vel + k] += terms_apply(terms, x) - in->vel_correction_mps[k];
    }
    for (int k = 0; k < 2 && in->has_imu; k++) {
        x[tilt + k] -= in->tilt_correction_rad[k] / 2;
        add_step(f, x, tilt + k, decay->tilt);
    }
}

static void predict_errors(struct transition *f, double *x, int m, const struct increment *in,
                           const struct decay *decay, const struct member_fit *fit)
{
    int heading = member_state(m, HEADING), rate = member_state(m, TURN_RATE);
    for (int k = 0; k < 2; k++) {
        add_step(f, x, member_state(m, GUST + k), decay->gust);
        add_step(f, x, member_state(m, OFFSET + k), decay->offset);
    }
    add_step(f, x, member_state(m, LAG), decay->lag);
    add_step(f, x, member_state(m, PHASE_CENTRE), decay->phase_centre);
    if (in->end.frame_drifts && !in->has_imu) {
        terms_add(add_step(f, x, heading, 1), rate, in->dt_s);
        x[heading] += x[rate] * in->dt_s;
        add_step(f, x, rate, decay->turn_rate);
    } else if (fit_trusts_compass(fit)) {
        add_step(f, x, heading, decay->heading);
        x[heading] += (1 - decay->heading) * fit->north_rad;
    }
}

/* How far a member has moved in the common frame, and each axis of that as a function of the states. */
struct displacement {
    double moved_m[3];
    struct terms terms[3];
};

/* A robot whose reports are late is ahead of them by its lag times its velocity. Only motion that stands
 * clear of the noise may tell the filter about the heading or the lag. */
static void displace(const double *x, int m, const struct increment *in, const double real_share[2],
                     struct displacement *out)
{
    int vel = member_state(m, VEL), heading = member_state(m, HEADING), lag = member_state(m, LAG);
    double c = cos(x[heading]), s = sin(x[heading]), own_m[3], accel_mps2[3], quickened_mps[3];
    const double turn[9] = {c, -s, 0, s, c, 0, 0, 0, 1};
    state_accel_error(x, in, m, accel_mps2);
    for (int k = 0; k < 3; k++) {
        quickened_mps[k] = in->quickened_mps[k] + (increment_on_imu(in, k) ? accel_mps2[k] * in->dt_s : 0);
        own_m[k] = in->moved_m[k] + x[vel + k] * in->dt_s + x[lag] * quickened_mps[k];
    }
    mat3_apply(turn, own_m, out->moved_m);
    mat3_apply(turn, quickened_mps, quickened_mps);
    const double across_m[2] = {-out->moved_m[1], out->moved_m[0]};
    for (int k = 0; k < 2; k++) {
        out->terms[k].count = 0;
        terms_add(&out->terms[k], vel, turn[3 * k] * in->dt_s);
        terms_add(&out->terms[k], vel + 1, turn[3 * k + 1] * in->dt_s);
        terms_add(&out->terms[k], heading, real_share[0] * across_m[k]);
        terms_add(&out->terms[k], lag, real_share[0] * quickened_mps[k]);
    }
    out->terms[2].count = 0;
    terms_add(&out->terms[2], vel + 2, in->dt_s);
    terms_add(&out->terms[2], lag, real_share[1] * quickened_mps[2]);
}

static void add_terms(struct terms *sum, const struct terms *terms, double sign)
{
    for (int t = 0; t < terms->count; t++)
        terms_add(sum, terms->state[t], sign * terms->factor[t]);
}

static void predict_position(struct transition *f, double *x, int m, const struct displacement *displacement)
{
    for (int k = 0; k < 3; k++) {
        add_terms(add_step(f, x, member_state(m, POS + k), 1), &displacement->terms[k], 1);
        x[member_state(m, POS + k)] += displacement->moved_m[k];
    }
}

/* Positions count from this robot. If its frame drifts, they count in that frame as it is now. */
static void move_origin(struct transition *f, double *x, const struct epoch *epoch,
                        const struct displacement *own)
{
    bool turns = epoch->increments[0]->end.frame_drifts;
    for (int m = 1; m < epoch->members; m++) {
        double *pos = x + member_state(m, POS);
        if (!epoch->increments[m])
            continue;
        for (int k = 0; k < 2; k++)
            pos[k] -= x[POS + k];
        pos[2] -= own->moved_m[2];
        const double across_m[2] = {-pos[1], pos[0]};
        for (int k = 0; k < 2; k++) {
            struct terms *terms = add_step(f, x, member_state(m, POS + k), 1);
            terms_add(terms, POS + k, -1);
            terms_add(terms, HEADING, turns ? -across_m[k] : 0);
        }
        add_terms(add_step(f, x, member_state(m, POS + 2), 1), &own->terms[2], -1);
        if (turns) {
            vec3_turn(pos, -x[HEADING], pos);
            terms_add(add_step(f, x, member_state(m, HEADING), 1), HEADING, -1);
            x[member_state(m, HEADING)] -= x[HEADING];
        }
    }
    for (int k = 0; k < 2; k++)
        add_step(f, x, POS + k, 0);
    if (turns)
        add_step(f, x, HEADING, 0);
}

static void predict_edges(struct transition *f, const struct hypothesis *h, struct kalman *k,
                          const struct epoch *epoch)
{
    for (int j = 1; j < epoch->members; j++) {
        for (int i = 0; i < j; i++) {
            if (!epoch->increments[i] || !epoch->increments[j])
                continue;
            process_noise_edge(k, i, j, &h->edge_fit[edge_of(i, j)]);
            add_step(f, k->x, edge_state(i, j, RANGE_BIAS), exp(-EPOCH_S / RANGE_BIAS_TAU_S));
            add_step(f, k->x, edge_state(i, j, RANGE_WANDER), exp(-EPOCH_S / RANGE_WANDER_TAU_S));
        }
    }
}

static void predict_member(struct transition *f, struct hypothesis *h, struct kalman *k, int m,
                           const struct increment *in, const double real_share[2], struct displacement *out)
{
    out->moved_m[0] = out->moved_m[1] = out->moved_m[2] = 0;
    out->terms[2].count = 0;
    if (!in || in->dt_s <= 0 || in->end.aiding == AIDING_FIXED)
        return;
    struct member_fit *fit = &h->member_fit[m];
    struct decay decay = process_decay(in, fit);
    prior_renew(h, k, m, in);
    process_noise_member(k, m, in, &decay, fit);
    predict_velocity(f, k->x, m, in, &decay);
    predict_errors(f, k->x, m, in, &decay, fit);
    displace(k->x, m, in, real_share, out);
    predict_position(f, k->x, m, out);
}

void dynamics_predict(struct hypothesis *h, struct kalman *k, const struct epoch *epoch)
{
    assert(epoch->increments[0] && h->members == epoch->members);
    struct transition f;
    struct excitation excitation[MEMBERS_MAX];
    struct displacement moves[MEMBERS_MAX];
    struct formation seen = formation_of(k->x, epoch);
    f.count = 0;
    for (int m = 0; m < epoch->members; m++)
        excitation[m] = excitation_follow(h, epoch, m);
    for (int m = 0; m < epoch->members; m++)
        predict_member(&f, h, k, m, epoch->increments[m], excitation[m].own, &moves[m]);
    move_origin(&f, k->x, epoch, &moves[0]);
    predict_edges(&f, h, k, epoch);

    /* Only the motion that stands clear of the noise may tell the filter about the formation's turn. */
    for (int m = 1; m < epoch->members; m++) {
        double real_m[3];
        if (!seen.present[m])
            continue;
        for (int axis = 0; axis < 3; axis++) {
            int up = axis == 2;
            real_m[axis] = excitation[m].relative[up] * (excitation[m].own[up] * moves[m].moved_m[axis] -
                                                         excitation[0].own[up] * moves[0].moved_m[axis]);
            seen.pos_m[m][axis] += real_m[axis];
        }
        if (epoch->members == 2)
            process_noise_curvature(k, m, real_m);
    }
    struct formation now = formation_of(k->x, epoch);
    transport_between(&f.transport, &seen, &now);
    kalman_transform(k, apply_transition, &f);
}
