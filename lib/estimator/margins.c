#include "estimator/margins.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/adaptation.h"
#include "estimator/transport.h"

static void add_turn(struct fix *fix, double variance_rad2)
{
    mat3_add_outer(fix->cov_m2, (double[3]){-fix->pos_m[1], fix->pos_m[0], 0}, variance_rad2);
}

/* Where the model has been seen to fail, it also fails in ways that the ranges cannot show. */
static void add_model_error(struct fix *fix, const struct epoch *epoch)
{
    double widening = pow(fix->ends[0].noise_scale * fix->ends[1].noise_scale, UNSEEN_ERROR_POWER / 2);
    mat3_add_scaled(fix->cov_m2, fix->cov_m2, widening - 1);
    add_turn(fix, square(TURBULENCE_TURN_RAD) * pow(epoch_turbulence(epoch), 2 - 1.0 / (epoch->members - 1)));
}

/* Robots come back to where they were, and meet the same range errors there. So those do not all average out.
 */
static void add_lasting_range_error(struct fix *fix, const struct edge_fit *edge)
{
    double along_m2 = edge_wander_var(edge);
    mat3_add_outer(fix->cov_m2, fix->pos_m, along_m2 / (vec3_dot(fix->pos_m, fix->pos_m) + NEAR_M2));
}

/* Without a compass, a robot's frame shows only in its own motion. Until there has been some, the hypotheses
 * differ by chance: the peer's heading is unknown, or for this robot, its bearing. And no other compass
 * averages out the lasting error of this robot's yaw. */
static void add_unknown_frames(struct fix *fix, const struct hypothesis *leader, int member)
{
    double pos_m[3];
    if (fit_trusts_compass(&leader->member_fit[member]))
        return;
    fix->heading_sigma_rad =
        hypot(fix->heading_sigma_rad, exp(-leader->member_fit[member].moved_s / CHANGE_SPAN_S));
    if (!fix->ends[0].motion.frame_drifts)
        add_turn(fix, square(COMPASS_RAD));
    if (leader->placed)
        return;
    state_position(leader->values, member, pos_m);
    double ring_m2 = (square(pos_m[0]) + square(pos_m[1])) / 2,
           unknown = square(exp(-(double)leader->member_fit[0].moved_s));
    fix->cov_m2[0] += unknown * ring_m2;
    fix->cov_m2[4] += unknown * ring_m2;
}

/* Without heights, above and below may fit alike. A group has no room for each member's mirror image, but the
 * member's own bank has: its weight on the other side of the level counts. */
static void add_mirror_image(struct fix *fix, const struct bank *pair)
{
    int up = member_state(1, POS + 2);
    double height_m = fabs(fix->pos_m[2]);
    for (int i = 0; i < pair->count; i++) {
        const struct hypothesis *h = pair->hypotheses[i];
        double sigma_m = sqrt(hypothesis_cov(h, up, up));
        double mean_m = fix->pos_m[2] < 0 ? -h->values[up] : h->values[up], z = mean_m / sigma_m;
        /* The mean square of the distance from height_m, over the part of a normal distribution below zero.
         */
        double share = erfc(z / M_SQRT2) / 2, density = exp(-square(z) / 2) / sqrt(2 * M_PI);
        double moment_m2 = share * (square(mean_m - height_m) + square(sigma_m)) +
                           density * sigma_m * (2 * height_m - mean_m);
        fix->cov_m2[8] += exp(h->log_weight) * fmax(moment_m2, 0);
    }
}

static bool moves_alone(const struct epoch *epoch)
{
    for (int m = 1; m < epoch->members; m++)
        if (epoch->increments[m] && epoch->increments[m]->end.aiding != AIDING_FIXED)
            return false;
    return true;
}

/* Among anchors, only this robot's climbs show how high one is. A range's error changes with height too, and
 * a robot that comes back to the same heights does not average that out. Some of it passes into the bearing.
 */
static void add_anchor_elevation(struct fix *fix)
{
    const double *pos_m = fix->pos_m;
    double level_m = sqrt(square(pos_m[0]) + square(pos_m[1]) + NEAR_M2), slope = -pos_m[2] / level_m;
    double sigma_rad = fmin(ANCHOR_ELEVATION_RAD, LEVEL_SPREAD_MOST_M / level_m);
    mat3_add_outer(fix->cov_m2, (double[3]){slope * pos_m[0], slope * pos_m[1], level_m}, square(sigma_rad));
    add_turn(fix, square(ANCHOR_BEARING_RAD));
}

void margins_add(struct fix *fix, const struct hypothesis *leader, const struct bank *pair,
                 const struct epoch *epoch, int member)
{
    add_model_error(fix, epoch);
    add_lasting_range_error(fix, &leader->edge_fit[edge_of(0, member)]);
    add_unknown_frames(fix, leader, member);
    if (motions_share_level(&fix->ends[0].motion, &fix->ends[1].motion))
        return;
    if (pair)
        add_mirror_image(fix, pair);
    if (moves_alone(epoch) && fix->ends[0].motion.vertical_aiding && !fix->placed)
        add_anchor_elevation(fix);
}
