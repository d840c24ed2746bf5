/* The limits here choose words only. They change no estimate and no state. */
#include "engine/reason.h"

#include "base/geometry.h"
#include "base/tuning.h"

#define HEADING_SIGMA_MAX_RAD 0.35
#define MOVING_MPS 0.3        /* against each other, across the line of sight or along it */
#define GOOD_BEARING_RAD 0.06 /* more motion will hardly better it */
#define WINDY_MPS 2.0         /* the mean airspeed from which drag measures a speed poorly */
#define GUSTY_MPS2 0.12
#define ROUGH_SCALE 10.0

static bool is_in_wind(const struct increment *in)
{
    const struct imu_report *imu = &in->end.imu;
    return in->end.aiding == AIDING_DRAG &&
           (imu->gust_mps2 > GUSTY_MPS2 ||
            hypot(in->lean_mps2[0], in->lean_mps2[1]) > WINDY_MPS * imu->drag_per_s);
}

enum peer_reason reason_for_converging(const struct peer *peer, const struct own *own, const struct fix *fix)
{
    const double *cov = fix->cov_m2;
    bool heights = motions_share_level(&own->increment.end, &peer->increment.end);
    bool rough = fmax(fix->ends[0].noise_scale, fix->ends[1].noise_scale) > ROUGH_SCALE;
    if (peer->poor || own->report.poor)
        return REASON_POOR_ODOMETRY;
    if (fix->misfit >= MISFIT_TRACKING || fix->path.excess_m != 0 || fix->path.flagged)
        return REASON_RANGES_DISAGREE;
    if (fix->doubts_sensor && fix->rivals == 1)
        return REASON_SENSORS_DISAGREE;
    if (cov[8] > cov[0] + cov[4])
        return heights ? REASON_POOR_ODOMETRY : REASON_LITTLE_VERTICAL_MOTION;
    if (!peer->is_anchor && fix->heading_sigma_rad > HEADING_SIGMA_MAX_RAD)
        return REASON_HEADING_UNKNOWN;
    if (fix->rivals == 1 && cov[0] + cov[4] < square(GOOD_BEARING_RAD) * vec3_dot(fix->pos_m, fix->pos_m))
        return REASON_TOO_FAR;
    if (fix->excitation < EXCITED_SHARE && peer->relative_var < square(MOVING_MPS))
        return REASON_LITTLE_SIDEWAYS_MOTION;
    if (is_in_wind(&own->increment) || is_in_wind(&peer->increment))
        return REASON_WIND;
    if (rough)
        return REASON_POOR_ODOMETRY;
    return fix->rivals == 2 ? REASON_RIVAL_POSITIONS : REASON_LITTLE_SIDEWAYS_MOTION;
}
