/* The bytes of a link packet; docs/devices.md describes them. Private to this folder. */
#ifndef SRIBO_LINK_PACKET_H
#define SRIBO_LINK_PACKET_H

#include "framing/framer.h"
#include "link/link.h"

#define PACKET_HEADER_SIZE 16
#define PACKET_CRC_SIZE 4
#define PACKET_MAC_SIZE 8
#define PACKET_ECHO_SIZE PACKET_MAC_SIZE
#define PACKET_MAC_KEY_SIZE 16

struct packet {
    struct link_message message;
    bool has_echo;
    bool wants_echo; /* in return, from the peer whose packet is echoed */
    uint64_t echo;   /* the MAC of that packet */
    uint64_t mac;    /* set by packet_encode() and packet_decode() */
};

enum packet_result {
    PACKET_OK,
    PACKET_NEWER, /* only the sender is known */
    PACKET_KEY_MISMATCH,
    PACKET_DAMAGED,
    PACKET_FORGED
};

static inline size_t packet_overhead(bool keyed)
{
    return PACKET_HEADER_SIZE + (keyed ? PACKET_MAC_SIZE : PACKET_CRC_SIZE);
}

void packet_derive_key(const uint8_t swarm_key[LINK_KEY_SIZE], uint8_t mac_key[PACKET_MAC_KEY_SIZE]);

/* `mac_key` is NULL without a swarm key. The packet must fit. Returns its size. */
size_t packet_encode(struct packet *packet, const uint8_t *mac_key, uint8_t out[LINK_PACKET_MAX]);
/* Good means a sound header and all the bytes that it promises; packet_decode() tells the rest. A packet
 * that fails its check is bad if another starts inside it, for then it was merely cut short. */
enum frame_verdict packet_judge(const uint8_t *mac_key, const uint8_t *bytes, size_t len, size_t *size);
/* Takes a packet that was judged good. */
enum packet_result packet_decode(const uint8_t *bytes, const uint8_t *mac_key, struct packet *out);
unsigned packet_version(const uint8_t *bytes);

#endif
