#include "estimator/source_report.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/prior.h"

/* Its worst test ratio; used while any of them is. */
static struct source_status relayed_ranges(const struct hypothesis *h, const struct epoch *epoch, int member)
{
    struct source_status all = {};
    for (int other = 1; other < epoch->members; other++) {
        if (other == member || !epoch->increments[other])
            continue;
        const struct source_status *one = &h->edge_fit[edge_between(member, other)].status;
        all.present |= one->present;
        all.used |= one->used;
        all.test_ratio = fmaxf(all.test_ratio, one->test_ratio);
    }
    return all;
}

/* A sensor of speed is never left out, but its noise is raised until it counts for nothing. */
static struct source_status velocity(const struct member_fit *fit)
{
    struct source_status status = fit->velocity;
    status.used &= fit->noise_scale < PROCESS_SCALE_MOST / 2;
    return status;
}

static struct source_status compass(const struct hypothesis *h, const struct epoch *epoch, int member)
{
    const struct member_fit *fit = &h->member_fit[member];
    double usual_rad = prior_compass_sigma(&epoch->increments[member]->end), variance;
    if (isnan(fit->north_rad) || usual_rad == 0)
        return (struct source_status){};
    double off_rad = wrap_angle(hypothesis_heading(h, member, &variance) - fit->north_rad);
    double test_ratio = square(off_rad / OUTLIER_SIGMAS) / (2 * square(usual_rad) + variance);
    return (struct source_status){true, !fit->compass_set_aside, (float)test_ratio};
}

static enum source_kind source_behind(const struct fault_hypothesis *fault)
{
    bool own = fault->member == 0;
    if (fault->mode == MODE_COMPASS)
        return SOURCE_PEER_COMPASS;
    if (fault->mode == MODE_HEIGHT)
        return own ? SOURCE_OWN_HEIGHT : SOURCE_PEER_HEIGHT;
    return own ? SOURCE_OWN_VELOCITY : SOURCE_PEER_VELOCITY;
}

void source_report(const struct hypothesis *h, const struct epoch *epoch,
                   const struct fault_hypotheses *faults, int member, struct source_status out[SOURCE_KINDS])
{
    out[SOURCE_RANGE] = h->edge_fit[edge_of(0, member)].status;
    out[SOURCE_RELAYED_RANGES] = relayed_ranges(h, epoch, member);
    out[SOURCE_OWN_VELOCITY] = velocity(&h->member_fit[0]);
    out[SOURCE_PEER_VELOCITY] = velocity(&h->member_fit[member]);
    out[SOURCE_OWN_HEIGHT] = h->member_fit[0].height;
    out[SOURCE_PEER_HEIGHT] = h->member_fit[member].height;
    out[SOURCE_PEER_COMPASS] = compass(h, epoch, member);
    for (const struct fault_hypothesis *fault = faults->of; fault < faults->of + faults->count; fault++) {
        struct source_status *status = &out[source_behind(fault)];
        if (status->present && (fault->member == 0 || fault->member == member))
            status->test_ratio = fmaxf(status->test_ratio, (float)integrity_test_ratio(fault));
    }
}
