#include "estimator/radio_path.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/epoch.h"

constexpr int OUTLIERS_HELD = 2;

static bool undoes_excess(const struct radio_path *path, double step_m)
{
    return fabs(path->excess_m + step_m) < fabs(step_m) / 2;
}

/* A flag may flicker. It is believed at once if the range has moved its way, and else the second time. */
static bool flag_has_changed(struct radio_path *path, double normalised, bool flagged)
{
    bool differs = flagged != path->flagged;
    bool range_agrees = (flagged ? normalised : -normalised) > USUAL_SIGMAS;
    bool changed = differs && (range_agrees || path->flag_changing);
    path->flag_changing = differs && !changed;
    return changed;
}

enum path_event radio_path_follow(struct radio_path *path, double innovation_m, double variance_m2,
                                  bool flagged)
{
    double sigma_m = sqrt(variance_m2);
    if (flag_has_changed(path, innovation_m / sigma_m, flagged)) {
        *path = (struct radio_path){.flagged = flagged,
                                    .excess_m = flagged ? (float)fmax(path->excess_m + innovation_m, 0) : 0};
        return flagged ? PATH_BLOCKED : PATH_CLEARED;
    }
    bool sudden = path->steady_s >= PATH_STEADY_S || undoes_excess(path, innovation_m);
    if (!sudden || fabs(innovation_m) < OUTLIER_SIGMAS * sigma_m) {
        path->outliers = 0;
        return PATH_SAME;
    }
    /* Outliers that are alike are a step. If they go on growing, they are motion. */
    bool alike =
        path->outliers > 0 && fabs(innovation_m - path->outlier_m) < fabs(innovation_m) / OUTLIER_SIGMAS;
    if (!alike) {
        path->outlier_m = (float)innovation_m;
        path->outliers += path->outliers <= OUTLIERS_HELD;
        return path->outliers > OUTLIERS_HELD ? PATH_SAME : PATH_OUTLIER;
    }
    bool cleared = undoes_excess(path, innovation_m);
    *path = (struct radio_path){.flagged = path->flagged,
                                .excess_m = cleared ? 0 : path->excess_m + (float)innovation_m};
    if (path->flagged)
        return PATH_BLOCKED;
    return cleared ? PATH_CLEARED : PATH_STEPPED;
}

/* Half as much again is kept in hand, so that a few lost ranges do not end the steadiness. */
void radio_path_note_fit(struct radio_path *path, double smooth)
{
    path->steady_s = fabs(smooth) > 1 ? 0 : (float)fmin(path->steady_s + EPOCH_S, 1.5 * PATH_STEADY_S);
}

void radio_path_note_silence(struct radio_path *path)
{
    path->steady_s = (float)fmax(0, path->steady_s - EPOCH_S / 2);
}
