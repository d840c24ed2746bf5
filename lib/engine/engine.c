#include "engine/engine.h"

#include "base/geometry.h"
#include "engine/groups.h"
#include "engine/roster.h"
#include "engine/tracking.h"
#include "engine/verdict.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define COMPASS_AGREE_RAD 0.2
#define RELAY_WAIT_MAX_S 100.0

struct engine *engine_new(const struct engine_settings *settings)
{
    struct engine *engine = calloc(1, sizeof(*engine));
    if (!engine)
        return nullptr;
    engine->settings = *settings;
    engine->method = settings->estimator == ESTIMATOR_PAPER ? &method_paper : &method_guided;
    engine->now_ns = engine->relayed_ns = NEVER_NS;
    engine->epoch = NEVER_NS / EPOCH_NS;
    engine->workspace = calloc(1, sizeof(*engine->workspace));
    if (!engine->workspace || own_init(&engine->own, settings) < 0) {
        engine_free(engine);
        return nullptr;
    }
    return engine;
}

void engine_free(struct engine *engine)
{
    if (!engine)
        return;
    for (size_t i = 0; i < engine->peer_count; i++)
        peer_free(engine->peers[i]);
    groups_free(engine);
    free(engine->workspace);
    own_release(&engine->own);
    free(engine);
}

void engine_reconfigure(struct engine *engine, const struct engine_settings *settings)
{
    struct engine_settings *s = &engine->settings;
    s->alert_limit_m = settings->alert_limit_m;
    s->tracking_sigma_m = settings->tracking_sigma_m;
    s->tracking_angle_rad = settings->tracking_angle_rad;
    s->peer_timeout_s = settings->peer_timeout_s;
    s->max_range_m = settings->max_range_m;
    s->range_offset_m = settings->range_offset_m;
    s->anchor_count = settings->anchor_count;
    memcpy(s->anchors, settings->anchors, sizeof(s->anchors));
    for (size_t i = 0; i < engine->peer_count; i++)
        peer_configure(engine->peers[i], s);
}

static int drop(struct engine *engine, enum engine_drop why)
{
    engine->dropped[why]++;
    return why == DROP_TABLE_FULL ? -ENOSPC : -EINVAL;
}

static int add_range(struct engine *engine, const struct sample *sample)
{
    const struct engine_settings *s = &engine->settings;
    double range_m = sample->range.range_m;
    if (!isfinite(range_m))
        return drop(engine, DROP_BAD_VALUE);
    if (sample->range.peer_id == s->self_id)
        return drop(engine, DROP_OWN_ID);
    if (range_m <= 0 || range_m + s->range_offset_m <= 0 || range_m > s->max_range_m)
        return drop(engine, DROP_RANGE_LIMITS);
    struct peer *peer = roster_admit(engine, sample->range.peer_id, sample->t_ns, false);
    enum engine_drop why = DROP_TABLE_FULL;
    return peer && peer_add_range(peer, sample, s->range_offset_m, &why) ? 0 : drop(engine, why);
}

int engine_add_sample(struct engine *engine, const struct sample *sample)
{
    enum engine_drop why;
    if (!time_is_plausible(sample->t_ns))
        return drop(engine, DROP_BAD_VALUE);
    if (sample->kind == SAMPLE_RANGE)
        return add_range(engine, sample);
    return own_add(&engine->own, &engine->settings, sample, &why) ? 0 : drop(engine, why);
}

int engine_add_message(struct engine *engine, int64_t received_ns, const struct link_message *message)
{
    struct body packet;
    if (message->sender_id == engine->settings.self_id)
        return drop(engine, DROP_OWN_ID);
    struct peer *peer = roster_find(engine, message->sender_id);
    if (!time_is_plausible(received_ns) || message->body_len > sizeof(message->body) ||
        (!peer && body_decode(message->body, message->body_len, nullptr, &packet) < 0))
        return drop(engine, DROP_PACKET_BAD);
    if (!peer)
        peer = roster_admit(engine, message->sender_id, received_ns, body_has_motion(&packet));
    if (!peer)
        return drop(engine, DROP_TABLE_FULL);

    enum engine_drop why;
    if (!peer_add_message(peer, engine->settings.self_id, received_ns, message, &packet, &why))
        return drop(engine, why);
    for (size_t i = 0; i < packet.range_count; i++) {
        const struct peer *other = roster_find(engine, packet.ranges[i].peer_id);
        if (other)
            engine->between_m[peer->slot][other->slot] = engine->between_m[other->slot][peer->slot] =
                (float)packet.ranges[i].range_m;
    }
    return 0;
}

