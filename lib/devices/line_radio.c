#include "devices/line_radio.h"

#include "base/units.h"
#include "devices/quantise.h"
#include "devices/text_scan.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define WRITTEN_MAX_MM 999999999

static const char *const keywords[LINE_KINDS] = {"range", "id", "data", "send"};

static bool ends_line(const char *at)
{
    return *at == '\0' || *at == '*';
}

/* Moves to the next field, if this one ends here. */
static bool end_field(const char **at)
{
    size_t blanks = strspn(*at, " ");
    *at += blanks;
    return blanks > 0 || ends_line(*at);
}

static uint8_t checksum_of(const char *text, size_t len)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < len; i++)
        sum ^= (uint8_t)text[i];
    return sum;
}

static bool checksum_fits(const char *text, const char *star)
{
    const char *at = star + 1;
    uint32_t sent = 0;
    return scan_hex(&at, 1, 2, &sent) && at[strspn(at, " ")] == '\0' &&
           sent == checksum_of(text, (size_t)(star - text));
}

static bool read_id(const char **at, uint32_t *id)
{
    uint64_t value = 0;
    if (scan_word(at, "0x") || scan_word(at, "0X"))
        return scan_hex(at, 1, 8, id) && end_field(at);
    bool read = scan_unsigned(at, &value) && value <= UINT32_MAX;
    *id = (uint32_t)value;
    return read && end_field(at);
}

/* A bare whole number is refused: it is more likely centimetres, or a line cut short, than metres. */
static bool read_distance(const char **at, double *range_m)
{
    const char *start = *at;
    if (!scan_decimal(at, 0, range_m))
        return false;
    const char *point = memchr(start, '.', (size_t)(*at - start));
    if (scan_word(at, "mm"))
        *range_m /= 1000;
    else if (scan_word(at, "cm"))
        *range_m /= 100;
    else if (!scan_word(at, "m") && !(point && point + 1 < *at))
        return false;
    return end_field(at);
}

/* Printed with %d, a 32-bit counter is negative for half of its run. */
static bool read_stamp(const char **at, int64_t tick_ns, struct radio_line *out)
{
    bool negative = scan_word(at, "-"), first = out->tick_ns == 0;
    if (!first || !scan_unsigned(at, &out->ticks))
        return false;
    if (negative)
        out->ticks = (UINT64_MAX - out->ticks + 1) & UINT32_MAX;
    out->tick_ns = tick_ns;
    return true;
}

/* A level that cannot be computed is printed as 0, nan or -inf, which is no reason to lose the range. */
static bool read_level(const char **at, double *level_db)
{
    if (!isnan(*level_db))
        return false;
    if (scan_decimal(at, 0, level_db)) {
        *level_db = *level_db < 0 ? *level_db : NAN;
        return true;
    }
    scan_word(at, "-");
    return scan_word(at, "nan") || scan_word(at, "inf");
}

static bool read_option(const char **at, struct radio_line *out)
{
    if (scan_word(at, "ms="))
        return read_stamp(at, NS_PER_MS, out);
    if (scan_word(at, "us="))
        return read_stamp(at, NS_PER_US, out);
    if (scan_word(at, "rx="))
        return read_level(at, &out->total_db);
    return scan_word(at, "fp=") && read_level(at, &out->first_path_db);
}

static const char *read_range(const char *at, struct radio_line *out)
{
    if (!read_distance(&at, &out->range_m))
        return "print the distance in metres with a point (3.14), or with its unit (314cm, 3140mm)";
    while (!ends_line(at))
        if (!read_option(&at, out) || !end_field(&at))
            return "after the distance, print only ms= or us=, rx= and fp=, each once and with a number";
    return nullptr;
}

static const char *read_data(const char *at, struct radio_line *out)
{
    for (uint32_t byte = 0; out->data_len < LINE_DATA_MAX && at[0] && at[1]; at += 2) {
        const char pair[] = {at[0], at[1], '\0'}, *digits = pair;
        if (!scan_hex(&digits, 2, 2, &byte))
            break;
        out->data[out->data_len++] = (uint8_t)byte;
    }
    bool whole = out->data_len > 0 && end_field(&at) && ends_line(at);
    return whole ? nullptr : "print each byte of a packet as two hex digits, with nothing between them";
}

static enum line_kind read_keyword(const char **at)
{
    for (enum line_kind kind = 0; kind < LINE_KINDS; kind++) {
        const char *next = *at + strspn(*at, " ");
        if (scan_word(&next, keywords[kind]) && *next == ' ') {
            *at = next + strspn(next, " ");
            return kind;
        }
    }
    return LINE_KINDS;
}

const char *line_radio_decode(const char *text, struct radio_line *out)
{
    const char *at = text, *star = strchr(text, '*');
    *out = (struct radio_line){
        .kind = read_keyword(&at), .has_checksum = star != nullptr, .first_path_db = NAN, .total_db = NAN};
    if (out->kind == LINE_KINDS)
        return "start the line with range, id or data";
    if (star && !checksum_fits(text, star))
        return "after the *, print the XOR of all characters before it, in hex";
    if (out->kind != LINE_SEND && !read_id(&at, &out->id))
        return "print the id as a whole number, in decimal or after 0x";
    if (out->kind == LINE_ID)
        return ends_line(at) ? nullptr : "print nothing after the radio's own id";
    return out->kind == LINE_RANGE ? read_range(at, out) : read_data(at, out);
}

static void write_level(struct text_writer *writer, const char *key, double level_db)
{
    if (isnan(level_db))
        return;
    text_write(writer, " %s=", key);
    text_write_decimal(writer, level_db);
}

static void write_range(struct text_writer *writer, const struct radio_line *line)
{
    int mm = quantise(line->range_m, 1e-3, -WRITTEN_MAX_MM, WRITTEN_MAX_MM);
    text_write(writer, " %s%d.%03d", mm < 0 ? "-" : "", abs(mm) / 1000, abs(mm) % 1000);
    if (line->tick_ns)
        text_write(writer, " %s=%" PRIu64, line->tick_ns == NS_PER_MS ? "ms" : "us", line->ticks);
    write_level(writer, "rx", line->total_db);
    write_level(writer, "fp", line->first_path_db);
}

size_t line_radio_encode(const struct radio_line *line, char out[TEXT_REPORT_MAX])
{
    struct text_writer writer = {out, 0};
    text_write(&writer, "%s", keywords[line->kind]);
    if (line->kind != LINE_SEND)
        text_write(&writer, " %" PRIu32, line->id);
    if (line->kind == LINE_RANGE)
        write_range(&writer, line);
    for (size_t i = 0; line->kind >= LINE_DATA && i < line->data_len; i++)
        text_write(&writer, "%s%02x", i ? "" : " ", line->data[i]);
    if (line->has_checksum)
        text_write(&writer, "*%02X", checksum_of(out, writer.len));
    text_write(&writer, "\n");
    return writer.len;
}
