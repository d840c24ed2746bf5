/* Nooploop LinkTrack frames (NLink V1.4), as the module writes them in its DR modes.
 * User data goes the other way bare, with no frame. */
#ifndef SRIBO_DEVICES_LINKTRACK_H
#define SRIBO_DEVICES_LINKTRACK_H

#include "framing/framer.h"

#define LINKTRACK_FRAME_MAX 8192
#define LINKTRACK_BLOCKS_MAX 255
#define LINKTRACK_DATA_MAX 1024 /* in one block */

enum linktrack_type {
    LINKTRACK_NODE_FRAME0, /* DR_MODE0 user data */
    LINKTRACK_NODE_FRAME2, /* DR_MODE0 ranges, long form */
    LINKTRACK_NODE_FRAME3, /* DR_MODE0 ranges */
    LINKTRACK_NODE_FRAME5, /* DR_MODE1 ranges */
    LINKTRACK_NODE_FRAME6, /* DR_MODE1 user data */
    LINKTRACK_ERROR,
    /* The rest are at best judged probable, are not decoded, and are encoded empty. */
    LINKTRACK_ANCHOR_FRAME0,
    LINKTRACK_TAG_FRAME0,
    LINKTRACK_NODE_FRAME1,
    LINKTRACK_NODE_FRAME4,
    LINKTRACK_NODE_FRAME7,
    LINKTRACK_AOA_FRAME0,
    LINKTRACK_SETTINGS,
    LINKTRACK_VERSIONS,
    LINKTRACK_TYPES
};

/* In LP mode. In the DR modes the role is a label that the user may choose, and 0 unless chosen. */
enum linktrack_role {
    LINKTRACK_ANCHOR = 1,
    LINKTRACK_TAG = 2
};

enum linktrack_error {
    LINKTRACK_DUPLICATE_ID = 0x01,
    LINKTRACK_RESTARTED = 0x08,
    LINKTRACK_HARD_FAULT = 0x10,
    LINKTRACK_TRANSMIT_ERROR = 0x20,
    LINKTRACK_DATA_TOO_LONG = 0x80
};

/* One peer's part of a frame: a range or user data, by the frame's type. */
struct linktrack_block {
    uint32_t id;
    uint8_t role;
    double range_m; /* millimetres on the wire, signed */
    double first_path_db, total_db;
    const uint8_t *data; /* when decoded, points into the frame's bytes */
    size_t data_len;
};

struct linktrack_frame {
    enum linktrack_type type;
    uint32_t id; /* the module's own; one byte in DR_MODE0 */
    uint8_t role;
    uint32_t local_time_ms, system_time_ms; /* absent from user data frames */
    uint16_t voltage_mv;
    uint8_t errors; /* enum linktrack_error bits */
    size_t count;
    struct linktrack_block blocks[LINKTRACK_BLOCKS_MAX];
};

/* For struct frame_format; takes no context. */
enum frame_verdict linktrack_judge(const void *context, const uint8_t *bytes, size_t len, size_t *size);
/* Takes a frame that was judged good. */
void linktrack_decode(const uint8_t *bytes, struct linktrack_frame *out);
/* Returns the frame's size, or 0 if it exceeds `room` or a limit above. */
size_t linktrack_encode(const struct linktrack_frame *frame, uint8_t *out, size_t room);

/* The vendor's name, such as "NodeFrame3". */
const char *linktrack_type_name(enum linktrack_type type);

#endif
