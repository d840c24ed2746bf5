#include "flight/intake.h"

#include <inttypes.h>

#define DROPS_MIN 10
#define REFUSED_SHARE_MAX 0.05 /* a radio gives a few zeros and repeats */
#define OUTLIER_SHARE_MAX 0.9  /* under strong vibration, the filter rejects most of a sound flow */

static const enum folder_file files[SAMPLE_KINDS] = {
    [SAMPLE_IMU] = FILE_IMU,          [SAMPLE_ATTITUDE] = FILE_IMU, [SAMPLE_FLOW] = FILE_FLOW,
    [SAMPLE_HEIGHT] = FILE_HEIGHT,    [SAMPLE_BARO] = FILE_BARO,    [SAMPLE_VELOCITY] = FILE_VELOCITY,
    [SAMPLE_LANDED] = FILE_LANDED,    [SAMPLE_RANGE] = FILE_RANGE,  [SAMPLE_RESTART] = FILE_RESTART,
    [SAMPLE_ODOMETRY] = FILE_ODOMETRY};

static bool is_large(uint64_t dropped, uint64_t given, double share)
{
    return dropped >= DROPS_MIN && (double)dropped > share * (double)given;
}

/* The reasons that lie in the input itself. Any other is a filter's judgement. */
static const char *const causes[ENGINE_DROPS] = {
    [DROP_BAD_VALUE] = "their values are impossible",
    [DROP_RANGE_LIMITS] = "they are not above zero, or are beyond the largest range that is configured",
    [DROP_RANGE_FROZEN] = "they repeat one value: give each reading once",
    [DROP_RANGE_REPEATED] = "they name one pair twice at one time: give t more digits",
    [DROP_RANGE_LATE] = "they came too late to be used: check their times, and motion_delay",
    [DROP_OWN_ID] = "a and b are the same id",
    [DROP_TABLE_FULL] = "it has too many peers"};

void intake_add(struct intake *intake, struct engine *engine, const struct sample *sample)
{
    intake->given[sample->kind]++;
    if (engine_add_sample(engine, sample) == 0)
        return;
    struct engine_status status;
    engine_status(engine, &status);
    for (enum engine_drop drop = 0; drop < ENGINE_DROPS; drop++) {
        intake->dropped[sample->kind][drop] += status.dropped[drop] - intake->counted[drop];
        intake->counted[drop] = status.dropped[drop];
    }
}

void intake_warn_of_drops(struct warnings *warnings, const struct folder *folder,
                          const struct folder_node *node, const struct intake *intake)
{
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        const char *path = kind == SAMPLE_RANGE ? folder->paths[FILE_RANGE] : node->paths[files[kind]];
        if (!path || kind == SAMPLE_ATTITUDE || (kind != SAMPLE_RANGE && node->doubted[files[kind]]))
            continue;
        for (enum engine_drop drop = 0; drop < ENGINE_DROPS; drop++) {
            uint64_t given = intake->given[kind], dropped = intake->dropped[kind][drop];
            bool outliers = !causes[drop] && drop == engine_outlier_drop(kind);
            if ((causes[drop] || outliers) &&
                is_large(dropped, given, outliers ? OUTLIER_SHARE_MAX : REFUSED_SHARE_MAX))
                warnings_add(warnings, path, "robot %u dropped %" PRIu64 " of %" PRIu64 " readings, as %s",
                             node->stated.id, dropped, given,
                             outliers ? "they disagree with its other sensors" : causes[drop]);
        }
    }
}

void intake_warn_of_place(struct warnings *warnings, const struct folder *folder, uint32_t id,
                          struct place_check place)
{
    static const char *const verdicts[PLACE_VERDICTS] = {
        [PLACE_WRONG] = "the ranges show that it stood somewhere else",
        [PLACE_DISPUTED] = "the ranges show that this row or another is wrong",
        [PLACE_REFUTED] = "the motion shows that the layout is turned or mirrored"};
    const char *path = folder->paths[FILE_LAYOUT] ? folder->paths[FILE_LAYOUT] : "the layout";
    if (place.verdict == PLACE_SWAPPED)
        warnings_add(warnings, path, "the row of %u was dropped: it stood in the place of %u", id,
                     place.swapped_with);
    else if (verdicts[place.verdict])
        warnings_add(warnings, path, "the row of %u was dropped: %s", id, verdicts[place.verdict]);
}
