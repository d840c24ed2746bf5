#include "paper/track.h"

#include "base/geometry.h"
#include "base/units.h"
#include "paper/dwe.h"

#include <errno.h>
#include <stdlib.h>

struct paper_track {
    int dimensions;
    struct paper_dwe *srio, *srifo;
    struct paper_dwe *running; /* one of those, or nullptr before the first range */
    int64_t t_ns;              /* of its state */
};

static struct paper_dwe *new_dwe(bool outdoor, bool with_flow, int dimensions, int preintegration)
{
    struct dwe_params params = paper_preset(outdoor, with_flow);
    params.dimensions = dimensions;
    params.preintegration = preintegration;
    return paper_dwe_new(&params);
}

struct paper_track *paper_track_new(bool outdoor, int dimensions, int preintegration)
{
    struct paper_track *track = calloc(1, sizeof(*track));
    if (!track)
        return nullptr;
    track->dimensions = dimensions;
    track->srio = new_dwe(outdoor, false, dimensions, preintegration);
    track->srifo = new_dwe(outdoor, true, dimensions, preintegration);
    if (track->srio && track->srifo)
        return track;
    paper_track_free(track);
    return nullptr;
}

void paper_track_free(struct paper_track *track)
{
    if (!track)
        return;
    paper_dwe_free(track->srio);
    paper_dwe_free(track->srifo);
    free(track);
}

void paper_track_reset(struct paper_track *track)
{
    track->running = nullptr;
}

int paper_track_place(struct paper_track *track, int64_t t_ns, const double pos_enu_m[3])
{
    if (!all_finite(pos_enu_m, 3))
        return -EINVAL;
    track->running = track->srio;
    track->t_ns = t_ns;
    paper_dwe_start(track->running, (double[6]){pos_enu_m[0], pos_enu_m[1], pos_enu_m[2]});
    return 0;
}

static void advance(struct paper_track *track, const double accel[3], double range_m, const double flow[3])
{
    struct paper_sample sample = {.range_m = range_m, .range_weight = 1};
    for (int a = 0; a < 3; a++) {
        sample.accel_mps2[a] = isfinite(accel[a]) ? accel[a] : 0;
        sample.flow_mps[a] = flow[a];
        sample.flow_weight[a] = 1;
    }
    paper_dwe_update(track->running, &sample);
}

static bool has_flow(const struct paper_track *track, const double flow[3])
{
    for (int a = 0; a < track->dimensions; a++)
        if (isfinite(flow[a]))
            return true;
    return false;
}

void paper_track_step(struct paper_track *track, int64_t t_ns, const double accel_enu_mps2[3], double range_m,
                      const double flow_enu_mps[3])
{
    double side_m = range_m / sqrt(track->dimensions), state[6];
    if (track->running)
        advance(track, accel_enu_mps2, range_m, flow_enu_mps);
    else if (paper_track_place(track, t_ns, (double[3]){side_m, side_m, side_m}))
        return;
    track->t_ns = t_ns;

    paper_dwe_state(track->running, state);
    if (!all_finite(state, 6)) {
        paper_track_reset(track);
    } else if (track->running == track->srio && has_flow(track, flow_enu_mps)) {
        track->running = track->srifo;
        paper_dwe_start(track->running, state);
    }
}

bool paper_track_state(const struct paper_track *track, int64_t t_ns, double pos_enu_m[3],
                       double vel_enu_mps[3])
{
    if (!track->running)
        return false;
    double state[6], ahead_s = ns_to_s(t_ns - track->t_ns);
    paper_dwe_state(track->running, state);
    for (int a = 0; a < 3; a++) {
        pos_enu_m[a] = state[a] + state[3 + a] * ahead_s;
        vel_enu_mps[a] = state[3 + a];
    }
    return true;
}
