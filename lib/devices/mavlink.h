/* MAVLink v1 and v2: frames and their signatures. Wherever a dialect is taken, NULL means the messages of
 * mavlink_messages.h alone. */
#ifndef SRIBO_DEVICES_MAVLINK_H
#define SRIBO_DEVICES_MAVLINK_H

#include "devices/mavlink_messages.h"
#include "framing/framer.h"

#define MAVLINK_FRAME_MAX 280
#define MAVLINK_KEY_SIZE 32

/* A receiver keeps one signing time for each system, component and link id, and drops an earlier one as a
 * replay. Ground stations and MAVROS count their links from 0, so each of our programs has a number far from
 * there. */
#define MAVLINK_LINK_DAEMON 200
#define MAVLINK_LINK_FORMATION 201

/* A receiver refuses a signing time that is a minute behind its own. A companion computer may have no date,
 * so the time is taken from the signed frames that it hears. Set the keys and the link, and zero the time. */
struct mavlink_signer {
    uint8_t key[MAVLINK_KEY_SIZE];
    uint8_t link_id;
    uint64_t time; /* the latest that was sent or heard, in 10 microseconds since 2015 */
    /* A passphrase may stand for either of two keys. They change places when a frame bears this one. */
    bool has_spare_key;
    uint8_t spare_key[MAVLINK_KEY_SIZE];
};

enum mavlink_signature {
    MAVLINK_UNSIGNED,
    MAVLINK_OUR_KEY,
    MAVLINK_OTHER_KEY
};

/* For struct frame_format, with a dialect as context. Frames with unknown ids are at best probable. */
enum frame_verdict mavlink_judge(const void *dialect, const uint8_t *bytes, size_t len, size_t *size);
/* Takes a frame that was judged good without a dialect. */
void mavlink_decode(const uint8_t *bytes, struct mavlink_message *out);
/* Takes a frame that was judged good, and learns the time and the key from it. `signer` may be NULL. */
enum mavlink_signature mavlink_check_signature(struct mavlink_signer *signer, const uint8_t *frame);
/* Both return the frame's size, or 0 for an id that is unknown or does not fit version 1. A version 2 frame
 * is signed unless `signer` is NULL. */
size_t mavlink_encode(const struct mavlink_message *message, uint8_t out[MAVLINK_FRAME_MAX]);
size_t mavlink_encode_with(const struct mavlink_definition *dialect, struct mavlink_signer *signer,
                           const struct mavlink_message *message, uint8_t out[MAVLINK_FRAME_MAX]);
/* Whether a heartbeat is an autopilot's, and not that of a ground station, a gimbal or the like. */
bool mavlink_is_from_a_vehicle(const struct mavlink_message *heartbeat);
/* Such as "HIGHRES_IMU"; NULL for an unknown id. */
const char *mavlink_name(uint32_t id);

/* Bytes to messages. Must not be moved after mavlink_parser_init(). */
struct mavlink_parser {
    struct framer framer;
    struct frame_counts counts;
    void (*handle)(void *context, const struct mavlink_message *message);
    void *context;
    const struct mavlink_definition *dialect; /* may be set after mavlink_parser_init() */
    const uint8_t *frame;                     /* of the message that is being handled */
    uint8_t buffer[4 * MAVLINK_FRAME_MAX];
};

void mavlink_parser_init(struct mavlink_parser *parser,
                         void (*handle)(void *context, const struct mavlink_message *message), void *context);
void mavlink_parser_feed(struct mavlink_parser *parser, const uint8_t *bytes, size_t len);

#endif
