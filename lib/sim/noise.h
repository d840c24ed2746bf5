/* Random processes and rates, shared by the simulator's parts. */
#ifndef SRIBO_SIM_NOISE_H
#define SRIBO_SIM_NOISE_H

#include "base/rng.h"
#include "sim/scenario.h"

#define SIM_TICK_S (1.0 / SIM_TICK_HZ)
#define SLOW_SENSOR_HZ 25.0 /* all but the IMU */

/* Each part draws from a stream of its own, so a fault or a further sensor leaves the rest of a flight as it
 * was and two runs can be compared. */
enum noise_stream {
    STREAM_PATH,
    STREAM_AIRFRAME,
    STREAM_CLOCK,
    STREAM_WIND,
    STREAM_RANGE,
    STREAM_ANTENNA,
    STREAM_AIR,
    STREAM_WIRE,
    STREAM_SENSOR_FAULTS,
    STREAM_SENSOR, /* plus the enum sample_kind */
    STREAM_LOCAL_GUST = 64,
    STREAM_ROUGH_BARO,
    STREAM_LAYOUT,
    STREAM_GPS
};

static inline struct rng noise_stream(uint32_t seed, unsigned stream, uint64_t owner)
{
    struct rng mixer = {(uint64_t)seed << 32 | stream};
    mixer.state = rng_next(&mixer) ^ owner;
    return (struct rng){rng_next(&mixer)};
}

static inline bool chance(struct rng *rng, double share)
{
    return rng_uniform(rng, 0, 1) < share;
}

/* First-order Gauss-Markov noise. */
struct wander {
    double value, keep, kick;
};

static inline struct wander wander_start(struct rng *rng, double sigma, double tau_s, double step_s)
{
    double keep = exp(-step_s / tau_s);
    return (struct wander){sigma * rng_normal(rng), keep, sigma * sqrt(1 - keep * keep)};
}

/* Many small kicks add up to a normal value whatever their own shape, so they are the cheap uniform kind. */
static inline double wander_step(struct wander *wander, struct rng *rng)
{
    wander->value = wander->keep * wander->value + wander->kick * sqrt(3) * rng_uniform(rng, -1, 1);
    return wander->value;
}

/* Whether something that happens rate_hz times a second happens in this tick. */
static inline bool due_in_tick(int64_t tick, double rate_hz)
{
    return (int64_t)((double)tick * rate_hz / SIM_TICK_HZ) !=
           (int64_t)((double)(tick - 1) * rate_hz / SIM_TICK_HZ);
}

#endif
