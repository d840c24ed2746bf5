/* The `lec` and `les` output of the DWM1001's UART shell. */
#include "devices/text_scan.h"

#include <math.h>
#include <string.h>

#define ANCHORS_WRITTEN 4
#define DECIMALS 2
#define ID_DIGITS 4

/* An anchor's configured position, which is of no use here. */
static bool skip_position(const char **at)
{
    double value = 0;
    return scan_decimal(at, DECIMALS, &value) && scan_word(at, ",") && scan_decimal(at, DECIMALS, &value) &&
           scan_word(at, ",") && scan_decimal(at, DECIMALS, &value);
}

/* 2,AN0,022E,7.94,8.03,0.00,3.44,AN1,...[,POS,...] */
static bool read_lec(const char *at, struct text_report *out)
{
    int32_t count = 0, index = 0;
    if (!scan_integer(&at, &count))
        return false;
    for (int32_t i = 0; i < count; i++) {
        uint32_t id = 0;
        double range_m = 0;
        if (!(scan_word(&at, ",AN") && scan_integer(&at, &index) && scan_word(&at, ",") &&
              scan_hex(&at, ID_DIGITS, ID_DIGITS, &id) && scan_word(&at, ",") && skip_position(&at) &&
              scan_word(&at, ",") && scan_decimal(&at, DECIMALS, &range_m) &&
              text_report_add(out, id, range_m, NAN)))
            return false;
    }
    return *at == '\0' || scan_word(&at, ",POS,");
}

/* 022E[7.94,8.03,0.00]=3.38 9280[...]=5.49 [le_us=...] */
static bool read_les(const char *at, struct text_report *out)
{
    while (*at != '\0' && !scan_word(&at, "le_us=")) {
        uint32_t id = 0;
        double range_m = 0;
        if (!(scan_hex(&at, ID_DIGITS, ID_DIGITS, &id) && scan_word(&at, "[") && skip_position(&at) &&
              scan_word(&at, "]=") && scan_decimal(&at, DECIMALS, &range_m) &&
              (*at == '\0' || scan_word(&at, " ")) && text_report_add(out, id, range_m, NAN)))
            return false;
    }
    return true;
}

enum text_line dwm1001_decode(const char *line, struct text_report *out)
{
    *out = (struct text_report){0};
    bool prompted = false;
    while (scan_word(&line, "dwm> ") || scan_word(&line, "dwm>"))
        prompted = true;
    if (scan_word(&line, "DIST,"))
        return read_lec(line, out) ? TEXT_REPORT : TEXT_MALFORMED;
    const char *at = line;
    uint32_t id = 0;
    if (scan_hex(&at, ID_DIGITS, ID_DIGITS, &id) && *at == '[')
        return read_les(line, out) ? TEXT_REPORT : TEXT_MALFORMED;
    bool logged = scan_word(&line, "[") && strstr(line, " INF]");
    return prompted || logged || scan_word(&line, "POS,") || strstr(line, "DWM1001") ? TEXT_OTHER
                                                                                     : TEXT_UNKNOWN;
}

size_t dwm1001_encode_lec(const struct text_report *report, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    size_t count = report->count < ANCHORS_WRITTEN ? report->count : ANCHORS_WRITTEN;
    text_write(&writer, "DIST,%zu", count);
    for (size_t i = 0; i < count; i++) {
        text_write(&writer, ",AN%zu,%04X,0.00,0.00,0.00,", i, report->ranges[i].id & 0xffff);
        text_write_decimal(&writer, report->ranges[i].range_m);
    }
    text_write(&writer, "\r\n");
    return writer.len;
}

size_t dwm1001_encode_les(const struct text_report *report, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    for (size_t i = 0; i < report->count && i < ANCHORS_WRITTEN; i++) {
        text_write(&writer, "%04X[0.00,0.00,0.00]=", report->ranges[i].id & 0xffff);
        text_write_decimal(&writer, report->ranges[i].range_m);
        text_write(&writer, " ");
    }
    text_write(&writer, "\r\n");
    return writer.len;
}
