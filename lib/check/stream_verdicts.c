/* What the evidence of streams.c is taken to show. A cause is named only if the stream disagrees as it is
 * written, and agrees well once that cause is undone. */
#include "check/streams.h"

#include "base/geometry.h"
#include "check/units.h"

#include <stdio.h>

#define MOVING_MIN_S 10
#define GOOD_MATCH 0.75
#define SCALE_MAX 2.2    /* between a flow sensor that needs calibrating, and feet */
#define BARO_SCALE_MAX 6 /* the propellers' wash adds to a barometer's swings */
#define TURN_MAX_RAD (20 * M_PI / 180)
#define DELAY_STEPS 3 /* of lag that an attitude filter or a GPS receiver may cause */
#define DISTINCT_MPS \
    0.1 /* in gentler motion, the errors of an IMU can match some other reading by chance \
         */
#define WILD_MPS 1.0

static const struct stream_words {
    enum folder_file file;
    bool vertical;
    const char *name, *unit, *frame;
} words[STREAMS] = {
    {FILE_FLOW, false, "the flow", "m/s", "forward-left-up"},
    {FILE_VELOCITY, false, "the velocity", "m/s", "east-north-up"},
    {FILE_VELOCITY, true, "vz", "m/s", nullptr},
    {FILE_ODOMETRY, false, "the odometry", "metres",
     "forward-left-up, with z up and the quaternion's w first"},
    {FILE_ODOMETRY, true, "z", "metres", nullptr},
    {FILE_HEIGHT, true, "the height", "metres", nullptr},
    {FILE_BARO, true, "the barometer", "metres", nullptr},
    {FILE_TRUTH, false, "the truth", "metres", "east-north-up"},
    {FILE_TRUTH, true, "the truth's z", "metres", nullptr},
};

struct verdict {
    enum stream stream;
    const struct stream_words *words;
    const struct stream_evidence *evidence;
    const char *reference;
    double complex match; /* as written */
    bool any_north;
    char text[TEXT_ERROR_SIZE / 2];
};

#define SAY(verdict, ...) (snprintf((verdict)->text, sizeof((verdict)->text), __VA_ARGS__) > 0)

static double quality(const struct verdict *v, const struct agreement *agreement, bool any_turn)
{
    double complex match = agreement->moving_s >= MOVING_MIN_S ? agreement_match(agreement) : 0;
    return any_turn && !v->words->vertical ? cabs(match) : creal(match);
}

/* The reference's root mean square while it moves. */
static double motion_mps(const struct verdict *v)
{
    const struct agreement *written = &v->evidence->lagged[LAGS / 2];
    return sqrt(written->weight * AGREEMENT_STRIDE * MOMENT_S / written->moving_s);
}

static bool explains(double alternative, double written)
{
    return alternative > GOOD_MATCH && 1 - alternative < 0.4 * (1 - written) && written < 0.93;
}

/* A robot that hovers shows no scale, but noise in a small unit is far more than it could move. */
static bool wrong_scale(struct verdict *v)
{
    const struct proportion *p = &v->evidence->proportion;
    double scale = proportion_scale(p);
    double other_mps = exp(p->log_other / p->count), reference_mps = exp(p->log_reference / p->count);
    bool follows = quality(v, &v->evidence->lagged[LAGS / 2], true) > GOOD_MATCH;
    bool small =
        !v->words->vertical && scale < 0.15; /* vibration makes the IMU's swings up to 3 times too large */
    if (follows && (small || scale > (v->stream == STREAM_BARO ? BARO_SCALE_MAX : SCALE_MAX)))
        return SAY(v, "%s changes %g times as much as %s says, so it looks like %s%s: convert it to %s",
                   v->words->name, rounded_scale(scale), v->reference, unit_of_scale(scale),
                   v->words->unit[1] == '/' && scale > 1 ? " a second" : "", v->words->unit);
    return p->count * AGREEMENT_STRIDE * MOMENT_S >= MOVING_MIN_S && other_mps > WILD_MPS &&
           other_mps > 20 * reference_mps &&
           SAY(v, "%s changes far more than %s allows, as in centimetres or millimetres: convert it to %s",
               v->words->name, v->reference, v->words->unit);
}

static bool wrong_axes(struct verdict *v)
{
    static const char *const causes[OTHER_AXES] = {
        "is mirrored, as in north-east-down or forward-right-down axes", "has y up", "has y down", "has x up",
        "has x down"};
    if (v->words->vertical)
        return -quality(v, &v->evidence->lagged[LAGS / 2], false) >
                   (v->stream == STREAM_BARO ? 0.85 : GOOD_MATCH) &&
               SAY(v, "%s falls when %s rises, so it counts downward: negate it", v->words->name,
                   v->reference);
    enum axes best = 0;
    for (enum axes axes = 1; axes < OTHER_AXES; axes++)
        if (quality(v, &v->evidence->other[axes], true) > quality(v, &v->evidence->other[best], true))
            best = axes;
    return explains(quality(v, &v->evidence->other[best], true), cabs(v->match)) &&
           SAY(v, "by %s, %s %s: convert it to %s", v->reference, v->words->name, causes[best],
               v->words->frame);
}

