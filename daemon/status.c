#include "daemon/status.h"

#include "daemon/diagnosis_parts.h"
#include "daemon/events.h"
#include "daemon/messages.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define DEVICES_MAX (SENSORS_MAX + 1) /* with the feed */
#define COUNTERS_MAX 200
#define TEXTS_MAX (2 * PROBLEMS_MAX + DEVICES_MAX + 1)
#define WANTED_IMU_HZ 20
#define WANTED_ATTITUDE_HZ 10
#define WANTED_RANGE_HZ 5
#define WANTED_ODOMETRY_HZ 5

struct device_message {
    Sribo__Device message;
    Sribo__Rate rates[SAMPLE_KINDS], *rate_pointers[SAMPLE_KINDS];
    char identity[64];
};

struct status {
    Sribo__Status message;
    Sribo__Problem problems[PROBLEMS_MAX], *problem_pointers[PROBLEMS_MAX];
    struct device_message devices[DEVICES_MAX];
    Sribo__Device *device_pointers[DEVICES_MAX];
    Sribo__Motion motion;
    Sribo__Vector3 velocity, accel_bias, wind;
    Sribo__Delay delay;
    Sribo__LayoutCheck layout;
    Sribo__Link link;
    Sribo__PositionOutput position_output;
    Sribo__Recorder recorder;
    Sribo__Process process;

    /* Every list of counters is a run of these. */
    Sribo__Counter counters[COUNTERS_MAX], *counter_pointers[COUNTERS_MAX];
    size_t counter_count, run_start;

    char texts[TEXTS_MAX][PROBLEM_TEXT_SIZE];
    size_t text_count;
};

static void count(struct status *status, const char *name, uint64_t value)
{
    assert(status->counter_count < COUNTERS_MAX);
    Sribo__Counter *counter = &status->counters[status->counter_count];
    sribo__counter__init(counter);
    counter->name = (char *)name;
    counter->value = value;
    status->counter_pointers[status->counter_count++] = counter;
}

/* Hands over the counters added since the last call. */
static Sribo__Counter **take_counters(struct status *status, size_t *length)
{
    Sribo__Counter **run = &status->counter_pointers[status->run_start];
    *length = status->counter_count - status->run_start;
    status->run_start = status->counter_count;
    return run;
}

/* The length of the UTF-8 character that starts here, or 0 if it is not a valid one. */
static size_t character_length(const unsigned char *c)
{
    size_t len = *c < 0x80 ? 1 : *c < 0xc2 ? 0 : *c < 0xe0 ? 2 : *c < 0xf0 ? 3 : *c < 0xf5 ? 4 : 0;
    /* These limits on the second byte shut out overlong forms, surrogates and all beyond Unicode. */
    unsigned low = *c == 0xe0   ? 0xa0
                   : *c == 0xf0 ? 0x90
                                : 0x80,
             high = *c == 0xed   ? 0x9f
                    : *c == 0xf4 ? 0x8f
                                 : 0xbf;
    for (size_t i = 1; i < len; i++, low = 0x80, high = 0xbf)
        if (c[i] < low || c[i] > high)
            return 0;
    return len;
}

/* A protobuf string must be UTF-8, or a strict client refuses the whole reply; paths and quoted lines of a
 * file need not be. Returns a copy with '?' for each stray byte. */
static char *as_utf8(struct status *status, const char *text)
{
    assert(status->text_count < TEXTS_MAX);
    char *copy = status->texts[status->text_count++];
    snprintf(copy, PROBLEM_TEXT_SIZE, "%s", text);
    for (char *c = copy; *c;) {
        size_t len = character_length((unsigned char *)c);
        if (len == 0)
            *c = '?';
        c += len;
    }
    return copy;
}

static void add_problems(struct status *status, const struct problems *problems)
{
    for (size_t i = 0; i < problems->count; i++) {
        const struct problem *problem = &problems->list[i];
        Sribo__Problem *m = status->problem_pointers[i] = &status->problems[i];
        sribo__problem__init(m);
        m->severity = problem->severity == SEVERITY_ERROR ? SRIBO__PROBLEM__SEVERITY__ERROR
                                                          : SRIBO__PROBLEM__SEVERITY__WARNING;
        m->subject = (char *)problem->subject;
        m->code = (char *)problem->code;
        m->text = as_utf8(status, problem->text);
        m->remedy = as_utf8(status, problem->remedy);
    }
    status->message.problems = status->problem_pointers;
    status->message.n_problems = problems->count;
}

