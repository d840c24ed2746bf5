/* What is remembered of one sender, so that each of its packets is accepted once. Private to this folder. */
#ifndef SRIBO_LINK_SENDER_H
#define SRIBO_LINK_SENDER_H

#include "link/link.h"

#define SENDER_PAST_BOOTS 4

enum link_path {
    PATH_RADIO,
    PATH_DATAGRAM,
    PATHS
};

enum arrival {
    ARRIVAL_NEW,
    ARRIVAL_BY_OTHER_PATH,
    ARRIVAL_REPEATED
};

struct sender {
    uint32_t id;
    int64_t heard_ns;

    bool has_boot;
    uint32_t boot_id;
    int64_t accepted_ns;
    uint32_t first, newest; /* sequence numbers */
    uint64_t seen[PATHS];   /* bit n: newest - n came that way */
    uint32_t past_boots[SENDER_PAST_BOOTS];
    size_t past_count;

    /* With a key: the greeting. */
    bool needs_echo;  /* we owe it one */
    bool unproven;    /* and want one back */
    uint64_t its_mac; /* what to echo */
};

/* Makes the message's boot the current one, with nothing earlier in it acceptable. */
void sender_begin_boot(struct sender *sender, const struct link_message *message);
bool sender_had_boot(const struct sender *sender, uint32_t boot_id);
/* Records a packet of the current boot. */
enum arrival sender_record(struct sender *sender, uint32_t sequence, enum link_path path);

#endif
