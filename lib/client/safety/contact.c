#include "client/safety/contact.h"

#include <string.h>

#define BOUND_SIGMAS 3.0 /* about what a bound is */
#define SAME_RANGE_S 0.005
#define SURE_SIGMAS 1.5 /* of a height that rests on the ranges alone */
#define SMOOTHING_S 0.7
#define CREEPING_MPS 0.3
#define PEER_SMOOTHING_S 0.3 /* two that each answer the other's every move would weave */
#define LEAST_DWELL_S 0.5
#define GOLDEN_SHARE 0.618 /* its multiples differ widely in their fractions */

/* One estimate, in the autopilot's axes. */
struct sighting {
    double position_m[3], velocity_mps[3];
    double distance_m, rate_mps;
    double bound_m, level_bound_m, height_bound_m;
    bool has_position, has_motion, has_bearing, has_range;
};

static struct sighting sight(const struct sribo_peer *peer, double turn_rad)
{
    struct sighting s = {};
    const double *cov = peer->covariance_m2;
    double variance = cov[0] + cov[4] + cov[8];
    s.bound_m = isnan(peer->bound_m) ? BOUND_SIGMAS * sqrt(variance) : peer->bound_m;
    double height_share = variance > 0 ? clamp(cov[8] / variance, 0, 1) : NAN;
    s.height_bound_m = s.bound_m * (isnan(height_share) ? 1 : sqrt(height_share));
    s.level_bound_m = s.bound_m * (isnan(height_share) ? 1 : sqrt(1 - height_share));
    s.has_range = peer->range_m > 0 && peer->range_m < FARTHEST_M && fabs(peer->range_age_s) < RANGE_FRESH_S;
    s.has_position = vec3_norm(peer->position_m) < FARTHEST_M && s.bound_m >= 0 && s.bound_m < FARTHEST_M;
    s.has_motion = s.has_position && vec3_norm(peer->velocity_mps) < FASTEST_MPS &&
                   peer->reason != SRIBO_REASON_NO_OWN_MOTION && !(peer->motion_age_s > MOTION_FRESH_S);
    memcpy(s.position_m, peer->position_m, sizeof(s.position_m));
    memcpy(s.velocity_mps, peer->velocity_mps, sizeof(s.velocity_mps));
    turn_level(s.position_m, turn_rad);
    turn_level(s.velocity_mps, turn_rad);
    s.distance_m = vec3_norm(s.position_m);
    s.rate_mps = vec3_dot(s.position_m, s.velocity_mps) / s.distance_m;
    s.has_bearing =
        s.has_motion && s.distance_m > 0 && (peer->state == SRIBO_STATE_TRACKING || s.bound_m < s.distance_m);
    return s;
}

/* A drone whose radio falls silent stops, while its estimate coasts on and is then dropped. */
static void remember(struct contact *contact, struct sighting *s, const struct own_motion *own)
{
    if (s->has_bearing) {
        memcpy(contact->memory_m, s->position_m, sizeof(contact->memory_m));
        contact->memory_bound_m = s->bound_m;
        contact->memory_s = MEMORY_S;
        return;
    }
    contact->memory_s = s->has_motion ? 0 : fmax(contact->memory_s - own->dt_s, 0);
    for (int i = 0; i < 3; i++)
        contact->memory_m[i] -= own->velocity_mps[i] * own->dt_s;
    if (s->has_range || contact->memory_s == 0)
        return;
    *s = (struct sighting){.distance_m = vec3_norm(contact->memory_m),
                           .level_bound_m = contact->memory_bound_m,
                           .height_bound_m = contact->memory_bound_m / 2,
                           .has_position = true,
                           .has_motion = true,
                           .has_bearing = true};
    for (int i = 0; i < 3; i++) {
        s->position_m[i] = contact->memory_m[i];
        s->velocity_mps[i] = -own->velocity_mps[i];
    }
}

