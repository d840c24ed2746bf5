#include "daemon/exchange.h"

#include "daemon/clock.h"
#include "daemon/input_queue.h"
#include "daemon/log.h"
#include "daemon/udp.h"
#include "link/budget.h"

#include <stdlib.h>
#include <unistd.h>

#define DATAGRAM_MAX 1500
#define RATE_SMOOTHING 0.1

static_assert(LINK_KEY_SIZE == KEY_SIZE, "a key file holds the swarm key");
static_assert(LINK_PACKET_MAX <= DEVICE_DATA_MAX, "a packet goes out in one write");

struct boot {
    uint32_t sender_id, boot_id;
};

struct exchange {
    struct link *link;
    struct tracker *tracker;
    struct sensor *radio; /* NULL unless it carries the packets */
    struct event *due;
    struct input_queue *datagrams;
    bool queued; /* the bytes that are being read */
    uint64_t untimed;
    int fd;
    union address destinations[CONFIG_LIST_MAX];
    size_t destination_count;
    struct boot boots[LINK_SENDERS_MAX]; /* a ring */
    size_t boots_seen;
    struct exchange_status status;
};

static void note_boot(struct exchange *exchange, const struct link_message *message)
{
    size_t known = exchange->boots_seen < LINK_SENDERS_MAX ? exchange->boots_seen : LINK_SENDERS_MAX, i = 0;
    while (i < known && exchange->boots[i].sender_id != message->sender_id)
        i++;
    if (i == known) {
        i = exchange->boots_seen++ % LINK_SENDERS_MAX;
    } else if (exchange->boots[i].boot_id != message->boot_id) {
        exchange->status.peer_reboots++;
        exchange->status.rebooted_id = message->sender_id;
    }
    exchange->boots[i] = (struct boot){message->sender_id, message->boot_id};
}

static bool knows_boot(const struct exchange *exchange, const struct link_message *message)
{
    for (size_t i = 0; i < exchange->boots_seen && i < LINK_SENDERS_MAX; i++)
        if (exchange->boots[i].sender_id == message->sender_id)
            return exchange->boots[i].boot_id == message->boot_id;
    return false;
}

/* A packet's stamp tells its time only once a fresh one has shown the sender's clock. */
static void on_message(void *context, const struct link_message *message)
{
    struct exchange *exchange = context;
    if (exchange->queued && !knows_boot(exchange, message)) {
        exchange->untimed++;
        return;
    }
    note_boot(exchange, message);
    tracker_add_message(exchange->tracker, monotonic_ns(), message);
}

static void on_datagram(void *context)
{
    struct exchange *exchange = context;
    uint8_t bytes[DATAGRAM_MAX];
    union address from;
    ssize_t len = udp_receive(exchange->fd, &from, bytes, sizeof(bytes));
    int64_t now_ns = monotonic_ns();
    exchange->queued = input_queue_is_behind(exchange->datagrams, now_ns);
    if (len > 0)
        link_receive_datagram(exchange->link, now_ns, bytes, len);
}

void exchange_radio_data(struct exchange *exchange, bool queued, uint32_t radio_id, const uint8_t *bytes,
                         size_t len)
{
    exchange->queued = queued;
    if (exchange->radio)
        link_receive_stream(exchange->link, monotonic_ns(), radio_id, bytes, len);
}

static struct link_budget budget_at(const struct exchange *exchange, int64_t now_ns)
{
    struct link_line line = {.keyed = exchange->status.keyed};
    if (exchange->radio) {
        struct sensor_status radio;
        sensor_status(exchange->radio, now_ns, &radio);
        unsigned expansion = radio.config->driver->data_expansion;
        line.baud = radio.baud / expansion;
        line.cycle_hz = radio.device.cycle_hz;
        line.nodes = radio.device.peers + 1;
        line.ranging_bytes_per_s = radio.device.ranging_bytes_per_s / expansion;
    }
    return link_budget(&line);
}

