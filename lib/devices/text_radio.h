/* The range reports of radios that print lines of text. */
#ifndef SRIBO_DEVICES_TEXT_RADIO_H
#define SRIBO_DEVICES_TEXT_RADIO_H

#include <stddef.h>
#include <stdint.h>

#define TEXT_REPORT_MAX 2048 /* with its terminator; longer lines are dropped */
#define TEXT_RANGES_MAX 16

struct text_range {
    uint32_t id;
    double range_m;  /* centimetres on the wire */
    double total_db; /* NaN if unknown */
};

struct text_report {
    bool has_id;
    uint32_t id;       /* the tag that measured; MaUWB only */
    uint32_t sequence; /* written, never read */
    size_t count;
    struct text_range ranges[TEXT_RANGES_MAX];
    bool continues; /* the round of ranges that an earlier line began */
};

enum text_line {
    TEXT_UNKNOWN,   /* nothing that this radio is known to print */
    TEXT_OTHER,     /* this radio's, but no report of ranges */
    TEXT_MALFORMED, /* a damaged report, of which nothing may be used */
    TEXT_REPORT
};

/* Each reads one line, without its line ending. */
enum text_line dwm1001_decode(const char *line, struct text_report *out);
enum text_line mauwb_decode(const char *line, struct text_report *out);
enum text_line dwm3001cdk_decode(const char *line, struct text_report *out);

/* Each writes one report with its line endings, and returns its length. Ranges beyond what the radio can
 * list (4 for the DWM1001, 8 for the others) are left out. */
size_t dwm1001_encode_lec(const struct text_report *report, char out[TEXT_REPORT_MAX]);
size_t dwm1001_encode_les(const struct text_report *report, char out[TEXT_REPORT_MAX]);
size_t mauwb_encode(const struct text_report *report, char out[TEXT_REPORT_MAX]);
size_t dwm3001cdk_encode_json(const struct text_report *report, char out[TEXT_REPORT_MAX]);
size_t dwm3001cdk_encode_text(const struct text_report *report, char out[TEXT_REPORT_MAX]);

#endif
