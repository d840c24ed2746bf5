#include "engine/peer.h"

#include "base/geometry.h"
#include "base/tuning.h"

#include <stdlib.h>

#define FROZEN_NS NS_PER_S /* a radio that counts millimetres never repeats itself for so long */
#define WEAK_PATH_DB 10.0  /* total less first-path level: the radio maker's sign of a blocked path */
#define OWN_RANGES_GONE_NS (1500 * NS_PER_MS)
#define LOSS_TAU_PACKETS 50.0

struct peer *peer_new(uint32_t id, const struct method *method, const struct engine_settings *settings,
                      int64_t now_ns)
{
    struct peer *peer = calloc(1, sizeof(*peer));
    if (!peer)
        return nullptr;
    peer->method = method;
    peer->id = id;
    peer->heard_ns = peer->step_ns = now_ns;
    peer->range_ns = peer->measured_ns = peer->relayed_ns = peer->packet_ns = peer->jumped_ns = NEVER_NS;
    peer->epoch = NEVER_NS / EPOCH_NS;
    peer->range_period_s = NAN;
    if (method->init(peer, settings) < 0) {
        peer_free(peer);
        return nullptr;
    }
    peer_configure(peer, settings);
    return peer;
}

void peer_free(struct peer *peer)
{
    if (!peer)
        return;
    peer->method->release(peer);
    free(peer);
}

void peer_reset(struct peer *peer)
{
    peer->reset_counter += peer->method->forget(peer);
    peer->restarts++;
}

void peer_configure(struct peer *peer, const struct engine_settings *settings)
{
    bool was_anchor = peer->is_anchor;
    double was_m = peer->anchor_height_m;
    peer->is_anchor = false;
    peer->anchor_height_m = NAN;
    for (size_t i = 0; i < settings->anchor_count; i++) {
        if (settings->anchors[i].id == peer->id) {
            peer->is_anchor = true;
            peer->anchor_height_m = settings->anchors[i].height_m;
        }
    }
    if (peer->is_anchor != was_anchor || fabs(peer->anchor_height_m - was_m) > 0) {
        peer_reset(peer);
        peer->increment.started = false;
    }
}

static void use_range(struct peer *peer, struct range_entry entry)
{
    double since_s = ns_to_s(entry.t_ns - peer->range_ns);
    if (peer->range_ns != NEVER_NS && isnan(peer->range_period_s))
        peer->range_period_s = since_s;
    else if (peer->range_ns != NEVER_NS)
        low_pass(&peer->range_period_s, fmin(since_s, 10), 1, 15);
    peer->range_ns = entry.t_ns;
    range_log_add(&peer->ranges, entry);
}

bool peer_add_range(struct peer *peer, const struct sample *sample, double offset_m, enum engine_drop *why)
{
    int64_t t_ns = sample->t_ns;
    *why = t_ns == peer->measured_ns ? DROP_RANGE_REPEATED : DROP_OUT_OF_ORDER;
    if (t_ns <= peer->measured_ns)
        return false;
    if (sample->range.range_m != peer->measured_m)
        peer->frozen_since_ns = t_ns;
    bool repeats = peer->frozen_since_ns != t_ns;
    peer->measured_ns = t_ns;
    peer->measured_m = sample->range.range_m;
    peer->heard_ns = t_ns > peer->heard_ns ? t_ns : peer->heard_ns;
    *why = DROP_RANGE_FROZEN;
    if (t_ns - peer->frozen_since_ns > FROZEN_NS)
        return false;
    /* A repeated value may be the start of a freeze, and adds nothing if it is not. */
    if (t_ns > peer->range_ns && !(repeats && t_ns - peer->frozen_since_ns > FROZEN_NS / 8))
        use_range(peer,
                  (struct range_entry){t_ns, (float)(sample->range.range_m + offset_m),
                                       sample->range.total_db - sample->range.first_path_db > WEAK_PATH_DB});
    /* It still gives the distance, but both the bank and the DWE have passed its time. */
    *why = DROP_RANGE_LATE;
    return t_ns > peer->epoch * EPOCH_NS + EPOCH_NS / 2 || peer->step_ns - t_ns < RANGE_OLDEST_NS;
}