/* The estimate's changes of speed drive the track, so that its rate does not lag in a manoeuvre. */
static void follow_range(struct contact *contact, const struct sribo_peer *peer, const struct sighting *s,
                         const struct own_motion *own)
{
    double rise_mps = s->has_motion ? s->velocity_mps[2] : -own->velocity_mps[2];
    struct track_input input = {
        .dt_s = own->dt_s, .rise_mps = rise_mps, .rise_is_own = !s->has_motion, .rate_change_mps = NAN};
    if (s->has_bearing && contact->had_bearing) {
        input.rate_change_mps = s->rate_mps - contact->rate_mps;
    } else if (own->dt_s > 0) {
        input.rise_change_mps = s->has_motion == contact->had_motion ? rise_mps - contact->rise_mps : 0;
        input.level_mps2 = level_norm(own->change_mps) / own->dt_s;
    }
    double range_timestamp = peer->timestamp - peer->range_age_s;
    if (s->has_range && !contact->has_track) {
        range_track_start(&contact->track, peer->range_m, s->has_bearing ? s->rate_mps : NAN);
    } else if (s->has_range) {
        range_track_predict(&contact->track, &input);
        if (fabs(range_timestamp - contact->range_timestamp) > SAME_RANGE_S)
            range_track_measure(&contact->track, peer->range_m,
                                peer->range_age_s + fmin(fmax(peer->age_s, 0), RANGE_FRESH_S));
    }
    low_pass(&contact->closing_mps, s->has_range ? -contact->track.x[TRACK_RATE] : 0, own->dt_s, SMOOTHING_S);
    for (int i = 0; i < 3; i++) {
        double peer_mps = s->has_motion ? s->velocity_mps[i] + own->velocity_mps[i] : 0;
        low_pass(&contact->velocity_mps[i], peer_mps, own->dt_s, PEER_SMOOTHING_S);
        if (!contact->had_motion || !s->has_motion)
            contact->velocity_mps[i] = peer_mps;
    }
    contact->has_track = s->has_range;
    contact->range_timestamp = range_timestamp;
    contact->had_bearing = s->has_bearing;
    contact->had_motion = s->has_motion;
    contact->rate_mps = s->rate_mps;
    contact->rise_mps = rise_mps;
}

/* An estimate that is only turned agrees with every range. It shows when steering by it has lost half the
 * margin, unless the peer comes so fast that this is its doing.
 */
static bool range_denies(const struct range_track *track, const struct sighting *s,
                         const struct own_motion *own, const struct sribo_limits *limits)
{
    double range_m = track->x[TRACK_RANGE], rate_mps = track->x[TRACK_RATE];
    double speed_mps = fmax(vec3_norm(s->velocity_mps), fabs(rate_mps));
    double after_lag_m2 =
        square(range_m) + 2 * range_m * rate_mps * limits->lag_s + square(speed_mps * limits->lag_s);
    bool rushed = -rate_mps - vec3_norm(own->velocity_mps) > CALM_MPS;
    return fabs(range_m - s->distance_m) > fmax(s->bound_m, DENIAL_M) ||
           s->rate_mps - rate_mps > DENIAL_MPS ||
           (!rushed && after_lag_m2 < square(limits->separation_m + MARGIN_M / 2));
}

/* The peer lies along its estimated bearing, give or take the bound, and moves as estimated. Room that it
 * would only gain during the lag is not counted. */
static void aim(struct obstacle *obstacle, const struct sighting *s, double lag_s)
{
    double level_m = level_norm(s->position_m), ahead_m[2];
    double spread_rad = 2 * asin(fmin(s->level_bound_m / (2 * level_m), 1));
    for (int i = 0; i < 2; i++) {
        ahead_m[i] =
            (level_m > 0 ? s->position_m[i] / level_m * obstacle->level_m : 0) + s->velocity_mps[i] * lag_s;
    }
    double ahead_level_m = level_norm(ahead_m);
    obstacle->level_m = fmax(fmin(ahead_level_m, obstacle->level_m) - obstacle->closing_mps * lag_s, 0);
    if (ahead_level_m == 0)
        return;
    obstacle->bearing[0] = ahead_m[0] / ahead_level_m;
    obstacle->bearing[1] = ahead_m[1] / ahead_level_m;
    obstacle->spread_cos = cos(spread_rad);
    obstacle->spread_sin = sin(spread_rad);
}

