#include "sim/briefing.h"

#include "base/geometry.h"

#include <errno.h>
#include <string.h>

static struct sim_truth truth_of(const struct sim *sim, size_t node)
{
    struct sim_truth truth;
    sim_truth(sim, node, &truth);
    return truth;
}

static struct place_setting place_of(const struct sim *sim, const struct node_spec *node)
{
    const struct scenario *scenario = sim_scenario(sim);
    const struct layout_spec *layout = &scenario->layout;
    const uint32_t *swapped = layout->swapped;
    uint32_t stand_in = node->id == swapped[0] ? swapped[1] : node->id == swapped[1] ? swapped[0] : node->id;
    struct sim_truth truth = truth_of(sim, (size_t)scenario_find(scenario, stand_in));
    struct rng rng = noise_stream(scenario->seed, STREAM_LAYOUT, node->id);
    bool surveyed = node->is_anchor && !isnan(layout->anchor_sigma_m);
    struct place_setting place = {.id = node->id,
                                  .sigma_m = surveyed ? layout->anchor_sigma_m : layout->sigma_m};
    for (int i = 0; i < 3; i++) {
        place.pos_enu_m[i] = truth.start_enu_m[i] + layout->errors * place.sigma_m * rng_normal(&rng);
        place.pos_enu_m[i] += node->id == layout->misplaced ? layout->misplaced_by_enu_m[i] : 0;
    }
    place.pos_enu_m[0] *= layout->mirrored ? -1 : 1;
    vec3_turn(place.pos_enu_m, layout->turn_rad, place.pos_enu_m);
    return place;
}

size_t briefing_layout(const struct sim *sim, struct place_setting out[SIM_MAX_NODES])
{
    const struct scenario *scenario = sim_scenario(sim);
    size_t count = 0;
    for (size_t i = 0; scenario->layout.sigma_m > 0 && i < scenario->node_count; i++)
        if (scenario->nodes[i].known != KNOWN_NOTHING)
            out[count++] = place_of(sim, &scenario->nodes[i]);
    return count;
}

static int list_anchors(const struct sim *sim, struct engine_settings *settings)
{
    const struct scenario *scenario = sim_scenario(sim);
    settings->anchor_count = 0;
    for (size_t i = 0; i < scenario->node_count; i++) {
        const struct node_spec *node = &scenario->nodes[i];
        if (!node->is_anchor || node->known == KNOWN_NOTHING)
            continue;
        if (settings->anchor_count == ENGINE_MAX_ANCHORS)
            return -ENOSPC;
        double height_m = node->known == KNOWN_HEIGHT ? truth_of(sim, i).start_enu_m[2] : NAN;
        settings->anchors[settings->anchor_count++] = (struct anchor_setting){node->id, height_m};
    }
    return 0;
}

int briefing_settings(const struct sim *sim, size_t node, struct engine_settings *settings)
{
    const struct scenario *scenario = sim_scenario(sim);
    const struct node_spec *spec = &scenario->nodes[node];
    settings->self_id = spec->id;
    settings->drag_per_s = spec->drag_per_s;
    settings->heading = scenario_headings_differ(scenario) ? HEADING_UNKNOWN : HEADING_SHARED;
    settings->rover = spec->is_rover;
    settings->rover_height_m =
        spec->is_rover ? truth_of(sim, node).start_enu_m[2] + spec->antenna_flu_m[2] : NAN;
    memcpy(settings->antenna_flu_m, spec->antenna_flu_m, sizeof(settings->antenna_flu_m));

    struct place_setting places[SIM_MAX_NODES];
    size_t count = briefing_layout(sim, places);
    if (count > ENGINE_MAX_PLACES)
        return -ENOSPC;
    settings->place_count = count;
    memcpy(settings->places, places, count * sizeof(*places));
    return list_anchors(sim, settings);
}
