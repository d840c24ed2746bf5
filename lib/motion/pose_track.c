#include "motion/pose_track.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#include <string.h>

static void set_attitude(struct pose_track *track, const struct sample *sample)
{
    double turn[4];
    quat_from_rotvec((double[3]){0, 0, -track->frame_rad}, turn);
    quat_multiply(turn, sample->odometry.attitude_wxyz, track->attitude);
    quat_normalise(track->attitude);
}

void pose_track_align(struct pose_track *track, double yaw_rad)
{
    double turn_rad = wrap_angle(yaw_rad - quat_yaw(track->attitude));
    track->frame_rad = wrap_angle(track->frame_rad - turn_rad);
    vec3_turn(track->moved_m, turn_rad, track->moved_m);
    vec3_turn(track->vel_mps, turn_rad, track->vel_mps);
    vec3_turn(track->lag_mps, turn_rad, track->lag_mps);
    set_attitude(track, &track->last);
}

/* Returns true if the yaw has changed by more than a robot can turn. The frame then takes up the jump. */
static bool follow_yaw(struct pose_track *track, const struct sample *sample, bool reset)
{
    double dt_s = track->dt_s, before_rad = quat_yaw(track->attitude);
    set_attitude(track, sample);
    double turned_rad = wrap_angle(quat_yaw(track->attitude) - before_rad);
    double surprise_rad = wrap_angle(turned_rad - track->turn_radps * fmin(dt_s, 1));
    if (!reset && fabs(surprise_rad) < YAW_JUMP_RAD + TURN_MOST_RADPS * dt_s) {
        low_pass(&track->turn_radps, turned_rad / dt_s, dt_s, POSE_SMOOTH_S);
        return false;
    }
    track->frame_rad = wrap_angle(track->frame_rad + surprise_rad);
    track->yaw_jumps += fabs(surprise_rad) > YAW_JUMP_RAD;
    set_attitude(track, sample);
    return true;
}

static void follow_velocity(struct pose_track *track)
{
    double off2[3], dt_s = track->dt_s;
    for (int k = 0; k < 3; k++) {
        off2[k] = track->age_s > 0 ? square(track->moved_m[k] / dt_s - track->vel_mps[k]) : 0;
        low_pass(&track->vel_mps[k], track->moved_m[k] / dt_s, dt_s, fmin(track->age_s, POSE_SMOOTH_S));
        low_pass(&track->lag_mps[k], track->moved_m[k] / dt_s - track->vel_mps[k], dt_s,
                 fmin(track->age_s, POSE_SMOOTH_S / 2));
        track->still_at_m[k] += track->moved_m[k];
    }
    low_pass(&track->scatter_var[0], (off2[0] + off2[1]) / 2, dt_s, fmin(track->age_s, NOISE_MEMORY_S));
    low_pass(&track->scatter_var[1], off2[2], dt_s, fmin(track->age_s, NOISE_MEMORY_S));
    low_pass(&track->climb_var, square(track->vel_mps[2]), dt_s, JITTER_TAU_S);
    track->climb_var = fmax(track->climb_var, square(track->vel_mps[2]));
    track->age_s += dt_s;
    track->still_s += dt_s;
    if (vec3_norm(track->still_at_m) > STILL_M) {
        track->still_s = 0;
        memset(track->still_at_m, 0, sizeof(track->still_at_m));
    }
}

bool pose_track_add(struct pose_track *track, const struct sample *sample)
{
    struct sample last = track->last;
    track->last = *sample;
    if (!track->started) {
        track->started = true;
        set_attitude(track, sample);
        return true;
    }
    double dt_s = track->dt_s = ns_to_s(sample->t_ns - last.t_ns), guess_m[3];
    bool jumped = follow_yaw(track, sample, sample->odometry.reset_counter != last.odometry.reset_counter);
    for (int k = 0; k < 3; k++) {
        track->moved_m[k] = sample->odometry.pos_m[k] - last.odometry.pos_m[k];
        guess_m[k] = track->vel_mps[k] * fmin(dt_s, 1);
    }
    vec3_turn(track->moved_m, -track->frame_rad, track->moved_m);

    double manoeuvre_m =
        (MANOEUVRE_MPS2 * fmin(dt_s + POSE_SMOOTH_S, 1) + vec3_norm(track->vel_mps) * fmin(dt_s, 1)) * dt_s;
    double reach_m = STILL_M + manoeuvre_m + STEP_SIGMAS * sqrt(track->scatter_var[0]) * dt_s;
    bool outlier = vec3_distance(track->moved_m, guess_m) > reach_m;
    track->outlying_s = outlier ? track->outlying_s + fmin(dt_s, SPIKE_MOST_S / 3) : 0;
    /* Outliers that go on are the motion itself. */
    bool possible = vec3_norm(track->moved_m) < STILL_M + SPEED_MOST_MPS * dt_s;
    bool believed = !jumped && possible && (!outlier || track->outlying_s > SPIKE_MOST_S);
    track->unseen_m2 = believed ? 0 : square(fmin(manoeuvre_m, UNKNOWN_M));
    if (!believed)
        memcpy(track->moved_m, guess_m, sizeof(guess_m));
    follow_velocity(track);
    return believed;
}
