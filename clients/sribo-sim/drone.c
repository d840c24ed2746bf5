#include "clients/sribo-sim/drone.h"

#include "devices/ano.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool has_ano(const struct node_spec *spec)
{
    return spec->flow_port == FLOW_PORT_ANO;
}

static void print_anchors(FILE *file, const struct sim *sim)
{
    const struct scenario *scenario = sim_scenario(sim);
    for (size_t i = 0; i < scenario->node_count; i++) {
        struct sim_truth truth;
        if (!scenario->nodes[i].is_anchor || scenario->nodes[i].known == KNOWN_NOTHING)
            continue;
        sim_truth(sim, i, &truth);
        fprintf(file, "[anchor %u]\n", scenario->nodes[i].id);
        if (scenario->nodes[i].known == KNOWN_HEIGHT)
            fprintf(file, "height = %g\n", truth.body.pos_enu_m[2]);
    }
}

static void print_config(FILE *file, const struct drone *drone, const char *folder)
{
    const struct node_spec *spec = drone->autopilot.spec;
    const double *antenna = spec->antenna_flu_m;
    fprintf(file, "[node]\nid = %u\ndrag = %g\n", spec->id, spec->drag_per_s);
    fprintf(file, "[uwb]\ndevice = %s\n", drone->radio.port.link);
    if (antenna[0] != 0 || antenna[1] != 0 || antenna[2] != 0)
        fprintf(file, "antenna = %g %g %g\n", antenna[0], antenna[1], antenna[2]);
    fprintf(file, "[autopilot]\ndevice = %s\n", drone->autopilot.port.link);
    if (node_has(spec, SAMPLE_VELOCITY))
        fputs("use_velocity = yes\n", file);
    if (has_ano(spec))
        fprintf(file, "[flow]\ndevice = %s\n", drone->flow.link);
    if (scenario_headings_differ(sim_scenario(drone->sim)))
        fputs("[estimator]\nheading = unknown\n", file);
    fprintf(file, "[api]\npublish = ipc://%s/estimates\nquery = ipc://%s/query\n", folder, folder);
    print_anchors(file, drone->sim);
}

static int write_config(const struct drone *drone, const char *folder)
{
    char path[PATH_MAX + sizeof("/sribod.conf")];
    snprintf(path, sizeof(path), "%s/sribod.conf", folder);
    FILE *file = fopen(path, "we");
    if (file)
        print_config(file, drone, folder);
    if (file && fclose(file) == 0)
        return 0;
    warn("cannot write %s", path);
    return -EIO;
}

static int open_ports(struct drone *drone, const char *folder)
{
    static const char *const names[DRONE_PORTS] = {"uwb", "autopilot", "flow"};
    const struct scenario *scenario = sim_scenario(drone->sim);
    const struct node_spec *spec = &scenario->nodes[drone->node];
    if (mkdir(folder, 0777) && errno != EEXIST) {
        warn("cannot make %s", folder);
        return -EIO;
    }
    for (uint64_t i = 0; i < (has_ano(spec) ? DRONE_PORTS : DRONE_PORTS - 1); i++)
        if (port_open(drone->ports[i], folder, names[i],
                      noise_stream(scenario->seed, STREAM_WIRE, i << 32 | spec->id)))
            return -EIO;
    return 0;
}

struct drone *drone_new(struct sim *sim, size_t node, const char *directory)
{
    char folder[PATH_MAX];
    struct drone *drone = calloc(1, sizeof(*drone));
    if (!drone) {
        warnx("out of memory");
        return NULL;
    }
    drone->sim = sim;
    drone->node = node;
    drone->ports[0] = &drone->radio.port;
    drone->ports[1] = &drone->autopilot.port;
    drone->ports[2] = &drone->flow;
    for (int i = 0; i < DRONE_PORTS; i++)
        drone->ports[i]->fd = -1;
    snprintf(folder, sizeof(folder), "%s/%u", directory, sim_scenario(sim)->nodes[node].id);
    if (open_ports(drone, folder) == 0) {
        radio_init(&drone->radio, sim, node);
        autopilot_init(&drone->autopilot, sim, node);
        if (write_config(drone, folder) == 0)
            return drone;
    }
    drone_free(drone);
    return NULL;
}

void drone_free(struct drone *drone)
{
    for (int i = 0; drone && i < DRONE_PORTS; i++)
        port_close(drone->ports[i]);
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

void drone_add_sample(struct drone *drone, const struct sample *sample)
{
    if (sample->kind == SAMPLE_RANGE)
        radio_add_range(&drone->radio, sample);
    else if (has_ano(drone->autopilot.spec) && (sample->kind == SAMPLE_FLOW || sample->kind == SAMPLE_HEIGHT))
        write_ano(drone, sample);
    else
        autopilot_add_sample(&drone->autopilot, sample);
}

int drone_serve(struct drone *drone)
{
    struct sim_truth truth;
    sim_truth(drone->sim, drone->node, &truth);
    int result = autopilot_serve(&drone->autopilot, &truth);
    return result ? result : radio_serve(&drone->radio, truth.powered);
}
