#include "clients/sribo-sim/lines.h"

#include <string.h>

static size_t put_line(const struct radio_line *line, uint8_t *out, size_t room)
{
    char text[TEXT_REPORT_MAX];
    size_t len = line_radio_encode(line, text);
    if (len > room)
        return 0;
    memcpy(out, text, len);
    return len;
}

size_t lines_encode(const struct linktrack_frame *frame, uint8_t *out, size_t room)
{
    bool has_ranges = frame->type == LINKTRACK_NODE_FRAME3 || frame->type == LINKTRACK_NODE_FRAME5;
    size_t len = has_ranges ? put_line(&(struct radio_line){.kind = LINE_ID, .id = frame->id}, out, room) : 0;
    for (const struct linktrack_block *block = frame->blocks; block < frame->blocks + frame->count; block++) {
        struct radio_line line = {.kind = has_ranges ? LINE_RANGE : LINE_DATA,
                                  .has_checksum = true,
                                  .id = block->id,
                                  .range_m = block->range_m,
                                  .first_path_db = block->first_path_db,
                                  .total_db = block->total_db,
                                  .tick_ns = NS_PER_MS,
                                  .ticks = frame->local_time_ms,
                                  .data_len = block->data_len};
        if (!has_ranges)
            memcpy(line.data, block->data, block->data_len);
        len += put_line(&line, out + len, room - len);
    }
    return len;
}

void lines_send(struct lines_input *input, const uint8_t *bytes, size_t len, struct sim *sim, size_t node)
{
    for (size_t i = 0; i < len; i++) {
        if (bytes[i] != '\n' && bytes[i] != '\r') {
            if (input->len < sizeof(input->text) - 1)
                input->text[input->len++] = (char)bytes[i];
            continue;
        }
        struct radio_line line;
        input->text[input->len] = '\0';
        input->len = 0;
        if (line_radio_decode(input->text, &line) == nullptr && line.kind == LINE_SEND)
            sim_send(sim, node, line.data, line.data_len);
    }
}
