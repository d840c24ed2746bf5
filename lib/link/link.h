/* One drone's end of the link: wraps the engine's bodies in packets, and unwraps the peers'.
 * It does no I/O, reads no clock, and allocates only in link_new(). docs/devices.md gives the format.
 *
 * With a swarm key, a sender's boot is believed only once one of its packets has echoed a recent packet of
 * ours, so no recording can be played back. Both ends must therefore send, and hear each other. */
#ifndef SRIBO_LINK_LINK_H
#define SRIBO_LINK_LINK_H

#include "link/message.h"

#define LINK_VERSION 1
#define LINK_KEY_SIZE 32
#define LINK_SENDERS_MAX 128 /* when all are live, further ones are dropped */
#define LINK_STREAMS_MAX 64  /* radios in mid-packet at once; a further one displaces the oldest */

enum link_drop {
    LINK_DROP_NOISE,         /* bytes that belong to no packet */
    LINK_DROP_DAMAGED,       /* a failed CRC, or a packet cut short */
    LINK_DROP_FORGED,        /* a failed MAC: another key, or tampering */
    LINK_DROP_KEY_MISMATCH,  /* only one of the two ends has a key */
    LINK_DROP_NEWER_VERSION, /* see newer_sender_id */
    LINK_DROP_DUPLICATE,     /* came by radio and by UDP, or is our own; not an error */
    LINK_DROP_REPLAYED,      /* came twice the same way, is far too old, or is from an earlier boot */
    LINK_DROP_UNPROVEN,      /* authentic, but not shown to be fresh; a few at first contact are normal */
    LINK_DROP_TABLE_FULL,
    LINK_DROP_UNTIMED, /* a sender's first packets waited through a stall of this host; its owner counts these
                        */
    LINK_DROPS
};

struct link_status {
    uint64_t sent, received;
    uint64_t dropped[LINK_DROPS];
    /* The last packet of a newer version, if any. These are claims that could not be authenticated. */
    uint32_t newer_sender_id;
    unsigned newer_version;
    int64_t newer_ns;
};

struct link_settings {
    uint32_t self_id;
    uint32_t boot_id;   /* with a key, this must be random */
    const uint8_t *key; /* LINK_KEY_SIZE bytes, not kept; NULL for none */
    /* Gets each packet that is accepted, once. It must not call link_receive_*(). */
    void (*deliver)(void *context, const struct link_message *message);
    void *context;
};

struct link;

/* Returns NULL when out of memory. */
struct link *link_new(const struct link_settings *settings);
void link_free(struct link *link);

/* The room for the next packet's body, given the size from link_budget(): LINK_BODY_MIN or more.
 * Ask before each packet, as there is less while a peer is being greeted. */
size_t link_body_room(const struct link *link, size_t packet_size);
/* Writes the next packet and returns its size. Send the same bytes on every path. */
size_t link_wrap(struct link *link, int64_t now_ns, const uint8_t *body, size_t body_len,
                 uint8_t packet[LINK_PACKET_MAX]);

/* User data from one radio: packets may be split, merged, cut short or mixed with garbage. */
void link_receive_stream(struct link *link, int64_t now_ns, uint32_t radio_id, const uint8_t *bytes,
                         size_t len);
/* A datagram of whole packets. */
void link_receive_datagram(struct link *link, int64_t now_ns, const uint8_t *bytes, size_t len);

void link_status(const struct link *link, struct link_status *out);
/* A short name in snake case, such as "replayed". */
const char *link_drop_name(enum link_drop drop);

#endif
