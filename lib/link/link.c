#include "link/link.h"

#include "base/units.h"
#include "link/packet.h"
#include "link/sender.h"

#include <assert.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#define SENT_KEPT 32
#define ECHO_FRESH_NS (5 * NS_PER_S)
#define LIVE_NS (2 * NS_PER_S)

struct sent {
    uint64_t mac;
    int64_t t_ns;
};

struct stream {
    uint32_t radio_id;
    struct framer framer;
    uint8_t buffer[2 * LINK_PACKET_MAX];
};

struct link {
    struct link_settings settings;
    uint8_t key_bytes[PACKET_MAC_KEY_SIZE];
    const uint8_t *mac_key; /* NULL without a key */
    struct link_status status;
    struct frame_counts framing;

    int64_t now_ns; /* of the call in progress */
    enum link_path path;

    struct sent sent[SENT_KEPT];
    size_t next_greeted;
    size_t sender_count;
    struct sender senders[LINK_SENDERS_MAX];
    struct stream streams[LINK_STREAMS_MAX], datagram;
};

/* A live sender is never displaced. NULL if all are. */
static struct sender *find_sender(struct link *link, uint32_t id)
{
    struct sender *slot = link->senders;
    for (struct sender *sender = link->senders; sender < link->senders + link->sender_count; sender++) {
        if (sender->id == id)
            return sender;
        if (sender->heard_ns < slot->heard_ns)
            slot = sender;
    }
    if (link->sender_count < LINK_SENDERS_MAX)
        slot = &link->senders[link->sender_count++];
    else if (link->now_ns - slot->heard_ns <= LIVE_NS)
        return nullptr;
    *slot = (struct sender){.id = id};
    return slot;
}

/* When we sent the packet that this one echoes, if that was lately. */
static bool echoes_us(const struct link *link, const struct packet *packet, int64_t *sent_ns)
{
    for (size_t i = 0; packet->has_echo && i < SENT_KEPT && i < link->status.sent; i++) {
        if (link->sent[i].mac == packet->echo) {
            *sent_ns = link->sent[i].t_ns;
            return link->now_ns - *sent_ns <= ECHO_FRESH_NS;
        }
    }
    return false;
}

/* Stragglers from a boot that has ended are kept out while its successor is live. After that it may return,
 * as it will if two drones shared an id. */
static bool is_superseded(const struct link *link, const struct sender *sender, uint32_t boot_id)
{
    return sender_had_boot(sender, boot_id) && link->now_ns - sender->accepted_ns <= LIVE_NS;
}

/* With a key, a new boot must have heard a packet that we sent after the old boot was last accepted. */
static bool may_begin_boot(const struct link *link, const struct sender *sender, const struct packet *packet)
{
    int64_t sent_ns = 0;
    if (is_superseded(link, sender, packet->message.boot_id))
        return false;
    return !link->mac_key ||
           (echoes_us(link, packet, &sent_ns) && (!sender->has_boot || sent_ns >= sender->accepted_ns));
}

static void refuse_boot(struct link *link, struct sender *sender, const struct packet *packet)
{
    uint32_t boot_id = packet->message.boot_id;
    link->status.dropped[sender_had_boot(sender, boot_id) ? LINK_DROP_REPLAYED : LINK_DROP_UNPROVEN]++;
    if (is_superseded(link, sender, boot_id))
        return;
    sender->needs_echo = sender->unproven = true;
    sender->its_mac = packet->mac;
}

static void accept_packet(struct link *link, struct sender *sender, const struct packet *packet)
{
    int64_t sent_ns = 0;
    sender->accepted_ns = link->now_ns;
    sender->unproven = false;
    sender->its_mac = packet->mac;
    if (packet->wants_echo && echoes_us(link, packet, &sent_ns))
        sender->needs_echo = true;
    link->status.received++;
    link->settings.deliver(link->settings.context, &packet->message);
}

