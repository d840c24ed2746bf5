/* The AT+RANGE lines of Makerfabs' MaUWB, whose keys vary with the firmware. */
#include "devices/text_scan.h"

#include <math.h>
#include <string.h>

#define SLOTS 8

struct fields {
    bool has_tag, has_mask, has_ranges;
    int32_t tag;
    uint32_t mask;
    double range_cm[SLOTS], rssi_db[SLOTS], anchor[SLOTS];
};

static bool read_list(const char **at, double values[SLOTS])
{
    for (size_t i = 0; i < SLOTS; i++)
        if (!scan_word(at, i == 0 ? "(" : ",") || !scan_decimal(at, 0, &values[i]))
            return false;
    return scan_word(at, ")");
}

static bool skip_field(const char **at)
{
    *at += strspn(*at, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (!scan_word(at, ":"))
        return false;
    bool list = scan_word(at, "(");
    *at += strcspn(*at, list ? ":)" : ":,");
    return !list || scan_word(at, ")");
}

static bool read_field(const char **at, struct fields *fields)
{
    if (scan_word(at, "tid:"))
        return fields->has_tag = scan_integer(at, &fields->tag);
    if (scan_word(at, "mask:"))
        return fields->has_mask = scan_hex(at, 1, 2, &fields->mask);
    if (scan_word(at, "range:"))
        return fields->has_ranges = read_list(at, fields->range_cm);
    if (scan_word(at, "rssi:"))
        return read_list(at, fields->rssi_db);
    if (scan_word(at, "ancid:"))
        return read_list(at, fields->anchor);
    return skip_field(at);
}

static bool read_fields(const char *at, struct fields *fields)
{
    do {
        if (!read_field(&at, fields))
            return false;
    } while (scan_word(&at, ","));
    return *at == '\0' && fields->has_tag && fields->tag >= 0 && fields->has_mask && fields->has_ranges;
}

enum text_line mauwb_decode(const char *line, struct text_report *out)
{
    *out = (struct text_report){0};
    if (!scan_word(&line, "AT+RANGE="))
        return scan_word(&line, "AT+RDATA=") ? TEXT_OTHER : TEXT_UNKNOWN;
    struct fields fields = {.anchor = {0, 1, 2, 3, 4, 5, 6, 7}}; /* old firmware names no anchors */
    if (!read_fields(line, &fields))
        return TEXT_MALFORMED;
    out->has_id = true;
    out->id = (uint32_t)fields.tag;
    for (size_t i = 0; i < SLOTS; i++)
        if (fields.mask >> i & 1 && fields.range_cm[i] > 0 && fields.anchor[i] >= 0)
            text_report_add(out, (uint32_t)fields.anchor[i], fields.range_cm[i] / 100,
                            fields.rssi_db[i] < 0 ? fields.rssi_db[i] : NAN);
    return TEXT_REPORT;
}

size_t mauwb_encode(const struct text_report *report, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    size_t count = report->count < SLOTS ? report->count : SLOTS;
    text_write(&writer, "AT+RANGE=tid:%u,mask:%02X,seq:%u,range:", report->id, (1U << count) - 1,
               report->sequence % 256);
    for (size_t i = 0; i < SLOTS; i++)
        text_write(&writer, "%c%d", i ? ',' : '(',
                   i < count ? text_centimetres(report->ranges[i].range_m) : 0);
    text_write(&writer, "),rssi:");
    for (size_t i = 0; i < SLOTS; i++) {
        text_write(&writer, "%c", i ? ',' : '(');
        text_write_decimal(&writer, i < count ? report->ranges[i].total_db : 0);
    }
    text_write(&writer, "),ancid:");
    for (size_t i = 0; i < SLOTS; i++)
        text_write(&writer, "%c%d", i ? ',' : '(', i < count ? (int)report->ranges[i].id : -1);
    text_write(&writer, ")\r\n");
    return writer.len;
}