/* The peer whose range has waited longest to be passed on, for its distance: near ones matter most. */
static struct peer *next_to_relay(const struct engine *engine, int64_t now_ns)
{
    struct peer *next = nullptr;
    double most = 0;
    for (size_t i = 0; i < engine->peer_count; i++) {
        struct peer *peer = engine->peers[i];
        double urgency = fmin(ns_to_s(now_ns - peer->relayed_ns), RELAY_WAIT_MAX_S) / (peer->measured_m + 1);
        if (peer->measured_ns >= peer->range_ns && peer->range_ns > peer->relayed_ns && urgency > most) {
            most = urgency;
            next = peer;
        }
    }
    return next;
}

/* Adds this drone's own new ranges, as many as there is room for. */
static void relay_ranges(struct engine *engine, int64_t now_ns, size_t room, struct body *packet)
{
    struct peer *peer;
    while (packet->range_count < BODY_RANGES_MAX && (peer = next_to_relay(engine, now_ns))) {
        struct range_summary s;
        if (range_log_summarise(&peer->ranges, peer->range_ns - RELAY_SPAN_NS, peer->range_ns, &s) &&
            ns_to_s(now_ns - s.t_ns) < BODY_RANGE_AGE_MAX_S)
            packet->ranges[packet->range_count++] =
                (struct relayed_range){peer->id, s.range_m, s.sigma_m, ns_to_s(now_ns - s.t_ns), s.weak};
        if (body_size(packet) > room) {
            packet->range_count--;
            return;
        }
        peer->relayed_ns = peer->range_ns;
    }
}

/* Raw motion, a key or a slow line can leave no room for ranges. Once an epoch, they then get a packet to
 * themselves. That costs little, as the motion is sent as totals. */
static void make_room_for_ranges(struct engine *engine, int64_t now_ns, size_t room, struct body *packet)
{
    const struct peer *next = next_to_relay(engine, now_ns);
    bool crowded = next && body_size(packet) + body_range_size(next->id) > room;
    if (crowded && now_ns - engine->relayed_ns < EPOCH_NS - ENGINE_STEP_NS)
        return;
    engine->relayed_ns = now_ns;
    if (crowded) {
        packet->sensors = 0;
        packet->has_raw = false;
    }
}

size_t engine_write_body(struct engine *engine, int64_t now_ns, uint8_t *body, size_t room)
{
    struct motion_entry own;
    if (room < LINK_BODY_MIN || !time_is_plausible(now_ns))
        return 0;
    own_learn_age(&engine->own, now_ns);
    struct body packet = {
        .stamp_ms = (uint32_t)(now_ns / NS_PER_MS),
        .sensors = own_is_overdue(&engine->own, now_ns) ? 0 : own_sensors(&engine->own, now_ns),
        .poor = engine->own.report.poor,
        .wants_raw = engine->method->wants_raw,
    };
    if (packet.sensors) {
        motion_log_at(&engine->own.log, now_ns, &own);
        packet.motion = own.motion;
        packet.raw = own.raw;
        for (size_t i = 0; i < engine->peer_count; i++)
            packet.has_raw |= engine->peers[i]->wants_raw;
        packet.motion.imu.valid &= body_size(&packet) <= room;
    }
    make_room_for_ranges(engine, now_ns, room, &packet);
    relay_ranges(engine, now_ns, room, &packet);
    body_encode(&packet, body);
    return body_size(&packet);
}

int engine_reset_peer(struct engine *engine, uint32_t id)
{
    struct peer *peer = roster_find(engine, id);
    if (!peer)
        return -ENOENT;
    peer_reset(peer);
    return 0;
}

int engine_place_peer(struct engine *engine, uint32_t id, const double pos_enu_m[3], double sigma_m)
{
    struct peer *peer = roster_find(engine, id);
    if (!peer)
        return -ENOENT;
    return tracking_place(peer, &engine->own, engine->now_ns, pos_enu_m, sigma_m, &engine->workspace->filter);
}

size_t engine_peers(const struct engine *engine, uint32_t ids[ENGINE_MAX_PEERS])
{
    for (size_t i = 0; i < engine->peer_count; i++)
        ids[i] = engine->peers[i]->id;
    return engine->peer_count;
}