static void admit(struct link *link, const struct packet *packet)
{
    const struct link_message *message = &packet->message;
    if (message->sender_id == link->settings.self_id && message->boot_id == link->settings.boot_id) {
        link->status.dropped[LINK_DROP_DUPLICATE]++;
        return;
    }
    struct sender *sender = find_sender(link, message->sender_id);
    if (!sender) {
        link->status.dropped[LINK_DROP_TABLE_FULL]++;
        return;
    }
    sender->heard_ns = link->now_ns;
    if (!sender->has_boot || sender->boot_id != message->boot_id) {
        if (!may_begin_boot(link, sender, packet)) {
            refuse_boot(link, sender, packet);
            return;
        }
        sender_begin_boot(sender, message);
        sender->needs_echo = false;
    }
    enum arrival arrival = sender_record(sender, message->sequence, link->path);
    if (arrival == ARRIVAL_NEW)
        accept_packet(link, sender, packet);
    else
        link->status.dropped[arrival == ARRIVAL_REPEATED ? LINK_DROP_REPLAYED : LINK_DROP_DUPLICATE]++;
}

static void take_packet(void *context, const uint8_t *bytes, size_t size)
{
    static const enum link_drop drops[] = {
        [PACKET_NEWER] = LINK_DROP_NEWER_VERSION,
        [PACKET_KEY_MISMATCH] = LINK_DROP_KEY_MISMATCH,
        [PACKET_DAMAGED] = LINK_DROP_DAMAGED,
        [PACKET_FORGED] = LINK_DROP_FORGED,
    };
    (void)size;
    struct link *link = context;
    struct packet packet;
    enum packet_result result = packet_decode(bytes, link->mac_key, &packet);
    if (result == PACKET_OK)
        admit(link, &packet);
    else
        link->status.dropped[drops[result]]++;
    if (result == PACKET_NEWER) {
        link->status.newer_sender_id = packet.message.sender_id;
        link->status.newer_version = packet_version(bytes);
        link->status.newer_ns = link->now_ns;
    }
}

static enum frame_verdict judge(const void *context, const uint8_t *bytes, size_t len, size_t *size)
{
    const struct link *link = context;
    enum frame_verdict verdict = packet_judge(link->mac_key, bytes, len, size);
    /* No bytes follow a datagram, so a whole packet cannot turn out to hold the start of another. */
    bool whole = verdict == FRAME_PARTIAL && len >= PACKET_HEADER_SIZE && len >= *size;
    return whole && link->path == PATH_DATAGRAM ? FRAME_GOOD : verdict;
}

static void open_stream(struct link *link, struct stream *stream)
{
    /* A packet that was cut short holds back little: the next one supplies the bytes that it lacks. */
    static const struct frame_format format = {judge, take_packet, 300 * NS_PER_MS};
    stream->framer =
        (struct framer){&format, link, &link->framing, stream->buffer, sizeof(stream->buffer), 0, 0};
}

struct link *link_new(const struct link_settings *settings)
{
    struct link *link = settings->key && sodium_init() < 0 ? nullptr : calloc(1, sizeof(*link));
    if (!link)
        return nullptr;
    link->settings = *settings;
    link->settings.key = nullptr;
    if (settings->key) {
        packet_derive_key(settings->key, link->key_bytes);
        link->mac_key = link->key_bytes;
    }
    for (size_t i = 0; i < LINK_STREAMS_MAX; i++)
        open_stream(link, &link->streams[i]);
    open_stream(link, &link->datagram);
    return link;
}

void link_free(struct link *link)
{
    if (link)
        sodium_memzero(link->key_bytes, sizeof(link->key_bytes));
    free(link);
}

/* The index of the next sender that is owed an echo, in rotation; sender_count if none is. */
static size_t next_to_greet(const struct link *link)
{
    for (size_t i = 0; link->mac_key && i < link->sender_count; i++) {
        size_t index = (link->next_greeted + i) % link->sender_count;
        if (link->senders[index].needs_echo)
            return index;
    }
    return link->sender_count;
}

