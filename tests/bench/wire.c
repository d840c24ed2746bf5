#include "tests/bench/wire.h"

#include "devices/linktrack.h"
#include "devices/mavlink_report.h"
#include "tests/bench/bench.h"
#include "tests/support/tape.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FLOW_WINDOW_S 0.04
#define BOOTED_NS (10 * NS_PER_S) /* the devices' clocks at the start */

/* The tape holds what the engine received; this turns it back into what the devices sent. */
struct encoder {
    struct wire wire;
    int64_t t_ns, heartbeat_ns;
    struct mavlink_report report;
    uint8_t sequence;
    struct linktrack_frame ranges, data;
    struct link *senders[SIM_MAX_NODES + 1];
    uint8_t packets[LINKTRACK_BLOCKS_MAX][LINK_PACKET_MAX];
};

static void emit(struct encoder *encoder, enum wire_port port, const uint8_t *bytes, size_t len,
                 double range_m)
{
    uint8_t *copy = len ? malloc(len) : nullptr;
    require(copy != nullptr, "a frame could not be encoded");
    memcpy(copy, bytes, len);
    encoder->wire.frames[encoder->wire.count++] =
        (struct wire_frame){encoder->t_ns, port, range_m, len, copy};
}

static void emit_mavlink(struct encoder *encoder, enum mavlink_id id)
{
    uint8_t bytes[MAVLINK_FRAME_MAX];
    struct mavlink_message message = {.version = 2,
                                      .sequence = encoder->sequence++,
                                      .system = 1,
                                      .component = MAV_COMP_ID_AUTOPILOT,
                                      .id = id};
    encoder->report.boot_ns = BOOTED_NS + encoder->t_ns;
    mavlink_fill(&message, &encoder->report);
    emit(encoder, WIRE_AUTOPILOT, bytes, mavlink_encode(&message, bytes), NAN);
}

static void emit_radio(struct encoder *encoder, struct linktrack_frame *frame)
{
    if (frame->count == 0)
        return;
    double range_m = NAN;
    for (size_t i = 0; frame == &encoder->ranges && i < frame->count; i++)
        if (frame->blocks[i].id == WIRE_MARKED_PEER)
            range_m = frame->blocks[i].range_m;
    uint8_t bytes[LINKTRACK_FRAME_MAX];
    frame->local_time_ms = frame->system_time_ms = (uint32_t)((BOOTED_NS + encoder->t_ns) / NS_PER_MS);
    emit(encoder, WIRE_RADIO, bytes, linktrack_encode(frame, bytes, sizeof(bytes)), range_m);
    frame->count = 0;
}

static void take_sample(struct encoder *encoder, const struct sample *sample)
{
    struct mavlink_report *report = &encoder->report;
    if (sample->kind == SAMPLE_IMU) {
        memcpy(report->force_flu_mps2, sample->imu.force_flu_mps2, sizeof(report->force_flu_mps2));
        memcpy(report->rate_flu_radps, sample->imu.rate_flu_radps, sizeof(report->rate_flu_radps));
        emit_mavlink(encoder, MAVLINK_HIGHRES_IMU);
    } else if (sample->kind == SAMPLE_ATTITUDE) {
        memcpy(report->attitude_wxyz, sample->attitude_wxyz, sizeof(report->attitude_wxyz));
        emit_mavlink(encoder, MAVLINK_ATTITUDE_QUATERNION);
    } else if (sample->kind == SAMPLE_FLOW) {
        memcpy(report->flow_flu_mps, sample->flow.vel_flu_mps, sizeof(report->flow_flu_mps));
        emit_mavlink(encoder, MAVLINK_OPTICAL_FLOW_RAD);
    } else if (sample->kind == SAMPLE_HEIGHT) {
        report->height_m = sample->height_m;
        emit_mavlink(encoder, MAVLINK_DISTANCE_SENSOR);
    } else if (sample->kind == SAMPLE_LANDED) {
        report->landed = sample->landed;
        emit_mavlink(encoder, MAVLINK_EXTENDED_SYS_STATE);
    } else if (sample->kind == SAMPLE_RANGE) {
        encoder->ranges.blocks[encoder->ranges.count++] =
            (struct linktrack_block){.id = sample->range.peer_id,
                                     .range_m = round(sample->range.range_m * 1e3) / 1e3,
                                     .first_path_db = sample->range.first_path_db,
                                     .total_db = sample->range.total_db};
    }
}

static void take_message(struct encoder *encoder, const struct link_message *message)
{
    struct link **sender = &encoder->senders[message->sender_id];
    if (!*sender)
        *sender =
            link_new(&(struct link_settings){.self_id = message->sender_id, .boot_id = message->boot_id});
    require(*sender != nullptr, "out of memory");
    uint8_t *packet = encoder->packets[encoder->data.count];
    size_t len = link_wrap(*sender, encoder->t_ns, message->body, message->body_len, packet);
    encoder->data.blocks[encoder->data.count++] =
        (struct linktrack_block){.id = message->sender_id, .data = packet, .data_len = len};
}

static void end_instant(struct encoder *encoder)
{
    if (encoder->t_ns >= encoder->heartbeat_ns) {
        emit_mavlink(encoder, MAVLINK_HEARTBEAT);
        encoder->heartbeat_ns += NS_PER_S;
    }
    emit_radio(encoder, &encoder->data);
    emit_radio(encoder, &encoder->ranges);
}

static void encode(struct encoder *encoder, const struct tape *tape)
{
    for (const struct tape_call *call = tape->calls; call < tape->calls + tape->count; call++) {
        if (call->now_ns - tape->start_ns != encoder->t_ns)
            end_instant(encoder);
        encoder->t_ns = call->now_ns - tape->start_ns;
        if (call->kind == CALL_SAMPLE)
            take_sample(encoder, &call->sample);
        else if (call->kind == CALL_MESSAGE)
            take_message(encoder, &call->message);
    }
}

struct wire wire_record(int peers, double duration_s)
{
    char scenario[100];
    snprintf(scenario, sizeof(scenario), "drone 1-%d sensors=flow,height", peers + 1);
    struct tape tape = tape_record(scenario, ESTIMATOR_DWE, duration_s);
    struct encoder encoder = {
        .wire.frames = calloc(tape.count, sizeof(struct wire_frame)), /* a frame takes a call, or several */
        .report = {.autopilot = MAV_AUTOPILOT_PX4,
                   .armed = true,
                   .flow_quality = 1,
                   .flow_window_s = FLOW_WINDOW_S,
                   .height_m = NAN},
        .ranges = {.type = LINKTRACK_NODE_FRAME5, .id = 1},
        .data = {.type = LINKTRACK_NODE_FRAME6, .id = 1},
    };
    require(encoder.wire.frames != nullptr, "out of memory");
    encode(&encoder, &tape);
    for (size_t id = 0; id < ARRAY_LEN(encoder.senders); id++)
        if (encoder.senders[id])
            link_free(encoder.senders[id]);
    tape_free(&tape);
    return encoder.wire;
}

void wire_free(struct wire *wire)
{
    for (size_t i = 0; i < wire->count; i++)
        free(wire->frames[i].bytes);
    free(wire->frames);
}
