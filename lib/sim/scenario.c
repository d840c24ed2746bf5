#include "sim/scenario.h"

#include "base/units.h"
#include "sim/keys.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define MAX_TIME_S 1e7
#define MAX_ID (ANY_NODE - 1.0)
#define MAX_PLACE_M 4000
#define MAX_TRAVEL_MPS 15

static const char *const path_names[] = {"wander", "parallel",  "circle",   "eight", "line",
                                         "hover",  "commanded", "external", nullptr};
static const char *const flavour_names[] = {"px4", "ardupilot", nullptr};
static const char *const flow_port_names[] = {"autopilot", "ano", nullptr};
static const char *const odometry_port_names[] = {"autopilot", "feed", nullptr};
static const char *const uwb_names[] = {"linktrack", "line", "feed", nullptr};
static const char *const answer_names[] = {"no", "yes", nullptr};
static const char *const knowledge_names[] = {"height", "id", "nothing", nullptr};
static const char *const mode_names[] = {"dr0", "dr1", nullptr};
static const char *const sensor_names[] = {"imu", "flow", "height", "baro", "velocity", "odometry", nullptr};
static const enum sample_kind sensor_kinds[] = {SAMPLE_IMU,  SAMPLE_FLOW,     SAMPLE_HEIGHT,
                                                SAMPLE_BARO, SAMPLE_VELOCITY, SAMPLE_ODOMETRY};

#define NODE(field) offsetof(struct node_spec, field)
static const struct key robot_keys[] = {
    {"at", VALUE_VECTOR, NODE(at_enu_m), -MAX_PLACE_M, MAX_PLACE_M, nullptr},
    {"path", VALUE_CHOICE, NODE(path), 0, 0, path_names},
    {"reach", VALUE_VECTOR, NODE(reach_m), 0, 1000, nullptr},
    {"pace", VALUE_NUMBER, NODE(pace), 0.001, 5, nullptr},
    {"travel", VALUE_VECTOR, NODE(travel_enu_mps), -MAX_TRAVEL_MPS, MAX_TRAVEL_MPS, nullptr},
    {"spin", VALUE_NUMBER, NODE(spin_radps), -3, 3, nullptr},
    {"sensors", VALUE_SET, NODE(sensors), 0, 0, sensor_names},
    {"imu", VALUE_CHOICE, NODE(has_imu), 0, 0, answer_names},
    {"drag", VALUE_NUMBER, NODE(drag_per_s), 0.01, 2, nullptr},
    {"true-drag", VALUE_NUMBER, NODE(true_drag_per_s), 0, 2, nullptr},
    {"quadratic-drag", VALUE_NUMBER, NODE(quadratic_drag_per_m), 0, 0.2, nullptr},
    {"heading", VALUE_ANGLE, NODE(heading_rad), -2 * M_PI, 2 * M_PI, nullptr},
    {"antenna", VALUE_VECTOR, NODE(antenna_flu_m), -1, 1, nullptr},
    {"errors", VALUE_NUMBER, NODE(errors), 0, 5, nullptr},
    {"imu-rate", VALUE_NUMBER, NODE(imu_hz), 1, SIM_TICK_HZ, nullptr},
    {"autopilot", VALUE_CHOICE, NODE(autopilot), 0, 0, flavour_names},
    {"flow-port", VALUE_CHOICE, NODE(flow_port), 0, 0, flow_port_names},
    {"odometry-port", VALUE_CHOICE, NODE(odometry_port), 0, 0, odometry_port_names},
    {"uwb", VALUE_CHOICE, NODE(uwb), 0, 0, uwb_names},
    {"truth-port", VALUE_WHOLE, NODE(truth_port), 1, UINT16_MAX, nullptr},
    {"autopilot-port", VALUE_WHOLE, NODE(autopilot_port), 1, UINT16_MAX, nullptr},
    {0},
};
static const struct key anchor_keys[] = {
    {"at", VALUE_VECTOR, NODE(at_enu_m), -MAX_PLACE_M, MAX_PLACE_M, nullptr},
    {"known", VALUE_CHOICE, NODE(known), 0, 0, knowledge_names},
    {0},
};

