/* What can be wrong between this robot and its peers: the ranges, and the packets. */
#include "daemon/diagnosis_parts.h"

#include <inttypes.h>

#define SPARSE_SHARE 0.3
#define SPARSE_CYCLE_HZ 5.0
#define SPARSE_AGE_S 0.5
#define LOSS_LIMIT 0.5
#define LATE_RADIO_RANGES 50 /* one short stall of the host makes fewer */

/* A peer whose ranges have stopped altogether is coasting, and says so itself. */
static bool is_sparse(const struct peer_estimate *peer, double cycle_hz)
{
    return cycle_hz > SPARSE_CYCLE_HZ && peer->reason != REASON_STARTING &&
           peer->range_rate_hz < SPARSE_SHARE * cycle_hz && peer->range_age_s < SPARSE_AGE_S;
}

/* Each is said of one peer only: the first. */
static void check_peers(struct problems *problems, const struct readings *readings, double cycle_hz)
{
    const struct peer_estimate *sparse = nullptr, *lossy = nullptr;
    for (const struct peer_estimate *peer = readings->peers; peer < readings->peers + readings->peer_count;
         peer++) {
        if (!sparse && is_sparse(peer, cycle_hz))
            sparse = peer;
        if (!lossy && peer->motion_age_s < SETTLING_S && peer->packet_loss > LOSS_LIMIT)
            lossy = peer;
    }
    if (sparse && readings->usage.uptime_s > SETTLING_S)
        WARN("uwb", "sparse_ranges",
             "peer %" PRIu32 " is in only %.0f %% of the frames: fly closer, or clear the antennas' view",
             sparse->id, 100 * sparse->range_rate_hz / cycle_hz);
    if (lossy)
        WARN("link", "packet_loss",
             "%.0f %% of peer %" PRIu32 "'s packets are lost: fly closer, or send them over UDP too",
             100 * lossy->packet_loss, lossy->id);
}

static void check_lateness(struct problems *problems, const struct readings *readings)
{
    bool fed = readings->feed.ranges.age_s < SETTLING_S;
    if (!problems_lately(problems, &readings->engine.dropped[DROP_RANGE_LATE], fed ? 1 : LATE_RADIO_RANGES))
        return;
    if (fed)
        WARN("feed", "range_late",
             "ranges arrive too late to be used, and are dropped: send each as soon as it is measured, and "
             "check the sender's time stamps and delay");
    else
        WARN("uwb", "range_late",
             "ranges arrive too late to be used, and are dropped: lower the USB bridge's latency timer, or "
             "the "
             "host's load");
}

void diagnose_ranges(struct problems *problems, const struct readings *readings)
{
    static const struct device_status no_radio;
    const struct sensor_status *sensor = find_sensor(readings, ROLE_RADIO);
    const struct device_status *radio = sensor ? &sensor->device : &no_radio;
    const uint64_t *dropped = readings->engine.dropped;
    uint32_t self_id = readings->config->engine.self_id;
    const struct symptom symptoms[] = {
        {&dropped[DROP_RANGE_LIMITS], 1, "uwb", "range_limits",
         "ranges are negative, zero or beyond [uwb] max_range, and are dropped: check the antennas and [uwb] "
         "range_offset"},
        {&dropped[DROP_RANGE_FROZEN], 5, "uwb", "range_frozen",
         "a range repeats the very same value, and is dropped: restart the radio"},
        {&dropped[DROP_TABLE_FULL], 1, "uwb", "table_full",
         "the table of peers is full, so new ones are ignored: give nearby swarms different system ids"},
    };
    if (radio->has_id && !radio->separate_ids && radio->id != self_id)
        FAIL("uwb", "wrong_id",
             "the radio's id is %" PRIu32 " and [node] id is %" PRIu32
             ", so peers cannot match ranges with motion: make them equal",
             radio->id, self_id);
    if (problems_lately(problems, &dropped[DROP_OWN_ID], 1) && radio->condition != DEVICE_DUPLICATE_ID)
        FAIL("uwb", "duplicate_id", "another node has id %" PRIu32 " too: give each its own", self_id);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
    check_lateness(problems, readings);
    check_peers(problems, readings, radio->cycle_hz);
}

/* A home-made radio may pass on no packets, which only their absence shows. */
static bool radio_withholds_packets(const struct readings *readings)
{
    const struct sensor_status *radio = find_sensor(readings, ROLE_RADIO);
    const struct exchange_status *exchange = &readings->exchange;
    if (!radio || !radio->config->driver->data_optional || exchange->transport != TRANSPORT_RADIO ||
        exchange->link.received > 0)
        return false;
    for (size_t drop = 0; drop < LINK_DROPS; drop++)
        if (exchange->link.dropped[drop] > 0)
            return false;
    for (size_t i = 0; i < readings->peer_count; i++)
        if (!readings->peers[i].is_anchor && readings->peers[i].range_age_s < SETTLING_S)
            return readings->usage.uptime_s > SETTLING_S;
    return false;
}

void diagnose_link(struct problems *problems, const struct readings *readings)
{
    const struct exchange_status *exchange = &readings->exchange;
    const uint64_t *dropped = exchange->link.dropped;
    const struct symptom symptoms[] = {
        {&dropped[LINK_DROP_FORGED], 1, "link", "forged",
         "packets fail authentication, and are dropped: give every drone the same swarm key, or look for an "
         "intruder"},
        {&dropped[LINK_DROP_KEY_MISMATCH], 1, "link", "key_mismatch",
         "only one end has a swarm key: set [link] key_file on every drone"},
        {&dropped[LINK_DROP_REPLAYED], 1, "link", "replayed",
         "old packets arrive again, and are dropped: look for a loop in the network, or an intruder"},
        {&dropped[LINK_DROP_UNPROVEN], 15 + 5.0 * readings->peer_count, "link", "unproven",
         "a sender cannot show that its packets are fresh: check that it hears this drone too"},
        {&exchange->udp_failures, 1, "link", "udp_failing",
         "packets cannot be sent over UDP: check the network, and [link] send"},
    };
    if (exchange->transport == TRANSPORT_NONE && readings->config->link.transport == TRANSPORT_AUTO)
        WARN("link", "no_link",
             "%s carries no motion, so only anchors can be located: set [link] listen and send",
             find_sensor(readings, ROLE_RADIO) ? "this radio" : "the feed");
    if (radio_withholds_packets(readings))
        WARN("link", "no_link",
             "the radio has printed no `data` line, so only anchors can be located: have the sketches pass "
             "packets on, or set [link] listen and send");
    if (exchange->overloaded)
        WARN("link", "line_overloaded",
             "the radio's serial line cannot carry this many nodes: raise its baud rate");
    if (problems_lately(problems, &dropped[LINK_DROP_NEWER_VERSION], 1))
        WARN("link", "newer_version",
             "peer %" PRIu32 " sends packets of version %u, and this daemon reads %d: upgrade sribo here",
             exchange->link.newer_sender_id, exchange->link.newer_version, LINK_VERSION);
    if (problems_lately(problems, &exchange->peer_reboots, 1))
        WARN("link", "peer_rebooted",
             "peer %" PRIu32
             " started anew: if this goes on, check its power, and that no other drone has its id",
             exchange->rebooted_id);
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}