size_t link_body_room(const struct link *link, size_t packet_size)
{
    size_t overhead = packet_overhead(link->mac_key);
    if (next_to_greet(link) < link->sender_count)
        overhead += PACKET_ECHO_SIZE;
    size_t size = packet_size < LINK_PACKET_MAX ? packet_size : LINK_PACKET_MAX;
    return size > LINK_BODY_MIN + overhead ? size - overhead : LINK_BODY_MIN;
}

/* Each unproven packet earns one echo, so a lost greeting is repeated for as long as its peer is heard. */
static void add_greeting(struct link *link, struct packet *packet)
{
    size_t index = next_to_greet(link);
    if (index == link->sender_count ||
        packet_overhead(true) + PACKET_ECHO_SIZE + packet->message.body_len > LINK_PACKET_MAX)
        return;
    struct sender *sender = &link->senders[index];
    packet->has_echo = true;
    packet->echo = sender->its_mac;
    packet->wants_echo = sender->unproven;
    sender->needs_echo = false;
    link->next_greeted = index + 1;
}

size_t link_wrap(struct link *link, int64_t now_ns, const uint8_t *body, size_t body_len,
                 uint8_t packet[LINK_PACKET_MAX])
{
    assert(packet_overhead(link->mac_key) + body_len <= LINK_PACKET_MAX);
    struct packet fields = {
        .message = {
            link->settings.self_id, link->settings.boot_id, (uint32_t)link->status.sent, body_len, {0}}};
    memcpy(fields.message.body, body, body_len);
    add_greeting(link, &fields);
    size_t size = packet_encode(&fields, link->mac_key, packet);
    link->sent[link->status.sent++ % SENT_KEPT] = (struct sent){fields.mac, now_ns};
    return size;
}

/* A stream between packets holds nothing, so any radio may take it. */
static struct stream *find_stream(struct link *link, uint32_t radio_id)
{
    struct stream *slot = link->streams;
    for (struct stream *stream = link->streams; stream < link->streams + LINK_STREAMS_MAX; stream++) {
        if (stream->radio_id == radio_id && stream->framer.len > 0)
            return stream;
        if (slot->framer.len > 0 &&
            (stream->framer.len == 0 || stream->framer.waiting_since_ns < slot->framer.waiting_since_ns))
            slot = stream;
    }
    framer_flush(&slot->framer);
    slot->radio_id = radio_id;
    return slot;
}

void link_receive_stream(struct link *link, int64_t now_ns, uint32_t radio_id, const uint8_t *bytes,
                         size_t len)
{
    link->now_ns = now_ns;
    link->path = PATH_RADIO;
    framer_feed(&find_stream(link, radio_id)->framer, now_ns, bytes, len);
}

void link_receive_datagram(struct link *link, int64_t now_ns, const uint8_t *bytes, size_t len)
{
    link->now_ns = now_ns;
    link->path = PATH_DATAGRAM;
    framer_feed(&link->datagram.framer, now_ns, bytes, len);
    framer_flush(&link->datagram.framer);
}

void link_status(const struct link *link, struct link_status *out)
{
    *out = link->status;
    out->dropped[LINK_DROP_NOISE] += link->framing.noise_bytes;
    out->dropped[LINK_DROP_DAMAGED] += link->framing.bad;
}

const char *link_drop_name(enum link_drop drop)
{
    static const char *const names[LINK_DROPS] = {
        [LINK_DROP_UNTIMED] = "untimed",           [LINK_DROP_NOISE] = "noise_bytes",
        [LINK_DROP_DAMAGED] = "damaged",           [LINK_DROP_FORGED] = "forged",
        [LINK_DROP_KEY_MISMATCH] = "key_mismatch", [LINK_DROP_NEWER_VERSION] = "newer_version",
        [LINK_DROP_DUPLICATE] = "duplicate",       [LINK_DROP_REPLAYED] = "replayed",
        [LINK_DROP_UNPROVEN] = "unproven",         [LINK_DROP_TABLE_FULL] = "table_full",
    };
    return names[drop];
}