#define SCENARIO(field) offsetof(struct scenario, field)
static const struct key seed_key = {"seed", VALUE_WHOLE, SCENARIO(seed), 0, UINT32_MAX, nullptr};
static const struct key duration_key = {"duration", VALUE_NUMBER, SCENARIO(duration_s),
                                        0.01,       MAX_TIME_S,   nullptr};
static const struct key world_keys[] = {
    {"spacing", VALUE_NUMBER, SCENARIO(spacing_m), 0.5, 400, nullptr},
    {"wind", VALUE_VECTOR, SCENARIO(wind_enu_mps), -15, 15, nullptr},
    {"gust", VALUE_NUMBER, SCENARIO(gust_mps), 0, 5, nullptr},
    {"local-gust", VALUE_NUMBER, SCENARIO(local_gust_mps), 0, 5, nullptr},
    {0},
};
static const struct key radio_keys[] = {
    {"rate", VALUE_NUMBER, SCENARIO(range_hz), 0.1, SIM_TICK_HZ, nullptr},
    {"errors", VALUE_NUMBER, SCENARIO(range_errors), 0, 10, nullptr},
    {"mode", VALUE_CHOICE, SCENARIO(radio_mode), 0, 0, mode_names},
    {"link-port", VALUE_WHOLE, SCENARIO(link_port), 1, UINT16_MAX, nullptr},
    {0},
};
static const struct key layout_keys[] = {
    {"sigma", VALUE_NUMBER, SCENARIO(layout.sigma_m), 0.01, 10, nullptr},
    {"anchor-sigma", VALUE_NUMBER, SCENARIO(layout.anchor_sigma_m), 0.01, 10, nullptr},
    {"errors", VALUE_NUMBER, SCENARIO(layout.errors), 0, 10, nullptr},
    {"swap", VALUE_PAIR, SCENARIO(layout.swapped), 0, MAX_ID, nullptr},
    {"misplace", VALUE_WHOLE, SCENARIO(layout.misplaced), 0, MAX_ID, nullptr},
    {"by", VALUE_VECTOR, SCENARIO(layout.misplaced_by_enu_m), -1000, 1000, nullptr},
    {"turn", VALUE_NUMBER, SCENARIO(layout.turn_rad), -2 * M_PI, 2 * M_PI, nullptr},
    {"mirror", VALUE_CHOICE, SCENARIO(layout.mirrored), 0, 0, answer_names},
    {0},
};

#define CHANGE(field) offsetof(struct change, field)
static const struct key change_keys[] = {
    {"node", VALUE_WHOLE, CHANGE(node), 0, MAX_ID, nullptr},
    {"from", VALUE_NUMBER, CHANGE(from_s), 0, MAX_TIME_S, nullptr},
    {"over", VALUE_NUMBER, CHANGE(over_s), 0.5, MAX_TIME_S, nullptr},
    {"at", VALUE_VECTOR, CHANGE(at_enu_m), -MAX_PLACE_M, MAX_PLACE_M, nullptr},
    {"travel", VALUE_VECTOR, CHANGE(travel_enu_mps), -MAX_TRAVEL_MPS, MAX_TRAVEL_MPS, nullptr},
    {"sway", VALUE_NUMBER, CHANGE(sway), 0, 5, nullptr},
    {0},
};

static const struct node_spec default_node = {
    .at_enu_m = {NAN, NAN, NAN},
    .reach_m = {2, 2, 0.8},
    .pace = 1,
    .has_imu = true,
    .drag_per_s = 0.38,
    .true_drag_per_s = NAN,
    .errors = 1,
    .imu_hz = 50,
};

static unsigned sensor_bit(enum sample_kind kind)
{
    for (unsigned i = 0; i < ARRAY_LEN(sensor_kinds); i++)
        if (sensor_kinds[i] == kind)
            return 1U << i;
    return 0;
}

