#include "daemon/zmtp.h"

#define SIGNATURE_END 9
#define VERSION_AT 10
#define GREETING_SIZE 64
#define GREETING_SIZE_V2 12
#define FLAG_MORE 1
#define FLAG_LONG 2
#define FLAG_COMMAND 4
#define PONG_SIZE 5
#define PONG_CONTEXT_MAX 16
#define CURVE_OVERHEAD 33

bool zmtp_has_shaken_hands(const struct zmtp_counter *counter)
{
    return counter->handshake_frames == (counter->curve ? 2 : 1);
}

/* After its handshake, a server sends no other short command, and sribod no other frame of five bytes. */
static bool is_pong(const struct zmtp_counter *counter)
{
    if (counter->curve)
        return counter->size == CURVE_OVERHEAD + PONG_SIZE;
    return (counter->flags & FLAG_COMMAND) && counter->size <= PONG_SIZE + PONG_CONTEXT_MAX;
}

static void end_frame(struct zmtp_counter *counter)
{
    counter->stage = ZMTP_FLAGS;
    if (!zmtp_has_shaken_hands(counter)) {
        counter->handshake_frames++;
        return;
    }
    counter->frames++;
    counter->pongs += is_pong(counter);
    if (!(counter->flags & FLAG_MORE))
        counter->finished = counter->frames;
}

static void take_greeting(struct zmtp_counter *counter, uint8_t byte)
{
    unsigned at = counter->at++;
    if (at == VERSION_AT)
        counter->version_2 = byte == 1;
    if ((at == 0 && byte != 0xff) || (at == SIGNATURE_END && !(byte & 1)) || (at == VERSION_AT && byte == 0))
        counter->stage = ZMTP_FOREIGN;
    else if (counter->at == (counter->version_2 ? GREETING_SIZE_V2 : GREETING_SIZE))
        counter->stage = ZMTP_FLAGS;
}

static void take_header(struct zmtp_counter *counter, uint8_t byte)
{
    if (counter->stage == ZMTP_FLAGS) {
        counter->stage = ZMTP_SIZE;
        counter->flags = byte;
        counter->size = counter->at = 0;
        return;
    }
    counter->left = counter->size = counter->size << 8 | byte;
    if (++counter->at < (counter->flags & FLAG_LONG ? 8 : 1))
        return;
    counter->stage = ZMTP_BODY;
    if (counter->left == 0)
        end_frame(counter);
}

static size_t skip_body(struct zmtp_counter *counter, size_t len)
{
    size_t skipped = counter->left < len ? (size_t)counter->left : len;
    counter->left -= skipped;
    if (counter->left == 0)
        end_frame(counter);
    return skipped;
}

size_t zmtp_count(struct zmtp_counter *counter, const uint8_t *bytes, size_t len, uint64_t frames_max)
{
    size_t taken = 0;
    while (taken < len && counter->frames < frames_max && counter->stage != ZMTP_FOREIGN) {
        if (counter->stage == ZMTP_GREETING)
            take_greeting(counter, bytes[taken++]);
        else if (counter->stage == ZMTP_BODY)
            taken += skip_body(counter, len - taken);
        else
            take_header(counter, bytes[taken++]);
    }
    return taken;
}