/* Returns whether it left by any path. */
static bool transmit(struct exchange *exchange, const uint8_t *packet, size_t len)
{
    bool sent = exchange->radio && sensor_write(exchange->radio, packet, len);
    for (size_t i = 0; exchange->fd >= 0 && i < exchange->destination_count; i++) {
        bool left = udp_send(exchange->fd, &exchange->destinations[i], packet, len);
        exchange->status.udp_failures += !left;
        sent |= left;
    }
    return sent;
}

static void on_due(void *context)
{
    struct exchange *exchange = context;
    struct exchange_status *status = &exchange->status;
    input_queues_catch_up();
    int64_t now_ns = monotonic_ns();
    struct link_budget budget = budget_at(exchange, now_ns);
    uint8_t body[LINK_PACKET_MAX], packet[LINK_PACKET_MAX];
    size_t body_len = tracker_write_body(exchange->tracker, now_ns, body,
                                         link_body_room(exchange->link, budget.packet_size));
    size_t len = link_wrap(exchange->link, now_ns, body, body_len, packet);

    double rate = transmit(exchange, packet, len) / ns_to_s(budget.interval_ns);
    status->packets_per_s += RATE_SMOOTHING * (rate - status->packets_per_s);
    status->bytes_per_s += RATE_SMOOTHING * (rate * len - status->bytes_per_s);
    status->overloaded = budget.overloaded;
    /* Counted from now, with no catching up: the radio takes at most one packet per cycle. */
    event_set_alarm(exchange->due, budget.interval_ns);
}

void exchange_set_destinations(struct exchange *exchange, const struct config_list *addresses)
{
    exchange->destination_count = addresses->count;
    for (size_t i = 0; i < addresses->count; i++)
        address_parse(addresses->items[i], &exchange->destinations[i]);
}

static bool listen_on(struct exchange *exchange, const char *text)
{
    union address local;
    address_parse(text, &local);
    exchange->fd = udp_open(&local);
    if (exchange->fd < 0) {
        log_line(LOG_ERR, "cannot listen on %s: %s", text, udp_explain(exchange->fd));
        return false;
    }
    exchange->datagrams = input_queue_new(exchange->fd, on_datagram, exchange);
    return true;
}

struct exchange *exchange_new(const struct config *config, const struct secrets *secrets, uint32_t boot_id,
                              struct tracker *tracker, struct sensor *radio)
{
    struct exchange *exchange = allocate(sizeof(*exchange));
    enum link_transport transport = config_transport(config);
    exchange->status.transport = transport;
    exchange->status.keyed = secrets->has_swarm_key;
    exchange->tracker = tracker;
    exchange->radio = transport == TRANSPORT_RADIO || transport == TRANSPORT_BOTH ? radio : nullptr;
    exchange->fd = -1;
    exchange->due = event_alarm(on_due, exchange);
    exchange->link = allocated(link_new(&(struct link_settings){
        .self_id = config->engine.self_id,
        .boot_id = boot_id,
        .key = secrets->has_swarm_key ? secrets->swarm_key.bytes : nullptr,
        .deliver = on_message,
        .context = exchange,
    }));
    exchange_set_destinations(exchange, &config->link.send);
    if ((transport == TRANSPORT_UDP || transport == TRANSPORT_BOTH) &&
        !listen_on(exchange, config->link.listen)) {
        exchange_free(exchange);
        return nullptr;
    }
    if (transport != TRANSPORT_NONE)
        event_set_alarm(exchange->due, 0);
    return exchange;
}

void exchange_free(struct exchange *exchange)
{
    if (!exchange)
        return;
    event_free(exchange->due);
    input_queue_free(exchange->datagrams);
    if (exchange->fd >= 0)
        close(exchange->fd);
    link_free(exchange->link);
    free(exchange);
}

void exchange_status(const struct exchange *exchange, struct exchange_status *out)
{
    *out = exchange->status;
    link_status(exchange->link, &out->link);
    out->link.dropped[LINK_DROP_UNTIMED] = exchange->untimed;
}
