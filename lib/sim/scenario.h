/* A simulated flight as its text describes it. docs/simulator.md has the format. */
#ifndef SRIBO_SIM_SCENARIO_H
#define SRIBO_SIM_SCENARIO_H

#include "base/sample.h"
#include "sim/fault.h"

#define SCENARIO_VERSION 1
#define SCENARIO_LINE_MAX 1000
#define SIM_MAX_NODES 80
#define SIM_TICK_HZ 100 /* the physics, and so the highest rate of any sensor */

enum path_kind {
    PATH_WANDER,
    PATH_PARALLEL,
    PATH_CIRCLE,
    PATH_EIGHT,
    PATH_LINE,
    PATH_HOVER,
    PATH_COMMANDED
};

enum autopilot_flavour {
    FLAVOUR_PX4,
    FLAVOUR_ARDUPILOT
};

enum flow_port {
    FLOW_PORT_AUTOPILOT,
    FLOW_PORT_ANO
};

/* What the drones are told about an anchor. */
enum anchor_knowledge {
    KNOWN_HEIGHT,
    KNOWN_ID,
    KNOWN_NOTHING
};

struct node_spec {
    uint32_t id;
    bool is_anchor;
    double at_enu_m[3]; /* an anchor's place or a path's centre; NaN: a place on a grid */
    int known;          /* enum anchor_knowledge */

    int path; /* enum path_kind */
    double reach_m[3];
    double pace;
    double travel_enu_mps[3];
    double spin_radps;

    unsigned sensors;       /* bit n: it has the sensor of enum sample_kind n */
    double drag_per_s;      /* what its daemon is told */
    double true_drag_per_s; /* NaN: near drag_per_s */
    double heading_rad;     /* turns true directions into its own world frame; NaN: any */
    double antenna_flu_m[3];
    double errors; /* scales every sensor error */
    double imu_hz;
    int autopilot; /* enum autopilot_flavour */
    int flow_port; /* enum flow_port */
};

struct scenario {
    uint32_t seed;
    double duration_s;
    double spacing_m;
    double wind_enu_mps[3];
    double gust_mps;
    double range_hz; /* NaN: 25, or 10 in a net of over 20 nodes */
    double range_errors;
    int radio_mode; /* DR_MODE 0 or 1 */
    size_t node_count;
    struct node_spec nodes[SIM_MAX_NODES];
    size_t fault_count;
    struct fault faults[SIM_MAX_FAULTS];
};

struct scenario_error {
    int line;
    char text[800]; /* what is wrong, and the remedy */
};

/* Returns 0, or -EINVAL with `error` filled in. Any text is safe. */
int scenario_parse(const char *text, struct scenario *out, struct scenario_error *error);
/* Parses what follows the word `fault` in a statement, for a flight that is under way. */
int scenario_parse_fault(const struct scenario *scenario, const char *text, struct fault *out,
                         struct scenario_error *error);

/* The index of a node, or -1. */
int scenario_find(const struct scenario *scenario, uint32_t id);
/* Whether any drone's world frame is turned, so that the daemons must not assume a shared north. */
bool scenario_headings_differ(const struct scenario *scenario);
double scenario_range_hz(const struct scenario *scenario);

static inline bool node_has(const struct node_spec *node, enum sample_kind sensor)
{
    return node->sensors >> sensor & 1;
}

#endif
