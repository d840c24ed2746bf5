/* A home-made radio. It prints each range as it is measured, so it has no frames: a round of ranges is taken
 * to end where a peer comes again. */
#include "base/clock.h"
#include "devices/line_buffer.h"
#include "devices/line_radio.h"

#include <string.h>

#define PEERS_MAX 64 /* that are remembered; a further one displaces the longest silent */
#define OUT_OF_ORDER_NS (500 * NS_PER_MS)

struct heard_peer {
    uint32_t id;
    int64_t heard_ns;
    uint64_t round; /* from 1 */
    int64_t stamp_ns;
};

struct line_driver {
    struct device device;
    struct line_buffer buffer;
    struct device_clock clock;

    bool has_id;
    uint32_t id;
    struct heard_peer peers[PEERS_MAX];
    uint64_t round;
    struct rate_counter rounds, range_bytes, stale, checked[LINE_KINDS];
    struct rate_counter unread;
    const char *remedy; /* for the last unread line */
};

static struct heard_peer *find_peer(struct line_driver *radio, uint32_t id)
{
    struct heard_peer *oldest = radio->peers;
    for (struct heard_peer *peer = radio->peers; peer < radio->peers + PEERS_MAX; peer++) {
        if (peer->round > 0 && peer->id == id)
            return peer;
        if (peer->round < oldest->round)
            oldest = peer;
    }
    *oldest = (struct heard_peer){.id = id, .stamp_ns = -1};
    return oldest;
}

/* Ranges to different peers may share a stamp, or be printed out of order. Returns false, and counts a drop,
 * for one that is no newer than the same peer's last, or whose time is unknown. */
static bool stamp(struct line_driver *radio, const struct radio_line *line, struct heard_peer *peer,
                  int64_t *t_ns)
{
    struct device *device = &radio->device;
    enum clock_event event = device_stamp(device, &radio->clock, true, line->ticks, line->tick_ns, t_ns);
    if (event == CLOCK_UNKNOWN)
        return false;
    int64_t stamp_ns = device_clock_stamp_ns(line->ticks, line->tick_ns);
    int64_t behind_ns = radio->clock.stamp_ns - stamp_ns;
    device->clock_restarts += event == CLOCK_RESTARTED;
    bool repeated = stamp_ns <= peer->stamp_ns && peer->stamp_ns - stamp_ns <= OUT_OF_ORDER_NS;
    if (event == CLOCK_STALE && (repeated || behind_ns < 0 || behind_ns > OUT_OF_ORDER_NS)) {
        device->dropped[DEVICE_DROP_STALE]++;
        rate_add(&radio->stale, device->now_ns, 1);
        return false;
    }
    peer->stamp_ns = stamp_ns;
    *t_ns -= behind_ns;
    return true;
}

static void take_range(struct line_driver *radio, const struct radio_line *line)
{
    struct device *device = &radio->device;
    struct heard_peer *peer = find_peer(radio, line->id);
    struct sample sample = {.kind = SAMPLE_RANGE,
                            .range = {line->id, line->range_m, line->first_path_db, line->total_db}};
    if (line->tick_ns ? !stamp(radio, line, peer, &sample.t_ns) : !device_stamp_arrival(device, &sample.t_ns))
        return;
    if (peer->round == radio->round) {
        radio->round++;
        rate_add(&radio->rounds, device->now_ns, 1);
    }
    peer->round = radio->round;
    peer->heard_ns = device->now_ns;
    device_emit(device, sample, "line");
}

static void take_line(struct device *device, const char *text)
{
    struct line_driver *radio = (struct line_driver *)device;
    struct radio_line line;
    const char *remedy = line_radio_decode(text, &line);
    if (line.kind == LINE_KINDS) { /* a sketch may print other things too */
        device->dropped[DEVICE_DROP_NOISE] += strlen(text);
        return;
    }
    if (line.kind != LINE_SEND)
        device_count_frames(device, 1);
    /* Among lines with a checksum, one without has lost its end. */
    if (!remedy && !line.has_checksum &&
        rate_active(&radio->checked[line.kind], device->now_ns, DEVICE_QUIET_NS))
        remedy = "print a checksum on every line of a kind, or on none";
    if (remedy) {
        device->dropped[DEVICE_DROP_BAD_FRAME]++;
        rate_add(&radio->unread, device->now_ns, 1);
        radio->remedy = remedy;
        return;
    }
    rate_add(&radio->checked[line.kind], device->now_ns, line.has_checksum);
    if (line.kind == LINE_RANGE) {
        rate_add(&radio->range_bytes, device->now_ns, strlen(text) + 1);
        take_range(radio, &line);
    } else if (line.kind == LINE_ID) {
        radio->has_id = true;
        radio->id = line.id;
    } else if (line.kind == LINE_SEND) {
        device->dropped[DEVICE_DROP_OTHER_FRAME]++; /* an echo of our own */
    } else if (device->sink.data) {
        device->sink.data(device->sink.context, line.id, line.data, line.data_len);
    }
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    line_buffer_feed(&((struct line_driver *)device)->buffer, device, bytes, len, take_line);
}

static void open_radio(struct device *device)
{
    struct line_driver *radio = (struct line_driver *)device;
    line_buffer_discard(&radio->buffer, device);
    radio->has_id = false;
    radio->round++;
}

static size_t wrap_data(const uint8_t *bytes, size_t len, uint8_t out[DEVICE_OUTPUT_MAX])
{
    static_assert(DEVICE_DATA_MAX <= LINE_DATA_MAX &&
                      sizeof("send \n") + (size_t)2 * DEVICE_DATA_MAX <= DEVICE_OUTPUT_MAX,
                  "a packet fits a line");
    struct radio_line line = {.kind = LINE_SEND, .data_len = len};
    char text[TEXT_REPORT_MAX];
    memcpy(line.data, bytes, len);
    size_t size = line_radio_encode(&line, text);
    memcpy(out, text, size);
    return size;
}

static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct line_driver *radio = (const struct line_driver *)device;
    status->has_id = radio->has_id;
    status->id = radio->id;
    status->clock_drift_ppm = device_drift_ppm(device, &radio->clock);
    status->cycle_hz = rate_per_s(&radio->rounds, now_ns);
    status->ranging_bytes_per_s = rate_per_s(&radio->range_bytes, now_ns);
    for (const struct heard_peer *peer = radio->peers; peer < radio->peers + PEERS_MAX; peer++)
        status->peers += peer->round > 0 && now_ns - peer->heard_ns <= DEVICE_QUIET_NS;
    if (rate_active(&device->samples[SAMPLE_RANGE], now_ns, DEVICE_QUIET_NS))
        return;
    if (rate_active(&radio->stale, now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_BAD_VALUES,
                        "the ranges' time stamp stands still: print millis() after ms=, or leave it out");
    else if (rate_active(&radio->unread, now_ns, DEVICE_QUIET_NS))
        device_diagnose(status, DEVICE_BAD_VALUES, "the radio's lines cannot be read: %s", radio->remedy);
    else
        device_diagnose(
            status, DEVICE_NO_PEERS,
            "the radio prints no ranges: switch another on, and print each as `range PEER METRES`");
}

const struct device_ops line_ops = {
    .size = sizeof(struct line_driver),
    .open = open_radio,
    .receive = receive,
    .wrap_data = wrap_data,
    .describe = describe,
    .silence_remedy = "that another radio is in reach, or that the sketch prints an `id` line each second",
    .garbage_remedy = "set [uwb] baud to the sketch's, and print each range as `range 7 3.14` and a newline",
};
