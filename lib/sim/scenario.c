#include "sim/scenario.h"

#include "base/units.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r"
#define MAX_TIME_S 1e7
#define MAX_ID (ANY_NODE - 1.0)
#define BASIC_SENSORS (1U << SAMPLE_IMU | 1U << SAMPLE_ATTITUDE | 1U << SAMPLE_LANDED)

enum value_type {
    VALUE_NUMBER,
    VALUE_ANGLE, /* a number or `random` */
    VALUE_VECTOR,
    VALUE_WHOLE,
    VALUE_CHOICE,
    VALUE_SENSORS
};

struct key {
    const char *name; /* NULL ends a table */
    enum value_type type;
    size_t offset;
    double min, max;
    const char *const *choices;
};

static const char *const path_names[] = {"wander", "parallel", "circle",    "eight",
                                         "line",   "hover",    "commanded", NULL};
static const char *const flavour_names[] = {"px4", "ardupilot", NULL};
static const char *const flow_port_names[] = {"autopilot", "ano", NULL};
static const char *const knowledge_names[] = {"height", "id", "nothing", NULL};
static const char *const mode_names[] = {"dr0", "dr1", NULL};
static const char *const sensor_names[] = {"imu", "flow", "height", "baro", "velocity", NULL};
static const enum sample_kind sensor_kinds[] = {SAMPLE_IMU, SAMPLE_FLOW, SAMPLE_HEIGHT, SAMPLE_BARO,
                                                SAMPLE_VELOCITY};

#define NODE(field) offsetof(struct node_spec, field)
static const struct key drone_keys[] = {
    {"at", VALUE_VECTOR, NODE(at_enu_m), -4000, 4000, NULL},
    {"path", VALUE_CHOICE, NODE(path), 0, 0, path_names},
    {"reach", VALUE_VECTOR, NODE(reach_m), 0, 1000, NULL},
    {"pace", VALUE_NUMBER, NODE(pace), 0.001, 5, NULL},
    {"travel", VALUE_VECTOR, NODE(travel_enu_mps), -15, 15, NULL},
    {"spin", VALUE_NUMBER, NODE(spin_radps), -3, 3, NULL},
    {"sensors", VALUE_SENSORS, NODE(sensors), 0, 0, sensor_names},
    {"drag", VALUE_NUMBER, NODE(drag_per_s), 0.01, 2, NULL},
    {"true-drag", VALUE_NUMBER, NODE(true_drag_per_s), 0, 2, NULL},
    {"heading", VALUE_ANGLE, NODE(heading_rad), -2 * M_PI, 2 * M_PI, NULL},
    {"antenna", VALUE_VECTOR, NODE(antenna_flu_m), -1, 1, NULL},
    {"errors", VALUE_NUMBER, NODE(errors), 0, 5, NULL},
    {"imu-rate", VALUE_NUMBER, NODE(imu_hz), 1, SIM_TICK_HZ, NULL},
    {"autopilot", VALUE_CHOICE, NODE(autopilot), 0, 0, flavour_names},
    {"flow-port", VALUE_CHOICE, NODE(flow_port), 0, 0, flow_port_names},
    {0},
};
static const struct key anchor_keys[] = {
    {"at", VALUE_VECTOR, NODE(at_enu_m), -4000, 4000, NULL},
    {"known", VALUE_CHOICE, NODE(known), 0, 0, knowledge_names},
    {0},
};

#define SCENARIO(field) offsetof(struct scenario, field)
static const struct key seed_key = {"seed", VALUE_WHOLE, SCENARIO(seed), 0, UINT32_MAX, NULL};
static const struct key duration_key = {"duration", VALUE_NUMBER, SCENARIO(duration_s),
                                        0.01,       MAX_TIME_S,   NULL};
