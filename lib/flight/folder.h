/* What a flight folder holds. */
#ifndef SRIBO_FLIGHT_FOLDER_H
#define SRIBO_FLIGHT_FOLDER_H

#include "flight/node.h"
#include "flight/warnings.h"
#include "text/layout.h"

struct folder_node {
    struct flight_node stated;
    char *paths[NODE_FILES];  /* NULL for a file that is not there */
    bool doubted[NODE_FILES]; /* it has had a warning */
    double truth_turn_rad;    /* brings the truth into its frame, by its own motion; NaN if unknown */
    size_t slot;              /* its place in `measures` */
};

struct folder {
    char *path;
    char *paths[FOLDER_FILES]; /* from FILE_RANGE on; NULL for a file that is not there */
    size_t count;
    struct folder_node nodes[FLIGHT_NODES_MAX];        /* by rising id */
    bool measures[FLIGHT_NODES_MAX][FLIGHT_NODES_MAX]; /* range.csv has a row from one slot to the other */
    int64_t first_ns, last_ns;                         /* of all samples */
    struct layout layout;
    struct warnings warnings;
    bool has_ranges, ranges_doubted;
    double truth_offset_s; /* added to the truth's times */
};

void folder_close(struct folder *folder);

/* NULL if there is no such node. */
const struct folder_node *folder_node(const struct folder *folder, uint32_t id);
/* Whether the node is a drone or rover with an IMU or odometry file, and so has an engine in a replay. */
bool folder_node_moves(const struct folder_node *node);
bool folder_node_is_ranged(const struct folder *folder, const struct folder_node *node);
/* Warns of one of a node's files, once, if it is there. */
void folder_doubt(struct folder *folder, struct folder_node *node, enum folder_file file, const char *cause);

/* Which file a name such as "IMU_3.csv" is, and whose. Returns false for any other name. */
bool folder_parse_name(const char *name, enum folder_file *file, uint32_t *id);

#endif
