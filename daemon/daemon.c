#include "daemon/daemon.h"

#include "base/descriptors.h"
#include "daemon/clock.h"
#include "daemon/diagnosis.h"
#include "daemon/log.h"
#include "daemon/problem_log.h"
#include "daemon/service.h"
#include "daemon/status.h"

#include <inttypes.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#define CHECKUP_NS (500 * NS_PER_MS)
#define DESCRIPTORS_NEEDED 32 /* to start and serve one client */
#define DESCRIPTORS_PER_ENDPOINT 4

struct daemon {
    const char *path;
    struct setup *setup;
    uint32_t boot_id;
    struct mavlink_signer signer; /* if there is a signing key */

    struct tracker *tracker;
    struct endpoints *endpoints;
    struct publisher *publisher;
    struct requests *requests;
    struct query *query;
    struct feed *feed;
    struct sensor *radio, *autopilot; /* each is one of `sensors`, or NULL */
    struct sensor *sensors[SENSORS_MAX];
    size_t sensor_count;
    struct exchange *exchange;
    struct position_sender *position_sender; /* may be NULL */
    struct recorder *recorder;
    struct usage *usage;
    struct event *terminate, *interrupt, *hangup, *checkup, *watchdog;

    struct reload_status reload;
    struct readings readings;
    struct problems problems;
    struct problem_log problem_log;
    struct status *status;
};

static_assert(KEY_ERROR_SIZE <= CONFIG_ERROR_SIZE, "one buffer takes both kinds of error");

bool setup_load(const char *path, struct setup *setup, char error[CONFIG_ERROR_SIZE])
{
    config_defaults(&setup->config);
    int result = config_load(path, CONFIG_FOR_DAEMON, &setup->config, error);
    for (size_t i = 0; i < setup->config.slips.count; i++)
        log_line(LOG_WARNING, "%s", setup->config.slips.text[i]);
    return result == 0 && secrets_load(&setup->config, &setup->secrets, error);
}

static void on_sample(void *context, const struct sample *sample)
{
    struct daemon *daemon = context;
    tracker_add_sample(daemon->tracker, sample);
}

static void on_device_sample(void *context, const struct sample *sample)
{
    struct daemon *daemon = context;
    if (sample->kind == SAMPLE_ODOMETRY)
        feed_note_autopilot_odometry(daemon->feed, monotonic_ns());
    on_sample(daemon, sample);
}

static void on_radio_data(void *context, bool queued, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    struct daemon *daemon = context;
    exchange_radio_data(daemon->exchange, queued, radio_id, bytes, len);
}

/* Subscribers first: solving can wait. */
static void on_ranged(void *context, int64_t now_ns)
{
    struct daemon *daemon = context;
    publisher_ranged(daemon->publisher, now_ns);
    tracker_ranged(daemon->tracker, now_ns);
}

static void examine(struct daemon *daemon, int64_t now_ns)
{
    struct readings *readings = &daemon->readings;
    const struct engine *engine = tracker_engine(daemon->tracker);
    uint32_t ids[ENGINE_MAX_PEERS];
    size_t known = engine_peers(engine, ids);
    readings->peer_count = 0;
    for (size_t i = 0; i < known; i++)
        readings->peer_count +=
            engine_estimate(engine, ids[i], now_ns, &readings->peers[readings->peer_count]) == 0;
    engine_status(engine, &readings->engine);
    readings->layout_fault = places_fault(engine);

    readings->now_ns = now_ns;
    readings->config = &daemon->setup->config;
    compass_watch_update(&readings->compass, readings);
    readings->reload = &daemon->reload;
    readings->sensor_count = daemon->sensor_count;
    for (size_t i = 0; i < daemon->sensor_count; i++)
        sensor_status(daemon->sensors[i], now_ns, &readings->sensors[i]);
    if (daemon->position_sender)
        readings->position = position_sender_status(daemon->position_sender);
    exchange_status(daemon->exchange, &readings->exchange);
    query_status(daemon->query, &readings->query);
    endpoints_status(daemon->endpoints, &readings->connections);
    feed_status(daemon->feed, now_ns, &readings->feed);
    if (daemon->recorder)
        recorder_status(daemon->recorder, &readings->recorder);
    usage_status(daemon->usage, &readings->usage);
    diagnose(readings, &daemon->problems);
}

