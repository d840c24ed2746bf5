#include "flight/intake.h"

#include <inttypes.h>

#define DROPS_MIN 10
#define REFUSED_SHARE_MAX 0.05 /* a radio gives a few zeros and repeats */
#define OUTLIER_SHARE_MAX 0.6  /* the filter rejects a third of some real flow sensors' readings */

static const enum folder_file files[SAMPLE_KINDS] = {
    [SAMPLE_IMU] = FILE_IMU,          [SAMPLE_ATTITUDE] = FILE_IMU, [SAMPLE_FLOW] = FILE_FLOW,
    [SAMPLE_HEIGHT] = FILE_HEIGHT,    [SAMPLE_BARO] = FILE_BARO,    [SAMPLE_VELOCITY] = FILE_VELOCITY,
    [SAMPLE_LANDED] = FILE_LANDED,    [SAMPLE_RANGE] = FILE_RANGE,  [SAMPLE_RESTART] = FILE_RESTART,
    [SAMPLE_ODOMETRY] = FILE_ODOMETRY};

static bool is_large(uint64_t dropped, uint64_t given, double share)
{
    return dropped >= DROPS_MIN && (double)dropped > share * (double)given;
}

static const char *range_cause(const struct engine_status *status)
{
    static const struct {
        enum engine_drop drop;
        const char *cause;
    } causes[] = {
        {DROP_RANGE_LIMITS, "they are not above zero, or are beyond the largest range that is configured"},
        {DROP_RANGE_FROZEN, "they repeat one value: give each reading once"},
        {DROP_RANGE_REPEATED, "they name one pair twice at one time: give t more digits"},
        {DROP_OWN_ID, "a and b are the same id"},
        {DROP_TABLE_FULL, "it has too many peers"}};
    size_t most = 0;
    for (size_t i = 1; i < ARRAY_LEN(causes); i++)
        most = status->dropped[causes[i].drop] > status->dropped[causes[most].drop] ? i : most;
    return causes[most].cause;
}

static uint64_t outliers_of(enum sample_kind kind, const struct engine_status *status)
{
    if (kind == SAMPLE_RANGE)
        return status->dropped[DROP_RANGE_OUTLIER];
    return kind == SAMPLE_FLOW ? status->dropped[DROP_FLOW_OUTLIER] : 0;
}

void intake_warn_of_drops(struct warnings *warnings, const struct folder *folder,
                          const struct folder_node *node, const struct intake *intake,
                          const struct engine_status *status)
{
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        bool is_range = kind == SAMPLE_RANGE;
        const char *path = is_range ? folder->paths[FILE_RANGE] : node->paths[files[kind]];
        const char *cause = is_range ? range_cause(status) : "their values are impossible";
        uint64_t given = intake->given[kind], outliers = outliers_of(kind, status);
        uint64_t dropped = intake->refused[kind] > outliers ? intake->refused[kind] - outliers : 0;
        if (is_large(outliers, given, OUTLIER_SHARE_MAX)) {
            dropped = outliers;
            cause = is_range ? "they are far from the ranges around them" : "they disagree with the IMU";
        }
        if (is_large(dropped, given, REFUSED_SHARE_MAX) && path && kind != SAMPLE_ATTITUDE &&
            (is_range || !node->doubted[files[kind]]))
            warnings_add(warnings, path, "robot %u dropped %" PRIu64 " of %" PRIu64 " readings, as %s",
                         node->stated.id, dropped, given, cause);
    }
}

void intake_warn_of_place(struct warnings *warnings, const struct folder *folder, uint32_t id,
                          struct place_check place)
{
    static const char *const causes[PLACE_VERDICTS] = {
        [PLACE_WRONG] = "the ranges show that it stood somewhere else",
        [PLACE_DISPUTED] = "the ranges show that this row or another is wrong",
        [PLACE_REFUTED] = "the motion shows that the layout is turned or mirrored"};
    const char *path = folder->paths[FILE_LAYOUT] ? folder->paths[FILE_LAYOUT] : "the layout";
    if (place.verdict == PLACE_SWAPPED)
        warnings_add(warnings, path, "the row of %u was dropped: it stood in the place of %u", id,
                     place.swapped_with);
    else if (causes[place.verdict])
        warnings_add(warnings, path, "the row of %u was dropped: %s", id, causes[place.verdict]);
}
