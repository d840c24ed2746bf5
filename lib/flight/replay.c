#include "flight/replay.h"

#include "base/rng.h"
#include "flight/intake.h"
#include "flight/merge.h"
#include "link/budget.h"
#include "link/link.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define RADIO_BAUD 921600
/* Two serial lines, and a wait for the next of 50 radio cycles a second. Below the packets' interval. */
#define DELAY_MIN_S 0.005
#define DELAY_MAX_S 0.025
#define NEVER INT64_MAX

struct drone {
    uint32_t id;
    struct engine *engine; /* NULL for a node that does not move */
    struct link *link;
    int64_t clock_ns; /* its clock less the folder's */
    int64_t now_ns;   /* on its clock */
    bool started;
    struct intake intake;
    struct rng delays;
    int64_t send_ns, arrival_ns; /* on the folder's clock */
    size_t packet_len;
    uint8_t packet[LINK_PACKET_MAX];
};

struct replay {
    const struct folder *folder;
    const struct replay_sink *sink;
    struct link_budget budget;
    struct drone drones[FLIGHT_NODES_MAX]; /* as in folder->nodes */
    struct drone *self;
    int64_t tick_ns;
    int64_t event_ns; /* the next tick, sending or arrival */
};

static void take_layout(const struct layout *layout, struct engine_settings *settings)
{
    static_assert(LAYOUT_PLACES_MAX <= ENGINE_MAX_PLACES, "a layout fits the settings");
    for (const struct layout_place *p = layout->places; p < layout->places + layout->count; p++)
        settings->places[settings->place_count++] =
            (struct place_setting){p->id, {p->pos_enu_m[0], p->pos_enu_m[1], p->pos_enu_m[2]}, p->sigma_m};
}

int replay_settings(const struct folder *folder, uint32_t self_id, struct engine_settings *settings,
                    char error[TEXT_ERROR_SIZE])
{
    const struct folder_node *self = folder_node(folder, self_id);
    if (!self || !folder_node_moves(self))
        return text_error(error, folder->path, 0, "%u has no IMU or odometry file: choose a robot that has",
                          self_id);
    *settings = engine_default_settings();
    flight_node_apply(&self->stated, settings);
    take_layout(&folder->layout, settings);
    for (size_t i = 0; i < folder->count; i++) {
        const struct flight_node *node = &folder->nodes[i].stated;
        if (node->kind != NODE_ANCHOR)
            continue;
        if (settings->anchor_count == ENGINE_MAX_ANCHORS)
            return text_error(error, folder->path, 0,
                              "more than %d anchors: list the ones to use in nodes.csv", ENGINE_MAX_ANCHORS);
        settings->anchors[settings->anchor_count++] = (struct anchor_setting){node->id, node->height_m};
    }
    return 0;
}

static struct engine_settings settings_for(const struct flight_node *node, const struct engine_settings *own)
{
    struct engine_settings settings = *own, defaults = engine_default_settings();
    if (node->id == own->self_id)
        return settings;
    struct flight_node plain = flight_node_of(&defaults);
    plain.drag_per_s = NAN;
    flight_node_apply(&plain, &settings);
    flight_node_apply(node, &settings);
    return settings;
}

static void deliver(void *context, const struct link_message *message)
{
    struct drone *drone = context;
    engine_add_message(drone->engine, drone->now_ns, message);
}

/* Each drone gets a clock of its own, as in flight. */
static bool switch_on(struct drone *drone, const struct engine_settings *settings, int64_t start_ns)
{
    drone->id = settings->self_id;
    drone->delays = (struct rng){drone->id};
    drone->clock_ns = s_to_ns(rng_uniform(&drone->delays, 100, 10000)) - start_ns;
    drone->engine = engine_new(settings);
    drone->link = link_new(&(struct link_settings){.self_id = drone->id,
                                                   .boot_id = (uint32_t)rng_next(&drone->delays),
                                                   .deliver = deliver,
                                                   .context = drone});
    return drone->engine && drone->link;
}

static unsigned count_radios(const struct folder *folder)
{
    unsigned count = 0;
    for (size_t i = 0; i < folder->count; i++) {
        const struct folder_node *node = &folder->nodes[i];
        count += node->stated.kind != NODE_UNLISTED || folder_node_is_ranged(folder, node);
    }
    return count;
}

static bool set_up(struct replay *replay, const struct engine_settings *own)
{
    const struct folder *folder = replay->folder;
    unsigned radios = count_radios(folder), turn = 0;
    replay->budget = link_budget(&(struct link_line){.baud = RADIO_BAUD, .nodes = radios});
    int64_t past_ns = (folder->first_ns % ENGINE_STEP_NS + ENGINE_STEP_NS) % ENGINE_STEP_NS;
    replay->tick_ns = replay->event_ns = folder->first_ns - past_ns;

    for (size_t i = 0; i < folder->count; i++) {
        struct drone *drone = &replay->drones[i];
        drone->send_ns = drone->arrival_ns = NEVER;
        if (!folder_node_moves(&folder->nodes[i]))
            continue;
        struct engine_settings settings = settings_for(&folder->nodes[i].stated, own);
        if (!switch_on(drone, &settings, replay->tick_ns))
            return false;
        drone->send_ns = replay->tick_ns + replay->budget.interval_ns * turn++ / radios;
        if (drone->id == own->self_id)
            replay->self = drone;
    }
    return true;
}

