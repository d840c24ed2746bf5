#include "link/sender.h"

#define WINDOW 64 /* the bits of `seen` */

void sender_begin_boot(struct sender *sender, const struct link_message *message)
{
    if (sender->has_boot)
        sender->past_boots[sender->past_count++ % SENDER_PAST_BOOTS] = sender->boot_id;
    sender->has_boot = true;
    sender->boot_id = message->boot_id;
    sender->first = sender->newest = message->sequence;
    sender->seen[PATH_RADIO] = sender->seen[PATH_DATAGRAM] = 0;
}

bool sender_had_boot(const struct sender *sender, uint32_t boot_id)
{
    for (size_t i = 0; i < sender->past_count && i < SENDER_PAST_BOOTS; i++)
        if (sender->past_boots[i] == boot_id)
            return true;
    return false;
}

/* Sequence numbers do not wrap: at ten a second they last 13 years. */
enum arrival sender_record(struct sender *sender, uint32_t sequence, enum link_path path)
{
    if (sequence > sender->newest) {
        uint32_t ahead = sequence - sender->newest;
        for (size_t i = 0; i < PATHS; i++)
            sender->seen[i] = ahead < WINDOW ? sender->seen[i] << ahead : 0;
        sender->newest = sequence;
    }
    uint32_t behind = sender->newest - sequence;
    if (behind >= WINDOW || sender->seen[path] >> behind & 1)
        return ARRIVAL_REPEATED;
    bool known = (sender->seen[PATH_RADIO] | sender->seen[PATH_DATAGRAM]) >> behind & 1;
    sender->seen[path] |= UINT64_C(1) << behind;
    /* The slower path may still bring packets from before the first. */
    return known || sequence < sender->first ? ARRIVAL_BY_OTHER_PATH : ARRIVAL_NEW;
}
