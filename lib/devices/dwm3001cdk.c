/* The two report formats of the DWM3001CDK's CLI firmware. Both list measurements as keys and values, so one
 * reader serves both. The newer has a line per measurement, and each is read on its own. */
#include "devices/text_scan.h"

#include <math.h>
#include <string.h>

#define RESPONDERS_WRITTEN 8

struct dialect {
    const char *opening; /* of a measurement, up to the address's digits */
    const char *after_address, *success, *distance, *level;
    const char *closing;
    const char *value_ends; /* the characters that end the value of a key */
    char assign;
};

static const struct dialect json = {
    "{\"Addr\":\"0x", "\"", "\"Status\":\"Ok\"", "\"D_cm\":", "\"RSSI_dBm\":", "}", ",{}", ':'};
static const struct dialect text = {
    "[mac_address=0x", "", "status=\"SUCCESS\"", "distance[cm]=", "RSSI[dBm]=", "]", ",[]", '='};

struct measurement {
    bool success, has_distance;
    int32_t distance_cm;
    double level_db;
};

static void skip_spaces(const char **at)
{
    *at += strspn(*at, " ");
}

static bool read_field(const char **at, const struct dialect *dialect, struct measurement *out)
{
    if (scan_word(at, dialect->success))
        return out->success = true;
    if (scan_word(at, dialect->distance)) {
        /* Twice means that the start of the next measurement was lost. */
        bool first = !out->has_distance;
        out->has_distance = true;
        skip_spaces(at);
        return first && scan_integer(at, &out->distance_cm);
    }
    if (scan_word(at, dialect->level) && scan_decimal(at, 0, &out->level_db))
        return true;
    *at += strcspn(*at, (const char[]){dialect->assign, ',', '{', '}', '\0'});
    if (**at != dialect->assign)
        return false;
    *at += strcspn(*at, dialect->value_ends);
    return true;
}

static bool read_measurement(const char **at, const struct dialect *dialect, struct text_report *out)
{
    struct measurement found = {.level_db = NAN};
    uint32_t id = 0;
    if (!scan_word(at, dialect->opening) || !scan_hex(at, 4, 4, &id) ||
        !scan_word(at, dialect->after_address))
        return false;
    while (scan_word(at, ",")) {
        skip_spaces(at);
        if (!read_field(at, dialect, &found))
            return false;
    }
    if (!scan_word(at, dialect->closing))
        return false;
    if (!found.success)
        return true;
    return found.has_distance &&
           text_report_add(out, id, found.distance_cm / 100.0, found.level_db < 0 ? found.level_db : NAN);
}

static bool read_list(const char **at, const struct dialect *dialect, struct text_report *out)
{
    while (**at == dialect->opening[0]) {
        if (!read_measurement(at, dialect, out))
            return false;
        *at += strspn(*at, ",; ");
    }
    return true;
}

enum text_line dwm3001cdk_decode(const char *line, struct text_report *out)
{
    *out = (struct text_report){0};
    const char *at = strstr(line, text.opening);
    out->continues = !scan_word(&line, "SESSION_INFO_NTF");
    if (!at && !out->continues)
        return TEXT_REPORT;
    if (at)
        return read_list(&at, &text, out) && (*at == '\0' || *at == '}') ? TEXT_REPORT : TEXT_MALFORMED;
    if (scan_word(&line, "{\"Block\":")) {
        out->continues = false;
        at = strstr(line, "\"results\":[");
        bool whole = at && scan_word(&at, "\"results\":[") && read_list(&at, &json, out) && *at == ']';
        return whole ? TEXT_REPORT : TEXT_MALFORMED;
    }
    return scan_word(&line, "SESSION_") || scan_word(&line, "{\"Session") ? TEXT_OTHER : TEXT_UNKNOWN;
}

static size_t written_count(const struct text_report *report)
{
    return report->count < RESPONDERS_WRITTEN ? report->count : RESPONDERS_WRITTEN;
}

size_t dwm3001cdk_encode_json(const struct text_report *report, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    text_write(&writer, "{\"Block\":%u, \"results\":[", report->sequence);
    for (size_t i = 0; i < written_count(report); i++)
        text_write(&writer, "%s{\"Addr\":\"0x%04x\",\"Status\":\"Ok\",\"D_cm\":%d,\"LAoA_deg\":0.00}",
                   i ? "," : "", report->ranges[i].id & 0xffff, text_centimetres(report->ranges[i].range_m));
    text_write(&writer, "]}\r\n");
    return writer.len;
}

size_t dwm3001cdk_encode_text(const struct text_report *report, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    text_write(&writer,
               "SESSION_INFO_NTF: {session_handle=1, sequence_number=%u, block_index=%u, n_measurements=%zu",
               report->sequence, report->sequence, written_count(report));
    for (size_t i = 0; i < written_count(report); i++) {
        const struct text_range *range = &report->ranges[i];
        text_write(&writer, "%s\r\n [mac_address=0x%04x, status=\"SUCCESS\", distance[cm]=%d", i ? ";" : "",
                   range->id & 0xffff, text_centimetres(range->range_m));
        if (!isnan(range->total_db)) {
            text_write(&writer, ", RSSI[dBm]=");
            text_write_decimal(&writer, range->total_db);
        }
        text_write(&writer, "]");
    }
    text_write(&writer, "}\r\n");
    return writer.len;
}
