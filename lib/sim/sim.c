#include "sim/sim.h"

#include "base/geometry.h"
#include "sim/ranging.h"
#include "sim/sensors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define CLOCK_DRIFT 40e-6
#define PLACE_LASTS_TICKS (SIM_TICK_HZ / 4)
#define GUST_TAU_S 4.0
#define LOCAL_GUST_TAU_S 3.0
#define GUST_SMOOTHING_S 0.5

struct wind {
    struct rng rng;
    struct wander gust[3];
    double enu_mps[3];
};

struct node {
    const struct node_spec *spec;
    struct vehicle vehicle;
    struct sensors sensors;
    struct wind local_wind; /* on top of the wind that all feel */
    struct antenna antenna;
    double start_enu_m[3];
    struct air_queue inbox;
    int64_t placed_until_tick; /* when what is known of an external drone's place grows too old */
    int64_t radio_free_tick;   /* when it has sent all that it was given */

    struct rng clock_rng;
    int64_t clock_offset_ns;
    double clock_drift;
    bool powered;
    uint32_t boots;
};

struct sim {
    struct scenario scenario;
    struct fault_set faults;
    int64_t tick;
    struct wind wind;
    struct node *nodes;
    struct range_pair *pairs; /* (1, 0), (2, 0), (2, 1), (3, 0), ... */
};

static int64_t clock_ns(const struct sim *sim, const struct node *node)
{
    int64_t true_ns = sim->tick * SIM_TICK_NS;
    return node->clock_offset_ns + true_ns + (int64_t)((double)true_ns * node->clock_drift);
}

static void update_power(const struct sim *sim, struct node *node)
{
    bool powered = !fault_on_node(&sim->faults, FAULT_REBOOT, node->spec->id);
    if (powered && !node->powered) {
        double uptime_s = rng_uniform(&node->clock_rng, 10, node->boots++ ? 20 : 5000);
        node->clock_offset_ns += s_to_ns(uptime_s) - clock_ns(sim, node);
    }
    node->powered = powered;
}

static bool on_air(const struct sim *sim, const struct node *node)
{
    bool placed = node->spec->path != PATH_EXTERNAL || sim->tick < node->placed_until_tick;
    return placed && node->powered && !fault_on_node(&sim->faults, FAULT_AWAY, node->spec->id);
}

static void select_faults(struct sim *sim)
{
    fault_select(sim->scenario.faults, sim->scenario.fault_count, sim_time_s(sim), &sim->faults);
}

static struct wind start_wind(struct rng rng, const double steady_enu_mps[3], double gust_mps, double tau_s)
{
    struct wind wind = {.rng = rng};
    for (int i = 0; i < 3; i++) {
        wind.gust[i] = wander_start(&wind.rng, gust_mps * (i < 2 ? 1 : 0.3), tau_s, SIM_TICK_S);
        wind.enu_mps[i] = steady_enu_mps[i];
    }
    return wind;
}

static void blow(struct wind *wind, const double steady_enu_mps[3])
{
    for (int i = 0; i < 3; i++) {
        double wind_mps = steady_enu_mps[i] + wander_step(&wind->gust[i], &wind->rng);
        wind->enu_mps[i] += (wind_mps - wind->enu_mps[i]) * SIM_TICK_S / GUST_SMOOTHING_S;
    }
}

static int init_node(struct sim *sim, size_t index)
{
    const struct scenario *scenario = &sim->scenario;
    struct node *node = &sim->nodes[index];
    node->spec = &scenario->nodes[index];
    vehicle_init(&node->vehicle, scenario, index, &sim->faults);
    sensors_init(&node->sensors, scenario->seed, &node->vehicle);
    memcpy(node->start_enu_m, node->vehicle.body.pos_enu_m, sizeof(node->start_enu_m));
    node->local_wind = start_wind(noise_stream(scenario->seed, STREAM_LOCAL_GUST, node->spec->id),
                                  (double[3]){0}, scenario->local_gust_mps, LOCAL_GUST_TAU_S);
    antenna_init(&node->antenna, scenario->seed, node->spec->id);
    node->clock_rng = noise_stream(scenario->seed, STREAM_CLOCK, node->spec->id);
    node->clock_drift = rng_uniform(&node->clock_rng, -CLOCK_DRIFT, CLOCK_DRIFT);
    update_power(sim, node);
    for (size_t other = 0; other < index; other++)
        range_pair_init(&sim->pairs[index * (index - 1) / 2 + other], scenario, node->spec->id,
                        scenario->nodes[other].id);
    return air_queue_init(&node->inbox, scenario, node->spec->id);
}

struct sim *sim_new(const struct scenario *scenario)
{
    struct sim *sim = calloc(1, sizeof(*sim));
    if (!sim)
        return nullptr;
    size_t count = scenario->node_count;
    sim->scenario = *scenario;
    sim->nodes = calloc(count, sizeof(*sim->nodes));
    sim->pairs = calloc(count * (count + 1) / 2, sizeof(*sim->pairs));
    select_faults(sim);
    sim->wind = start_wind(noise_stream(scenario->seed, STREAM_WIND, 0), scenario->wind_enu_mps,
                           scenario->gust_mps, GUST_TAU_S);
    bool ready = sim->nodes && sim->pairs;
    for (size_t i = 0; ready && i < count; i++)
        ready = init_node(sim, i) == 0;
    if (ready)
        return sim;
    sim_free(sim);
    return nullptr;
}