static Sribo__Rate *add_rate(struct device_message *out, const char *name, double rate_hz, double wanted_hz)
{
    Sribo__Rate *rate = out->rate_pointers[out->message.n_rates] = &out->rates[out->message.n_rates];
    sribo__rate__init(rate);
    rate->name = (char *)name;
    rate->rate = rate->heard = rate_hz;
    rate->wanted = wanted_hz;
    out->message.rates = out->rate_pointers;
    out->message.n_rates++;
    return rate;
}

/* What a role must send is always listed; the rest once it has been seen. */
static void add_rates(struct device_message *out, const struct sensor_status *sensor)
{
    static const struct {
        const char *name;
        enum device_role needed_of;
        double wanted_hz;
    } kinds[SAMPLE_KINDS] = {
        [SAMPLE_IMU] = {"imu", ROLE_AUTOPILOT, WANTED_IMU_HZ},
        [SAMPLE_ATTITUDE] = {"attitude", ROLE_AUTOPILOT, WANTED_ATTITUDE_HZ},
        [SAMPLE_FLOW] = {"flow", ROLE_FLOW, 0},
        [SAMPLE_HEIGHT] = {"height", ROLE_FLOW, 0},
        [SAMPLE_BARO] = {"baro", ROLE_AUTOPILOT, 0},
        [SAMPLE_VELOCITY] = {"velocity", ROLE_AUTOPILOT, 0},
        [SAMPLE_LANDED] = {"landed", ROLE_AUTOPILOT, 0},
        [SAMPLE_ODOMETRY] = {"odometry", ROLE_AUTOPILOT, 0},
        [SAMPLE_RANGE] = {"range", ROLE_RADIO, WANTED_RANGE_HZ},
    };
    for (int kind = 0; kind < SAMPLE_KINDS; kind++) {
        const struct device_status *device = &sensor->device;
        enum device_role role = sensor->config->driver->role;
        bool needed = kinds[kind].wanted_hz > 0 && kinds[kind].needed_of == role &&
                      (role != ROLE_AUTOPILOT || device->needs_imu);
        if (!kinds[kind].name || !(needed || device->samples[kind] > 0 || device->heard_hz[kind] > 0))
            continue;
        Sribo__Rate *rate =
            add_rate(out, kinds[kind].name, device->rate_hz[kind], needed ? kinds[kind].wanted_hz : 0);
        rate->heard = device->heard_hz[kind];
    }
}

static void count_device(struct status *status, const struct sensor_status *sensor)
{
    count(status, "bytes", sensor->device.bytes);
    count(status, "frames", sensor->device.frames);
    count(status, "bytes_written", sensor->port.bytes_written);
    count(status, "opens", sensor->port.opens);
    count(status, "settings_restored", sensor->port.settings_restored);
    count(status, "short_writes", sensor->port.short_writes);
    count(status, "blocked_writes", sensor->port.blocked_writes);
    count(status, "bursts", sensor->bursts);
    count(status, "clock_restarts", sensor->device.clock_restarts);
    for (int drop = 0; drop < DEVICE_DROPS; drop++)
        count(status, device_drop_name(drop), sensor->device.dropped[drop]);
}

static char *state_of(const char *subject, const struct problems *problems)
{
    for (size_t i = 0; i < problems->count; i++)
        if (strcmp(problems->list[i].subject, subject) == 0)
            return (char *)problems->list[i].code;
    return "ok";
}

