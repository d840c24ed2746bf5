#include "clients/sribo-sim/record.h"

#include "sim/briefing.h"
#include "text/progress.h"

#include <err.h>
#include <errno.h>
#include <string.h>

static void record_node(struct record *record, size_t index)
{
    const struct node_spec *spec = &sim_scenario(record->sim)->nodes[index];
    struct flight_node node = flight_node(spec->id, spec->is_rover ? NODE_ROVER : NODE_DRONE);
    struct sim_truth truth;
    sim_truth(record->sim, index, &truth);
    if (spec->is_anchor) {
        node.kind = spec->known == KNOWN_NOTHING ? NODE_UNLISTED : NODE_ANCHOR;
        node.height_m = spec->known == KNOWN_HEIGHT ? truth.body.pos_enu_m[2] : NAN;
        folder_write_anchor_truth(record->writer, spec->id, truth.body.pos_enu_m);
    } else {
        node.drag_per_s = spec->is_rover ? NAN : spec->drag_per_s;
        node.height_m = spec->is_rover ? truth.body.pos_enu_m[2] + spec->antenna_flu_m[2] : NAN;
        memcpy(node.antenna_flu_m, spec->antenna_flu_m, sizeof(node.antenna_flu_m));
    }
    folder_write_node(record->writer, &node);
}

int record_open(struct record *record, const struct sim *sim, const char *folder)
{
    struct place_setting places[SIM_MAX_NODES];
    size_t place_count = briefing_layout(sim, places);
    *record = (struct record){.sim = sim};
    for (size_t i = 0; i < sim_scenario(sim)->node_count; i++) {
        if (sim_scenario(sim)->nodes[i].path == PATH_EXTERNAL) {
            warnx("an external drone's sensors are not seen here, so no flight folder can be written: let "
                  "its daemon record");
            return -EINVAL;
        }
    }
    if (place_count > ENGINE_MAX_PLACES) {
        warnx("too many nodes for a layout: keep to %d", ENGINE_MAX_PLACES);
        return -EINVAL;
    }
    record->writer = folder_writer_open(folder, record->error);
    if (!record->writer) {
        warnx("%s", record->error);
        return -EIO;
    }
    for (size_t i = 0; i < sim_scenario(sim)->node_count; i++)
        record_node(record, i);
    if (place_count > 0)
        folder_write_layout(record->writer, places, place_count);
    record_truth(record);
    return 0;
}

void record_sample(struct record *record, size_t node, const struct sample *sample)
{
    if (!record->writer)
        return;
    struct sample restamped = *sample;
    restamped.t_ns = sim_tick(record->sim) * SIM_TICK_NS;
    folder_write_sample(record->writer, sim_scenario(record->sim)->nodes[node].id, &restamped);
}

void record_truth(struct record *record)
{
    for (size_t i = 0; record->writer && i < sim_scenario(record->sim)->node_count; i++) {
        const struct node_spec *spec = &sim_scenario(record->sim)->nodes[i];
        struct sim_truth truth;
        sim_truth(record->sim, i, &truth);
        if (!spec->is_anchor)
            folder_write_truth(record->writer, spec->id, sim_tick(record->sim) * SIM_TICK_NS,
                               truth.body.pos_enu_m, truth.body.attitude_wxyz);
    }
}

int record_close(struct record *record)
{
    int result = record->writer ? folder_writer_close(record->writer) : 0;
    record->writer = nullptr;
    if (result)
        warnx("%s", record->error);
    return result;
}

static void on_sample(void *context, size_t node, const struct sample *sample)
{
    record_sample(context, node, sample);
}

static void fly(struct sim *sim, struct record *record)
{
    double duration_s = sim_scenario(sim)->duration_s;
    progress_begin("writing", false);
    while (sim_time_s(sim) < duration_s && !record->error[0]) {
        sim_step(sim, &(struct sim_sink){.sample = on_sample, .context = record});
        if (due_in_tick(sim_tick(sim), TRUTH_HZ))
            record_truth(record);
        progress_show(sim_time_s(sim) / duration_s);
    }
    progress_end();
}

int record_flight(const struct scenario *scenario, const char *folder)
{
    struct record record;
    struct sim *sim = sim_new(scenario);
    if (!sim) {
        warnx("out of memory");
        return -ENOMEM;
    }
    int result = record_open(&record, sim, folder);
    if (result == 0) {
        fly(sim, &record);
        result = record_close(&record);
    }
    sim_free(sim);
    return result;
}
