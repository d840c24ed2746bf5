#include "clients/sribo-sim/drone.h"

#include "clients/sribo-sim/configure.h"
#include "devices/ano.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define TRUTH_READS_PER_TICK 64
#define TRUTH_PATIENCE_S 30

static int open_ports(struct drone *drone, const char *folder)
{
    static const char *const names[DRONE_PORTS] = {"uwb", "autopilot", "flow", "offboard"};
    const struct node_spec *spec = drone->spec;
    const bool wanted[DRONE_PORTS] = {spec->uwb != UWB_FEED, has_autopilot_port(spec), has_flow_port(spec),
                                      has_offboard_port(spec)};
    if (mkdir(folder, 0777) && errno != EEXIST) {
        warn("cannot make %s", folder);
        return -EIO;
    }
    for (uint64_t i = 0; i < DRONE_PORTS; i++)
        if (wanted[i] &&
            port_open(drone->ports[i], folder, names[i],
                      noise_stream(sim_scenario(drone->sim)->seed, STREAM_WIRE, i << 32 | spec->id)))
            return -EIO;
    return 0;
}

static int open_sockets(struct drone *drone, const char *folder)
{
    char endpoint[PATH_MAX + sizeof("ipc:///feed")];
    snprintf(endpoint, sizeof(endpoint), "ipc://%s/feed", folder);
    const struct sribo_options options = {.feed = endpoint, .flags = SRIBO_NONBLOCKING_QUERIES};
    if (has_feed(drone->spec) && sribo_open(&drone->feed, &options, sizeof(options))) {
        warnx("%s", sribo_error());
        return -EIO;
    }
    if (drone->spec->path != PATH_EXTERNAL)
        return 0;
    snprintf(drone->truth_name, sizeof(drone->truth_name), "udp://127.0.0.1:%u", drone->spec->truth_port);
    return wire_open(&drone->truth, drone->truth_name, 0);
}

struct drone *drone_new(struct sim *sim, size_t node, const char *directory)
{
    char folder[PATH_MAX];
    struct drone *drone = calloc(1, sizeof(*drone));
    if (!drone) {
        warnx("out of memory");
        return nullptr;
    }
    drone->sim = sim;
    drone->node = node;
    drone->spec = &sim_scenario(sim)->nodes[node];
    drone->truth.fd = -1;
    drone->ports[0] = &drone->radio.port;
    drone->ports[1] = &drone->autopilot.port;
    drone->ports[2] = &drone->flow;
    drone->ports[3] = &drone->guided.port;
    for (int i = 0; i < DRONE_PORTS; i++)
        drone->ports[i]->fd = -1;
    snprintf(folder, sizeof(folder), "%s/%u", directory, drone->spec->id);
    if (open_ports(drone, folder) || open_sockets(drone, folder) || configure_daemon(sim, node, folder)) {
        drone_free(drone);
        return nullptr;
    }
    radio_init(&drone->radio, sim, node);
    autopilot_init(&drone->autopilot, sim, node);
    guided_init(&drone->guided, sim, node);
    external_init(&drone->external, sim, node);
    return drone;
}

void drone_free(struct drone *drone)
{
    if (!drone)
        return;
    for (int i = 0; i < DRONE_PORTS; i++)
        port_close(drone->ports[i]);
    sribo_close(drone->feed);
    wire_close(&drone->truth);
    free(drone);
}

static void write_ano(struct drone *drone, const struct sample *sample)
{
    struct ano_frame frame = {.type = ANO_DISTANCE, .valid = isfinite(sample->height_m)};
    if (sample->kind == SAMPLE_HEIGHT) {
        frame.distance_m = frame.valid ? sample->height_m : 0;
    } else {
        const double *vel = sample->flow.vel_flu_mps;
        frame = (struct ano_frame){.type = ANO_FLOW};
        if (isfinite(vel[0]))
            frame = (struct ano_frame){
                ANO_FLOW, true, {vel[0], vel[1]}, (uint8_t)(255 * sample->flow.quality), 0};
    }
    uint8_t bytes[ANO_FRAME_MAX];
    port_write(&drone->flow, bytes, ano_encode(&frame, bytes));
}

/* What no daemon takes is lost, as on a serial port that nobody has open. */
static void feed(struct drone *drone, const struct sample *sample)
{
    if (sample->kind == SAMPLE_RANGE) {
        const struct sribo_range range = {.timestamp = ns_to_s(sample->t_ns),
                                          .peer_id = sample->range.peer_id,
                                          .range_m = sample->range.range_m,
                                          .first_path_dbm = sample->range.first_path_db,
                                          .total_dbm = sample->range.total_db};
        sribo_feed_range(drone->feed, &range, sizeof(range));
        return;
    }
    struct sribo_odometry odometry = {.timestamp = ns_to_s(sample->t_ns),
                                      .reset_counter = sample->odometry.reset_counter};
    memcpy(odometry.position_m, sample->odometry.pos_m, sizeof(odometry.position_m));
    memcpy(odometry.attitude_wxyz, sample->odometry.attitude_wxyz, sizeof(odometry.attitude_wxyz));
    sribo_feed_odometry(drone->feed, &odometry, sizeof(odometry));
}

void drone_add_sample(struct drone *drone, const struct sample *sample)
{
    if (is_fed(drone->spec, sample->kind))
        feed(drone, sample);
    else if (sample->kind == SAMPLE_RANGE)
        radio_add_range(&drone->radio, sample);
    else if (has_flow_port(drone->spec) && (sample->kind == SAMPLE_FLOW || sample->kind == SAMPLE_HEIGHT))
        write_ano(drone, sample);
    else
        autopilot_add_sample(&drone->autopilot, sample);
}

static void follow_truth(struct drone *drone)
{
    uint8_t bytes[WIRE_READ_MAX];
    size_t len;
    for (int i = 0; i < TRUTH_READS_PER_TICK && (len = wire_read(&drone->truth, bytes)) > 0; i++)
        if (external_receive(&drone->external, bytes, len))
            wire_answer_sender(&drone->truth);
    if (due_in_tick(sim_tick(drone->sim), 1))
        wire_write(&drone->truth, bytes, external_request(&drone->external, bytes));
    if (!drone->external.has_origin && sim_tick(drone->sim) == (int64_t)TRUTH_PATIENCE_S * SIM_TICK_HZ)
        warnx("drone %u has no ranges yet: its autopilot must send SIM_STATE or HIL_STATE_QUATERNION to %s, "
              "in MAVLink 2",
              drone->spec->id, drone->truth_name);
}

int drone_serve(struct drone *drone)
{
    struct sim_truth truth;
    sim_truth(drone->sim, drone->node, &truth);
    if (drone->spec->path == PATH_EXTERNAL)
        follow_truth(drone);
    int result = has_autopilot_port(drone->spec) ? autopilot_serve(&drone->autopilot, &truth) : 0;
    if (result == 0 && has_offboard_port(drone->spec))
        result = guided_serve(&drone->guided, &truth);
    return result ? result : radio_serve(&drone->radio, truth.powered);
}