static Sribo__Status *on_status_request(void *context, int64_t now_ns)
{
    struct daemon *daemon = context;
    examine(daemon, now_ns);
    return status_build(daemon->status, &daemon->readings, &daemon->problems);
}

static void on_checkup(void *context)
{
    struct daemon *daemon = context;
    examine(daemon, monotonic_ns());
    problem_log_update(&daemon->problem_log, &daemon->readings, &daemon->problems);
}

static void note_changed_keys(struct reload_status *reload, const struct secrets *running,
                              const struct secrets *fresh)
{
    size_t used = strlen(reload->skipped);
    if (memcmp(&running->swarm_key, &fresh->swarm_key, sizeof(struct key)) != 0 ||
        memcmp(&running->signing_key.key, &fresh->signing_key.key, sizeof(struct key)) != 0 ||
        memcmp(&running->server_key, &fresh->server_key, sizeof(struct key)) != 0)
        snprintf(reload->skipped + used, sizeof(reload->skipped) - used, "%sa secret key", used ? ", " : "");
}

/* The new destinations were checked against the new file's link, which may not be the one that is running. */
static bool same_link(const struct setup *running, const struct setup *fresh)
{
    return running->secrets.has_swarm_key == fresh->secrets.has_swarm_key &&
           strcmp(running->config.link.listen, fresh->config.link.listen) == 0 &&
           config_transport(&running->config) == config_transport(&fresh->config);
}

static void adopt(struct daemon *daemon, struct setup *fresh)
{
    struct setup *running = daemon->setup;
    struct reload_status *reload = &daemon->reload;
    if (!same_link(running, fresh))
        fresh->config.link.send = running->config.link.send;
    config_take_reloadable(&running->config, &fresh->config, reload->skipped, sizeof(reload->skipped));
    note_changed_keys(reload, &running->secrets, &fresh->secrets);
    if (fresh->secrets.has_server_key) {
        running->secrets.client_count = fresh->secrets.client_count;
        memcpy(running->secrets.clients, fresh->secrets.clients, sizeof(fresh->secrets.clients));
        endpoints_review_subscribers(daemon->endpoints);
    }
    tracker_reconfigure(daemon->tracker, monotonic_ns(), &running->config);
    publisher_set_rate(daemon->publisher, running->config.api.rate_hz);
    exchange_set_destinations(daemon->exchange, &running->config.link.send);
}

static void on_hangup(void *context)
{
    struct daemon *daemon = context;
    struct reload_status *reload = &daemon->reload;
    struct setup *fresh = allocate(sizeof(*fresh));
    service_reloading();
    if (setup_load(daemon->path, fresh, reload->error)) {
        adopt(daemon, fresh);
        *reload->error = '\0';
        reload->done++;
        log_line(LOG_INFO, "reloaded %s", daemon->path);
    } else {
        reload->refused++;
        log_line(LOG_ERR, "not reloaded: %s", reload->error);
    }
    sodium_memzero(&fresh->secrets, sizeof(fresh->secrets));
    free(fresh);
    service_ready();
}

static void on_terminate(void *context)
{
    (void)context;
    events_stop();
}

/* Returns false only if another daemon has the port: any other trouble may pass. */
static bool open_sensor(struct daemon *daemon, const char *name, const struct config_device *config)
{
    if (!*config->device)
        return true;
    const struct sensor_identity identity = {daemon->setup->config.engine.self_id,
                                             daemon->setup->secrets.has_signing_key ? &daemon->signer
                                                                                    : nullptr};
    struct sensor *sensor = sensor_new(
        name, config, &identity, &(struct sensor_sink){on_device_sample, on_radio_data, on_ranged, daemon});
    struct sensor_status status;
    daemon->sensors[daemon->sensor_count++] = sensor;
    if (config->driver->role == ROLE_RADIO)
        daemon->radio = sensor;
    if (config->driver->role == ROLE_AUTOPILOT)
        daemon->autopilot = sensor;
    sensor_status(sensor, monotonic_ns(), &status);
    if (status.port.error == PORT_TAKEN)
        log_line(LOG_ERR, "cannot open %s: %s", config->device, status.port_detail);
    return status.port.error != PORT_TAKEN;
}