void sim_free(struct sim *sim)
{
    if (!sim)
        return;
    for (size_t i = 0; sim->nodes && i < sim->scenario.node_count; i++)
        air_queue_free(&sim->nodes[i].inbox);
    free(sim->nodes);
    free(sim->pairs);
    free(sim);
}

static void move(const struct sim *sim, struct node *node)
{
    double wind_enu_mps[3];
    if (sim->scenario.local_gust_mps > 0)
        blow(&node->local_wind, (double[3]){0});
    for (int i = 0; i < 3; i++)
        wind_enu_mps[i] = sim->wind.enu_mps[i] + node->local_wind.enu_mps[i];
    vehicle_step(&node->vehicle, sim->tick, wind_enu_mps, &sim->faults);
}

static void emit(const struct sim *sim, size_t index, struct sample *sample, const struct sim_sink *sink)
{
    const struct node *node = &sim->nodes[index];
    sample->t_ns = clock_ns(sim, node);
    if (node->powered && !node->spec->is_anchor)
        sink->sample(sink->context, index, sample);
}

static void sense(struct sim *sim, size_t index, const struct sim_sink *sink)
{
    struct node *node = &sim->nodes[index];
    struct sample samples[SAMPLE_KINDS];
    size_t count = sensors_read(&node->sensors, &node->vehicle, &sim->faults, samples);
    for (size_t i = 0; i < count; i++)
        emit(sim, index, &samples[i], sink);
}

static void range_between(struct sim *sim, struct range_pair *pair, const size_t ends[2],
                          const struct sim_sink *sink)
{
    const struct node *a = &sim->nodes[ends[0]], *b = &sim->nodes[ends[1]];
    struct range_reading readings[2];
    struct antenna antennas[2] = {a->antenna, b->antenna};
    const struct fault *late = fault_on_pair(&sim->faults, FAULT_RANGE_LATE, a->spec->id, b->spec->id);
    for (int end = 0; late && end < 2; end++) {
        const struct node *node = end ? b : a;
        antenna_move(&antennas[end], vehicle_past(&node->vehicle, late->size), node->spec->antenna_flu_m);
    }
    range_pair_measure(pair, &antennas[0], &antennas[1], &sim->faults, readings);
    if (!on_air(sim, a) || !on_air(sim, b))
        return;
    for (int end = 0; end < 2; end++)
        for (size_t copy = 0; copy < readings[end].copies; copy++)
            emit(sim, ends[end], &readings[end].sample, sink);
}

static void range_all(struct sim *sim, const struct sim_sink *sink)
{
    struct range_pair *pair = sim->pairs;
    for (size_t a = 0; a < sim->scenario.node_count; a++) {
        struct node *node = &sim->nodes[a];
        antenna_move(&node->antenna, &node->vehicle.body, node->spec->antenna_flu_m);
        for (size_t b = 0; b < a; b++)
            range_between(sim, pair++, (size_t[2]){a, b}, sink);
    }
}

static void deliver(struct sim *sim, size_t index, const struct sim_sink *sink)
{
    struct air_block block;
    while (air_queue_take(&sim->nodes[index].inbox, sim->tick, &block))
        if (sink->data && on_air(sim, &sim->nodes[index]))
            sink->data(sink->context, index, &block);
}

