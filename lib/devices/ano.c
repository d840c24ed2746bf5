#include "devices/ano.h"

#include "base/bytes.h"
#include "devices/quantise.h"

#define START 0xaa
#define TO_ALL 0xff
#define HEADER_SIZE 4
#define CHECK_SIZE 2
#define NO_DISTANCE UINT32_MAX
#define UNIT 0.01 /* cm and cm/s */

/* A flow frame's first data byte is its mode, which is its place here. The quality is its last. */
static const struct {
    uint8_t id, len, value_at;
} layouts[] = {
    [ANO_FLOW_RAW] = {0x51, 5, 0},    [ANO_FLOW] = {0x51, 7, 2},
    [ANO_FLOW_FUSED] = {0x51, 15, 6}, /* of its two velocities, the one without an offset */
    [ANO_DISTANCE] = {0x34, 7, 3},    [ANO_OTHER] = {0x01, 13, 0},
};

static uint16_t check(const uint8_t *bytes, size_t len)
{
    uint8_t sum = 0, sum_of_sums = 0;
    for (size_t i = 0; i < len; i++) {
        sum += bytes[i];
        sum_of_sums += sum;
    }
    return (uint16_t)(sum | sum_of_sums << 8);
}

enum frame_verdict ano_judge(const void *context, const uint8_t *bytes, size_t len, size_t *size)
{
    (void)context;
    if (bytes[0] != START)
        return FRAME_NONE;
    if (len < HEADER_SIZE)
        return FRAME_PARTIAL;
    size_t checked = HEADER_SIZE + bytes[3];
    *size = checked + CHECK_SIZE;
    if (len < *size)
        return FRAME_PARTIAL;
    return get_uint(bytes + checked, CHECK_SIZE) == check(bytes, checked) ? FRAME_GOOD : FRAME_BAD;
}

static enum ano_type type_of(const uint8_t *bytes)
{
    for (enum ano_type type = 0; type < ANO_OTHER; type++)
        if (bytes[2] == layouts[type].id && bytes[3] == layouts[type].len &&
            (type == ANO_DISTANCE || bytes[HEADER_SIZE] == type))
            return type;
    return ANO_OTHER;
}

void ano_decode(const uint8_t *bytes, struct ano_frame *out)
{
    *out = (struct ano_frame){.type = type_of(bytes)};
    const uint8_t *data = bytes + HEADER_SIZE, *value = data + layouts[out->type].value_at;
    if (out->type == ANO_DISTANCE) {
        out->valid = get_uint(value, 4) != NO_DISTANCE;
        out->distance_m = (double)get_uint(value, 4) * UNIT;
    } else if (out->type == ANO_FLOW || out->type == ANO_FLOW_FUSED) {
        out->valid = data[1] == 1;
        out->vel_mps[0] = (double)get_int(value, 2) * UNIT;
        out->vel_mps[1] = (double)get_int(value + 2, 2) * UNIT;
        out->quality = data[layouts[out->type].len - 1];
    }
}

static void encode_flow(const struct ano_frame *frame, uint8_t *data)
{
    data[0] = (uint8_t)frame->type;
    data[1] = frame->valid;
    for (size_t at = 2; at <= layouts[frame->type].value_at; at += 4)
        for (size_t axis = 0; axis < 2; axis++)
            put_uint(data + at + 2 * axis, 2,
                     (uint64_t)quantise(frame->vel_mps[axis], UNIT, INT16_MIN, INT16_MAX));
    data[layouts[frame->type].len - 1] = frame->quality;
}

size_t ano_encode(const struct ano_frame *frame, uint8_t out[ANO_FRAME_MAX])
{
    size_t checked = HEADER_SIZE + layouts[frame->type].len;
    memset(out, 0, checked);
    out[0] = START;
    out[1] = TO_ALL;
    out[2] = layouts[frame->type].id;
    out[3] = layouts[frame->type].len;
    if (frame->type == ANO_DISTANCE)
        put_uint(out + HEADER_SIZE + layouts[ANO_DISTANCE].value_at, 4,
                 frame->valid ? (uint32_t)quantise(frame->distance_m, UNIT, 0, INT32_MAX) : NO_DISTANCE);
    else if (frame->type != ANO_OTHER)
        encode_flow(frame, out + HEADER_SIZE);
    put_uint(out + checked, CHECK_SIZE, check(out, checked));
    return checked + CHECK_SIZE;
}
