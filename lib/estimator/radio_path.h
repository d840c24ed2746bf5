/* Whether the radio path of one edge is clear. No robot can change its speed fast enough to put a step into a
 * range, so a step is the path's: it has become blocked, or clear again. The radio's flag is evidence too. */
#ifndef SRIBO_ESTIMATOR_RADIO_PATH_H
#define SRIBO_ESTIMATOR_RADIO_PATH_H

/* All zero is a clear path. */
struct radio_path {
    float excess_m;         /* what its steps add to the ranges. If negative, no obstacle explains it */
    bool flagged;           /* the radio says that it is blocked */
    bool flag_changing;     /* the last range said otherwise */
    unsigned char outliers; /* sudden ones, in a row */
    float outlier_m;        /* the last of those */
    float steady_s;         /* for how long its ranges have come, and fitted */
};

enum path_event {
    PATH_SAME,
    PATH_OUTLIER, /* hold this range back: the next ones will tell a step from motion */
    PATH_BLOCKED, /* as the radio says; the bias must be found anew, as after the next two */
    PATH_STEPPED, /* for no reason that the radio gives */
    PATH_CLEARED
};

/* Takes one epoch's range: its innovation with excess_m taken off, that one's variance, and the radio's flag.
 */
enum path_event radio_path_follow(struct radio_path *path, double innovation_m, double variance_m2,
                                  bool flagged);
/* For an epoch whose range was used, with the recent mean of the normalised innovations; and for one without.
 */
void radio_path_note_fit(struct radio_path *path, double smooth);
void radio_path_note_silence(struct radio_path *path);

static inline bool radio_path_is_blocked(const struct radio_path *path)
{
    return path->flagged || path->excess_m > 0;
}

/* An unflagged obstacle may be the cause. So may a faulty radio, or a robot that was moved unseen. */
static inline bool radio_path_has_stepped(const struct radio_path *path)
{
    return !path->flagged && path->excess_m != 0;
}

#endif