bool node_has(const struct node_spec *node, enum sample_kind sensor)
{
    if (node->is_anchor)
        return false;
    if (sensor == SAMPLE_IMU || sensor == SAMPLE_ATTITUDE || sensor == SAMPLE_LANDED)
        return node->has_imu;
    return node->sensors & sensor_bit(sensor);
}

static struct node_spec new_node(uint32_t id, const char *kind)
{
    struct node_spec node = default_node;
    node.id = id;
    node.is_anchor = strcasecmp(kind, "anchor") == 0;
    node.is_rover = strcasecmp(kind, "rover") == 0;
    node.sensors = sensor_bit(node.is_rover ? SAMPLE_ODOMETRY : SAMPLE_BARO);
    if (node.is_rover) {
        node.has_imu = false;
        node.odometry_port = ODOMETRY_PORT_FEED;
        node.heading_rad = NAN;
        node.pace = 0.4;
    }
    return node;
}

static const char *kind_of(const struct node_spec *node)
{
    return node->is_anchor ? "an anchor" : node->is_rover ? "a rover" : "a drone";
}

static int parse_node(struct scenario *scenario, struct node_spec fresh, const char *settings,
                      struct scenario_error *error)
{
    int index = scenario_find(scenario, fresh.id);
    if (index < 0) {
        if (scenario->node_count == SIM_MAX_NODES)
            return keys_refuse(error, "too many nodes: keep to %d", SIM_MAX_NODES);
        index = (int)scenario->node_count++;
        scenario->nodes[index] = fresh;
    }
    struct node_spec *node = &scenario->nodes[index];
    if (node->is_anchor != fresh.is_anchor || node->is_rover != fresh.is_rover)
        return keys_refuse(error, "%u is both %s and %s: give one of them another id", node->id,
                           kind_of(node), kind_of(&fresh));
    if (keys_parse(node->is_anchor ? anchor_keys : robot_keys, settings, node, error))
        return -EINVAL;
    if (!node->has_imu && !node_has(node, SAMPLE_ODOMETRY))
        return keys_refuse(error, "%u cannot sense its motion: give it imu=yes or sensors=odometry",
                           node->id);
    return 0;
}

static int parse_nodes(struct scenario *scenario, const char *kind, char *text, struct scenario_error *error)
{
    struct key id_key = {"the id", VALUE_WHOLE, 0, 0, MAX_ID, nullptr};
    char *upper = keys_next_word(&text);
    char *lower = strsep(&upper, "-");
    uint32_t first, last;
    if (keys_parse_value(&id_key, lower, &first, error))
        return -EINVAL;
    id_key.min = first;
    if (keys_parse_value(&id_key, upper ? upper : lower, &last, error))
        return -EINVAL;
    for (uint32_t id = first; id <= last; id++)
        if (parse_node(scenario, new_node(id, kind), text, error))
            return -EINVAL;
    return 0;
}

static int check_ids(const struct scenario *scenario, const uint32_t *ids, size_t count,
                     struct scenario_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (ids[i] != ANY_NODE && scenario_find(scenario, ids[i]) < 0)
            return keys_refuse(error, "there is no node %u: declare it on an earlier line", ids[i]);
    return 0;
}

static int parse_layout(struct scenario *scenario, const char *text, struct scenario_error *error)
{
    struct layout_spec *layout = &scenario->layout;
    if (layout->sigma_m == 0)
        *layout = (struct layout_spec){.sigma_m = 0.3,
                                       .anchor_sigma_m = NAN,
                                       .errors = 1,
                                       .swapped = {ANY_NODE, ANY_NODE},
                                       .misplaced = ANY_NODE,
                                       .misplaced_by_enu_m = {2, 2, 0}};
    if (keys_parse(layout_keys, text, scenario, error))
        return -EINVAL;
    return check_ids(scenario, (uint32_t[]){layout->swapped[0], layout->swapped[1], layout->misplaced}, 3,
                     error);
}

