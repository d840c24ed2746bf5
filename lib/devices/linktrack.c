#include "devices/linktrack.h"

#include "base/bytes.h"
#include "devices/quantise.h"

#define LENGTH_AT 2
#define ROLE_AT 4
#define ID_AT 5
#define ERRORS_AT 14
#define ANCHOR_FRAME_END 0xee
#define DISTANCE_MAX_MM 0x7fffff

/* Offsets of 0 mean that the frame has no such field. The blocks follow their count. */
struct layout {
    const char *name;
    uint8_t header, mark;
    uint16_t size; /* without blocks */
    bool has_length;
    uint8_t id_size, count_at;
    uint8_t block_size; /* without user data; 0 if the blocks are not followed */
    uint8_t local_time_at, system_time_at, voltage_at;
};

static const struct layout layouts[LINKTRACK_TYPES] = {
    [LINKTRACK_NODE_FRAME0] = {"NodeFrame0", 0x55, 0x02, 12, true, 1, 10, 4, 0, 0, 0},
    [LINKTRACK_NODE_FRAME2] = {"NodeFrame2", 0x55, 0x04, 120, true, 1, 118, 13, 102, 6, 116},
    [LINKTRACK_NODE_FRAME3] = {"NodeFrame3", 0x55, 0x05, 22, true, 1, 20, 7, 6, 10, 18},
    [LINKTRACK_NODE_FRAME5] = {"NodeFrame5", 0x55, 0x08, 25, true, 4, 23, 10, 9, 13, 21},
    [LINKTRACK_NODE_FRAME6] = {"NodeFrame6", 0x55, 0x09, 15, true, 4, 13, 7, 0, 0, 0},
    [LINKTRACK_ERROR] = {"ErrorFrame0", 0x54, 0xfa, 32, true, 1, 0, 0, 6, 0, 0},
    [LINKTRACK_ANCHOR_FRAME0] = {"AnchorFrame0", 0x55, 0x00, 896, false, 0, 0, 0, 0, 0, 0},
    [LINKTRACK_TAG_FRAME0] = {"TagFrame0", 0x55, 0x01, 128, false, 0, 0, 0, 0, 0, 0},
    [LINKTRACK_NODE_FRAME1] = {"NodeFrame1", 0x55, 0x03, 28, true, 0, 26, 20, 0, 0, 0},
    [LINKTRACK_NODE_FRAME4] = {"NodeFrame4", 0x55, 0x06, 22, true, 0, 20, 0, 0, 0, 0},
    [LINKTRACK_NODE_FRAME7] = {"NodeFrame7", 0x55, 0x0b, 25, true, 0, 23, 16, 0, 0, 0},
    [LINKTRACK_AOA_FRAME0] = {"AoaNodeFrame0", 0x55, 0x07, 22, true, 0, 20, 11, 0, 0, 0},
    [LINKTRACK_SETTINGS] = {"SettingFrame0", 0x54, 0x00, 128, false, 0, 0, 0, 0, 0, 0},
    [LINKTRACK_VERSIONS] = {"SystemCommonFrame0", 0x52, 0x00, 32, false, 0, 0, 0, 0, 0, 0},
};

static enum linktrack_type type_of(const uint8_t *bytes)
{
    enum linktrack_type type = 0;
    while (type < LINKTRACK_TYPES && (layouts[type].header != bytes[0] || layouts[type].mark != bytes[1]))
        type++;
    return type;
}

static bool holds_data(enum linktrack_type type)
{
    return type == LINKTRACK_NODE_FRAME0 || type == LINKTRACK_NODE_FRAME6;
}

static uint8_t last_byte(enum linktrack_type type, const uint8_t *bytes, size_t size)
{
    if (type == LINKTRACK_ANCHOR_FRAME0)
        return ANCHOR_FRAME_END;
    uint8_t sum = 0;
    for (size_t i = 0; i + 1 < size; i++)
        sum += bytes[i];
    return sum;
}

/* Whether the blocks, as far as they have arrived, can add up to `size`. The 8-bit sum alone would pass one
 * false frame in 256, and only after waiting for all of it. */
static bool blocks_fit(enum linktrack_type type, const uint8_t *bytes, size_t len, size_t size)
{
    const struct layout *layout = &layouts[type];
    if (layout->count_at == 0)
        return size == layout->size;
    if (layout->block_size == 0 || len <= layout->count_at)
        return true;
    size_t count = bytes[layout->count_at], known = layout->size + count * layout->block_size;
    size_t at = layout->count_at + 1U;
    for (size_t i = 0; holds_data(type) && i < count && known <= size; i++) {
        at += layout->block_size;
        if (at > len)
            return size - known <= (count - i) * LINKTRACK_DATA_MAX;
        size_t data_len = get_uint(bytes + at - 2, 2);
        if (data_len > LINKTRACK_DATA_MAX)
            return false;
        at += data_len;
        known += data_len;
    }
    return known == size;
}

enum frame_verdict linktrack_judge(const void *context, const uint8_t *bytes, size_t len, size_t *size)
{
    (void)context;
    if (bytes[0] != 0x55 && bytes[0] != 0x54 && bytes[0] != 0x52)
        return FRAME_NONE;
    if (len < LENGTH_AT + 2)
        return FRAME_PARTIAL;
    enum linktrack_type type = type_of(bytes);
    if (type == LINKTRACK_TYPES)
        return FRAME_NONE;
    *size = layouts[type].has_length ? get_uint(bytes + LENGTH_AT, 2) : layouts[type].size;
    if (*size < layouts[type].size || *size > LINKTRACK_FRAME_MAX || !blocks_fit(type, bytes, len, *size))
        return FRAME_NONE;
    if (len < *size)
        return FRAME_PARTIAL;
    bool intact = bytes[*size - 1] == last_byte(type, bytes, *size);
    if (type > LINKTRACK_ERROR)
        return intact ? FRAME_PROBABLE : FRAME_NONE;
    return intact ? FRAME_GOOD : FRAME_BAD;
}