static const struct key world_keys[] = {
    {"spacing", VALUE_NUMBER, SCENARIO(spacing_m), 0.5, 400, NULL},
    {"wind", VALUE_VECTOR, SCENARIO(wind_enu_mps), -15, 15, NULL},
    {"gust", VALUE_NUMBER, SCENARIO(gust_mps), 0, 5, NULL},
    {0},
};
static const struct key radio_keys[] = {
    {"rate", VALUE_NUMBER, SCENARIO(range_hz), 0.1, SIM_TICK_HZ, NULL},
    {"errors", VALUE_NUMBER, SCENARIO(range_errors), 0, 10, NULL},
    {"mode", VALUE_CHOICE, SCENARIO(radio_mode), 0, 0, mode_names},
    {0},
};

static const struct node_spec default_node = {
    .at_enu_m = {NAN, NAN, NAN},
    .reach_m = {2, 2, 0.8},
    .pace = 1,
    .sensors = BASIC_SENSORS | 1U << SAMPLE_BARO,
    .drag_per_s = 0.38,
    .true_drag_per_s = NAN,
    .errors = 1,
    .imu_hz = 50,
};

__attribute__((format(printf, 2, 3))) static int refuse(struct scenario_error *error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof(error->text), format, args);
    va_end(args);
    return -EINVAL;
}

/* Adds one of the words that would have been right to a refusal. */
static void suggest(struct scenario_error *error, const char *word)
{
    size_t len = strlen(error->text);
    snprintf(error->text + len, sizeof(error->text) - len, " %s", word);
}

static int parse_number(const struct key *key, const char *text, double *out, struct scenario_error *error)
{
    char *end;
    *out = strtod(text, &end);
    bool whole = key->type == VALUE_WHOLE;
    if (end != text && !*end && *out >= key->min && *out <= key->max && (!whole || *out == floor(*out)))
        return 0;
    return refuse(error, "%s is '%.40s': give a %snumber from %.10g to %.10g", key->name, text,
                  whole ? "whole " : "", key->min, key->max);
}

static int parse_whole(const struct key *key, const char *text, uint32_t *out, struct scenario_error *error)
{
    double value;
    if (parse_number(key, text, &value, error))
        return -EINVAL;
    *out = (uint32_t)value;
    return 0;
}

static int parse_vector(const struct key *key, char *text, double out[3], struct scenario_error *error)
{
    for (int axis = 0; axis < 3; axis++) {
        const char *part = strsep(&text, ",");
        if ((axis < 2) != (text != NULL))
            return refuse(error, "%s needs three numbers with commas between, such as 1,0,0.5", key->name);
        if (parse_number(key, part, &out[axis], error))
            return -EINVAL;
    }
    return 0;
}

static int parse_choice(const struct key *key, const char *text, int *out, struct scenario_error *error)
{
    for (*out = 0; key->choices[*out]; ++*out)
        if (strcasecmp(key->choices[*out], text) == 0)
            return 0;
    refuse(error, "%s is '%.40s': use one of", key->name, text);
    for (const char *const *choice = key->choices; *choice; choice++)
        suggest(error, *choice);
    return -EINVAL;
}

static int parse_sensors(const struct key *key, char *text, unsigned *out, struct scenario_error *error)
{
    *out = BASIC_SENSORS;
    while (text) {
        int choice;
        if (parse_choice(key, strsep(&text, ","), &choice, error))
            return -EINVAL;
        *out |= 1U << sensor_kinds[choice];
    }
    return 0;
}

static int parse_value(const struct key *key, char *text, void *target, struct scenario_error *error)
{
    void *field = (char *)target + key->offset;
    switch (key->type) {
    case VALUE_VECTOR:
        return parse_vector(key, text, field, error);
    case VALUE_WHOLE:
        return parse_whole(key, text, field, error);
    case VALUE_CHOICE:
        return parse_choice(key, text, field, error);
    case VALUE_SENSORS:
        return parse_sensors(key, text, field, error);
    case VALUE_ANGLE:
        *(double *)field = NAN;
        return strcasecmp(text, "random") == 0 ? 0 : parse_number(key, text, field, error);
    default:
        return parse_number(key, text, field, error);
    }
}

