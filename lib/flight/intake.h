/* What the engines made of a folder's input: samples that they dropped, and layout rows that they refused. */
#ifndef SRIBO_FLIGHT_INTAKE_H
#define SRIBO_FLIGHT_INTAKE_H

#include "engine/engine.h"
#include "flight/folder.h"

/* Start from all zero. */
struct intake {
    uint64_t given[SAMPLE_KINDS], dropped[SAMPLE_KINDS][ENGINE_DROPS];
    uint64_t counted[ENGINE_DROPS]; /* the engine's own counters, at the last drop */
};

/* Gives the sample to the engine, and counts what becomes of it. */
void intake_add(struct intake *intake, struct engine *engine, const struct sample *sample);
/* Warns of each stream of which a robot's engine dropped a large share. */
void intake_warn_of_drops(struct warnings *warnings, const struct folder *folder,
                          const struct folder_node *node, const struct intake *intake);
void intake_warn_of_place(struct warnings *warnings, const struct folder *folder, uint32_t id,
                          struct place_check place);

#endif