static void take_ranges(struct peer *peer, uint32_t self_id, const struct body *packet)
{
    for (size_t i = 0; i < packet->range_count; i++) {
        const struct relayed_range *r = &packet->ranges[i];
        int64_t t_ns = peer->packet_ns - s_to_ns(r->age_s);
        if (r->peer_id != self_id)
            relay_log_add(&peer->relayed, (struct relay_entry){t_ns, r->peer_id, (float)r->range_m,
                                                               (float)r->sigma_m, r->weak});
        /* With a star network, or a one-way fault, only the other end may know the range. */
        if (r->peer_id == self_id && t_ns - peer->measured_ns > OWN_RANGES_GONE_NS && t_ns > peer->range_ns)
            use_range(peer, (struct range_entry){t_ns, (float)r->range_m, r->weak});
    }
}

/* Its totals and its clock start anew, and it may have been carried anywhere. */
static void note_reboot(struct peer *peer, uint32_t boot_id)
{
    if (peer->has_packets && !peer->is_anchor)
        peer_reset(peer);
    peer->boot_id = boot_id;
    peer->clock = (struct device_clock){0};
    peer->motion.count = 0;
    peer->increment.started &= peer->is_anchor;
}

bool peer_add_message(struct peer *peer, uint32_t self_id, int64_t received_ns,
                      const struct link_message *message, struct body *decoded, enum engine_drop *why)
{
    bool same_boot = peer->has_packets && message->boot_id == peer->boot_id;
    uint32_t advance = same_boot ? message->sequence - peer->sequence : 1;
    *why = DROP_PACKET_REPEATED;
    if (advance == 0 || advance > INT32_MAX)
        return false;
    *why = DROP_PACKET_BAD;
    if (body_decode(message->body, message->body_len, same_boot ? motion_log_newest(&peer->motion) : nullptr,
                    decoded) < 0)
        return false;
    if (!same_boot)
        note_reboot(peer, message->boot_id);

    peer->has_packets = true;
    peer->sequence = message->sequence;
    peer->heard_ns = received_ns > peer->heard_ns ? received_ns : peer->heard_ns;
    peer->poor = decoded->poor;
    peer->wants_raw = decoded->wants_raw;
    low_pass(&peer->packet_loss, (advance - 1.0) / advance, advance, LOSS_TAU_PACKETS);
    device_clock_map(&peer->clock, decoded->stamp_ms, NS_PER_MS, received_ns, &peer->packet_ns);
    if (body_has_motion(decoded))
        motion_log_add(&peer->motion, &(struct motion_entry){peer->packet_ns, decoded->motion, decoded->raw});
    const struct motion_entry *newest = motion_log_newest(&peer->motion);
    if (body_has_motion(decoded) || !newest || ns_to_s(peer->packet_ns - newest->t_ns) > MOTION_FRESH_S)
        peer->sensors = decoded->sensors;
    take_ranges(peer, self_id, decoded);
    return true;
}

double peer_motion_at(const struct peer *peer, int64_t t_ns, struct motion_entry *out)
{
    if (!peer->is_anchor)
        return motion_log_at(&peer->motion, t_ns, out);
    bool has_height = !isnan(peer->anchor_height_m);
    *out = (struct motion_entry){
        .t_ns = t_ns, .motion = {.aiding = AIDING_FIXED, .vertical_aiding = true, .at_start = true}};
    out->motion.height_m = has_height ? peer->anchor_height_m : 0;
    out->motion.height_sigma_m = has_height ? FIXED_HEIGHT_SIGMA_M : INFINITY;
    return 0;
}

const struct dated_fix *peer_fix(const struct peer *peer)
{
    if (peer->refined.valid)
        return &peer->refined;
    return peer->alone.valid ? &peer->alone : nullptr;
}