int engine_estimate(const struct engine *engine, uint32_t id, int64_t t_ns, struct peer_estimate *out)
{
    const struct peer *peer = roster_find(engine, id);
    if (!peer)
        return -ENOENT;
    if (t_ns < engine->now_ns - ENGINE_HISTORY_NS || t_ns > engine->now_ns + ENGINE_HISTORY_NS)
        return -ERANGE;
    verdict_estimate(peer, &engine->own, &engine->settings, t_ns, out);
    out->place = places_check(engine, id);
    return 0;
}

/* By how much most of the peers whose heading is known, and at least two, find this robot's north turned. */
static double compass_error(const struct engine *engine)
{
    double offsets_rad[ENGINE_MAX_PEERS];
    size_t count = 0;
    if (!engine_knows_north(engine))
        return NAN;
    for (size_t i = 0; i < engine->peer_count; i++) {
        struct peer_estimate e;
        if (engine->peers[i]->increment.end.frame_drifts)
            continue;
        verdict_estimate(engine->peers[i], &engine->own, &engine->settings, engine->now_ns, &e);
        if (e.heading_sigma_rad < COMPASS_AGREE_RAD)
            offsets_rad[count++] = e.heading_offset_rad;
    }
    for (size_t i = 0; i < count; i++) {
        double sum_rad = 0;
        size_t agree = 0;
        for (size_t j = 0; j < count; j++) {
            double gap_rad = wrap_angle(offsets_rad[j] - offsets_rad[i]);
            agree += fabs(gap_rad) < COMPASS_AGREE_RAD;
            sum_rad += fabs(gap_rad) < COMPASS_AGREE_RAD ? gap_rad : 0;
        }
        if (agree >= 2 && 2 * agree > count)
            return wrap_angle(offsets_rad[i] + sum_rad / (double)agree);
    }
    return NAN;
}

/* On its own a drone cannot quite tell a bias of its lateral accelerometers from a steady speed. The ranges
 * can. */
static void correct_accel_bias(const struct engine *engine, struct engine_status *out)
{
    for (size_t i = 0; i < engine->peer_count && out->sensors & SENSOR_IMU; i++) {
        const struct peer *peer = engine->peers[i];
        if (peer->locked) {
            memcpy(out->accel_bias_flu_mps2, peer->lock.fix.own_bias_mps2,
                   sizeof(peer->lock.fix.own_bias_mps2));
            return;
        }
    }
}

/* From the fix that knows it best. They all rest on the same motion, so together they know little more. */
static void describe_delay(const struct engine *engine, struct engine_status *out)
{
    out->motion_delay_s = out->motion_delay_sigma_s = NAN;
    for (size_t i = 0; i < engine->peer_count; i++) {
        const struct fix_end *own = &engine->peers[i]->lock.fix.ends[0];
        if (engine->peers[i]->lock.valid && !(out->motion_delay_sigma_s <= sqrt(own->lag_var))) {
            out->motion_delay_s = engine->settings.motion_delay_s + own->lag_s;
            out->motion_delay_sigma_s = sqrt(own->lag_var);
        }
    }
}

void engine_status(const struct engine *engine, struct engine_status *out)
{
    own_status(&engine->own, engine->now_ns, out);
    correct_accel_bias(engine, out);
    out->compass_error_rad = compass_error(engine);
    describe_delay(engine, out);
    out->place = places_check(engine, engine->settings.self_id);
    memcpy(out->dropped, engine->dropped, sizeof(out->dropped));
}

const char *engine_drop_name(enum engine_drop drop)
{
    static const char *const names[ENGINE_DROPS] = {
        [DROP_BAD_VALUE] = "bad_value",
        [DROP_OUT_OF_ORDER] = "out_of_order",
        [DROP_RANGE_LIMITS] = "range_limits",
        [DROP_RANGE_FROZEN] = "range_frozen",
        [DROP_RANGE_REPEATED] = "range_repeated",
        [DROP_RANGE_OUTLIER] = "range_outlier",
        [DROP_FLOW_OUTLIER] = "flow_outlier",
        [DROP_VELOCITY_OUTLIER] = "velocity_outlier",
        [DROP_ODOMETRY_OUTLIER] = "odometry_outlier",
        [DROP_PACKET_BAD] = "packet_bad",
        [DROP_PACKET_REPEATED] = "packet_repeated",
        [DROP_OWN_ID] = "own_id",
        [DROP_TABLE_FULL] = "table_full",
        [DROP_RANGE_LATE] = "range_late",
    };
    return (unsigned)drop < ENGINE_DROPS ? names[drop] : "unknown";
}
