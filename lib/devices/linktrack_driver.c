#include "base/clock.h"
#include "devices/driver.h"
#include "devices/linktrack.h"

#define INVALID_SHORT_ID 255
#define ERROR_SHOWN_NS (5 * NS_PER_S)
#define OTHER_FRAMES_MIN_HZ 0.9 /* garbage passes their weak checks too, but seldom */

struct linktrack {
    struct device device;
    struct framer framer;
    uint8_t buffer[2 * LINKTRACK_FRAME_MAX];
    struct linktrack_frame frame;
    struct device_clock clock;

    bool has_id, long_ids;
    bool hears_equals; /* since it started: radios that an LP tag would not hear */
    uint32_t id;
    struct rate_counter cycles, ranging_bytes, timely_cycles, other_frames, duplicate_ids, faults;
    uint8_t fault;
    unsigned peers;
    int64_t peers_ns;
};

static bool is_valid(const struct linktrack *radio, const struct linktrack_block *block)
{
    return radio->long_ids || block->id != INVALID_SHORT_ID;
}

static void pass_on_data(struct linktrack *radio)
{
    const struct device_sink *sink = &radio->device.sink;
    for (size_t i = 0; i < radio->frame.count; i++) {
        const struct linktrack_block *block = &radio->frame.blocks[i];
        if (!is_valid(radio, block))
            radio->device.dropped[DEVICE_DROP_BAD_VALUE]++;
        else if (sink->data && block->data_len > 0)
            sink->data(sink->context, block->id, block->data, block->data_len);
    }
}

static bool precedes(const struct linktrack_block *a, const struct linktrack_block *b)
{
    return a->id != b->id ? a->id < b->id : a->range_m < b->range_m;
}

/* By insertion: the blocks come nearly sorted, and qsort() may allocate. */
static void sort_blocks(struct linktrack_block *blocks, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct linktrack_block block = blocks[i];
        size_t at = i;
        for (; at > 0 && precedes(&block, &blocks[at - 1]); at--)
            blocks[at] = blocks[at - 1];
        blocks[at] = block;
    }
}

static void emit_range(struct linktrack *radio, const struct linktrack_block *block, int64_t t_ns)
{
    struct sample sample = {.kind = SAMPLE_RANGE, .t_ns = t_ns};
    sample.range.peer_id = block->id;
    sample.range.range_m = block->range_m;
    /* A level of 0 dB cannot be real. */
    sample.range.first_path_db = block->first_path_db < 0 ? block->first_path_db : NAN;
    sample.range.total_db = block->total_db < 0 ? block->total_db : NAN;
    if (block->id == radio->id && block->role == radio->frame.role)
        rate_add(&radio->duplicate_ids, radio->device.now_ns, 1);
    device_emit(&radio->device, sample, linktrack_type_name(radio->frame.type));
}

/* A peer that is listed several times gives one range, the median. Returns the number of peers. */
static unsigned emit_ranges(struct linktrack *radio, int64_t t_ns)
{
    struct linktrack_block *blocks = radio->frame.blocks;
    size_t count = radio->frame.count;
    unsigned peers = 0;
    sort_blocks(blocks, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && blocks[end].id == blocks[first].id)
            end++;
        if (!is_valid(radio, &blocks[first])) {
            radio->device.dropped[DEVICE_DROP_BAD_VALUE] += end - first;
            continue;
        }
        radio->device.dropped[DEVICE_DROP_REPEATED_PEER] += end - first - 1;
        while (first + 1 < end && blocks[first].range_m <= 0)
            first++;
        emit_range(radio, &blocks[(first + end - 1) / 2], t_ns);
        peers++;
    }
    return peers;
}

/* An LP tag writes the same frames as a DR node. Only the roles tell: it is a tag, and hears only anchors. */
static void tell_mode(struct linktrack *radio, bool restarted)
{
    const struct linktrack_frame *frame = &radio->frame;
    radio->hears_equals &= !restarted;
    for (size_t i = 0; i < frame->count; i++)
        radio->hears_equals |=
            is_valid(radio, &frame->blocks[i]) && frame->blocks[i].role != LINKTRACK_ANCHOR;
    radio->device.separate_ids = !radio->long_ids && frame->role == LINKTRACK_TAG && !radio->hears_equals;
}

static void take_ranges(struct linktrack *radio, size_t size)
{
    int64_t now_ns = radio->device.now_ns, t_ns = 0;
    rate_add(&radio->cycles, now_ns, 1);
    rate_add(&radio->ranging_bytes, now_ns, size);
    /* Not the system time: it steps when nodes come and go, and DR_MODE1 has none. */
    enum clock_event event =
        device_stamp(&radio->device, &radio->clock, true, radio->frame.local_time_ms, NS_PER_MS, &t_ns);
    if (event == CLOCK_UNKNOWN)
        return;
    if (event == CLOCK_STALE) {
        radio->device.dropped[DEVICE_DROP_STALE]++;
        return;
    }
    radio->device.clock_restarts += event == CLOCK_RESTARTED;
    tell_mode(radio, event == CLOCK_RESTARTED);
    rate_add(&radio->timely_cycles, now_ns, 1);
    unsigned peers = emit_ranges(radio, t_ns);
    if (peers >= radio->peers || now_ns - radio->peers_ns > DEVICE_QUIET_NS) {
        radio->peers = peers;
        radio->peers_ns = now_ns;
    }
}

