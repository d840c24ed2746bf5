/* A simulated flight as its text describes it. sribo-scenario(5) has the format. */
#ifndef SRIBO_SIM_SCENARIO_H
#define SRIBO_SIM_SCENARIO_H

#include "base/sample.h"
#include "sim/fault.h"

#define SCENARIO_VERSION 2
#define SCENARIO_LINE_MAX 1000
#define SIM_MAX_NODES 80
#define SIM_MAX_CHANGES 128
#define SIM_TICK_HZ 100 /* the physics, and so the highest rate of any sensor */

enum path_kind {
    PATH_WANDER,
    PATH_PARALLEL,
    PATH_CIRCLE,
    PATH_EIGHT,
    PATH_LINE,
    PATH_HOVER,
    PATH_COMMANDED,
    PATH_EXTERNAL /* another simulator flies it: it has a radio here, and nothing else */
};

enum autopilot_flavour {
    FLAVOUR_PX4,
    FLAVOUR_ARDUPILOT
};

enum flow_port {
    FLOW_PORT_AUTOPILOT,
    FLOW_PORT_ANO
};

enum odometry_port {
    ODOMETRY_PORT_AUTOPILOT,
    ODOMETRY_PORT_FEED
};

enum uwb_kind {
    UWB_LINKTRACK,
    UWB_LINE,
    UWB_FEED
};

/* What the drones are told about an anchor. */
enum anchor_knowledge {
    KNOWN_HEIGHT,
    KNOWN_ID,
    KNOWN_NOTHING
};

struct node_spec {
    uint32_t id;
    bool is_anchor, is_rover;
    double at_enu_m[3]; /* an anchor's place or a path's centre; NaN: a place on a grid */
    int known;          /* enum anchor_knowledge */

    int path; /* enum path_kind */
    double reach_m[3];
    double pace;
    double travel_enu_mps[3];
    double spin_radps;

    unsigned sensors; /* see node_has() */
    int has_imu;
    double drag_per_s;      /* what its daemon is told */
    double true_drag_per_s; /* NaN: near drag_per_s */
    double quadratic_drag_per_m;
    double heading_rad; /* turns true directions into its own world frame; NaN: any */
    double antenna_flu_m[3];
    double errors; /* scales every sensor error */
    double imu_hz;
    int autopilot;                       /* enum autopilot_flavour */
    int flow_port;                       /* enum flow_port */
    int odometry_port;                   /* enum odometry_port */
    int uwb;                             /* enum uwb_kind */
    uint32_t truth_port, autopilot_port; /* UDP, of an external drone; 0 if not given */
};

/* A smooth change of a path. What stays as it is, is NaN. */
struct change {
    uint32_t node; /* an id or ANY_NODE */
    double from_s, over_s;
    double at_enu_m[3]; /* the centre, not counting how far it has travelled */
    double travel_enu_mps[3];
    double sway; /* multiplies the reach */
};

/* What the robots are told of where everyone starts, and how that is wrong. */
struct layout_spec {
    double sigma_m;                 /* 0: there is no layout */
    double anchor_sigma_m;          /* NaN: sigma_m */
    double errors;                  /* scales the errors that go with those sigmas */
    uint32_t swapped[2], misplaced; /* ids, or ANY_NODE for none */
    double misplaced_by_enu_m[3];
    double turn_rad;
    int mirrored;
};

struct scenario {
    uint32_t seed;
    double duration_s;
    double spacing_m;
    double wind_enu_mps[3];
    double gust_mps, local_gust_mps;
    double range_hz; /* NaN: 25, or 10 in a net of over 20 nodes */
    double range_errors;
    int radio_mode;     /* DR_MODE 0 or 1 */
    uint32_t link_port; /* UDP, on which the daemons exchange their motion too; 0 for none */
    size_t node_count;
    struct node_spec nodes[SIM_MAX_NODES];
    struct layout_spec layout;
    size_t change_count;
    struct change changes[SIM_MAX_CHANGES];
    size_t fault_count;
    struct fault faults[SIM_MAX_FAULTS];
};

struct scenario_error {
    int line;
    char text[1600]; /* what is wrong, and the remedy */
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
bool node_has(const struct node_spec *node, enum sample_kind sensor);

#endif
