/* The radios that print lines. They show no clock, so a range bears the time at which its line ended. */
#include "devices/driver.h"
#include "devices/text_radio.h"

#include <string.h>

#define SEVERAL_TAGS_NS (10 * NS_PER_S)
#define OUTAGE_NS (10 * NS_PER_S) /* without a report, before a stream that ran is restarted */

struct text_radio {
    struct device device;
    enum text_line (*decode)(const char *line, struct text_report *out);
    char line[TEXT_REPORT_MAX];
    size_t len;
    bool overlong;

    bool has_id;
    uint32_t id;
    unsigned peers;
    struct rate_counter reports, id_changes;

    size_t wake_step;
    int64_t wake_due_ns;
};

static void take_report(struct text_radio *radio, const struct text_report *report)
{
    int64_t now_ns = radio->device.now_ns;
    rate_add(&radio->reports, now_ns, 1);
    rate_add(&radio->id_changes, now_ns, radio->has_id && report->id != radio->id);
    radio->has_id = report->has_id;
    radio->id = report->id;
    radio->peers = (unsigned)report->count;
    radio->wake_step = 0;
    radio->wake_due_ns = now_ns + OUTAGE_NS;
    if (rate_active(&radio->id_changes, now_ns, SEVERAL_TAGS_NS)) {
        radio->device.dropped[DEVICE_DROP_OTHER_SENDER]++; /* an anchor passes on every tag's ranges */
        return;
    }
    for (size_t i = 0; i < report->count; i++) {
        const struct text_range *range = &report->ranges[i];
        struct sample sample = {
            .kind = SAMPLE_RANGE, .t_ns = now_ns, .range = {range->id, range->range_m, NAN, range->total_db}};
        device_emit(&radio->device, sample, "text");
    }
}

static void take_line(struct text_radio *radio)
{
    struct device *device = &radio->device;
    struct text_report report;
    radio->line[radio->len] = '\0';
    enum text_line kind = radio->overlong ? TEXT_UNKNOWN : radio->decode(radio->line, &report);
    if (kind == TEXT_UNKNOWN)
        device->dropped[DEVICE_DROP_NOISE] += radio->len;
    else if (kind == TEXT_MALFORMED)
        device->dropped[DEVICE_DROP_BAD_FRAME]++;
    else
        device_count_frames(device, 1);
    if (kind == TEXT_OTHER)
        device->dropped[DEVICE_DROP_OTHER_FRAME]++;
    if (kind == TEXT_REPORT)
        take_report(radio, &report);
}

static void discard_line(struct text_radio *radio)
{
    radio->device.dropped[DEVICE_DROP_NOISE] += radio->len;
    radio->len = 0;
    radio->overlong = false;
}

static void take_byte(struct text_radio *radio, uint8_t byte)
{
    if (byte == '\r' || byte == '\n') {
        if (radio->len > 0)
            take_line(radio);
        radio->len = 0;
        radio->overlong = false;
    } else if (byte < ' ' || byte > '~') {
        /* A whole report may follow binary noise; the rest of a broken one will not parse. */
        discard_line(radio);
        radio->device.dropped[DEVICE_DROP_NOISE]++;
    } else if (radio->len + 1 < TEXT_REPORT_MAX) {
        radio->line[radio->len++] = (char)byte;
    } else {
        radio->overlong = true;
        radio->device.dropped[DEVICE_DROP_NOISE]++;
    }
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++)
        take_byte((struct text_radio *)device, bytes[i]);
}

static void open_radio(struct device *device, enum text_line (*decode)(const char *, struct text_report *))
{
    struct text_radio *radio = (struct text_radio *)device;
    discard_line(radio);
    radio->decode = decode;
    radio->wake_step = 0;
    radio->wake_due_ns = device->now_ns + NS_PER_S;
}

static void open_dwm1001(struct device *device)
{
    open_radio(device, dwm1001_decode);
}

static void open_mauwb(struct device *device)
{
    open_radio(device, mauwb_decode);
}

static void open_dwm3001cdk(struct device *device)
{
    open_radio(device, dwm3001cdk_decode);
}

/* Two returns open the shell. `lec` is a toggle and a bare return may repeat it, so each step is taken only
 * if no report has come since the last. */
static size_t wake_dwm1001(struct device *device, uint8_t out[DEVICE_OUTPUT_MAX])
{
    static const struct {
        const char *text;
        int64_t wait_ms;
    } steps[] = {{"\r", 100}, {"\r", 1200}, {"lec\r", 2000}};
    struct text_radio *radio = (struct text_radio *)device;
    if (device->now_ns < radio->wake_due_ns)
        return 0;
    size_t step = radio->wake_step, len = strlen(steps[step].text);
    radio->wake_step = (step + 1) % ARRAY_LEN(steps);
    radio->wake_due_ns = device->now_ns + steps[step].wait_ms * NS_PER_MS;
    memcpy(out, steps[step].text, len);
    return len;
}

static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct text_radio *radio = (const struct text_radio *)device;
    status->has_id = radio->has_id;
    status->id = radio->id;
    status->cycle_hz = rate_per_s(&radio->reports, now_ns);
    status->ranging_bytes_per_s = status->bytes_per_s;
    status->peers = rate_active(&radio->reports, now_ns, DEVICE_QUIET_NS) ? radio->peers : 0;
    if (rate_active(&radio->id_changes, now_ns, SEVERAL_TAGS_NS))
        device_diagnose(status, DEVICE_WRONG_MODE,
                        "the radio reports several tags' ranges, so it is an anchor: make it a tag");
    else if (!rate_active(&device->samples[SAMPLE_RANGE], now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_NO_PEERS,
                        "the radio hears nobody: it must be the tag or initiator, with its anchors on, near, "
                        "and in the same network");
}

const struct device_ops dwm1001_ops = {
    sizeof(struct text_radio),       open_dwm1001, receive, wake_dwm1001, describe,
    "that it runs the PANS firmware"};
const struct device_ops mauwb_ops = {sizeof(struct text_radio),          open_mauwb, receive, NULL, describe,
                                     "that reports are on (AT+SETRPT=1)"};
const struct device_ops dwm3001cdk_ops = {sizeof(struct text_radio),
                                          open_dwm3001cdk,
                                          receive,
                                          NULL,
                                          describe,
                                          "that a session has been started (INITF or RESPF)"};