static void take_errors(struct linktrack *radio)
{
    uint8_t fault = radio->frame.errors & ~(LINKTRACK_DUPLICATE_ID | LINKTRACK_RESTARTED);
    if (radio->frame.errors & LINKTRACK_DUPLICATE_ID)
        rate_add(&radio->duplicate_ids, radio->device.now_ns, 1);
    if (fault) {
        rate_add(&radio->faults, radio->device.now_ns, 1);
        radio->fault = fault;
    }
}

static void take_frame(void *context, const uint8_t *bytes, size_t size)
{
    struct linktrack *radio = context;
    linktrack_decode(bytes, &radio->frame);
    device_count_frames(&radio->device, 1);
    enum linktrack_type type = radio->frame.type;
    if (type == LINKTRACK_ERROR) {
        take_errors(radio);
        return;
    }
    radio->has_id = true;
    radio->id = radio->frame.id;
    radio->long_ids = type == LINKTRACK_NODE_FRAME5 || type == LINKTRACK_NODE_FRAME6;
    if (type == LINKTRACK_NODE_FRAME0 || type == LINKTRACK_NODE_FRAME6)
        pass_on_data(radio);
    else
        take_ranges(radio, size);
}

static void open_radio(struct device *device)
{
    /* User data may look like a frame, so a partial frame is given the time to arrive whole. */
    static const struct frame_format format = {linktrack_judge, take_frame, 150 * NS_PER_MS};
    struct linktrack *radio = (struct linktrack *)device;
    device->dropped[DEVICE_DROP_NOISE] += radio->framer.len;
    radio->framer =
        (struct framer){&format, radio, &device->framing, radio->buffer, sizeof(radio->buffer), 0, 0};
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    struct linktrack *radio = (struct linktrack *)device;
    uint64_t before = device->framing.probable;
    framer_feed(&radio->framer, device->now_ns, bytes, len);
    uint64_t others = device->framing.probable - before;
    rate_add(&radio->other_frames, device->now_ns, others);
    if (others > 0 && rate_per_s(&radio->other_frames, device->now_ns) >= OTHER_FRAMES_MIN_HZ)
        device_count_frames(device, others);
}

static size_t poll_radio(struct device *device, uint8_t out[DEVICE_OUTPUT_MAX])
{
    (void)out;
    receive(device, nullptr, 0);
    return 0;
}

static const char *explain_fault(uint8_t fault)
{
    if (fault & LINKTRACK_HARD_FAULT)
        return "a hard fault: switch it off and on";
    if (fault & LINKTRACK_TRANSMIT_ERROR)
        return "a transmit error: check its supply voltage and antenna";
    if (fault & LINKTRACK_DATA_TOO_LONG)
        return "too much user data: make sure that nothing else writes to its port";
    return "bad settings: write them again with NAssistant";
}

static void judge(const struct linktrack *radio, int64_t now_ns, struct device_status *status)
{
    if (rate_active(&radio->duplicate_ids, now_ns, ERROR_SHOWN_NS))
        device_diagnose(status, DEVICE_DUPLICATE_ID,
                        "another radio has the same id: give each its own with NAssistant");
    else if (rate_active(&radio->faults, now_ns, ERROR_SHOWN_NS))
        device_diagnose(status, DEVICE_FAULT, "the radio reports %s", explain_fault(radio->fault));
    else if (!rate_active(&radio->cycles, now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_WRONG_MODE,
                        "the radio is in LP mode, or writes other frames than ranges: with NAssistant, "
                        "choose DR_MODE0 and Node_Frame3, or DR_MODE1 and Node_Frame5");
    else if (radio->device.separate_ids)
        device_diagnose(status, DEVICE_LP_MODE,
                        "the radio is a tag in LP mode, as it ships, so it hears only anchors and never "
                        "another drone: with NAssistant, choose DR_MODE0, role 0 and Node_Frame3");
    else if (!rate_active(&radio->timely_cycles, now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_BAD_VALUES, "the radio's clock stands still: switch it off and on");
    else if (!rate_active(&radio->device.samples[SAMPLE_RANGE], now_ns, DEVICE_QUIET_NS))
        device_diagnose(
            status, DEVICE_NO_PEERS,
            "the radio hears nobody: the others must be on and near, with the same mode, capacity, "
            "channel, system id and firmware");
}

static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct linktrack *radio = (const struct linktrack *)device;
    status->has_id = radio->has_id;
    status->id = radio->id;
    if (device->separate_ids)
        status->model = "LP mode";
    else if (rate_active(&radio->cycles, now_ns, DEVICE_QUIET_NS))
        status->model = radio->long_ids ? "DR_MODE1" : "DR_MODE0";
    status->clock_drift_ppm = device_drift_ppm(device, &radio->clock);
    status->cycle_hz = rate_per_s(&radio->cycles, now_ns);
    status->ranging_bytes_per_s = rate_per_s(&radio->ranging_bytes, now_ns);
    status->peers = rate_active(&radio->timely_cycles, now_ns, DEVICE_QUIET_NS) ? radio->peers : 0;
    judge(radio, now_ns, status);
}

const struct device_ops linktrack_ops = {
    .size = sizeof(struct linktrack),
    .open = open_radio,
    .receive = receive,
    .poll = poll_radio,
    .describe = describe,
    .silence_remedy = "that the radio is in a DR mode",
};