static uint32_t get_field(const uint8_t *bytes, size_t at, size_t size)
{
    return at ? (uint32_t)get_uint(bytes + at, size) : 0;
}

static void put_field(uint8_t *bytes, size_t at, size_t size, uint32_t value)
{
    if (at)
        put_uint(bytes + at, size, value);
}

static struct linktrack_block decode_block(enum linktrack_type type, const uint8_t *bytes)
{
    size_t id_size = layouts[type].id_size;
    struct linktrack_block block = {.role = bytes[0], .id = (uint32_t)get_uint(bytes + 1, id_size)};
    const uint8_t *rest = bytes + 1 + id_size;
    if (holds_data(type)) {
        block.data_len = get_uint(rest, 2);
        block.data = rest + 2;
    } else {
        block.range_m = (double)get_int(rest, 3) / 1000;
        block.first_path_db = -0.5 * rest[3];
        block.total_db = -0.5 * rest[4];
    }
    return block;
}

void linktrack_decode(const uint8_t *bytes, struct linktrack_frame *out)
{
    out->type = type_of(bytes);
    const struct layout *layout = &layouts[out->type];
    out->role = bytes[ROLE_AT];
    out->id = get_field(bytes, ID_AT, layout->id_size);
    out->local_time_ms = get_field(bytes, layout->local_time_at, 4);
    out->system_time_ms = get_field(bytes, layout->system_time_at, 4);
    out->voltage_mv = (uint16_t)get_field(bytes, layout->voltage_at, 2);
    out->errors = out->type == LINKTRACK_ERROR ? bytes[ERRORS_AT] : 0;
    out->count = get_field(bytes, layout->count_at, 1);
    bytes += layout->count_at + 1;
    for (size_t i = 0; i < out->count; i++) {
        out->blocks[i] = decode_block(out->type, bytes);
        bytes += layout->block_size + out->blocks[i].data_len;
    }
}

/* Returns the block's size. */
static size_t encode_block(enum linktrack_type type, const struct linktrack_block *block, uint8_t *out)
{
    const struct layout *layout = &layouts[type];
    uint8_t *rest = out + 1 + layout->id_size;
    out[0] = block->role;
    put_uint(out + 1, layout->id_size, block->id);
    if (holds_data(type)) {
        put_uint(rest, 2, block->data_len);
        if (block->data_len > 0)
            memcpy(rest + 2, block->data, block->data_len);
        return layout->block_size + block->data_len;
    }
    put_uint(rest, 3, (uint64_t)quantise(block->range_m, 1e-3, -DISTANCE_MAX_MM - 1, DISTANCE_MAX_MM));
    rest[3] = (uint8_t)quantise(block->first_path_db, -0.5, 0, UINT8_MAX);
    rest[4] = (uint8_t)quantise(block->total_db, -0.5, 0, UINT8_MAX);
    return layout->block_size;
}

static void encode_fields(const struct linktrack_frame *frame, uint8_t *out)
{
    const struct layout *layout = &layouts[frame->type];
    out[ROLE_AT] = frame->role;
    put_field(out, ID_AT, layout->id_size, frame->id);
    put_field(out, layout->local_time_at, 4, frame->local_time_ms);
    put_field(out, layout->system_time_at, 4, frame->system_time_ms);
    put_field(out, layout->voltage_at, 2, frame->voltage_mv);
    if (frame->type == LINKTRACK_ERROR) {
        out[ERRORS_AT] = frame->errors;
        return;
    }
    out[layout->count_at] = (uint8_t)frame->count;
    out += layout->count_at + 1;
    for (size_t i = 0; i < frame->count; i++)
        out += encode_block(frame->type, &frame->blocks[i], out);
}

/* SIZE_MAX if a limit is exceeded. */
static size_t encoded_size(const struct linktrack_frame *frame)
{
    size_t size = layouts[frame->type].size;
    if (frame->type >= LINKTRACK_ERROR)
        return size;
    if (frame->count > LINKTRACK_BLOCKS_MAX)
        return SIZE_MAX;
    for (size_t i = 0; i < frame->count; i++) {
        size_t data_len = holds_data(frame->type) ? frame->blocks[i].data_len : 0;
        if (data_len > LINKTRACK_DATA_MAX)
            return SIZE_MAX;
        size += layouts[frame->type].block_size + data_len;
    }
    return size;
}

size_t linktrack_encode(const struct linktrack_frame *frame, uint8_t *out, size_t room)
{
    const struct layout *layout = &layouts[frame->type];
    size_t size = encoded_size(frame);
    if (size > room || size > LINKTRACK_FRAME_MAX)
        return 0;
    memset(out, 0, size);
    out[0] = layout->header;
    out[1] = layout->mark;
    if (layout->has_length)
        put_uint(out + LENGTH_AT, 2, size);
    if (frame->type <= LINKTRACK_ERROR)
        encode_fields(frame, out);
    out[size - 1] = last_byte(frame->type, out, size);
    return size;
}

const char *linktrack_type_name(enum linktrack_type type)
{
    return layouts[type].name;
}