void sim_step(struct sim *sim, const struct sim_sink *sink)
{
    size_t count = sim->scenario.node_count;
    sim->tick++;
    select_faults(sim);
    blow(&sim->wind, sim->scenario.wind_enu_mps);
    for (size_t i = 0; i < count; i++) {
        update_power(sim, &sim->nodes[i]);
        if (!sim->nodes[i].spec->is_anchor)
            move(sim, &sim->nodes[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (!sim->nodes[i].spec->is_anchor && sim->nodes[i].spec->path != PATH_EXTERNAL)
            sense(sim, i, sink);
    if (due_in_tick(sim->tick, scenario_range_hz(&sim->scenario)))
        range_all(sim, sink);
    for (size_t i = 0; i < count; i++)
        deliver(sim, i, sink);
}

/* A LinkTrack net of up to 20 nodes cycles at 50 Hz, and a larger one at 10 Hz. */
static int64_t cycle_ticks(const struct sim *sim)
{
    return SIM_TICK_HZ / (sim->scenario.node_count > 20 ? 10 : 50);
}

static void broadcast(struct sim *sim, struct node *sender, const uint8_t *bytes, size_t len)
{
    int64_t cycle = cycle_ticks(sim);
    int64_t slot = (sim->tick / cycle + 1) * cycle;
    struct air_block block = {.due_tick = slot > sender->radio_free_tick ? slot : sender->radio_free_tick,
                              .sender_id = sender->spec->id,
                              .len = len};
    if (block.due_tick > sim->tick + SIM_TICK_HZ)
        return; /* the radio's buffer, taken to hold a second's worth, is full */
    sender->radio_free_tick = block.due_tick + cycle;
    for (size_t i = 0; i < len; i++)
        block.bytes[i] = bytes[i];
    for (size_t i = 0; i < sim->scenario.node_count; i++)
        if (&sim->nodes[i] != sender && !sim->nodes[i].spec->is_anchor)
            air_queue_put(&sim->nodes[i].inbox, block, &sim->faults);
}

void sim_send(struct sim *sim, size_t node, const uint8_t *bytes, size_t len)
{
    for (size_t sent = 0; sent < len && on_air(sim, &sim->nodes[node]); sent += AIR_BLOCK_MAX)
        broadcast(sim, &sim->nodes[node], bytes + sent,
                  len - sent < AIR_BLOCK_MAX ? len - sent : AIR_BLOCK_MAX);
}

int sim_command(struct sim *sim, size_t node, const double vel_enu_mps[3])
{
    if (sim->nodes[node].spec->path != PATH_COMMANDED || !(vec3_norm(vel_enu_mps) <= SIM_MAX_COMMAND_MPS))
        return -EINVAL;
    double true_mps[3];
    sensors_true_velocity(&sim->nodes[node].sensors, vel_enu_mps, true_mps);
    vehicle_command(&sim->nodes[node].vehicle, true_mps);
    return 0;
}

void sim_place(struct sim *sim, size_t node, const struct body_state *body)
{
    sim->nodes[node].vehicle.body = *body;
    sim->nodes[node].placed_until_tick = sim->tick + PLACE_LASTS_TICKS;
}

int sim_add_fault(struct sim *sim, const struct fault *fault)
{
    if (sim->scenario.fault_count == SIM_MAX_FAULTS)
        return -ENOSPC;
    struct fault *added = &sim->scenario.faults[sim->scenario.fault_count++];
    *added = *fault;
    added->from_s += sim_time_s(sim);
    added->to_s += sim_time_s(sim);
    return 0;
}

void sim_clear_faults(struct sim *sim)
{
    sim->scenario.fault_count = 0;
    select_faults(sim);
}

const struct scenario *sim_scenario(const struct sim *sim)
{
    return &sim->scenario;
}

const struct fault_set *sim_faults(const struct sim *sim)
{
    return &sim->faults;
}

int64_t sim_tick(const struct sim *sim)
{
    return sim->tick;
}

double sim_time_s(const struct sim *sim)
{
    return (double)sim->tick / SIM_TICK_HZ;
}

void sim_truth(const struct sim *sim, size_t node, struct sim_truth *out)
{
    const struct node *own = &sim->nodes[node];
    *out = (struct sim_truth){.body = own->vehicle.body,
                              .frame_rad = own->sensors.frame_rad,
                              .drag_per_s = own->vehicle.drag_per_s,
                              .clock_ns = clock_ns(sim, own),
                              .taking_off = own->vehicle.taking_off,
                              .powered = own->powered,
                              .boots = own->boots};
    memcpy(out->start_enu_m, own->start_enu_m, sizeof(out->start_enu_m));
    for (int i = 0; i < 3; i++)
        out->accel_bias_flu_mps2[i] = own->sensors.accel_bias_mps2[i] + own->sensors.accel_drift[i].value;
    out->accel_bias_flu_mps2[0] +=
        fault_size_or(fault_on_node(&sim->faults, FAULT_ACCEL_BIAS, own->spec->id), 0);
}

struct sim_navigation sim_navigation(const struct sim *sim, size_t node)
{
    const struct body_state *body = &sim->nodes[node].vehicle.body;
    const struct sensors *sensors = &sim->nodes[node].sensors;
    struct sim_navigation out = {.yaw_rad = wrap_angle(quat_yaw(body->attitude_wxyz) + sensors->frame_rad)};
    vec3_turn(body->pos_enu_m, sensors->frame_rad, out.pos_enu_m);
    vec3_turn(body->vel_enu_mps, sensors->frame_rad, out.vel_enu_mps);
    for (int i = 0; i < 3; i++) {
        out.pos_enu_m[i] += sensors->gps.error_enu_m[i];
        out.vel_enu_mps[i] += sensors->gps.error_enu_mps[i];
    }
    return out;
}

void sim_relative(const struct sim *sim, size_t self, size_t peer, double pos_enu_m[3], double vel_enu_mps[3])
{
    const struct body_state *own = &sim->nodes[self].vehicle.body, *other = &sim->nodes[peer].vehicle.body;
    for (int i = 0; i < 3; i++) {
        pos_enu_m[i] = other->pos_enu_m[i] - own->pos_enu_m[i];
        vel_enu_mps[i] = other->vel_enu_mps[i] - own->vel_enu_mps[i];
    }
    vec3_turn(pos_enu_m, sim->nodes[self].sensors.frame_rad, pos_enu_m);
    vec3_turn(vel_enu_mps, sim->nodes[self].sensors.frame_rad, vel_enu_mps);
}