static bool open_api(struct daemon *daemon)
{
    const struct config *config = &daemon->setup->config;
    daemon->endpoints = endpoints_new(&daemon->setup->secrets);
    daemon->publisher = publisher_new(config, daemon->boot_id, daemon->endpoints, daemon->tracker);
    if (!daemon->publisher)
        return false;
    daemon->requests = requests_new(daemon->tracker, daemon->publisher, on_status_request, daemon);
    daemon->query = query_new(config, daemon->endpoints, daemon->requests);
    if (!daemon->query)
        return false;
    daemon->feed = feed_new(config, daemon->endpoints, &(struct feed_sink){on_sample, on_ranged, daemon});
    return daemon->feed;
}

/* The recorder comes last, so that a daemon that must refuse to start deletes no recording. */
static bool start(struct daemon *daemon)
{
    const struct config *config = &daemon->setup->config;
    daemon->terminate = event_on_signal(SIGTERM, on_terminate, daemon);
    daemon->interrupt = event_on_signal(SIGINT, on_terminate, daemon);
    daemon->hangup = event_on_signal(SIGHUP, on_hangup, daemon);
    daemon->boot_id = randombytes_random();
    daemon->usage = usage_new();
    daemon->status = status_new();
    daemon->tracker = tracker_new(&config->engine);
    if (!open_api(daemon) || !open_sensor(daemon, "uwb", &config->uwb) ||
        !open_sensor(daemon, "autopilot", &config->autopilot) || !open_sensor(daemon, "flow", &config->flow))
        return false;
    daemon->exchange =
        exchange_new(config, &daemon->setup->secrets, daemon->boot_id, daemon->tracker, daemon->radio);
    if (!daemon->exchange)
        return false;
    if (config->autopilot.send_position)
        daemon->position_sender =
            position_sender_new(&config->autopilot, daemon->boot_id, daemon->tracker, daemon->autopilot);
    if (*config->recorder.directory)
        daemon->recorder = recorder_new(config, daemon->boot_id);
    tracker_record_to(daemon->tracker, daemon->recorder);
    daemon->checkup = event_every(CHECKUP_NS, on_checkup, daemon);
    daemon->watchdog = service_watchdog();
    return true;
}

static void finish(struct daemon *daemon)
{
    position_sender_free(daemon->position_sender);
    exchange_free(daemon->exchange);
    for (size_t i = 0; i < daemon->sensor_count; i++)
        sensor_free(daemon->sensors[i]);
    feed_free(daemon->feed);
    query_free(daemon->query);
    requests_free(daemon->requests);
    publisher_free(daemon->publisher);
    endpoints_free(daemon->endpoints);
    tracker_free(daemon->tracker);
    recorder_free(daemon->recorder);
    status_free(daemon->status);
    usage_free(daemon->usage);
    struct event *events[] = {daemon->terminate, daemon->interrupt, daemon->hangup, daemon->checkup,
                              daemon->watchdog};
    for (size_t i = 0; i < ARRAY_LEN(events); i++)
        event_free(events[i]);
    events_close();
    free(daemon);
}

/* libuv and libzmq abort if they run out while they start. */
static bool has_descriptors(const struct config *config)
{
    size_t endpoints = config->api.publish.count + config->api.query.count + config->api.feed.count;
    size_t needed = DESCRIPTORS_NEEDED + DESCRIPTORS_PER_ENDPOINT * endpoints;
    if ((size_t)descriptors_free() >= needed)
        return true;
    log_line(LOG_ERR,
             "cannot open the %zu files that are needed: raise the limit with ulimit -n, or LimitNOFILE= in "
             "the service",
             needed);
    return false;
}

int daemon_run(const char *path, struct setup *setup)
{
    if (!has_descriptors(&setup->config))
        return EX_OSERR;
    if (sodium_init() < 0) {
        log_line(LOG_ERR, "libsodium cannot start");
        return EX_OSERR;
    }
    struct daemon *daemon = allocate(sizeof(*daemon));
    daemon->path = path;
    daemon->setup = setup;
    daemon->signer = signing_key_signer(&setup->secrets.signing_key, MAVLINK_LINK_DAEMON);
    bool started = start(daemon);
    if (started) {
        log_line(LOG_INFO, "ready: node %" PRIu32 ", estimates on %s, queries on %s",
                 setup->config.engine.self_id, setup->config.api.publish.items[0],
                 setup->config.api.query.items[0]);
        service_ready();
        events_run();
        service_stopping();
        log_line(LOG_INFO, "stopping");
    }
    finish(daemon);
    return started ? EXIT_SUCCESS : EX_UNAVAILABLE;
}