static void add_device(struct status *status, const struct sensor_status *sensor,
                       const struct problems *problems)
{
    const struct device_status *device = &sensor->device;
    struct device_message *out = &status->devices[status->message.n_devices];
    Sribo__Device *m = status->device_pointers[status->message.n_devices++] = &out->message;
    int len = snprintf(out->identity, sizeof(out->identity), "%.40s", device->model ? device->model : "");
    if (device->has_id)
        snprintf(out->identity + len, sizeof(out->identity) - len, "%sid %" PRIu32, len ? ", " : "",
                 device->id);

    sribo__device__init(m);
    m->name = (char *)sensor->name;
    m->driver = (char *)sensor->config->driver->name;
    m->path = as_utf8(status, sensor->config->device);
    m->baud = sensor->baud;
    m->open = sensor->port.error == 0;
    m->state = state_of(sensor->name, problems);
    m->identity = out->identity;
    m->data_age = sensor->data_age_s;
    m->byte_rate = device->bytes_per_s;
    m->clock_drift = device->clock_drift_ppm * 1e-6;
    add_rates(out, sensor);
    count_device(status, sensor);
    m->counters = take_counters(status, &m->n_counters);
}

static void add_feed(struct status *status, const struct readings *readings, const struct problems *problems)
{
    const struct config *config = readings->config;
    const struct feed_status *feed = &readings->feed;
    struct device_message *out = &status->devices[status->message.n_devices];
    Sribo__Device *m = status->device_pointers[status->message.n_devices++] = &out->message;
    sribo__device__init(m);
    m->name = m->driver = "feed";
    m->path = as_utf8(status, config->api.feed.items[0]);
    m->open = true;
    m->state = state_of(m->name, problems);
    m->data_age = fmin(feed->odometry.age_s, feed->ranges.age_s);
    m->byte_rate = feed->bytes_per_s;
    m->clock_drift = NAN; /* each sender has a clock of its own */
    add_rate(out, "odometry", feed->odometry.rate_hz, *config->autopilot.device ? 0 : WANTED_ODOMETRY_HZ);
    add_rate(out, "range", feed->ranges.rate_hz, *config->uwb.device ? 0 : WANTED_RANGE_HZ);
    for (int outcome = 0; outcome < FEED_OUTCOMES; outcome++)
        count(status, feed_outcome_name(outcome), feed->outcomes[outcome]);
    count(status, "clock_restarts", feed->clock_restarts);
    m->counters = take_counters(status, &m->n_counters);
}

static void add_engine(struct status *status, const struct readings *readings)
{
    const struct engine_status *engine = &readings->engine;
    Sribo__Motion *m = status->message.motion = &status->motion;
    sribo__motion__init(m);
    m->valid = engine->has_motion;
    m->airborne = engine->airborne;
    m->sensors = engine->sensors;
    m->velocity = vector_message(&status->velocity, engine->vel_enu_mps);
    m->gravity = engine->force_mps2;
    m->vibration = engine->vibration_mps2;
    m->accel_bias = vector_message(&status->accel_bias, engine->accel_bias_flu_mps2);
    m->drag = engine->drag_per_s;
    m->wind = vector_message(&status->wind, (double[]){engine->wind_enu_mps[0], engine->wind_enu_mps[1], 0});
    m->yaw_jumps = engine->yaw_jumps;
    sribo__delay__init(&status->delay);
    status->delay.value = engine->motion_delay_s;
    status->delay.sigma = engine->motion_delay_sigma_s;
    m->delay = isfinite(engine->motion_delay_s) ? &status->delay : nullptr;
    status->message.layout = layout_message(&status->layout, &engine->place);

    for (int state = 0; state < PEER_STATES; state++)
        count(status, peer_state_name(state), readings_peers_in(readings, state));
    status->message.peers = take_counters(status, &status->message.n_peers);
    for (int drop = 0; drop < ENGINE_DROPS; drop++)
        count(status, engine_drop_name(drop), engine->dropped[drop]);
    status->message.dropped = take_counters(status, &status->message.n_dropped);
}

static void add_position_output(struct status *status, const struct readings *readings)
{
    const struct device_status *autopilot = &find_sensor(readings, ROLE_AUTOPILOT)->device;
    Sribo__PositionOutput *m = status->message.position_output = &status->position_output;
    sribo__position_output__init(m);
    m->sending = readings->position->sending;
    m->used = m->sending && autopilot->uses_position;
    m->gap = autopilot->position_gap_m;
    count(status, "sent", readings->position->sent);
    count(status, "stops", readings->position->stops);
    m->counters = take_counters(status, &m->n_counters);
}

