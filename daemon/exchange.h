/* Link packets out to the peers and in from them, through the radio or UDP. */
#ifndef SRIBO_DAEMON_EXCHANGE_H
#define SRIBO_DAEMON_EXCHANGE_H

#include "daemon/secrets.h"
#include "daemon/sensor.h"
#include "daemon/tracker.h"
#include "link/link.h"

struct exchange_status {
    enum link_transport transport;
    bool keyed;
    bool overloaded; /* the radio's serial line cannot carry the swarm's packets */
    double packets_per_s, bytes_per_s;
    uint64_t udp_failures; /* datagrams that could not be sent */
    uint64_t peer_reboots;
    uint32_t rebooted_id; /* the latest */
    struct link_status link;
};

struct exchange;

/* Logs the cause and returns NULL if the UDP port cannot be had. */
struct exchange *exchange_new(const struct config *config, const struct secrets *secrets, uint32_t boot_id,
                              struct tracker *tracker, struct sensor *radio);
void exchange_free(struct exchange *exchange);

void exchange_set_destinations(struct exchange *exchange, const struct config_list *addresses);
/* `queued` as in struct port_owner. */
void exchange_radio_data(struct exchange *exchange, bool queued, uint32_t radio_id, const uint8_t *bytes,
                         size_t len);
void exchange_status(const struct exchange *exchange, struct exchange_status *out);

#endif
