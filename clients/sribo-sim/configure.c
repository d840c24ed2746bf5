#include "clients/sribo-sim/configure.h"

#include "clients/sribo-sim/radio.h"
#include "sim/briefing.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>

struct robot {
    const struct sim *sim;
    const struct node_spec *spec;
    const char *folder;
    struct engine_settings settings;
};

static bool sends_odometry(const struct node_spec *spec)
{
    return node_has(spec, SAMPLE_ODOMETRY) && spec->odometry_port == ODOMETRY_PORT_AUTOPILOT;
}

bool has_autopilot_port(const struct node_spec *spec)
{
    return spec->path != PATH_EXTERNAL && (spec->has_imu || sends_odometry(spec));
}

bool has_flow_port(const struct node_spec *spec)
{
    return spec->flow_port == FLOW_PORT_ANO;
}

bool has_offboard_port(const struct node_spec *spec)
{
    return spec->path == PATH_COMMANDED && !spec->is_rover;
}

bool is_fed(const struct node_spec *spec, enum sample_kind kind)
{
    if (kind == SAMPLE_RANGE)
        return spec->uwb == UWB_FEED;
    return kind == SAMPLE_ODOMETRY && node_has(spec, kind) && spec->odometry_port == ODOMETRY_PORT_FEED;
}

bool has_feed(const struct node_spec *spec)
{
    return is_fed(spec, SAMPLE_RANGE) || is_fed(spec, SAMPLE_ODOMETRY);
}

int configure_check(const struct scenario *scenario)
{
    for (const struct node_spec *node = scenario->nodes; node < scenario->nodes + scenario->node_count;
         node++) {
        if (scenario->radio_mode == 0 && node->id > RADIO_DR0_MAX_ID)
            warnx("id %u does not fit DR_MODE0: keep to %d, or add `radio mode=dr1`", node->id,
                  RADIO_DR0_MAX_ID);
        else if (node->uwb == UWB_FEED && scenario->link_port == 0)
            warnx("%u has no radio to carry its motion: add `radio link-port=PORT`, with a free UDP port",
                  node->id);
        else if (node->path == PATH_EXTERNAL && (node->truth_port == 0 || node->autopilot_port == 0))
            warnx("%u is external: give it truth-port=PORT and autopilot-port=PORT, to which its autopilot "
                  "sends",
                  node->id);
        else
            continue;
        return -EINVAL;
    }
    return 0;
}

static void print_node(FILE *file, const struct robot *robot)
{
    const struct engine_settings *settings = &robot->settings;
    fprintf(file, "[node]\nid = %u\n", settings->self_id);
    if (settings->rover)
        fprintf(file, "kind = rover\nheight = %g\n", settings->rover_height_m);
    else
        fprintf(file, "drag = %g\n", settings->drag_per_s);
    if (settings->place_count > 0)
        fprintf(file, "layout = %s/layout.csv\n", robot->folder);
}

static void print_devices(FILE *file, const struct robot *robot)
{
    const struct node_spec *spec = robot->spec;
    const double *antenna = spec->antenna_flu_m;
    bool has_lever = antenna[0] != 0 || antenna[1] != 0 || antenna[2] != 0;
    if (spec->uwb != UWB_FEED || has_lever)
        fputs("[uwb]\n", file);
    if (spec->uwb != UWB_FEED)
        fprintf(file, "device = %s/uwb\n%s", robot->folder, spec->uwb == UWB_LINE ? "driver = line\n" : "");
    if (has_lever)
        fprintf(file, "antenna = %g %g %g\n", antenna[0], antenna[1], antenna[2]);
    if (spec->path == PATH_EXTERNAL)
        fprintf(file, "[autopilot]\ndevice = udp://127.0.0.1:%u\n", spec->autopilot_port);
    else if (has_autopilot_port(spec))
        fprintf(file, "[autopilot]\ndevice = %s/autopilot\n", robot->folder);
    if (node_has(spec, SAMPLE_VELOCITY) && spec->has_imu)
        fputs("use_velocity = yes\n", file);
    if (sends_odometry(spec))
        fputs("use_odometry = yes\n", file);
    if (has_flow_port(spec))
        fprintf(file, "[flow]\ndevice = %s/flow\n", robot->folder);
}

/* Each robot has a loopback address of its own, so that one port serves all. */
static void print_link(FILE *file, const struct robot *robot)
{
    const struct scenario *scenario = sim_scenario(robot->sim);
    fprintf(file, "[link]\nlisten = 127.0.0.%td:%u\n", robot->spec - scenario->nodes + 1,
            scenario->link_port);
    for (size_t i = 0; i < scenario->node_count; i++)
        if (&scenario->nodes[i] != robot->spec && !scenario->nodes[i].is_anchor)
            fprintf(file, "send = 127.0.0.%zu:%u\n", i + 1, scenario->link_port);
}

static void print_config(FILE *file, const struct robot *robot)
{
    const struct engine_settings *settings = &robot->settings;
    print_node(file, robot);
    print_devices(file, robot);
    if (sim_scenario(robot->sim)->link_port)
        print_link(file, robot);
    if (settings->heading == HEADING_UNKNOWN)
        fputs("[estimator]\nheading = unknown\n", file);
    fprintf(file, "[api]\npublish = ipc://%s/estimates\nquery = ipc://%s/query\n", robot->folder,
            robot->folder);
    if (has_feed(robot->spec))
        fprintf(file, "feed = ipc://%s/feed\n", robot->folder);
    for (size_t i = 0; i < settings->anchor_count; i++) {
        fprintf(file, "[anchor %u]\n", settings->anchors[i].id);
        if (!isnan(settings->anchors[i].height_m))
            fprintf(file, "height = %g\n", settings->anchors[i].height_m);
    }
}

static void print_layout(FILE *file, const struct robot *robot)
{
    fputs("id,x,y,z,sigma\n", file);
    for (size_t i = 0; i < robot->settings.place_count; i++) {
        const struct place_setting *place = &robot->settings.places[i];
        const double *pos = place->pos_enu_m;
        fprintf(file, "%u,%.3f,%.3f,%.3f,%g\n", place->id, pos[0], pos[1], pos[2], place->sigma_m);
    }
}

static int write_file(const struct robot *robot, const char *name,
                      void (*print)(FILE *, const struct robot *))
{
    char path[PATH_MAX + NAME_MAX];
    snprintf(path, sizeof(path), "%s/%s", robot->folder, name);
    FILE *file = fopen(path, "we");
    if (file)
        print(file, robot);
    if (file && fclose(file) == 0)
        return 0;
    warn("cannot write %s", path);
    return -EIO;
}

int configure_daemon(const struct sim *sim, size_t node, const char *folder)
{
    struct robot robot = {.sim = sim, .spec = &sim_scenario(sim)->nodes[node], .folder = folder};
    if (briefing_settings(sim, node, &robot.settings)) {
        warnx("too much for a daemon: keep to %d known anchors, and to %d nodes with a layout",
              ENGINE_MAX_ANCHORS, ENGINE_MAX_PLACES);
        return -ENOSPC;
    }
    if (robot.settings.place_count > 0 && write_file(&robot, "layout.csv", print_layout))
        return -EIO;
    return write_file(&robot, "sribod.conf", print_config);
}