static void add_link(struct status *status, const struct exchange_status *exchange)
{
    Sribo__Link *m = status->message.link = &status->link;
    sribo__link__init(m);
    m->transport = (char *)config_transport_name(exchange->transport);
    m->authenticated = exchange->keyed;
    m->send_rate = exchange->packets_per_s;
    m->byte_rate = exchange->bytes_per_s;
    count(status, "sent", exchange->link.sent);
    count(status, "received", exchange->link.received);
    count(status, "udp_failures", exchange->udp_failures);
    count(status, "peer_reboots", exchange->peer_reboots);
    for (int drop = 0; drop < LINK_DROPS; drop++)
        count(status, link_drop_name(drop), exchange->link.dropped[drop]);
    m->counters = take_counters(status, &m->n_counters);
}

static void add_requests(struct status *status, const struct query_status *query,
                         const struct connections_status *connections)
{
    count(status, "local", connections->local);
    count(status, "tcp", connections->tcp);
    status->message.connections = take_counters(status, &status->message.n_connections);
    count(status, "served", query->served);
    count(status, "failed", query->failed);
    count(status, "malformed", query->malformed);
    count(status, "too_large", query->too_large);
    count(status, "over_rate", query->over_rate);
    count(status, "forbidden", query->forbidden);
    count(status, "unknown_key", query->unknown_key);
    count(status, "too_many_connections", connections->no_place);
    count(status, "no_descriptor", connections->no_descriptor);
    count(status, "over_limit", connections->over_limit);
    status->message.requests = take_counters(status, &status->message.n_requests);
}

static void add_recorder(struct status *status, const struct recorder_status *recorder)
{
    Sribo__Recorder *m = status->message.recorder = &status->recorder;
    sribo__recorder__init(m);
    m->path = as_utf8(status, recorder->archive.path);
    count(status, "records", recorder->archive.written);
    count(status, "dropped", recorder->dropped);
    count(status, "estimates_skipped", recorder->estimates_skipped);
    count(status, "files", recorder->archive.files);
    count(status, "files_deleted", recorder->archive.files_deleted);
    count(status, "files_mended", recorder->archive.files_mended);
    m->counters = take_counters(status, &m->n_counters);
}

static void add_process(struct status *status, const struct readings *readings)
{
    struct usage_memory memory = usage_memory();
    Sribo__Process *m = status->message.process = &status->process;
    sribo__process__init(m);
    m->cpu_time = readings->usage.cpu_s;
    m->resident_bytes = memory.resident_bytes;
    m->threads = memory.threads;
    m->turns = readings->usage.turns;
    m->longest_turn = readings->usage.longest_turn_s;
    m->longest_turn_cpu = readings->usage.longest_turn_cpu_s;
    count(status, "reloads", readings->reload->done);
    count(status, "reloads_refused", readings->reload->refused);
    count(status, "stalls", readings->usage.stalls);
    count(status, "wall_clock_steps", readings->usage.wall_clock_steps);
    m->counters = take_counters(status, &m->n_counters);
}

Sribo__Status *status_build(struct status *status, const struct readings *readings,
                            const struct problems *problems)
{
    const struct config *config = readings->config;
    Sribo__Status *m = &status->message;
    status->counter_count = status->run_start = status->text_count = 0;
    sribo__status__init(m);
    m->timestamp = ns_to_s(readings->now_ns);
    m->version = PACKAGE_VERSION;
    m->uptime = readings->usage.uptime_s;
    m->estimator = config->engine.estimator == ESTIMATOR_PAPER ? "paper" : "dwe";
    m->heading = config->engine.heading == HEADING_UNKNOWN ? "unknown" : "shared";
    m->devices = status->device_pointers;

    add_problems(status, problems);
    for (size_t i = 0; i < readings->sensor_count; i++)
        add_device(status, &readings->sensors[i], problems);
    if (config->api.feed.count > 0)
        add_feed(status, readings, problems);
    add_engine(status, readings);
    if (readings->position)
        add_position_output(status, readings);
    add_link(status, &readings->exchange);
    add_requests(status, &readings->query, &readings->connections);
    if (*config->recorder.directory)
        add_recorder(status, &readings->recorder);
    add_process(status, readings);
    return m;
}

struct status *status_new(void)
{
    return allocate(sizeof(struct status));
}

void status_free(struct status *status)
{
    free(status);
}