static int parse_setting(const struct key *keys, char *word, void *target, struct scenario_error *error)
{
    const char *name = strsep(&word, "=");
    for (const struct key *key = keys; word && key->name; key++)
        if (strcasecmp(key->name, name) == 0)
            return parse_value(key, word, target, error);
    refuse(error, "'%.40s' is not understood here: write KEY=VALUE, without blanks, with a key from", name);
    for (const struct key *key = keys; key->name; key++)
        suggest(error, key->name);
    return -EINVAL;
}

/* Takes the next word off *text; it is empty at the end. */
static char *next_word(char **text)
{
    char *word = *text + strspn(*text, BLANKS);
    *text = word + strcspn(word, BLANKS);
    if (**text)
        *(*text)++ = '\0';
    return word;
}

static int parse_settings(const struct key *keys, const char *text, void *target,
                          struct scenario_error *error)
{
    char copy[SCENARIO_LINE_MAX + 1], *rest = copy;
    snprintf(copy, sizeof(copy), "%s", text);
    for (char *word = next_word(&rest); *word; word = next_word(&rest))
        if (parse_setting(keys, word, target, error))
            return -EINVAL;
    return 0;
}

static int parse_node(struct scenario *scenario, uint32_t id, bool is_anchor, const char *settings,
                      struct scenario_error *error)
{
    int index = scenario_find(scenario, id);
    if (index < 0) {
        if (scenario->node_count == SIM_MAX_NODES)
            return refuse(error, "too many nodes: keep to %d", SIM_MAX_NODES);
        index = (int)scenario->node_count++;
        scenario->nodes[index] = default_node;
        scenario->nodes[index].id = id;
        scenario->nodes[index].is_anchor = is_anchor;
    }
    if (scenario->nodes[index].is_anchor != is_anchor)
        return refuse(error, "%u is both a drone and an anchor: give one of them another id", id);
    return parse_settings(is_anchor ? anchor_keys : drone_keys, settings, &scenario->nodes[index], error);
}

static int parse_nodes(struct scenario *scenario, bool is_anchor, char *text, struct scenario_error *error)
{
    struct key id_key = {"the id", VALUE_WHOLE, 0, 0, MAX_ID, NULL};
    char *upper = next_word(&text);
    const char *lower = strsep(&upper, "-");
    uint32_t first, last;
    if (parse_whole(&id_key, lower, &first, error))
        return -EINVAL;
    id_key.min = first;
    if (parse_whole(&id_key, upper ? upper : lower, &last, error))
        return -EINVAL;
    for (uint32_t id = first; id <= last; id++)
        if (parse_node(scenario, id, is_anchor, text, error))
            return -EINVAL;
    return 0;
}

static int parse_fault_kind(const char *name, enum fault_kind *out, struct scenario_error *error)
{
    const char *names[FAULT_KINDS + 1] = {0};
    for (int kind = 0; kind < FAULT_KINDS; kind++)
        names[kind] = fault_type(kind)->name;
    int choice;
    if (parse_choice(&(struct key){.name = "the fault", .choices = names}, name, &choice, error))
        return -EINVAL;
    *out = choice;
    return 0;
}

static int parse_fault_settings(const char *text, struct fault *fault, struct scenario_error *error)
{
    const struct fault_type *type = fault_type(fault->kind);
    struct key keys[7] = {
        {"node", VALUE_WHOLE, offsetof(struct fault, node), 0, MAX_ID, NULL},
        {"from", VALUE_NUMBER, offsetof(struct fault, from_s), 0, MAX_TIME_S, NULL},
        {"to", VALUE_NUMBER, offsetof(struct fault, to_s), 0, MAX_TIME_S, NULL},
        {"every", VALUE_NUMBER, offsetof(struct fault, every_s), 0.01, MAX_TIME_S, NULL},
    };
    size_t count = 4;
    if (type->takes_peer)
        keys[count++] = (struct key){"peer", VALUE_WHOLE, offsetof(struct fault, peer), 0, MAX_ID, NULL};
    if (type->max_size > 0)
        keys[count] = (struct key){"size",         VALUE_NUMBER,   offsetof(struct fault, size),
                                   type->min_size, type->max_size, NULL};
    fault->size = type->size;
    return parse_settings(keys, text, fault, error);
}

