/* The makers' radios that print lines. They show no clock, so a range bears the time at which its line ended.
 * Each is the tag of a star, whose anchors have numbers of their own. */
#include "devices/dwm1001_shell.h"
#include "devices/line_buffer.h"

#include <math.h>
#include <string.h>

#define SEVERAL_TAGS_NS (10 * NS_PER_S)
#define PROMPT "dwm>"
#define BANNER "DWM1001 TWR"

struct text_radio {
    struct device device;
    enum text_line (*decode)(const char *line, struct text_report *out);
    struct line_buffer buffer;

    bool has_id;
    uint32_t id;
    unsigned peers, peers_in_round;
    struct rate_counter rounds, id_changes;

    struct dwm1001_shell shell;
    int64_t pause_ns; /* between the last two rounds */
};

static void count_round(struct text_radio *radio, const struct text_report *report)
{
    int64_t now_ns = radio->device.now_ns;
    if (!report->continues) {
        radio->pause_ns = radio->rounds.last.total ? now_ns - radio->rounds.last.t_ns : 0;
        rate_add(&radio->rounds, now_ns, 1);
        radio->peers = radio->peers_in_round;
        radio->peers_in_round = 0;
    }
    radio->peers_in_round += (unsigned)report->count;
}

static void take_report(struct text_radio *radio, const struct text_report *report)
{
    int64_t now_ns = radio->device.now_ns;
    count_round(radio, report);
    rate_add(&radio->id_changes, now_ns, radio->has_id && report->id != radio->id);
    radio->has_id = report->has_id;
    radio->id = report->id;
    dwm1001_shell_saw_report(&radio->shell, now_ns);
    if (rate_active(&radio->id_changes, now_ns, SEVERAL_TAGS_NS)) {
        radio->device.dropped[DEVICE_DROP_OTHER_SENDER]++; /* an anchor passes on every tag's ranges */
        return;
    }
    for (size_t i = 0; i < report->count; i++) {
        const struct text_range *range = &report->ranges[i];
        struct sample sample = {.kind = SAMPLE_RANGE,
                                .range = {range->id, range->range_m, NAN, range->total_db}};
        if (device_stamp_arrival(&radio->device, &sample.t_ns))
            device_emit(&radio->device, sample, "text");
    }
}

static void take_line(struct device *device, const char *line)
{
    struct text_radio *radio = (struct text_radio *)device;
    struct text_report report;
    enum text_line kind = radio->decode(line, &report);
    if (kind == TEXT_UNKNOWN)
        device->dropped[DEVICE_DROP_NOISE] += strlen(line);
    else if (kind == TEXT_MALFORMED)
        device->dropped[DEVICE_DROP_BAD_FRAME]++;
    else
        device_count_frames(device, 1);
    if (strstr(line, BANNER))
        dwm1001_shell_saw_banner(&radio->shell, device->now_ns);
    if (kind == TEXT_OTHER)
        device->dropped[DEVICE_DROP_OTHER_FRAME]++;
    if (kind == TEXT_REPORT)
        take_report(radio, &report);
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    line_buffer_feed(&((struct text_radio *)device)->buffer, device, bytes, len, take_line);
}

static void open_radio(struct device *device, enum text_line (*decode)(const char *, struct text_report *))
{
    struct text_radio *radio = (struct text_radio *)device;
    line_buffer_discard(&radio->buffer, device);
    radio->decode = decode;
    dwm1001_shell_start(&radio->shell, device->now_ns);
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

/* The prompt has no line ending. Where the shell does not answer, only a long silence shows a dead tag. */
static void receive_dwm1001(struct device *device, const uint8_t *bytes, size_t len)
{
    struct text_radio *radio = (struct text_radio *)device;
    for (size_t i = 0; i < len; i++) {
        receive(device, bytes + i, 1);
        if (radio->buffer.len == strlen(PROMPT) && memcmp(radio->buffer.text, PROMPT, strlen(PROMPT)) == 0)
            dwm1001_shell_saw_prompt(&radio->shell);
    }
    device->quiet_ns = radio->shell.has_answered ? DEVICE_QUIET_NS : DWM1001_STILL_NS;
}

static size_t poll_dwm1001(struct device *device, uint8_t out[DEVICE_OUTPUT_MAX])
{
    const char *text = dwm1001_shell_type(&((struct text_radio *)device)->shell, device->now_ns);
    size_t len = strlen(text);
    memcpy(out, text, len + 1);
    return len;
}

static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct text_radio *radio = (const struct text_radio *)device;
    status->has_id = radio->has_id;
    status->id = radio->id;
    status->cycle_hz = rate_per_s(&radio->rounds, now_ns);
    status->ranging_bytes_per_s = status->bytes_per_s;
    if (rate_active(&radio->rounds, now_ns, DEVICE_QUIET_NS))
        status->peers = radio->peers > radio->peers_in_round ? radio->peers : radio->peers_in_round;
    if (rate_active(&radio->id_changes, now_ns, SEVERAL_TAGS_NS))
        device_diagnose(status, DEVICE_WRONG_MODE,
                        "the radio reports several tags' ranges, so it is an anchor: make it a tag");
    else if (!rate_active(&device->samples[SAMPLE_RANGE], now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_NO_PEERS,
                        "the radio hears nobody: it must be the tag or initiator, with its anchors on, near, "
                        "and in the same network");
}

static void describe_dwm1001(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct text_radio *radio = (const struct text_radio *)device;
    int64_t patience_ns = radio->pause_ns + NS_PER_S;
    describe(device, now_ns, status);
    bool slow = status->condition == DEVICE_NO_PEERS || radio->pause_ns > DEVICE_QUIET_NS;
    if (slow && rate_active(&device->samples[SAMPLE_RANGE], now_ns,
                            patience_ns > DWM1001_STILL_NS ? patience_ns : DWM1001_STILL_NS))
        device_diagnose(status, DEVICE_LOW_RATE,
                        "the tag pauses between reports, as it does for 10 s while it stands still: so that "
                        "it cannot do that in a hover, type `aurs 1 1` into its shell once");
    else if (status->condition == DEVICE_NO_PEERS && now_ns - device->flowing_since_ns < DWM1001_STILL_NS &&
             radio->rounds.last.total == 0)
        device_diagnose(status, DEVICE_STARTING, "waiting for a report, which takes a still tag up to 10 s");
}

const struct device_ops dwm1001_ops = {
    .size = sizeof(struct text_radio),
    .open = open_dwm1001,
    .receive = receive_dwm1001,
    .poll = poll_dwm1001,
    .describe = describe_dwm1001,
    .silence_remedy = "that it runs the PANS firmware",
};

const struct device_ops mauwb_ops = {
    .size = sizeof(struct text_radio),
    .open = open_mauwb,
    .receive = receive,
    .describe = describe,
    .silence_remedy = "that reports are on (AT+SETRPT=1)",
    .garbage_remedy = "it runs at 115200 or 250000 baud, and an ESP32 must pass its AT+RANGE lines on "
                      "unchanged (sriboctl probe finds the rate)",
};

const struct device_ops dwm3001cdk_ops = {
    .size = sizeof(struct text_radio),
    .open = open_dwm3001cdk,
    .receive = receive,
    .describe = describe,
    .silence_remedy = "that a session has been started (INITF or RESPF)",
};
