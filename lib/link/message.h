/* A link packet with its framing and check taken off: what the link and the engine hand each other. */
#ifndef SRIBO_LINK_MESSAGE_H
#define SRIBO_LINK_MESSAGE_H

#include <stddef.h>
#include <stdint.h>

#define LINK_PACKET_MAX 100 /* framed; what a LinkTrack carries per node and cycle */
#define LINK_BODY_MIN 64    /* the least room in which the engine can write a body */

struct link_message {
    uint32_t sender_id;
    uint32_t boot_id;  /* differs each time the sender's daemon starts */
    uint32_t sequence; /* counts that boot's packets */
    size_t body_len;
    uint8_t body[LINK_PACKET_MAX]; /* written and read by the engine alone */
};

#endif