static int check_fault(const struct scenario *scenario, const struct fault *fault,
                       struct scenario_error *error)
{
    const uint32_t ids[] = {fault->node, fault->peer};
    for (size_t i = 0; i < ARRAY_LEN(ids); i++)
        if (ids[i] != ANY_NODE && scenario_find(scenario, ids[i]) < 0)
            return refuse(error, "there is no node %u: declare it before its faults", ids[i]);
    if (fault->to_s <= fault->from_s)
        return refuse(error, "the fault ends before it begins: make `to` later than `from`");
    if (fault->every_s > 0 && fault->every_s <= fault->to_s - fault->from_s)
        return refuse(error, "the fault repeats before it ends: make `every` longer than `to` less `from`");
    return 0;
}

int scenario_parse_fault(const struct scenario *scenario, const char *text, struct fault *out,
                         struct scenario_error *error)
{
    char copy[SCENARIO_LINE_MAX + 1], *rest = copy;
    if (snprintf(copy, sizeof(copy), "%s", text) > SCENARIO_LINE_MAX)
        return refuse(error, "the fault is too long: keep to %d characters", SCENARIO_LINE_MAX);
    *out = (struct fault){.node = ANY_NODE, .peer = ANY_NODE, .to_s = INFINITY};
    if (parse_fault_kind(next_word(&rest), &out->kind, error) || parse_fault_settings(rest, out, error))
        return -EINVAL;
    return check_fault(scenario, out, error);
}

static int add_fault(struct scenario *scenario, const char *text, struct scenario_error *error)
{
    if (scenario->fault_count == SIM_MAX_FAULTS)
        return refuse(error, "too many faults: keep to %d, or repeat one with `every`", SIM_MAX_FAULTS);
    return scenario_parse_fault(scenario, text, &scenario->faults[scenario->fault_count++], error);
}

/* A statement with one bare value, such as `seed 3`. */
static int parse_single(const struct key *key, char *text, void *target, struct scenario_error *error)
{
    char *value = next_word(&text);
    if (*next_word(&text))
        return refuse(error, "%s takes one value: put what follows on a line of its own", key->name);
    return parse_value(key, value, target, error);
}

static int check_version(char *text, struct scenario_error *error)
{
    uint32_t version = 0;
    if (parse_single(&(struct key){"version", VALUE_WHOLE, 0, 1, UINT32_MAX, NULL}, text, &version, error))
        return -EINVAL;
    if (version > SCENARIO_VERSION)
        return refuse(error, "this is a scenario of version %u: upgrade Sribo to read it", version);
    return 0;
}

static int parse_statement(struct scenario *scenario, char *text, struct scenario_error *error)
{
    const char *word = next_word(&text);
    if (!*word)
        return 0;
    if (strcasecmp(word, "version") == 0)
        return check_version(text, error);
    if (strcasecmp(word, "seed") == 0)
        return parse_single(&seed_key, text, scenario, error);
    if (strcasecmp(word, "duration") == 0)
        return parse_single(&duration_key, text, scenario, error);
    if (strcasecmp(word, "world") == 0)
        return parse_settings(world_keys, text, scenario, error);
    if (strcasecmp(word, "radio") == 0)
        return parse_settings(radio_keys, text, scenario, error);
    if (strcasecmp(word, "drone") == 0 || strcasecmp(word, "anchor") == 0)
        return parse_nodes(scenario, strcasecmp(word, "anchor") == 0, text, error);
    if (strcasecmp(word, "fault") == 0)
        return add_fault(scenario, text, error);
    return refuse(error,
                  "'%.40s' is no statement: use one of version seed duration world radio drone anchor fault",
                  word);
}

static int parse_line(struct scenario *scenario, const char *text, size_t len, struct scenario_error *error)
{
    if (len > SCENARIO_LINE_MAX)
        return refuse(error, "the line is too long: keep to %d characters", SCENARIO_LINE_MAX);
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
    return refuse(error, "there is no drone: add a line such as `drone 1-3`");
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
