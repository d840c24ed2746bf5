/* One row of nodes.csv. */
#ifndef SRIBO_FLIGHT_NODE_H
#define SRIBO_FLIGHT_NODE_H

#include "engine/settings.h"
#include "flight/columns.h"

#define FLIGHT_NODES_MAX 128

enum node_kind {
    NODE_DRONE,
    NODE_ROVER,
    NODE_ANCHOR,
    NODE_UNLISTED /* only ranged to: a radio of which nothing else is known */
};

/* What is not stated is NaN. */
struct flight_node {
    uint32_t id;
    enum node_kind kind;
    double drag_per_s;
    double height_m; /* of an anchor's or a rover's antenna */
    double antenna_flu_m[3];
    double accel_bias_flu_mps2[3];
    double flow_scale;
    double height_offset_m;
    double range_offset_m;
    double motion_delay_s;
    double odometry_rotation_deg[3];
};

/* As nodes.csv has it; not for NODE_UNLISTED. */
const char *node_kind_name(enum node_kind kind);

/* A node of which nothing is stated. */
struct flight_node flight_node(uint32_t id, enum node_kind kind);
/* The drone or rover that the settings describe. */
struct flight_node flight_node_of(const struct engine_settings *settings);
/* Lays the id, the kind, and whatever else is stated, over the settings. */
void flight_node_apply(const struct flight_node *node, struct engine_settings *settings);

/* Reads the next row of nodes.csv. Returns 1, 0 at the end, or a negative errno. */
int flight_node_read(struct table *table, struct flight_node *node);
/* Fills every column but NODES_KIND. */
void flight_node_row(const struct flight_node *node, double row[NODES_COLUMNS]);

#endif
