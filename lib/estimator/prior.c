#include "estimator/prior.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/models.h"

#include <string.h>

static void restart(struct kalman *k, int first, int count, double mean, double sigma)
{
    for (int i = first; i < first + count; i++)
        kalman_restart(k, i, mean, square(sigma));
}

double prior_compass_sigma(const struct motion *motion)
{
    if (motion->aiding == AIDING_FIXED)
        return 0;
    return motion->aiding == AIDING_VELOCITY ? VELOCITY_NORTH_RAD : COMPASS_RAD;
}

/* The errors of the sensor that measures a member's velocity. */
static void start_aiding(struct member_fit *fit, struct kalman *k, int m, const struct increment *in)
{
    const struct motion *e = &in->end;
    if (e->aiding == AIDING_DRAG) {
        restart(k, member_state(m, GAIN), 1, e->imu.drag_per_s, e->imu.drag_sigma_per_s);
        restart(k, member_state(m, OFFSET), 2, 0,
                WIND_MPS2 + hypot(in->lateral_mps2[0], in->lateral_mps2[1]));
        restart(k, member_state(m, GUST), 2, 0, e->imu.gust_mps2);
        return;
    }
    double scale_sigma = motion_has_scale(e) ? SCALE_SIGMA : 0;
    restart(k, member_state(m, GAIN), 1, 1, scale_sigma);
    restart(k, member_state(m, OFFSET), 2, 0, e->drift_mps[0]);
    restart(k, member_state(m, GUST), 2, 0, e->jitter_mps[0]);
    fit->modes[MODE_SCALE] = (struct mode_history){.prior_var = (float)square(scale_sigma)};
    fit->modes[MODE_DRIFT_X] = (struct mode_history){.prior_var = (float)square(e->drift_mps[0])};
    fit->modes[MODE_DRIFT_Y] = fit->modes[MODE_DRIFT_X];
}

static void start_attitude(struct kalman *k, int m, const struct motion *e)
{
    restart(k, member_state(m, TILT), 2, 0, e->imu.valid ? START_TILT_RAD : 0);
    restart(k, member_state(m, ACCEL_BIAS), 3, 0, e->imu.valid ? ACCEL_BIAS_MPS2 : 0);
    restart(k, member_state(m, TRIM), 2, 0, e->imu.valid ? TRIM_MPS2 : 0);
    if (!e->imu.valid && e->frame_drifts)
        restart(k, member_state(m, TURN_RATE), 1, 0, TURN_RATE_RADPS);
}

void prior_renew(struct hypothesis *h, struct kalman *k, int m, const struct increment *in)
{
    if (in->new_aiding)
        start_aiding(&h->member_fit[m], k, m, in);
    if (in->resumed)
        restart(k, member_state(m, VEL), 2, 0, hypot(in->end.drift_mps[0], in->end.jitter_mps[0]));
    if (in->resumed && !in->has_imu)
        start_attitude(k, m, &in->end);
}

void prior_start_edge(struct hypothesis *h, struct kalman *k, int i, int j)
{
    restart(k, edge_state(i, j, RANGE_BIAS), 1, 0, RANGE_BIAS_M);
    restart(k, edge_state(i, j, RANGE_WANDER), 1, 0, RANGE_WANDER_M);
    h->edge_fit[edge_of(i, j)] = (struct edge_fit){.noise_scale = 1, .wander_scale = 1};
}

/* All but its position. */
static void start_member(struct hypothesis *h, struct kalman *k, int m, const struct increment *in,
                         const struct seed *seed)
{
    const struct motion *e = &in->end;
    struct member_fit *fit = &h->member_fit[m];
    bool is_fixed = e->aiding == AIDING_FIXED;
    double centre_m = is_fixed ? ANCHOR_PHASE_CENTRE_M : PHASE_CENTRE_M;
    *fit = (struct member_fit){
        .noise_scale = 1,
        .misfit = 1,
        .north_rad = (float)seed->north_rad,
        .compass_set_aside = !isnan(seed->north_rad) && seed->heading_sigma_rad > 0,
        .modes = {[MODE_COMPASS] = {.prior_var = (float)square(prior_compass_sigma(e))},
                  [MODE_HEIGHT] = {.prior_var = (float)square(centre_m)},
                  [MODE_LAG] = {.prior_var = (float)square(LAG_S)}},
    };
    restart(k, member_state(m, VEL), 2, 0, is_fixed ? 0 : hypot(START_SPEED_MPS, e->drift_mps[0]));
    restart(k, member_state(m, VEL + 2), 1, 0, hypot(e->drift_mps[1], e->jitter_mps[1]));
    restart(k, member_state(m, HEADING), 1, seed->heading_rad,
            fit_trusts_compass(fit) ? prior_compass_sigma(e) : seed->heading_sigma_rad);
    restart(k, member_state(m, LAG), 1, 0, is_fixed ? 0 : LAG_S);
    restart(k, member_state(m, PHASE_CENTRE), 1, 0, centre_m);
    start_aiding(fit, k, m, in);
    start_attitude(k, m, e);
}

/* The seed holds the difference of the two heights already, so only one of them is still to count in full. */
static void start_height(struct hypothesis *h, struct kalman *k, const struct epoch *epoch)
{
    struct innovation height;
    for (int m = 0; m < 2; m++) {
        if (!height_innovation(h, epoch, m, 0, &height))
            continue;
        height.has_outliers = false;
        height.noise_var = square(epoch->increments[m]->end.height_sigma_m);
        gate_pass(k, &height);
        kalman_commit(k);
        return;
    }
}

void prior_start(struct hypothesis *h, const struct epoch *epoch, const struct seed *seed,
                 struct workspace *workspace)
{
    const struct increment *own = epoch->increments[0];
    memset(h, 0, HYPOTHESIS_SIZE(2));
    h->members = 2;
    struct kalman k = hypothesis_open(h, workspace);
    start_member(h, &k, 0, own, &(struct seed){.north_rad = own->end.frame_drifts ? NAN : 0});
    start_member(h, &k, 1, epoch->increments[1], seed);
    restart(&k, member_state(0, POS + 2), 1, own->end.height_m, UNKNOWN_M);
    int pos = member_state(1, POS);
    for (int i = 0; i < 3; i++) {
        k.x[pos + i] = seed->pos_m[i];
        for (int j = 0; j < 3; j++)
            kalman_row(&k, pos + i)[pos + j] = seed->cov_m2[3 * i + j];
    }
    prior_start_edge(h, &k, 0, 1);
    start_height(h, &k, epoch);
    hypothesis_close(h, &k);
}
