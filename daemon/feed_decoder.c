#include "daemon/feed_decoder.h"

#include "base/geometry.h"
#include "proto/names.h"
#include "proto/sribo.pb-c.h"

#define TIMESTAMP_MAX_S 1e11 /* beyond any clock that counts seconds */
#define HANDOVER_NS NS_PER_S
#define FIRST_RESET_COUNTER 0x10000 /* above any of an autopilot's, so that a change of source shows */

static double level_or_nan(double dbm)
{
    return isfinite(dbm) && dbm != 0 ? dbm : NAN;
}

static bool read_range(const Sribo__Range *range, struct sample *out)
{
    out->kind = SAMPLE_RANGE;
    out->range.peer_id = range->id;
    out->range.range_m = range->range;
    out->range.first_path_db = level_or_nan(range->first_path);
    out->range.total_db = level_or_nan(range->total);
    return isfinite(range->range);
}

static bool read_odometry(const Sribo__Odometry *odometry, struct sample *out)
{
    const Sribo__Vector3 *p = odometry->position;
    const Sribo__Quaternion *q = odometry->attitude;
    if (!p || !q)
        return false;
    double length = hypot(hypot(q->w, q->x), hypot(q->y, q->z));
    if (!(fabs(length - 1) <= QUATERNION_TOLERANCE))
        return false;
    *out = (struct sample){
        .kind = SAMPLE_ODOMETRY,
        .odometry = {.pos_m = {p->x, p->y, p->z},
                     .attitude_wxyz = {q->w / length, q->x / length, q->y / length, q->z / length}},
    };
    return all_finite(out->odometry.pos_m, 3);
}

static struct feed_stream *stream_of(struct feed_decoder *decoder, uint64_t sender, enum sample_kind kind)
{
    struct feed_stream *oldest = decoder->streams;
    for (struct feed_stream *stream = decoder->streams; stream < decoder->streams + FEED_STREAMS_MAX;
         stream++) {
        if (stream->heard_ns && stream->sender == sender && stream->kind == kind)
            return stream;
        if (stream->heard_ns < oldest->heard_ns)
            oldest = stream;
    }
    *oldest = (struct feed_stream){.sender = sender, .kind = kind};
    return oldest;
}

/* When the message left its sender, on this host's clock; NEVER_NS if that cannot be known. */
static int64_t time_sent(struct feed_decoder *decoder, const Sribo__Feed *message, enum sample_kind kind,
                         int64_t now_ns)
{
    if (message->timestamp == 0)
        return decoder->queued ? NEVER_NS : now_ns;
    struct feed_stream *stream = stream_of(decoder, message->sender, kind);
    int64_t sent_us = llround((message->timestamp + message->delay) * 1e6), host_ns;
    enum clock_event event = (decoder->queued ? device_clock_map_queued : device_clock_map)(
        &stream->clock, (uint64_t)sent_us, NS_PER_US, now_ns, &host_ns);
    stream->heard_ns = now_ns;
    if (event == CLOCK_UNKNOWN)
        return NEVER_NS;
    decoder->clock_restarts += event == CLOCK_STEPPED || event == CLOCK_RESTARTED;
    int64_t behind_us = stream->sent_us - sent_us;
    if (event == CLOCK_STALE && behind_us >= 0 && behind_us < FEED_AGE_MAX_NS / NS_PER_US)
        return host_ns - behind_us * NS_PER_US; /* as with ranges to several peers, sent in any order */
    stream->sent_us = sent_us;
    return host_ns;
}

static bool is_recent(int64_t then_ns, int64_t now_ns)
{
    return then_ns && now_ns - then_ns < HANDOVER_NS;
}

static enum feed_outcome claim_odometry(struct feed_decoder *decoder, const Sribo__Feed *message,
                                        int64_t now_ns, struct sample *out)
{
    bool newcomer = message->sender != decoder->odometry_sender;
    if (is_recent(decoder->autopilot_odometry_ns, now_ns) ||
        (newcomer && is_recent(decoder->odometry_ns, now_ns)))
        return FEED_SECOND_SOURCE;
    decoder->resets += newcomer || message->odometry->reset_counter != decoder->senders_resets;
    decoder->odometry_sender = message->sender;
    decoder->senders_resets = message->odometry->reset_counter;
    decoder->odometry_ns = now_ns;
    out->odometry.reset_counter = FIRST_RESET_COUNTER + decoder->resets;
    return FEED_TAKEN;
}

static enum feed_outcome read_message(struct feed_decoder *decoder, const Sribo__Feed *message,
                                      int64_t now_ns, struct sample *out)
{
    bool is_range = message->kind_case == SRIBO__FEED__KIND_RANGE;
    if (!is_range && message->kind_case != SRIBO__FEED__KIND_ODOMETRY)
        return FEED_MALFORMED;
    if (!(message->timestamp >= 0 && message->timestamp < TIMESTAMP_MAX_S && message->delay >= 0) ||
        !(is_range ? read_range(message->range, out) : read_odometry(message->odometry, out)))
        return FEED_BAD_VALUE;
    if (message->delay > ns_to_s(FEED_AGE_MAX_NS))
        return FEED_LATE;
    int64_t sent_ns = time_sent(decoder, message, out->kind, now_ns);
    if (sent_ns == NEVER_NS)
        return FEED_UNTIMED;
    out->t_ns = sent_ns - s_to_ns(message->delay);
    if (now_ns - out->t_ns > FEED_AGE_MAX_NS)
        return FEED_LATE;
    return is_range ? FEED_TAKEN : claim_odometry(decoder, message, now_ns, out);
}

enum feed_outcome feed_decode(struct feed_decoder *decoder, int64_t now_ns, const uint8_t *bytes, size_t len,
                              struct sample *out)
{
    if (len > FEED_MAX_BYTES)
        return FEED_TOO_LARGE;
    Sribo__Feed *message = sribo__feed__unpack(nullptr, len, bytes);
    if (!message)
        return FEED_MALFORMED;
    *out = (struct sample){0};
    enum feed_outcome outcome = read_message(decoder, message, now_ns, out);
    sribo__feed__free_unpacked(message, nullptr);
    return outcome;
}

const char *feed_outcome_name(enum feed_outcome outcome)
{
    static const char *const names[FEED_OUTCOMES] = {
        [FEED_TAKEN] = "samples",       [FEED_MALFORMED] = "malformed",
        [FEED_TOO_LARGE] = "too_large", [FEED_BAD_VALUE] = "bad_value",
        [FEED_LATE] = "late",           [FEED_SECOND_SOURCE] = "second_source",
        [FEED_OVER_RATE] = "over_rate", [FEED_FORBIDDEN] = "forbidden",
        [FEED_UNTIMED] = "untimed",
    };
    return names[outcome];
}
