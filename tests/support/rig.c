#include "tests/support/rig.h"

#include <check.h>
#include <string.h>

static double first_value(const struct sample *sample)
{
    if (sample->kind == SAMPLE_LANDED)
        return sample->landed;
    return sample->kind == SAMPLE_RANGE ? sample->range.range_m + sample->range.peer_id : sample->height_m;
}

static void take_sample(void *context, const struct sample *sample)
{
    struct rig *rig = context;
    enum sample_kind kind = sample->kind;
    if (sample->t_ns > rig->now_ns || (rig->count[kind] > 0 && sample->t_ns < rig->last[kind].t_ns))
        ck_abort_msg("a sample of kind %d is out of time", kind);
    if (rig->count[kind]++ == 0)
        rig->first[kind] = *sample;
    rig->last[kind] = *sample;
    if (rig->watch)
        rig->watch(sample);
    rig->digest = rng_next(&(struct rng){rig->digest + kind + (uint64_t)llround(1e6 * first_value(sample))});
}

static void take_data(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    struct rig *rig = context;
    ck_assert_uint_le(rig->data_len + len, sizeof(rig->data));
    memcpy(rig->data + rig->data_len, bytes, len);
    rig->data_len += len;
    rig->data_id = radio_id;
}

void rig_open(struct rig *rig, const char *driver, const struct device_settings *settings)
{
    const struct device_settings defaults = {0};
    const struct device_sink sink = {take_sample, take_data, rig};
    *rig = (struct rig){.now_ns = RIG_START_NS};
    rig->device = device_new(device_driver_find(driver), settings ? settings : &defaults, &sink, rig->now_ns);
    ck_assert_ptr_nonnull(rig->device);
}

void rig_close(struct rig *rig)
{
    device_free(rig->device);
}

void rig_feed(struct rig *rig, const void *bytes, size_t len)
{
    device_receive(rig->device, rig->now_ns, bytes, len);
}

void rig_feed_pieces(struct rig *rig, const void *bytes, size_t len, size_t max_piece, struct rng *rng)
{
    for (size_t at = 0, piece = 0; at < len; at += piece) {
        piece = 1 + rng_next(rng) % max_piece;
        rig_feed(rig, (const uint8_t *)bytes + at, piece < len - at ? piece : len - at);
    }
}

void rig_feed_garbage(struct rig *rig, size_t len, uint8_t start, struct rng *rng)
{
    uint8_t bytes[64];
    for (size_t count = 0; len > 0; len -= count) {
        for (count = 0; count < len && count < sizeof(bytes); count++)
            bytes[count] = rng_next(rng) % 8 == 0 ? start : (uint8_t)rng_next(rng);
        rig_feed(rig, bytes, count);
    }
}

void rig_wait(struct rig *rig, double seconds)
{
    uint8_t out[DEVICE_OUTPUT_MAX];
    for (int64_t left_ns = s_to_ns(seconds); left_ns > 0; left_ns -= DEVICE_POLL_NS) {
        rig->now_ns += left_ns < DEVICE_POLL_NS ? left_ns : DEVICE_POLL_NS;
        device_poll(rig->device, rig->now_ns, out);
    }
}

struct device_status rig_status(const struct rig *rig)
{
    struct device_status status;
    device_status(rig->device, rig->now_ns, &status);
    return status;
}

const char *rig_condition(const struct rig *rig)
{
    struct device_status status = rig_status(rig);
    ck_assert((status.condition == DEVICE_OK) == (status.detail[0] == '\0'));
    ck_assert_msg(strlen(status.detail) + 1 < DEVICE_DETAIL_MAX, "cut short: %s", status.detail);
    return device_condition_name(status.condition);
}
