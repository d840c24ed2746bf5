/* Counts the frames in one direction of a ZeroMQ connection (ZMTP 2.0 and 3, RFCs 15 and 37). It looks only
 * at their headers, which CURVE leaves in the clear. Judging the content is left to libzmq. */
#ifndef SRIBO_DAEMON_ZMTP_H
#define SRIBO_DAEMON_ZMTP_H

#include <stddef.h>
#include <stdint.h>

enum zmtp_stage {
    ZMTP_GREETING,
    ZMTP_FLAGS,
    ZMTP_SIZE,
    ZMTP_BODY,
    ZMTP_FOREIGN /* not a protocol that this reads; nothing more is counted */
};

/* Starts as all zero, except for `curve`. */
struct zmtp_counter {
    bool curve;
    bool version_2;
    enum zmtp_stage stage;
    uint8_t flags;
    unsigned at;         /* in the greeting or the size */
    uint64_t size, left; /* of the frame's body */
    unsigned handshake_frames;
    uint64_t frames;   /* whole ones, after the handshake */
    uint64_t finished; /* `frames` at the end of the last message; CURVE hides that */
    uint64_t pongs;    /* answers to the other side's heartbeats */
};

/* Returns how many of the bytes it took. It stops when `frames` reaches frames_max, or at ZMTP_FOREIGN. */
size_t zmtp_count(struct zmtp_counter *counter, const uint8_t *bytes, size_t len, uint64_t frames_max);
/* Whether this side has sent all of its handshake. */
bool zmtp_has_shaken_hands(const struct zmtp_counter *counter);

#endif