/* The peer may lie in any direction. Slowing down helps with as much of the closing as own speed explains. */
static void surround(struct obstacle *obstacle, const struct contact *contact, const struct own_motion *own,
                     double lag_s)
{
    double rate_mps = range_track_level_rate(&contact->track, obstacle->above_m, contact->rise_mps);
    double closing_mps = fmax(-rate_mps - RATE_NOISE_MPS, 0);
    obstacle->level_m = fmax(obstacle->level_m - closing_mps * lag_s, 0);
    obstacle->closing_mps = fmax(closing_mps - level_norm(own->velocity_mps), 0);
}

static void judge_estimate(struct contact *contact, const struct sighting *s, const struct own_motion *own,
                           const struct sribo_limits *limits)
{
    contact->doubt_s = fmax(contact->doubt_s - own->dt_s, 0);
    if (!contact->has_track)
        return;
    if (s->has_bearing && range_denies(&contact->track, s, own, limits))
        contact->doubt_s = DOUBT_S;
    if (s->has_motion && contact->doubt_s == 0 && s->height_bound_m < UNKNOWN_HEIGHT_M * BOUND_SIGMAS)
        range_track_set_height(&contact->track, s->position_m[2], s->height_bound_m / BOUND_SIGMAS);
}

static struct obstacle obstacle_at(const struct contact *contact, double keep_out_m, double range_m,
                                   double above_m)
{
    above_m = clamp(above_m, -range_m, range_m);
    return (struct obstacle){.level_m = sqrt(square(range_m) - square(above_m)),
                             .above_m = above_m,
                             .bearing = {1, 0},
                             .spread_cos = -1,
                             .velocity_mps = {0, 0, contact->velocity_mps[2]},
                             .keep_out_m = keep_out_m,
                             .least_climb_mps = -INFINITY,
                             .most_climb_mps = INFINITY};
}

/* The peer's height once the lag has passed. A multirotor is slow to end a climb, so two that close in height
 * go on for longer. */
static double height_at_rest_m(double above_m, double rise_mps, double lag_s)
{
    double braking_m = above_m * rise_mps < 0 ? square(rise_mps) / (2 * VERTICAL_MPS2) : 0;
    return above_m + rise_mps * lag_s -
           copysign(fmin(braking_m, fmax(fabs(above_m) - fabs(rise_mps) * lag_s, 0)), above_m);
}

/* Whether slowing down will not keep the peer away. Of one that sends no motion, this says so earlier, and
 * the more so the less is known of its height: the escape may first lead towards it. */
static bool threatens(const struct contact *contact, const struct obstacle *obstacle, double sigma_m)
{
    double keep_out_m = obstacle->keep_out_m;
    if (contact->had_motion)
        return hypot(fmax(obstacle->level_m - obstacle->closing_mps * HORIZON_S, 0), obstacle->above_m) <
               keep_out_m;
    double closing_mps = fmax(contact->closing_mps - RATE_NOISE_MPS, 0);
    double doubt_m = sigma_m * fmin(closing_mps / CREEPING_MPS, 1);
    return contact->track.x[TRACK_RANGE] - closing_mps * (HORIZON_S + PROBING_S) < keep_out_m + doubt_m;
}

/* It goes to the side that leaves more room when the peer arrives. A peer with motion may
 * be deciding the same, so each keeps its choice for a time that differs with the other's id. Returns how
 * long the peer takes to arrive. */
