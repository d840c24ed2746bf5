/* Sribo's own lines of text for home-made radios, as docs/home-made-radio.md describes them. */
#ifndef SRIBO_DEVICES_LINE_RADIO_H
#define SRIBO_DEVICES_LINE_RADIO_H

#include "devices/text_radio.h"

#define LINE_DATA_MAX 120 /* bytes in one line */

enum line_kind {
    LINE_RANGE, /* range PEER METRES [ms=N | us=N] [rx=DB] [fp=DB] */
    LINE_ID,    /* id OWN */
    LINE_DATA,  /* data PEER HEX, from the radio */
    LINE_SEND,  /* send HEX, to the radio */
    LINE_KINDS
};

struct radio_line {
    enum line_kind kind;
    bool has_checksum;
    uint32_t id;
    double range_m;
    double first_path_db, total_db; /* NaN if unknown */
    int64_t tick_ns;                /* NS_PER_MS or NS_PER_US; 0 without a time stamp */
    uint64_t ticks;
    size_t data_len;
    uint8_t data[LINE_DATA_MAX];
};

/* Reads one line, without its ending. Returns NULL, or a static string that says what is wrong with it.
 * The kind is set either way: LINE_KINDS for text that is not meant for Sribo. */
const char *line_radio_decode(const char *text, struct radio_line *out);
/* Writes one line with its ending, and returns its length. */
size_t line_radio_encode(const struct radio_line *line, char out[TEXT_REPORT_MAX]);

#endif
