#include "flight/node.h"

#include "config/config.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Columns from NODES_DRAG on. The limits catch another unit, such as millimetres. */
static const struct field {
    size_t in_node;
    ptrdiff_t in_settings; /* -1 if it is not a drone's own */
    double low, high;
} fields[NODES_COLUMNS] = {
#define FIELD(name, low, high) \
    {offsetof(struct flight_node, name), offsetof(struct engine_settings, name), low, high}
    [NODES_DRAG] = FIELD(drag_per_s, 0, 10),
    {offsetof(struct flight_node, height_m), -1, -1000, 1000},
    FIELD(antenna_flu_m[0], -5, 5),
    FIELD(antenna_flu_m[1], -5, 5),
    FIELD(antenna_flu_m[2], -5, 5),
    FIELD(accel_bias_flu_mps2[0], -5, 5),
    FIELD(accel_bias_flu_mps2[1], -5, 5),
    FIELD(accel_bias_flu_mps2[2], -5, 5),
    FIELD(flow_scale, 0.1, 10),
    FIELD(height_offset_m, -10, 10),
    FIELD(range_offset_m, -10, 10),
    FIELD(motion_delay_s, -CONFIG_MOTION_DELAY_MAX_S, CONFIG_MOTION_DELAY_MAX_S),
    FIELD(odometry_rotation_deg[0], -360, 360),
    FIELD(odometry_rotation_deg[1], -360, 360),
    FIELD(odometry_rotation_deg[2], -360, 360),
};

static double get(const void *object, size_t offset)
{
    double value;
    memcpy(&value, (const char *)object + offset, sizeof(value));
    return value;
}

static void set(void *object, size_t offset, double value)
{
    memcpy((char *)object + offset, &value, sizeof(value));
}

const char *node_kind_name(enum node_kind kind)
{
    static const char *const names[] = {
        [NODE_DRONE] = "drone", [NODE_ROVER] = "rover", [NODE_ANCHOR] = "anchor"};
    return names[kind];
}

struct flight_node flight_node(uint32_t id, enum node_kind kind)
{
    struct flight_node node = {.id = id, .kind = kind};
    for (size_t i = NODES_DRAG; i < NODES_COLUMNS; i++)
        set(&node, fields[i].in_node, NAN);
    return node;
}

struct flight_node flight_node_of(const struct engine_settings *settings)
{
    struct flight_node node = flight_node(settings->self_id, settings->rover ? NODE_ROVER : NODE_DRONE);
    node.height_m = settings->rover ? settings->rover_height_m : NAN;
    for (size_t i = NODES_DRAG; i < NODES_COLUMNS; i++)
        if (fields[i].in_settings >= 0)
            set(&node, fields[i].in_node, get(settings, (size_t)fields[i].in_settings));
    return node;
}

void flight_node_apply(const struct flight_node *node, struct engine_settings *settings)
{
    settings->self_id = node->id;
    settings->rover = node->kind == NODE_ROVER;
    settings->rover_height_m = settings->rover ? node->height_m : NAN;
    for (size_t i = NODES_DRAG; i < NODES_COLUMNS; i++)
        if (fields[i].in_settings >= 0 && !isnan(get(node, fields[i].in_node)))
            set(settings, (size_t)fields[i].in_settings, get(node, fields[i].in_node));
}

int flight_node_read(struct table *table, struct flight_node *node)
{
    double row[NODES_COLUMNS];
    int status = table_read(table, row);
    if (status <= 0)
        return status;

    const char *word = table_text(table, NODES_KIND);
    enum node_kind kind = 0;
    while (kind < NODE_UNLISTED && strcasecmp(word, node_kind_name(kind)) != 0)
        kind++;
    if (kind == NODE_UNLISTED)
        return table_fail(table, "\"%.40s\" is not a kind: write drone, rover or anchor", word);
    if (kind == NODE_DRONE && row[NODES_DRAG] == floor(row[NODES_DRAG]) && row[NODES_HEIGHT] >= 1 &&
        row[NODES_HEIGHT] == floor(row[NODES_HEIGHT]))
        return table_fail(table,
                          "drag %g and height %g look like one number with a decimal comma: write a point",
                          row[NODES_DRAG], row[NODES_HEIGHT]);
    *node = flight_node((uint32_t)row[NODES_ID], kind);
    for (size_t i = NODES_DRAG; i < NODES_COLUMNS; i++) {
        const struct table_column *column = &columns_of(FILE_NODES)->columns[i];
        if (row[i] < fields[i].low || row[i] > fields[i].high)
            return table_fail(table, "%s is %g: give %g to %g %s, or leave it empty", column->name, row[i],
                              fields[i].low, fields[i].high, column->unit ? column->unit : "times");
        set(node, fields[i].in_node, row[i]);
    }
    return 1;
}

void flight_node_row(const struct flight_node *node, double row[NODES_COLUMNS])
{
    row[NODES_ID] = node->id;
    for (size_t i = NODES_DRAG; i < NODES_COLUMNS; i++)
        row[i] = get(node, fields[i].in_node);
}
