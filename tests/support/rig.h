/* A device driver on a test bench: virtual time, and a record of all that it gives out. */
#ifndef SRIBO_TESTS_RIG_H
#define SRIBO_TESTS_RIG_H

#include "base/rng.h"
#include "devices/device.h"

#define RIG_START_NS (1000 * NS_PER_S)

struct rig {
    struct device *device;
    int64_t now_ns;
    size_t count[SAMPLE_KINDS];
    struct sample first[SAMPLE_KINDS], last[SAMPLE_KINDS];
    uint64_t digest;                            /* of the kinds and first values of all samples, in order */
    void (*watch)(const struct sample *sample); /* may be set after rig_open() */
    size_t data_len;
    uint32_t data_id;
    uint8_t data[8192];
};

/* `settings` may be NULL. The test fails if a sample is ever in the future, or older than the last. */
void rig_open(struct rig *rig, const char *driver, const struct device_settings *settings);
void rig_close(struct rig *rig);

void rig_feed(struct rig *rig, const void *bytes, size_t len);
/* In pieces of 1 to max_piece bytes. */
void rig_feed_pieces(struct rig *rig, const void *bytes, size_t len, size_t max_piece, struct rng *rng);
/* Random bytes, one in eight of them `start`. */
void rig_feed_garbage(struct rig *rig, size_t len, uint8_t start, struct rng *rng);
/* Lets time pass, and discards what the driver would send. */
void rig_wait(struct rig *rig, double seconds);

struct device_status rig_status(const struct rig *rig);
const char *rig_condition(const struct rig *rig);

#endif