static double choose_way(struct contact *contact, const struct own_motion *own,
                         const struct sribo_limits *limits, double sigma_m)
{
    const struct range_track *track = &contact->track;
    double above_m = track->x[TRACK_ABOVE];
    double closing_mps = fmax(-range_track_level_rate(track, above_m, contact->rise_mps), CREEPING_MPS);
    double level_m = sqrt(fmax(square(track->x[TRACK_RANGE]) - square(above_m), 0));
    double arrival_s = fmax((level_m - limits->separation_m / 2) / closing_mps - limits->lag_s, 0);
    double reach_m = fmin(MAX_VERTICAL_MPS, limits->max_speed_mps) * arrival_s;
    if (contact->had_motion)
        reach_m = clamp(reach_m, MARGIN_M, limits->separation_m);
    if (!contact->had_motion || fabs(above_m) < SURE_SIGMAS * sigma_m)
        above_m += contact->rise_mps * limits->lag_s +
                   (contact->escape_s > 0 ? contact->velocity_mps[2] * RECOVERY_S : 0);
    double over_m = fmin(own->room_above_m, reach_m) - above_m,
           under_m = fmin(own->room_below_m, reach_m) + above_m;
    double way = under_m > over_m ? -1 : 1;
    contact->dwell_s -= own->dt_s;
    if (contact->escape_s == 0 || (way != contact->way && contact->dwell_s <= 0)) {
        contact->way = way;
        contact->dwell_s = contact->had_motion ? LEAST_DWELL_S + fmod(contact->id * GOLDEN_SHARE, 1) : 0;
    }
    return arrival_s;
}

/* Without a bearing, height is the way out. The climb is brisk while the peer's height is unknown, because
 * only a brisk climb shows that height. */
static struct obstacle escape_by_height(struct contact *contact, const struct own_motion *own,
                                        const struct sribo_limits *limits)
{
    const struct range_track *track = &contact->track;
    double keep_out_m = limits->separation_m + MARGIN_M, rising_m = contact->rise_mps * limits->lag_s;
    double above_m = track->x[TRACK_ABOVE], sigma_m = sqrt(track->covariance[TRACK_ABOVE][TRACK_ABOVE]);
    double sure_m = copysign(fmax(fabs(above_m) - SURE_SIGMAS * sigma_m, 0), above_m);
    struct obstacle obstacle = obstacle_at(contact, keep_out_m, fmax(track->x[TRACK_RANGE], 0), sure_m);
    surround(&obstacle, contact, own, limits->lag_s);
    obstacle.above_m += rising_m;
    double arrival_s = choose_way(contact, own, limits, sigma_m), way = contact->way;
    bool threatened = threatens(contact, &obstacle, sigma_m);
    if (threatened)
        contact->escape_s = contact->had_motion ? limits->lag_s : ESCAPE_S;
    if (contact->escape_s == 0)
        return obstacle;
    double lacking_m = keep_out_m + SURE_SIGMAS * sigma_m + way * (above_m + rising_m);
    double speed_mps =
        lacking_m / clamp(arrival_s, RECOVERY_S, HORIZON_S) + fmax(way * contact->velocity_mps[2], 0);
    if (threatened && !contact->had_motion) /* it may be climbing too */
        speed_mps = MAX_VERTICAL_MPS;
    *(way > 0 ? &obstacle.least_climb_mps : &obstacle.most_climb_mps) =
        way * fmin(speed_mps, MAX_VERTICAL_MPS);
    if (way * obstacle.above_m > 0) /* it means to pass through the peer's height */
        obstacle.above_m = 0;
    return obstacle;
}

/* The same peer as steeply above or below as it may be, which bars the way back to its height. */
static struct obstacle overhead(const struct contact *contact, double keep_out_m, double lag_s)
{
    const struct range_track *track = &contact->track;
    double above_m = track->x[TRACK_ABOVE], sigma_m = sqrt(track->covariance[TRACK_ABOVE][TRACK_ABOVE]);
    if (fabs(above_m) > SURE_SIGMAS * sigma_m)
        above_m += copysign(SURE_SIGMAS * sigma_m, above_m);
    struct obstacle obstacle = obstacle_at(contact, keep_out_m, fmax(track->x[TRACK_RANGE], 0), above_m);
    obstacle.above_m = height_at_rest_m(obstacle.above_m, contact->rise_mps, lag_s);
    return obstacle;
}

