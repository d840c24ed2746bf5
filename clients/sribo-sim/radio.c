#include "clients/sribo-sim/radio.h"

#include <string.h>

#define START_UP_MS 3000.0
#define CLOCK_DRIFT 20e-6
#define CLOCK_SPAN_MS 0x1p32
#define SUPPLY_MV 4950
#define BLOCKS_PER_FRAME 64 /* of user data, to stay within LINKTRACK_FRAME_MAX */

static const struct fault *fault(const struct radio *radio, enum fault_kind kind)
{
    return fault_on_node(sim_faults(radio->sim), kind, radio->id);
}

void radio_init(struct radio *radio, struct sim *sim, size_t node)
{
    bool wide_ids = sim_scenario(sim)->radio_mode == 1;
    radio->sim = sim;
    radio->node = node;
    radio->id = sim_scenario(sim)->nodes[node].id;
    radio->prints_lines = sim_scenario(sim)->nodes[node].uwb == UWB_LINE;
    radio->clock_ms = START_UP_MS * rng_uniform(&radio->port.rng, 1, 100);
    radio->clock_drift = rng_uniform(&radio->port.rng, -CLOCK_DRIFT, CLOCK_DRIFT);
    radio->ranges.type = wide_ids ? LINKTRACK_NODE_FRAME5 : LINKTRACK_NODE_FRAME3;
    radio->data.type = wide_ids ? LINKTRACK_NODE_FRAME6 : LINKTRACK_NODE_FRAME0;
}

void radio_add_range(struct radio *radio, const struct sample *sample)
{
    if (radio->ranges.count < LINKTRACK_BLOCKS_MAX)
        radio->ranges.blocks[radio->ranges.count++] =
            (struct linktrack_block){.id = sample->range.peer_id,
                                     .range_m = sample->range.range_m,
                                     .first_path_db = sample->range.first_path_db,
                                     .total_db = sample->range.total_db};
}

/* Moves a frame to the output, and empties it. */
static void hold(struct radio *radio, struct linktrack_frame *frame)
{
    frame->id = radio->id;
    frame->voltage_mv = SUPPLY_MV;
    frame->local_time_ms = (uint32_t)fmod(radio->clock_ms, CLOCK_SPAN_MS);
    if (frame->type == LINKTRACK_NODE_FRAME3)
        frame->system_time_ms = (uint32_t)(sim_tick(radio->sim) * SIM_TICK_NS / NS_PER_MS);
    radio->held_len += (radio->prints_lines ? lines_encode : linktrack_encode)(
        frame, radio->held + radio->held_len, sizeof(radio->held) - radio->held_len);
    frame->count = 0;
}

void radio_add_data(struct radio *radio, const struct air_block *block)
{
    if (fault(radio, FAULT_RADIO_WRONG_MODE))
        return;
    if (radio->data.count == BLOCKS_PER_FRAME)
        hold(radio, &radio->data);
    uint8_t *payload = memcpy(radio->payloads[radio->data.count], block->bytes, block->len);
    radio->data.blocks[radio->data.count++] =
        (struct linktrack_block){.id = block->sender_id, .data = payload, .data_len = block->len};
}

static void advance_clock(struct radio *radio)
{
    const struct fault *wrap = fault(radio, FAULT_RADIO_CLOCK_WRAP);
    if (wrap && !radio->wrapping)
        radio->clock_ms = CLOCK_SPAN_MS - 1000 * wrap->size;
    radio->wrapping = wrap != nullptr;
    radio->clock_ms += 1000 * SIM_TICK_S * (1 + radio->clock_drift);
}

static void hold_due_frames(struct radio *radio)
{
    int64_t tick = sim_tick(radio->sim);
    if (due_in_tick(tick, scenario_range_hz(sim_scenario(radio->sim)))) {
        if (fault(radio, FAULT_RADIO_WRONG_MODE))
            hold(radio, &(struct linktrack_frame){.type = LINKTRACK_TAG_FRAME0});
        else
            hold(radio, &radio->ranges);
        radio->ranges.count = 0;
        radio->held_cycles++;
    }
    if (radio->data.count > 0)
        hold(radio, &radio->data);
    if (fault(radio, FAULT_DUPLICATE_ID) && due_in_tick(tick, 1))
        hold(radio, &(struct linktrack_frame){.type = LINKTRACK_ERROR, .errors = LINKTRACK_DUPLICATE_ID});
}

static void write_held(struct radio *radio)
{
    if ((double)radio->held_cycles < fault_size_or(fault(radio, FAULT_RADIO_BUNCHED), 0))
        return;
    port_write(&radio->port, radio->held, radio->held_len);
    radio->held_len = radio->held_cycles = 0;
}

static void lose_power(struct radio *radio)
{
    radio->clock_ms = START_UP_MS;
    radio->ranges.count = radio->data.count = radio->held_len = 0;
}

/* A plug is seldom pulled between two frames. The port goes one tick later, when the host has had the half.
 */
static bool cut_in_mid_frame(struct radio *radio)
{
    if (!radio->port.plugged || radio->clock_ms == START_UP_MS)
        return false;
    hold(radio, &radio->ranges);
    port_write(&radio->port, radio->held, radio->held_len / 2);
    return true;
}

int radio_serve(struct radio *radio, bool powered)
{
    uint8_t sent[10 * AIR_BLOCK_MAX];
    bool unplugged = fault(radio, FAULT_RADIO_UNPLUGGED) != nullptr;
    radio->port.wrong_baud = fault(radio, FAULT_RADIO_WRONG_BAUD) != nullptr;
    radio->port.garbage_share = fault_size_or(fault(radio, FAULT_RADIO_GARBAGE), 0);
    size_t len = port_read(&radio->port, sent, sizeof(sent));
    if (unplugged || !powered) {
        bool stays = !unplugged || cut_in_mid_frame(radio);
        lose_power(radio);
        return port_plug(&radio->port, stays);
    }
    if (radio->prints_lines)
        lines_send(&radio->input, sent, len, radio->sim, radio->node);
    else if (!fault(radio, FAULT_RADIO_WRONG_MODE))
        sim_send(radio->sim, radio->node, sent, len);
    advance_clock(radio);
    hold_due_frames(radio);
    write_held(radio);
    return port_plug(&radio->port, true);
}