static int add_change(struct scenario *scenario, const char *text, struct scenario_error *error)
{
    if (scenario->change_count == SIM_MAX_CHANGES)
        return keys_refuse(error, "too many changes: keep to %d", SIM_MAX_CHANGES);
    struct change *change = &scenario->changes[scenario->change_count++];
    *change = (struct change){
        .node = ANY_NODE, .over_s = 8, .at_enu_m = {NAN}, .travel_enu_mps = {NAN}, .sway = NAN};
    if (keys_parse(change_keys, text, change, error))
        return -EINVAL;
    if (!isnan(change->at_enu_m[0]) && change->node == ANY_NODE)
        return keys_refuse(error, "all would meet in one place: give `node` with `at`");
    if (isnan(change->at_enu_m[0]) && isnan(change->travel_enu_mps[0]) && isnan(change->sway))
        return keys_refuse(error, "nothing changes: give `at`, `travel` or `sway`");
    return check_ids(scenario, &change->node, 1, error);
}

static int parse_fault_kind(char *name, enum fault_kind *out, struct scenario_error *error)
{
    const char *names[FAULT_KINDS + 1] = {0};
    for (int kind = 0; kind < FAULT_KINDS; kind++)
        names[kind] = fault_type(kind)->name;
    int choice;
    if (keys_parse_value(&(struct key){.name = "the fault", .type = VALUE_CHOICE, .choices = names}, name,
                         &choice, error))
        return -EINVAL;
    *out = choice;
    return 0;
}

static int parse_fault_settings(const char *text, struct fault *fault, struct scenario_error *error)
{
    const struct fault_type *type = fault_type(fault->kind);
    struct key keys[7] = {
        {"node", VALUE_WHOLE, offsetof(struct fault, node), 0, MAX_ID, nullptr},
        {"from", VALUE_NUMBER, offsetof(struct fault, from_s), 0, MAX_TIME_S, nullptr},
        {"to", VALUE_NUMBER, offsetof(struct fault, to_s), 0, MAX_TIME_S, nullptr},
        {"every", VALUE_NUMBER, offsetof(struct fault, every_s), 0.01, MAX_TIME_S, nullptr},
    };
    size_t count = 4;
    if (type->takes_peer)
        keys[count++] = (struct key){"peer", VALUE_WHOLE, offsetof(struct fault, peer), 0, MAX_ID, nullptr};
    if (type->max_size > 0)
        keys[count] = (struct key){"size",         VALUE_NUMBER,   offsetof(struct fault, size),
                                   type->min_size, type->max_size, nullptr};
    fault->size = type->size;
    return keys_parse(keys, text, fault, error);
}

static int check_fault(const struct scenario *scenario, const struct fault *fault,
                       struct scenario_error *error)
{
    if (check_ids(scenario, (uint32_t[]){fault->node, fault->peer}, 2, error))
        return -EINVAL;
    if (fault->to_s <= fault->from_s)
        return keys_refuse(error, "the fault ends before it begins: make `to` later than `from`");
    if (fault->every_s > 0 && fault->every_s <= fault->to_s - fault->from_s)
        return keys_refuse(error,
                           "the fault repeats before it ends: make `every` longer than `to` less `from`");
    return 0;
}

int scenario_parse_fault(const struct scenario *scenario, const char *text, struct fault *out,
                         struct scenario_error *error)
{
    char copy[SCENARIO_LINE_MAX + 1], *rest = copy;
    if (snprintf(copy, sizeof(copy), "%s", text) > SCENARIO_LINE_MAX)
        return keys_refuse(error, "the fault is too long: keep to %d characters", SCENARIO_LINE_MAX);
    *out = (struct fault){.node = ANY_NODE, .peer = ANY_NODE, .to_s = INFINITY};
    if (parse_fault_kind(keys_next_word(&rest), &out->kind, error) || parse_fault_settings(rest, out, error))
        return -EINVAL;
    return check_fault(scenario, out, error);
}

static int add_fault(struct scenario *scenario, const char *text, struct scenario_error *error)
{
    if (scenario->fault_count == SIM_MAX_FAULTS)
        return keys_refuse(error, "too many faults: keep to %d, or repeat one with `every`", SIM_MAX_FAULTS);
    return scenario_parse_fault(scenario, text, &scenario->faults[scenario->fault_count++], error);
}

