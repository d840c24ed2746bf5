/* A LinkTrack in a DR mode, or a home-made radio, as its serial port shows it. */
#ifndef SRIBO_SIM_RADIO_H
#define SRIBO_SIM_RADIO_H

#include "clients/sribo-sim/lines.h"
#include "clients/sribo-sim/port.h"

#define RADIO_DR0_MAX_ID 254

struct radio {
    struct port port;
    struct sim *sim;
    size_t node;
    uint32_t id;
    double clock_ms, clock_drift;
    bool wrapping, prints_lines;
    struct lines_input input;

    struct linktrack_frame ranges, data; /* being gathered */
    uint8_t payloads[LINKTRACK_BLOCKS_MAX][AIR_BLOCK_MAX];
    size_t held_cycles, held_len;
    uint8_t held[4 * LINKTRACK_FRAME_MAX]; /* frames not yet written; more are lost */
};

/* The port must be open. */
void radio_init(struct radio *radio, struct sim *sim, size_t node);
void radio_add_range(struct radio *radio, const struct sample *sample);
void radio_add_data(struct radio *radio, const struct air_block *block);
/* After each sim_step(): writes the frames that are due and broadcasts what the host wrote.
 * Returns as port_plug() does. */
int radio_serve(struct radio *radio, bool powered);

#endif
