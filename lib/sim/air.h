/* User data on its way to one radio: late, and sometimes lost, repeated, split or damaged. */
#ifndef SRIBO_SIM_AIR_H
#define SRIBO_SIM_AIR_H

#include "sim/noise.h"

#define AIR_BLOCK_MAX 100       /* what a radio sends in one cycle */
#define AIR_BLOCKS_PER_NODE 128 /* room in each queue; a full queue loses what comes next */

struct air_block {
    int64_t due_tick;
    uint32_t sender_id;
    size_t len;
    uint8_t bytes[AIR_BLOCK_MAX];
};

struct air_queue {
    uint32_t receiver_id;
    struct rng rng;
    size_t count, capacity;
    struct air_block *blocks; /* in order of arrival */
};

/* Returns 0 or -ENOMEM. */
int air_queue_init(struct air_queue *queue, const struct scenario *scenario, uint32_t receiver_id);
void air_queue_free(struct air_queue *queue);
/* `block.due_tick` is when it would arrive without faults. */
void air_queue_put(struct air_queue *queue, struct air_block block, const struct fault_set *faults);
/* Takes out the next block that has arrived by `tick`, if there is one. */
bool air_queue_take(struct air_queue *queue, int64_t tick, struct air_block *out);

#endif