/* A statement with one bare value, such as `seed 3`. */
static int parse_single(const struct key *key, char *text, void *target, struct scenario_error *error)
{
    char *value = keys_next_word(&text);
    if (*keys_next_word(&text))
        return keys_refuse(error, "%s takes one value: put what follows on a line of its own", key->name);
    return keys_parse_value(key, value, target, error);
}

static int check_version(char *text, struct scenario_error *error)
{
    uint32_t version = 0;
    if (parse_single(&(struct key){"version", VALUE_WHOLE, 0, 1, UINT32_MAX, nullptr}, text, &version, error))
        return -EINVAL;
    if (version > SCENARIO_VERSION)
        return keys_refuse(error, "this is a scenario of version %u: upgrade Sribo to read it", version);
    return 0;
}

static int parse_statement(struct scenario *scenario, char *text, struct scenario_error *error)
{
    const char *word = keys_next_word(&text);
    if (!*word)
        return 0;
    if (strcasecmp(word, "version") == 0)
        return check_version(text, error);
    if (strcasecmp(word, "seed") == 0)
        return parse_single(&seed_key, text, scenario, error);
    if (strcasecmp(word, "duration") == 0)
        return parse_single(&duration_key, text, scenario, error);
    if (strcasecmp(word, "world") == 0)
        return keys_parse(world_keys, text, scenario, error);
    if (strcasecmp(word, "radio") == 0)
        return keys_parse(radio_keys, text, scenario, error);
    if (strcasecmp(word, "drone") == 0 || strcasecmp(word, "rover") == 0 || strcasecmp(word, "anchor") == 0)
        return parse_nodes(scenario, word, text, error);
    if (strcasecmp(word, "layout") == 0)
        return parse_layout(scenario, text, error);
    if (strcasecmp(word, "change") == 0)
        return add_change(scenario, text, error);
    if (strcasecmp(word, "fault") == 0)
        return add_fault(scenario, text, error);
    return keys_refuse(error,
                       "'%.40s' is no statement: use one of version seed duration world radio drone rover "
                       "anchor layout change fault",
                       word);
}

static int parse_line(struct scenario *scenario, const char *text, size_t len, struct scenario_error *error)
{
    if (len > SCENARIO_LINE_MAX)
        return keys_refuse(error, "the line is too long: keep to %d characters", SCENARIO_LINE_MAX);
    char line[SCENARIO_LINE_MAX + 1];
    memcpy(line, text, len);
    line[len] = '\0';
    line[strcspn(line, "#")] = '\0';
    for (char *rest = line; rest;)
        if (parse_statement(scenario, strsep(&rest, ";"), error))
            return -EINVAL;
    return 0;
}

int scenario_parse(const char *text, struct scenario *out, struct scenario_error *error)
{
    *out = (struct scenario){.seed = 1, .duration_s = 60, .spacing_m = 4, .range_hz = NAN, .range_errors = 1};
    error->line = 0;
    do {
        size_t len = strcspn(text, "\n");
        error->line++;
        if (parse_line(out, text, len, error))
            return -EINVAL;
        text += len + (text[len] == '\n');
    } while (*text);
    for (size_t i = 0; i < out->node_count; i++)
        if (!out->nodes[i].is_anchor)
            return 0;
    return keys_refuse(error, "there is no drone: add a line such as `drone 1-3`");
}

int scenario_find(const struct scenario *scenario, uint32_t id)
{
    for (size_t i = 0; i < scenario->node_count; i++)
        if (scenario->nodes[i].id == id)
            return (int)i;
    return -1;
}

bool scenario_headings_differ(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->node_count; i++)
        if (scenario->nodes[i].heading_rad != 0)
            return true;
    return false;
}

double scenario_range_hz(const struct scenario *scenario)
{
    if (!isnan(scenario->range_hz))
        return scenario->range_hz;
    return scenario->node_count > 20 ? 10 : 25;
}
