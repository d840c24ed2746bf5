/* How a MAVLink message lies on the wire. A dialect is an array of definitions that ends with {0}. With one,
 * a program has further messages in a file of its own:
 *
 *     struct ping { uint64_t time_us; uint32_t sequence; uint8_t target_system, target_component; };
 *     const struct mavlink_definition dialect[] = {
 *         {4, "PING", 237, 14, {MAVLINK_RUN(struct ping, time_us, 1), MAVLINK_RUN(struct ping, sequence, 1),
 *                               MAVLINK_RUN(struct ping, target_system, 2)}},
 *         {0}};
 *
 * Its structure is copied to and from the `fields` of a struct mavlink_message. */
#ifndef SRIBO_DEVICES_MAVLINK_DIALECT_H
#define SRIBO_DEVICES_MAVLINK_DIALECT_H

#include <stddef.h>
#include <stdint.h>

#define MAVLINK_FIELDS_MAX 264 /* the longest payload, and room for a structure's padding */
#define MAVLINK_RUNS_MAX 6

/* Neighbouring fields of one width, which lie in the structure as they do on the wire. */
struct mavlink_run {
    uint16_t offset;
    uint8_t width, count;
};

#define MAVLINK_RUN(type, first, count) {offsetof(type, first), sizeof((type){0}.first), count}

struct mavlink_definition {
    uint32_t id;
    const char *name;
    uint8_t crc_extra;
    uint8_t v1_len; /* without the extensions */
    struct mavlink_run runs[MAVLINK_RUNS_MAX];
};

#endif