static size_t best_lag(const struct verdict *v, bool any_turn)
{
    const struct agreement *lagged = v->evidence->lagged;
    size_t best = LAGS / 2;
    for (size_t i = 0; i < LAGS; i++)
        if (lagged[i].moving_s > 0.6 * lagged[LAGS / 2].moving_s &&
            quality(v, &lagged[i], any_turn) > quality(v, &lagged[best], any_turn))
            best = i;
    return best;
}

/* A rise and fall repeats itself too often to show a lag. */
static bool wrong_clock(struct verdict *v)
{
    bool any_turn = v->words->file == FILE_TRUTH;
    size_t best = best_lag(v, any_turn);
    double lag_s = ((double)best * LAG_STEP - LAG_MAX) * MOMENT_S;
    double found = quality(v, &v->evidence->lagged[best], any_turn);
    return fabs(lag_s) > (DELAY_STEPS + 0.5) * LAG_STEP * MOMENT_S && found > cabs(v->match) &&
           explains(found, quality(v, &v->evidence->lagged[LAGS / 2], any_turn)) && !v->words->vertical &&
           SAY(v, "%s fits %s only if %.1f s is %s t, so it is on another clock: %s", v->words->name,
               v->reference, fabs(lag_s), lag_s > 0 ? "taken from" : "added to",
               any_turn ? "correct t, or score with --fit-truth" : "correct t");
}

/* On a circle, a small delay looks like a turn. */
static bool wrong_turn(struct verdict *v)
{
    double unturned = -1;
    for (size_t i = LAGS / 2 - DELAY_STEPS; i <= LAGS / 2 + DELAY_STEPS; i++)
        unturned = fmax(unturned, quality(v, &v->evidence->lagged[i], false));
    double turn_rad = -carg(v->match);
    return !v->words->vertical && explains(cabs(v->match), unturned) && fabs(turn_rad) > TURN_MAX_RAD &&
           !v->any_north &&
           SAY(v, "by %s, %s is turned by %.0f degrees %s: %s", v->reference, v->words->name,
               fabs(turn_rad) * 180 / M_PI, turn_rad > 0 ? "anticlockwise" : "clockwise",
               v->words->file == FILE_TRUTH ? "give it the robot's north, or use --fit-truth"
                                            : "turn it back, or check how the sensor is mounted");
}

static bool unrelated(struct verdict *v)
{
    const struct agreement *written = &v->evidence->lagged[LAGS / 2];
    return !v->words->vertical && cabs(v->match) < 0.4 && written->moving_s > 2 * MOVING_MIN_S &&
           motion_mps(v) > 2 * DISTINCT_MPS &&
           SAY(v, "%s does not follow %s: check that it is this robot's, its clock, and that its axes are %s",
               v->words->name, v->reference, v->words->frame);
}

static void judge(const struct stream_check *check, enum stream stream, struct folder *folder,
                  struct folder_node *node, bool same_north)
{
    bool has_imu = node->paths[FILE_IMU] != nullptr;
    struct verdict v = {.stream = stream,
                        .words = &words[stream],
                        .evidence = &check->streams[stream],
                        .reference = has_imu ? "the IMU" : "the odometry",
                        .any_north = stream == STREAM_TRUTH && !same_north};
    const struct agreement *written = &v.evidence->lagged[LAGS / 2];
    v.match = written->moving_s >= MOVING_MIN_S ? agreement_match(written) : 0;
    if (stream == STREAM_TRUTH && cabs(v.match) > GOOD_MATCH)
        node->truth_turn_rad = carg(v.match);
    bool distinct = !has_imu || motion_mps(&v) > DISTINCT_MPS;
    if ((distinct && (wrong_axes(&v) || wrong_clock(&v))) || wrong_scale(&v) ||
        (distinct && wrong_turn(&v)) || unrelated(&v))
        folder_doubt(folder, node, v.words->file, v.text);
}

void stream_check_warn(const struct stream_check *c, struct folder *folder, struct folder_node *node,
                       bool same_north)
{
    if (c->negative_heights > c->heights / 2)
        folder_doubt(folder, node, FILE_HEIGHT,
                     "the height is negative, as if it counted downward: give the distance to the ground");
    if (c->tilted_poses > c->poses * 0.4)
        folder_doubt(folder, node, FILE_ODOMETRY,
                     "the robot lies on its side or back much of the time: give the pose with z up, for "
                     "forward-left-up axes, and the quaternion with w first");
    if (node->doubted[FILE_IMU] || (!node->paths[FILE_IMU] && node->doubted[FILE_ODOMETRY]))
        return;
    if (node->stated.kind == NODE_DRONE && c->moving_landed_s > fmax(MOVING_MIN_S / 2.0, 0.8 * c->moving_s))
        folder_doubt(
            folder, node, FILE_LANDED,
            "it says landed while the drone moves: unless that was carried, write 1 on the ground and 0 "
            "in the air");
    for (enum stream stream = 0; stream < STREAMS; stream++)
        judge(c, stream, folder, node, same_north);
}