static void send_packet(const struct replay *replay, struct drone *drone)
{
    if (drone->started) {
        uint8_t body[LINK_PACKET_MAX];
        int64_t now_ns = drone->send_ns + drone->clock_ns;
        size_t room = link_body_room(drone->link, replay->budget.packet_size);
        size_t len = engine_write_body(drone->engine, now_ns, body, room);
        drone->packet_len = link_wrap(drone->link, now_ns, body, len, drone->packet);
        drone->arrival_ns = drone->send_ns + s_to_ns(rng_uniform(&drone->delays, DELAY_MIN_S, DELAY_MAX_S));
    }
    drone->send_ns += replay->budget.interval_ns;
}

static void broadcast(struct replay *replay, struct drone *sender)
{
    for (size_t i = 0; i < replay->folder->count; i++) {
        struct drone *drone = &replay->drones[i];
        if (!drone->started || drone == sender)
            continue;
        drone->now_ns = sender->arrival_ns + drone->clock_ns;
        link_receive_stream(drone->link, drone->now_ns, sender->id, sender->packet, sender->packet_len);
    }
    sender->arrival_ns = NEVER;
}

static int tick(struct replay *replay)
{
    const struct replay_sink *sink = replay->sink;
    const struct folder *folder = replay->folder;
    struct engine *engine = replay->self->engine;
    int64_t now_ns = replay->tick_ns + replay->self->clock_ns;
    while (engine_step(engine, now_ns))
        continue;

    uint32_t ids[ENGINE_MAX_PEERS];
    int status = 0;
    for (size_t i = 0, count = engine_peers(engine, ids); status == 0 && i < count; i++) {
        struct peer_estimate estimate;
        if (engine_estimate(engine, ids[i], now_ns, &estimate) < 0)
            continue;
        estimate.t_ns = replay->tick_ns;
        status = sink->estimate(sink->context, &estimate);
    }
    if (sink->progress)
        sink->progress((double)(replay->tick_ns - folder->first_ns) /
                       (double)(folder->last_ns - folder->first_ns + 1));
    replay->tick_ns += ENGINE_STEP_NS;
    return status;
}

/* Serves what is due at event_ns, packets before the tick, and finds the next such time. */
static int serve_events(struct replay *replay)
{
    int64_t now_ns = replay->event_ns, next_ns = NEVER;
    for (size_t i = 0; i < replay->folder->count; i++) {
        struct drone *drone = &replay->drones[i];
        if (drone->arrival_ns == now_ns)
            broadcast(replay, drone);
        if (drone->send_ns == now_ns)
            send_packet(replay, drone);
        int64_t due_ns = drone->arrival_ns < drone->send_ns ? drone->arrival_ns : drone->send_ns;
        next_ns = due_ns < next_ns ? due_ns : next_ns;
    }
    int status = replay->tick_ns == now_ns ? tick(replay) : 0;
    replay->event_ns = replay->tick_ns < next_ns ? replay->tick_ns : next_ns;
    return status;
}

static int run_before(struct replay *replay, int64_t t_ns)
{
    int status = 0;
    while (status == 0 && replay->event_ns < t_ns)
        status = serve_events(replay);
    return status;
}

static int run(struct replay *replay, struct merge *merge)
{
    struct sample sample;
    size_t node;
    int status;
    while ((status = merge_next(merge, &node, &sample)) > 0) {
        struct drone *drone = &replay->drones[node];
        status = run_before(replay, sample.t_ns);
        if (status < 0)
            return status;
        sample.t_ns += drone->clock_ns;
        drone->started = true;
        intake_add(&drone->intake, drone->engine, &sample);
    }
    return status < 0 ? status : run_before(replay, replay->folder->last_ns + 1);
}

static void warn_of_unused(const struct replay *replay, struct warnings *warnings)
{
    const struct folder *folder = replay->folder;
    const struct drone *self = replay->self;
    struct engine_status status;
    engine_status(self->engine, &status);
    intake_warn_of_place(warnings, folder, self->id, status.place);
    for (size_t i = 0; i < folder->count; i++) {
        uint32_t id = folder->nodes[i].stated.id;
        struct peer_estimate estimate;
        intake_warn_of_drops(warnings, folder, &folder->nodes[i], &replay->drones[i].intake);
        if (engine_estimate(self->engine, id, replay->tick_ns + self->clock_ns, &estimate) == 0)
            intake_warn_of_place(warnings, folder, id, estimate.place);
    }
}

int replay_folder(const struct folder *folder, const struct engine_settings *settings,
                  const struct replay_sink *sink, struct engine_status *status, struct warnings *warnings,
                  char error[TEXT_ERROR_SIZE])
{
    struct replay replay = {.folder = folder, .sink = sink};
    struct merge *merge = merge_open(folder, nullptr, error);
    int result = merge ? 0 : -EINVAL;
    if (result == 0 && !set_up(&replay, settings))
        result = text_system_error(error, folder->path, "replay it");
    else if (result == 0 && !replay.self)
        result = text_error(error, folder->path, 0, "it has no drone %u: choose another", settings->self_id);
    else if (result == 0)
        result = run(&replay, merge);
    if (result == 0 && replay.self && status)
        engine_status(replay.self->engine, status);
    if (result == 0 && replay.self && warnings)
        warn_of_unused(&replay, warnings);

    merge_close(merge);
    for (size_t i = 0; i < folder->count; i++) {
        if (replay.drones[i].engine)
            engine_free(replay.drones[i].engine);
        if (replay.drones[i].link)
            link_free(replay.drones[i].link);
    }
    return result;
}
