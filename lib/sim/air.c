#include "sim/air.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SECOND_PART_TICKS 2 /* one radio cycle later */
#define REPEAT_TICKS 4

int air_queue_init(struct air_queue *queue, const struct scenario *scenario, uint32_t receiver_id)
{
    *queue = (struct air_queue){.receiver_id = receiver_id,
                                .rng = noise_stream(scenario->seed, STREAM_AIR, receiver_id),
                                .capacity = AIR_BLOCKS_PER_NODE * scenario->node_count};
    queue->blocks = calloc(queue->capacity, sizeof(*queue->blocks));
    return queue->blocks ? 0 : -ENOMEM;
}

void air_queue_free(struct air_queue *queue)
{
    free(queue->blocks);
}

static void insert(struct air_queue *queue, const struct air_block *block)
{
    if (queue->count == queue->capacity)
        return;
    size_t place = queue->count++;
    for (; place > 0 && queue->blocks[place - 1].due_tick > block->due_tick; place--)
        queue->blocks[place] = queue->blocks[place - 1];
    queue->blocks[place] = *block;
}

static void insert_in_two(struct air_queue *queue, struct air_block block)
{
    size_t len = block.len;
    size_t cut = 1 + rng_next(&queue->rng) % (len - 1);
    block.len = cut;
    insert(queue, &block);
    memmove(block.bytes, block.bytes + cut, len - cut);
    block.len = len - cut;
    block.due_tick += SECOND_PART_TICKS;
    insert(queue, &block);
}

static bool strikes(struct air_queue *queue, const struct fault_set *faults, enum fault_kind kind,
                    uint32_t sender_id)
{
    const struct fault *fault = fault_on_link(faults, kind, sender_id, queue->receiver_id);
    return fault && chance(&queue->rng, fault->size);
}

void air_queue_put(struct air_queue *queue, struct air_block block, const struct fault_set *faults)
{
    if (block.len == 0 || strikes(queue, faults, FAULT_PACKET_LOSS, block.sender_id))
        return;
    const struct fault *delay =
        fault_on_link(faults, FAULT_PACKET_DELAY, block.sender_id, queue->receiver_id);
    if (delay)
        block.due_tick += llround(rng_uniform(&queue->rng, 0, delay->size) * SIM_TICK_HZ);
    if (strikes(queue, faults, FAULT_PACKET_CORRUPT, block.sender_id)) {
        uint64_t bit = rng_next(&queue->rng) % (8 * block.len);
        block.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    if (block.len > 1 && strikes(queue, faults, FAULT_PACKET_SPLIT, block.sender_id))
        insert_in_two(queue, block);
    else
        insert(queue, &block);
    if (strikes(queue, faults, FAULT_PACKET_REPEAT, block.sender_id)) {
        block.due_tick += REPEAT_TICKS;
        insert(queue, &block);
    }
}

bool air_queue_take(struct air_queue *queue, int64_t tick, struct air_block *out)
{
    if (queue->count == 0 || queue->blocks[0].due_tick > tick)
        return false;
    *out = queue->blocks[0];
    memmove(queue->blocks, queue->blocks + 1, --queue->count * sizeof(*queue->blocks));
    return true;
}
