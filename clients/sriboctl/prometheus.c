#include "clients/sriboctl/prometheus.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "clients/sriboctl/format.h"

/* Names and values in turn. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, nullptr})

/* Starts a family, and returns its name for the samples that follow. */
static const char *family(const char *name, const char *help)
{
    const char *suffix = strrchr(name, '_');
    printf("# HELP sribo_%s %s\n# TYPE sribo_%s %s\n", name, help, name,
           suffix && strcmp(suffix, "_total") == 0 ? "counter" : "gauge");
    return name;
}

/* What is unknown gets no sample. */
static void sample(const char *name, const char *const *labels, double value)
{
    if (!isfinite(value))
        return;
    printf("sribo_%s", name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        printf("%c%s=\"", i ? ',' : '{', labels[i]);
        for (const char *c = labels[i + 1]; *c; c++)
            printf("%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
        putchar('"');
    }
    printf("%s %.15g\n", labels ? "}" : "", value);
}

static void single(const char *name, const char *help, double value)
{
    sample(family(name, help), nullptr, value);
}

static void counters(const char *name, const char *label, Sribo__Counter *const *list, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sample(name, LABELS(label, list[i]->name), (double)list[i]->value);
}

static bool repeats_earlier(Sribo__Problem *const *problems, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (strcmp(problems[i]->subject, problems[index]->subject) == 0 &&
            strcmp(problems[i]->code, problems[index]->code) == 0)
            return true;
    return false;
}

static void print_problems(const Sribo__Status *status)
{
    size_t warnings = 0;
    const char *name = family("problem", "1 for each thing that is wrong now.");
    for (size_t i = 0; i < status->n_problems; i++) {
        const Sribo__Problem *problem = status->problems[i];
        bool warning = problem->severity == SRIBO__PROBLEM__SEVERITY__WARNING;
        const char *severity = warning ? "warning" : "error";
        warnings += warning;
        if (!repeats_earlier(status->problems, i)) /* a repeated series spoils the whole scrape */
            sample(name, LABELS("severity", severity, "subject", problem->subject, "code", problem->code), 1);
    }
    name = family("problems", "How many things are wrong now.");
    sample(name, LABELS("severity", "error"), (double)(status->n_problems - warnings));
    sample(name, LABELS("severity", "warning"), (double)warnings);
}

static void print_devices(Sribo__Device *const *devices, size_t count)
{
    const char *name = family("device_ok", "1 if the device has no problem.");
    for (size_t i = 0; i < count; i++)
        sample(name, LABELS("device", devices[i]->name), strcmp(devices[i]->state, "ok") == 0);
    name = family("device_data_age_seconds", "Time since the device's last good frame.");
    for (size_t i = 0; i < count; i++)
        sample(name, LABELS("device", devices[i]->name), devices[i]->data_age);
    name = family("device_clock_drift_ratio", "How much faster the device's clock runs than the host's.");
    for (size_t i = 0; i < count; i++)
        sample(name, LABELS("device", devices[i]->name), devices[i]->clock_drift);
    name = family("device_rate_hertz", "Samples a second.");
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < devices[i]->n_rates; k++)
            sample(name, LABELS("device", devices[i]->name, "kind", devices[i]->rates[k]->name),
                   devices[i]->rates[k]->rate);
    name = family("device_events_total", "Bytes, frames, and drops by reason.");
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < devices[i]->n_counters; k++)
            sample(name, LABELS("device", devices[i]->name, "event", devices[i]->counters[k]->name),
                   (double)devices[i]->counters[k]->value);
}

static void print_peers(const struct swarm_view *swarm)
{
    static const char *const families[][2] = {
        {"peer_tracking", "1 if the peer is tracking."},
        {"peer_range_meters", "The latest measured distance."},
        {"peer_sigma_meters", "The root of the trace of the position's covariance."},
        {"peer_bound_meters", "The distance that the position's error does not exceed."},
        {"peer_range_age_seconds", "Time since the last usable range."},
        {"peer_range_rate_hertz", "Ranges a second."},
        {"peer_packet_loss_ratio", "The recent share of link packets that went missing."},
        {"peer_resets_total", "Times that the position started anew or jumped."},
    };
    for (size_t f = 0; f < sizeof(families) / sizeof(families[0]); f++) {
        const char *name = family(families[f][0], families[f][1]);
        for (size_t i = 0; i < swarm->count; i++) {
            const struct peer_view *view = &swarm->peers[i];
            const struct sribo_peer *peer = &view->peer;
            double values[] = {peer->state == SRIBO_STATE_TRACKING,
                               peer->range_m,
                               peer_sigma(peer),
                               peer->bound_m,
                               peer->range_age_s,
                               view->range_rate_hz,
                               view->packet_loss,
                               peer->reset_counter};
            sample(name, LABELS("peer", number(peer->id, 0).text), values[f]);
        }
    }
}

static void print_parts(const Sribo__Status *status)
{
    if (status->motion) {
        single("motion_valid", "1 if IMU and attitude, or odometry, are fresh.", status->motion->valid);
        single("airborne", "1 in flight.", status->motion->airborne);
        single("gravity_meters_per_second_squared", "Mean size of the specific force.",
               status->motion->gravity);
        single("vibration_meters_per_second_squared", "Its standard deviation.", status->motion->vibration);
        single("yaw_jumps_total", "Steps in the autopilot's yaw.", (double)status->motion->yaw_jumps);
        single("motion_delay_seconds", "How late the motion is stamped against the ranges.",
               status->motion->delay ? status->motion->delay->value : NAN);
    }
    if (status->link)
        counters(family("link_events_total", "Link packets, by what became of them."), "event",
                 status->link->counters, status->link->n_counters);
    if (status->recorder)
        counters(family("recorder_events_total", "What the recorder wrote and dropped."), "event",
                 status->recorder->counters, status->recorder->n_counters);
    if (status->process) {
        single("cpu_seconds_total", "Processor time used.", status->process->cpu_time);
        single("resident_memory_bytes", "Resident memory.", (double)status->process->resident_bytes);
        single("longest_turn_seconds", "The event loop's longest turn.", status->process->longest_turn);
    }
}

void print_prometheus(const Sribo__Status *status, const struct swarm_view *swarm)
{
    single("up", "1 if the daemon answered.", status != nullptr);
    if (!status)
        return;
    sample(family("info", "The drone's id and the daemon's version."),
           LABELS("id", number(swarm->self_id, 0).text, "version", status->version, "estimator",
                  status->estimator),
           1);
    single("uptime_seconds", "Time since the daemon started.", status->uptime);
    print_problems(status);
    print_devices(status->devices, status->n_devices);
    counters(family("peers", "Peers in each state."), "state", status->peers, status->n_peers);
    print_peers(swarm);
    counters(family("dropped_total", "Input that the engine refused."), "reason", status->dropped,
             status->n_dropped);
    counters(family("request_events_total", "Requests and connections, by what became of them."), "event",
             status->requests, status->n_requests);
    counters(family("connections", "Clients that are connected now."), "kind", status->connections,
             status->n_connections);
    print_parts(status);
}