/* A vehicle has separate limits for level and vertical acceleration, so a late dodge must use both. */
static void hurry(struct obstacle *obstacle, const struct sighting *s, const struct own_motion *own)
{
    double speed_m2ps2 = vec3_dot(s->velocity_mps, s->velocity_mps);
    double meeting_s = -vec3_dot(s->position_m, s->velocity_mps) / speed_m2ps2;
    double miss_m2 = square(s->distance_m) - speed_m2ps2 * square(meeting_s);
    double peer_mps = -s->rate_mps - vec3_dot(s->position_m, own->velocity_mps) / s->distance_m;
    if (!(peer_mps > CALM_MPS + RATE_NOISE_MPS && -s->rate_mps > RUSH_MPS && meeting_s < RUSH_S &&
          miss_m2 < square(obstacle->keep_out_m)))
        return;
    double above_m = s->position_m[2] + s->velocity_mps[2] * fmin(meeting_s, RECOVERY_S);
    double reach_m = MAX_VERTICAL_MPS * meeting_s;
    if (fmin(own->room_below_m, reach_m) + above_m - MARGIN_M > fmin(own->room_above_m, reach_m) - above_m)
        obstacle->most_climb_mps = -MAX_VERTICAL_MPS;
    else
        obstacle->least_climb_mps = MAX_VERTICAL_MPS;
}

size_t contact_step(struct contact *contact, const struct sribo_peer *peer, double turn_rad,
                    const struct own_motion *own, const struct sribo_limits *limits,
                    struct obstacle out[CONTACT_OBSTACLES])
{
    struct sighting s = sight(peer, turn_rad);
    remember(contact, &s, own);
    const struct range_track *track = &contact->track;
    follow_range(contact, peer, &s, own);
    judge_estimate(contact, &s, own, limits);
    contact->escape_s = fmax(contact->escape_s - own->dt_s, 0);
    if (contact->has_track && (!s.has_bearing || contact->doubt_s > 0)) {
        out[0] = escape_by_height(contact, own, limits);
        if (!s.has_motion || out[0].above_m == 0)
            return 1;
        out[1] = overhead(contact, out[0].keep_out_m, limits->lag_s);
        return 2;
    }
    if (!s.has_position)
        return 0;

    /* A blocked path lengthens a range. */
    double range_m = contact->has_track ? clamp(track->x[TRACK_RANGE], 0, s.distance_m) : s.distance_m;
    double keep_out_m = limits->separation_m + MARGIN_M;
    if (s.has_bearing)
        keep_out_m += SWERVE_S * fmax(vec3_norm(s.velocity_mps) - CALM_MPS, 0);
    double spread_m = fmin(s.height_bound_m, UNKNOWN_HEIGHT_M);
    for (int i = 0; i < CONTACT_OBSTACLES; i++) { /* at its height, and at each end of that bound */
        out[i] = obstacle_at(contact, keep_out_m, range_m, s.position_m[2] + (i - 1) * spread_m);
        if (contact->has_track)
            out[i].closing_mps = fmax(s.rate_mps - track->x[TRACK_RATE] - RATE_NOISE_MPS, 0);
        if (s.has_bearing) {
            memcpy(out[i].velocity_mps, contact->velocity_mps, sizeof(contact->velocity_mps));
            aim(&out[i], &s, limits->lag_s);
        }
        out[i].above_m = height_at_rest_m(out[i].above_m, contact->rise_mps, limits->lag_s);
    }
    if (s.has_bearing)
        hurry(out, &s, own);
    return CONTACT_OBSTACLES;
}
