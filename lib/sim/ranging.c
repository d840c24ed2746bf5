#include "sim/ranging.h"

#include "base/geometry.h"
#include "base/units.h"

#define PATTERN_M 0.05
#define LONG_READING_SHARE 0.01
#define LOST_SHARE 0.05
#define LEVEL_AT_1_M_DB (-76.0)
#define CLEAR_PATH_GAP_DB 3.0
#define BLOCKED_PATH_GAP_DB 12.0

void antenna_init(struct antenna *antenna, uint32_t seed, uint32_t id)
{
    struct rng rng = noise_stream(seed, STREAM_ANTENNA, id);
    double angle = rng_uniform(&rng, -M_PI, M_PI);
    *antenna = (struct antenna){.id = id, .pattern = {cos(angle), sin(angle)}};
}

void antenna_move(struct antenna *antenna, const struct body_state *body, const double lever_flu_m[3])
{
    double pattern[3] = {antenna->pattern[0], antenna->pattern[1], 0};
    quat_rotate(body->attitude_wxyz, pattern, pattern);
    antenna->pattern_enu[0] = pattern[0];
    antenna->pattern_enu[1] = pattern[1];
    quat_rotate(body->attitude_wxyz, lever_flu_m, antenna->pos_enu_m);
    for (int i = 0; i < 3; i++)
        antenna->pos_enu_m[i] += body->pos_enu_m[i];
}

void range_pair_init(struct range_pair *pair, const struct scenario *scenario, uint32_t a, uint32_t b)
{
    *pair = (struct range_pair){.noise = noise_stream(scenario->seed, STREAM_RANGE, (uint64_t)a << 32 | b),
                                .errors = scenario->range_errors};
    pair->fault_noise.state = rng_next(&pair->noise);
    pair->bias_m = 0.05 + 0.08 * rng_normal(&pair->noise);
    pair->wander = wander_start(&pair->noise, 0.07, 3, 1 / scenario_range_hz(scenario));
}

/* An antenna's delay varies with direction, in two lobes: an error that no amount of hovering averages. */
static double pattern_error(const struct antenna *from, const struct antenna *to, double distance_m)
{
    double along_m = from->pattern_enu[0] * (to->pos_enu_m[0] - from->pos_enu_m[0]) +
                     from->pattern_enu[1] * (to->pos_enu_m[1] - from->pos_enu_m[1]);
    return PATTERN_M * (2 * square(along_m / distance_m) - 1);
}

/* The error that both ends see. */
static double shared_error(struct range_pair *pair, const struct antenna *a, const struct antenna *b,
                           double distance_m)
{
    double error_m = pair->bias_m + wander_step(&pair->wander, &pair->noise);
    error_m += pattern_error(a, b, distance_m) + pattern_error(b, a, distance_m);
    if (chance(&pair->noise, LONG_READING_SHARE))
        error_m += rng_uniform(&pair->noise, 0.3, 1.5);
    return pair->errors * error_m;
}

static struct range_reading read_end(struct range_pair *pair, uint32_t peer_id, double range_m,
                                     double level_db)
{
    struct range_reading reading = {.sample = {.kind = SAMPLE_RANGE}};
    reading.sample.range.peer_id = peer_id;
    reading.sample.range.range_m = range_m + pair->errors * 0.04 * rng_normal(&pair->noise);
    reading.sample.range.total_db = level_db + rng_uniform(&pair->noise, -1, 1);
    reading.sample.range.first_path_db = level_db - CLEAR_PATH_GAP_DB + rng_uniform(&pair->noise, -2, 2);
    reading.copies = !chance(&pair->noise, pair->errors * LOST_SHARE);
    return reading;
}

static void add_value_faults(struct range_pair *pair, uint32_t own_id, double last_m,
                             const struct fault_set *faults, struct sample *sample)
{
    static const double wild_m[] = {-0.263, 0, 4200};
    uint32_t peer_id = sample->range.peer_id;
    const struct fault *blocked = fault_on_pair(faults, FAULT_RANGE_BLOCKED, own_id, peer_id);
    const struct fault *wild = fault_on_pair(faults, FAULT_RANGE_WILD, own_id, peer_id);
    sample->range.range_m += fault_size_or(fault_on_pair(faults, FAULT_RANGE_BIAS, own_id, peer_id), 0);
    if (blocked) {
        sample->range.range_m += blocked->size + 0.13 * rng_normal(&pair->fault_noise);
        sample->range.first_path_db -= BLOCKED_PATH_GAP_DB - CLEAR_PATH_GAP_DB;
    }
    if (wild && chance(&pair->fault_noise, wild->size))
        sample->range.range_m = wild_m[rng_next(&pair->fault_noise) % ARRAY_LEN(wild_m)];
    if (pair->cycles > 0 && fault_on_pair(faults, FAULT_RANGE_FROZEN, own_id, peer_id))
        sample->range.range_m = last_m;
}

static size_t copies_listed(const struct range_pair *pair, uint32_t a, uint32_t b,
                            const struct fault_set *faults)
{
    uint64_t one_in = (uint64_t)fault_size_or(fault_on_pair(faults, FAULT_RANGE_SPARSE, a, b), 1);
    if (pair->cycles % one_in != 0 || fault_on_pair(faults, FAULT_RANGE_OUTAGE, a, b))
        return 0;
    return (size_t)fault_size_or(fault_on_pair(faults, FAULT_RANGE_REPEAT, a, b), 1);
}

void range_pair_measure(struct range_pair *pair, const struct antenna *a, const struct antenna *b,
                        const struct fault_set *faults, struct range_reading out[2])
{
    const uint32_t ids[2] = {a->id, b->id};
    double distance_m = fmax(vec3_distance(a->pos_enu_m, b->pos_enu_m), 1e-3);
    double range_m = distance_m + shared_error(pair, a, b, distance_m);
    double level_db = LEVEL_AT_1_M_DB - 12 * log10(fmax(distance_m, 1));
    size_t copies = copies_listed(pair, a->id, b->id, faults);
    for (int end = 0; end < 2; end++) {
        out[end] = read_end(pair, ids[1 - end], range_m, level_db);
        out[end].copies *= copies;
        add_value_faults(pair, ids[end], pair->last_m[end], faults, &out[end].sample);
        pair->last_m[end] = out[end].sample.range.range_m;
    }
    pair->cycles++;
}
