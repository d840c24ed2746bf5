#include "framing/framer.h"

#include <string.h>

enum urgency {
    PATIENT,   /* wait for a partial frame */
    IMPATIENT, /* unless a good one lies behind it */
    FINAL      /* no more bytes will come */
};

static enum frame_verdict judge_at(const struct framer *framer, size_t at, size_t *size)
{
    return framer->format->judge(framer->context, framer->buffer + at, framer->len - at, size);
}

/* Whether a frame with this verdict starts in [from, to). */
static bool any_starts(const struct framer *framer, enum frame_verdict verdict, size_t from, size_t to)
{
    size_t size = 0;
    for (size_t at = from; at < to; at++)
        if (judge_at(framer, at, &size) == verdict)
            return true;
    return false;
}

/* A probable frame is a false start if a good one begins inside it, which may take more bytes to tell. */
static enum frame_verdict confirm(const struct framer *framer, size_t at, size_t size, enum urgency urgency)
{
    size_t end = at + size;
    if (any_starts(framer, FRAME_GOOD, at + 1, end))
        return FRAME_NONE;
    if (urgency != FINAL && any_starts(framer, FRAME_PARTIAL, at + 1, end) &&
        !any_starts(framer, FRAME_GOOD, end, framer->len))
        return FRAME_PARTIAL;
    return FRAME_PROBABLE;
}

static enum frame_verdict decide(const struct framer *framer, size_t at, size_t *size, enum urgency urgency)
{
    enum frame_verdict verdict = judge_at(framer, at, size);
    if (verdict == FRAME_PROBABLE)
        return confirm(framer, at, *size, urgency);
    if (verdict != FRAME_PARTIAL || urgency == PATIENT)
        return verdict;
    return urgency == FINAL || any_starts(framer, FRAME_GOOD, at + 1, framer->len) ? FRAME_NONE : verdict;
}

/* Returns how many bytes have been dealt with. */
static size_t scan(struct framer *framer, enum urgency urgency)
{
    size_t at = 0;
    while (at < framer->len) {
        size_t size = 0;
        enum frame_verdict verdict = decide(framer, at, &size, urgency);
        if (verdict == FRAME_PARTIAL)
            break;
        if (verdict == FRAME_GOOD) {
            framer->counts->good++;
            framer->format->deliver(framer->context, framer->buffer + at, size);
            if (urgency == IMPATIENT && framer->format->patience_ns > 0)
                urgency = PATIENT; /* what follows has not been waited for */
        } else if (verdict == FRAME_PROBABLE) {
            framer->counts->probable++;
        } else {
            framer->counts->bad += verdict == FRAME_BAD;
            framer->counts->noise_bytes++;
            size = 1;
        }
        at += size;
    }
    return at;
}

static void drain(struct framer *framer, int64_t now_ns)
{
    bool overdue = now_ns - framer->waiting_since_ns >= framer->format->patience_ns;
    size_t used = scan(framer, overdue ? IMPATIENT : PATIENT);
    if (used == 0 && framer->len == framer->capacity)
        used = scan(framer, FINAL);
    if (used == 0)
        return;
    framer->len -= used;
    memmove(framer->buffer, framer->buffer + used, framer->len);
    framer->waiting_since_ns = now_ns;
}

void framer_feed(struct framer *framer, int64_t now_ns, const uint8_t *bytes, size_t len)
{
    if (framer->len == 0)
        framer->waiting_since_ns = now_ns;
    if (len == 0)
        drain(framer, now_ns);
    while (len > 0) {
        size_t room = framer->capacity - framer->len;
        size_t taken = len < room ? len : room;
        memcpy(framer->buffer + framer->len, bytes, taken);
        framer->len += taken;
        bytes += taken;
        len -= taken;
        drain(framer, now_ns);
    }
}

void framer_flush(struct framer *framer)
{
    scan(framer, FINAL);
    framer->len = 0;
}
