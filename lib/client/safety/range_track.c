#include "client/safety/range_track.h"

#define NEAREST_M 0.3
#define STEEPEST_SHARE 0.5 /* nearly overhead, a range's rate says little of the level speed */
#define START_RATE_MPS 1.0
#define KNOWN_RATE_MPS 0.2
#define ACCELERATION_LASTS_S 0.5
#define CURVING_MPS2 3.0 /* the most that passing by is taken to change the rate */
#define OUTLIERS_MAX 4   /* after these, it is the track that is wrong */

void range_track_start(struct range_track *track, double range_m, double rate_mps)
{
    bool known = isfinite(rate_mps);
    *track = (struct range_track){.x = {range_m, known ? rate_mps : 0, 0}};
    track->covariance[TRACK_RANGE][TRACK_RANGE] = square(RANGE_SIGMA_M);
    track->covariance[TRACK_RATE][TRACK_RATE] = square(known ? KNOWN_RATE_MPS : START_RATE_MPS);
    track->covariance[TRACK_ABOVE][TRACK_ABOVE] = square(UNKNOWN_HEIGHT_M);
}

/* Adds `gain` times one state to another. */
static void couple(struct range_track *track, int to, int from, double gain)
{
    track->x[to] += gain * track->x[from];
    for (int i = 0; i < TRACK_STATES; i++)
        track->covariance[to][i] += gain * track->covariance[from][i];
    for (int i = 0; i < TRACK_STATES; i++)
        track->covariance[i][to] += gain * track->covariance[i][from];
}

static double level_distance_m(double range_m, double above_m)
{
    return sqrt(fmax(square(range_m) - square(above_m), square(STEEPEST_SHARE * range_m)));
}

double range_track_level_rate(const struct range_track *track, double above_m, double rise_mps)
{
    double range_m = fmax(track->x[TRACK_RANGE], NEAREST_M);
    return (range_m * track->x[TRACK_RATE] - above_m * rise_mps) / level_distance_m(range_m, above_m);
}

/* r'' = (speed^2 - r'^2 + above * rise') / r, for a peer whose level motion is straight to or from here. */
static void predict_rate(struct range_track *track, const struct track_input *input)
{
    double range_m = fmax(track->x[TRACK_RANGE], NEAREST_M);
    double level_mps = range_track_level_rate(track, track->x[TRACK_ABOVE], input->rise_mps);
    double across_m2ps2 = square(level_mps) + square(input->rise_mps) - square(track->x[TRACK_RATE]);
    track->x[TRACK_RATE] += clamp(across_m2ps2 / range_m, 0, CURVING_MPS2) * input->dt_s;
    couple(track, TRACK_RATE, TRACK_ABOVE, input->rise_change_mps / range_m);
    /* The level speed above rests on the height, so a steady climb goes on showing that too. */
    double above_m = track->x[TRACK_ABOVE], level_m = level_distance_m(range_m, above_m);
    double slope_per_s2 =
        2 * level_mps * (level_mps * above_m / level_m - input->rise_mps) / (level_m * range_m);
    double gain_per_s = clamp(slope_per_s2, -CURVING_MPS2 / range_m, CURVING_MPS2 / range_m) * input->dt_s;
    couple(track, TRACK_RATE, TRACK_ABOVE, gain_per_s);
    track->x[TRACK_RATE] -= gain_per_s * above_m;
    track->covariance[TRACK_RATE][TRACK_RATE] +=
        square(input->level_mps2) * ACCELERATION_LASTS_S * input->dt_s;
}

/* What is known of the height fades, until the peer may as well be above as below. */
static void predict_height(struct range_track *track, const struct track_input *input)
{
    double range_m = fmax(track->x[TRACK_RANGE], NEAREST_M);
    double walk_m2 =
        (HEIGHT_WALK_M2PS + (input->rise_is_own ? PURSUIT_S * square(input->rise_mps) : 0)) * input->dt_s;
    couple(track, TRACK_ABOVE, TRACK_ABOVE, expm1(-walk_m2 / (2 * square(UNKNOWN_HEIGHT_M))));
    track->covariance[TRACK_ABOVE][TRACK_ABOVE] += walk_m2;
    track->x[TRACK_ABOVE] = clamp(track->x[TRACK_ABOVE] + input->rise_mps * input->dt_s, -range_m, range_m);
}

void range_track_predict(struct range_track *track, const struct track_input *input)
{
    if (isnan(input->rate_change_mps))
        predict_rate(track, input);
    else
        track->x[TRACK_RATE] += input->rate_change_mps;
    couple(track, TRACK_RANGE, TRACK_RATE, input->dt_s);
    track->covariance[TRACK_RATE][TRACK_RATE] += MANOEUVRE_M2PS3 * input->dt_s;
    predict_height(track, input);
}

void range_track_measure(struct range_track *track, double range_m, double age_s)
{
    double cross[TRACK_STATES];
    for (int i = 0; i < TRACK_STATES; i++)
        cross[i] = track->covariance[i][TRACK_RANGE] - age_s * track->covariance[i][TRACK_RATE];
    double variance = cross[TRACK_RANGE] - age_s * cross[TRACK_RATE] + square(RANGE_SIGMA_M);
    double innovation = range_m - (track->x[TRACK_RANGE] - age_s * track->x[TRACK_RATE]);
    if (square(innovation) > square(RANGE_GATE_SIGMAS) * variance) {
        if (++track->outliers > OUTLIERS_MAX) {
            double above_m = track->x[TRACK_ABOVE],
                   sigma_m = sqrt(track->covariance[TRACK_ABOVE][TRACK_ABOVE]);
            range_track_start(track, range_m, NAN);
            range_track_set_height(track, above_m, sigma_m);
        }
        return;
    }
    track->outliers = 0;
    for (int i = 0; i < TRACK_STATES; i++) {
        track->x[i] += cross[i] / variance * innovation;
        for (int k = 0; k < TRACK_STATES; k++)
            track->covariance[i][k] -= cross[i] * cross[k] / variance;
    }
}

void range_track_set_height(struct range_track *track, double above_m, double sigma_m)
{
    for (int i = 0; i < TRACK_STATES; i++)
        track->covariance[i][TRACK_ABOVE] = track->covariance[TRACK_ABOVE][i] = 0;
    track->x[TRACK_ABOVE] = above_m;
    track->covariance[TRACK_ABOVE][TRACK_ABOVE] = square(sigma_m);
}
