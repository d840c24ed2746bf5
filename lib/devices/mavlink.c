#include "devices/mavlink.h"

#include "base/bytes.h"
#include "base/units.h"

#define START_V1 0xfe
#define START_V2 0xfd
#define HEADER_V1 6
#define HEADER_V2 10
#define CRC_SIZE 2
#define SIGNED 0x01
#define SIGNATURE_SIZE 13
#define PAYLOAD_MAX 255
#define RUNS_MAX 5

/* Neighbouring fields of one width, which lie in the structure as they do on the wire. */
struct run {
    uint16_t offset;
    uint8_t width, count;
};

struct definition {
    enum mavlink_id id;
    const char *name;
    uint8_t crc_extra;
    uint8_t v1_len; /* without the extensions */
    struct run runs[RUNS_MAX];
};

#define RUN(first, count) \
    { \
        offsetof(struct mavlink_message, first), sizeof((struct mavlink_message){0}.first), count \
    }
#define MESSAGE(name, crc_extra, v1_len, ...) \
    { \
        MAVLINK_##name, #name, crc_extra, v1_len, \
        { \
            __VA_ARGS__ \
        } \
    }

static const struct definition definitions[] = {
    MESSAGE(HEARTBEAT, 50, 9, RUN(heartbeat.custom_mode, 1), RUN(heartbeat.type, 5)),
    MESSAGE(SCALED_IMU, 170, 22, RUN(scaled_imu.time_ms, 1), RUN(scaled_imu.accel_mg[0], 9)),
    MESSAGE(RAW_IMU, 144, 26, RUN(raw_imu.time_us, 1), RUN(raw_imu.accel_mg[0], 9), RUN(raw_imu.instance, 1)),
    MESSAGE(SCALED_PRESSURE, 115, 14, RUN(scaled_pressure.time_ms, 3),
            RUN(scaled_pressure.temperature_cdeg, 1)),
    MESSAGE(ATTITUDE, 39, 28, RUN(attitude.time_ms, 7)),
    MESSAGE(ATTITUDE_QUATERNION, 246, 32, RUN(attitude_quaternion.time_ms, 8)),
    MESSAGE(LOCAL_POSITION_NED, 185, 28, RUN(local_position.time_ms, 7)),
    MESSAGE(REQUEST_DATA_STREAM, 148, 6, RUN(request_data_stream.rate_hz, 1),
            RUN(request_data_stream.target_system, 4)),
    MESSAGE(COMMAND_LONG, 152, 33, RUN(command_long.param[0], 7), RUN(command_long.command, 1),
            RUN(command_long.target_system, 3)),
    MESSAGE(COMMAND_ACK, 143, 3, RUN(command_ack.command, 1), RUN(command_ack.result, 2),
            RUN(command_ack.result_param2, 1), RUN(command_ack.target_system, 2)),
    MESSAGE(OPTICAL_FLOW, 175, 26, RUN(optical_flow.time_ms, 1), RUN(optical_flow.compensated_radps[0], 3),
            RUN(optical_flow.pixels[0], 2), RUN(optical_flow.instance, 2)),
    MESSAGE(HIGHRES_IMU, 93, 62, RUN(highres_imu.time_us, 1), RUN(highres_imu.accel_mps2[0], 13),
            RUN(highres_imu.fields_updated, 1), RUN(highres_imu.instance, 1)),
    MESSAGE(OPTICAL_FLOW_RAD, 138, 44, RUN(optical_flow_rad.time_us, 1),
            RUN(optical_flow_rad.integration_us, 8), RUN(optical_flow_rad.temperature_cdeg, 1),
            RUN(optical_flow_rad.instance, 2)),
    MESSAGE(DISTANCE_SENSOR, 85, 14, RUN(distance_sensor.time_ms, 1), RUN(distance_sensor.min_cm, 3),
            RUN(distance_sensor.type, 4), RUN(distance_sensor.field_of_view_rad[0], 6),
            RUN(distance_sensor.signal_quality, 1)),
    MESSAGE(ALTITUDE, 47, 32, RUN(altitude.time_us, 1), RUN(altitude.monotonic_m, 6)),
    MESSAGE(EXTENDED_SYS_STATE, 130, 2, RUN(extended_sys_state.vtol_state, 2)),
    MESSAGE(ODOMETRY, 91, 230, RUN(odometry.time_us, 1), RUN(odometry.pos_m[0], 55), RUN(odometry.frame, 5)),
};

static const struct definition *find(uint32_t id)
{
    for (size_t i = 0; i < ARRAY_LEN(definitions); i++)
        if (definitions[i].id == id)
            return &definitions[i];
    return NULL;
}

const char *mavlink_name(uint32_t id)
{
    const struct definition *definition = find(id);
    return definition ? definition->name : NULL;
}

/* CRC-16/MCRF4XX, a byte at a time. */
static uint16_t crc_add(uint16_t crc, uint8_t byte)
{
    uint8_t mixed = byte ^ (uint8_t)crc;
    mixed ^= (uint8_t)(mixed << 4);
    return (uint16_t)(crc >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4);
}

/* Of a frame's header and payload, before the message's extra byte. */
static uint16_t crc_of(const uint8_t *frame, size_t len)
{
    uint16_t crc = 0xffff;
    for (size_t i = 1; i < len; i++)
        crc = crc_add(crc, frame[i]);
    return crc;
}

/* Whether some extra byte leads from `crc` to `sent`. The high byte of `sent` fixes which; that leaves the
 * low byte as an 8-bit check on a message whose definition is unknown. */
static bool any_extra_fits(uint16_t crc, uint16_t sent)
{
    uint8_t mixed = (uint8_t)(sent >> 8 ^ sent >> 13);
    uint8_t extra = (uint8_t)(mixed ^ mixed << 4 ^ crc);
    return crc_add(crc, extra) == sent;
}

static size_t header_size(const uint8_t *frame)
{
    return frame[0] == START_V1 ? HEADER_V1 : HEADER_V2;
}

static uint32_t id_of(const uint8_t *frame)
{
    return frame[0] == START_V1 ? frame[5] : (uint32_t)get_uint(frame + 7, 3);
}

enum frame_verdict mavlink_judge(const void *context, const uint8_t *bytes, size_t len, size_t *size)
{
    (void)context;
    if (bytes[0] != START_V1 && bytes[0] != START_V2)
        return FRAME_NONE;
    if (len < header_size(bytes))
        return FRAME_PARTIAL;
    const struct definition *definition = find(id_of(bytes));
    uint8_t flags = bytes[0] == START_V2 ? bytes[2] : 0;
    if (flags & ~SIGNED || (bytes[0] == START_V1 && definition && bytes[1] < definition->v1_len))
        return FRAME_NONE;
    size_t checked = header_size(bytes) + bytes[1];
    *size = checked + CRC_SIZE + (flags ? SIGNATURE_SIZE : 0);
    if (len < *size)
        return FRAME_PARTIAL;
    uint16_t crc = crc_of(bytes, checked), sent = (uint16_t)get_uint(bytes + checked, CRC_SIZE);
    if (!definition)
        return any_extra_fits(crc, sent) ? FRAME_PROBABLE : FRAME_NONE;
    return crc_add(crc, definition->crc_extra) == sent ? FRAME_GOOD : FRAME_BAD;
}

/* Between the wire's byte order and the host's, in either direction. Returns the run's size. */
static size_t copy_run(uint8_t *to, const uint8_t *from, const struct run *run)
{
    size_t size = (size_t)run->width * run->count;
    size_t flip = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? run->width - 1U : 0;
    for (size_t i = 0; i < size; i++)
        to[i] = from[i ^ flip];
    return size;
}

void mavlink_decode(const uint8_t *bytes, struct mavlink_message *out)
{
    const struct definition *definition = find(id_of(bytes));
    const uint8_t *sender = bytes + (bytes[0] == START_V1 ? 2 : 4);
    memset(out, 0, sizeof(*out));
    out->version = bytes[0] == START_V1 ? 1 : 2;
    out->sequence = sender[0];
    out->system = sender[1];
    out->component = sender[2];
    out->id = definition->id;

    uint8_t payload[PAYLOAD_MAX] = {0}; /* version 2 leaves out trailing zeros */
    memcpy(payload, bytes + header_size(bytes), bytes[1]);
    size_t at = 0;
    for (size_t i = 0; i < ARRAY_LEN(definition->runs); i++)
        at += copy_run((uint8_t *)out + definition->runs[i].offset, payload + at, &definition->runs[i]);
}

/* Returns the length to send. */
static size_t encode_payload(const struct mavlink_message *message, const struct definition *definition,
                             uint8_t *payload)
{
    size_t len = 0;
    for (size_t i = 0; i < ARRAY_LEN(definition->runs); i++)
        len += copy_run(payload + len, (const uint8_t *)message + definition->runs[i].offset,
                        &definition->runs[i]);
    if (message->version == 1)
        return definition->v1_len;
    while (len > 1 && payload[len - 1] == 0)
        len--;
    return len;
}

size_t mavlink_encode(const struct mavlink_message *message, uint8_t out[MAVLINK_FRAME_MAX])
{
    const struct definition *definition = find(message->id);
    bool v1 = message->version == 1;
    if (!definition || (v1 && message->id > UINT8_MAX))
        return 0;
    memset(out, 0, HEADER_V2);
    out[0] = v1 ? START_V1 : START_V2;
    uint8_t *sender = out + (v1 ? 2 : 4);
    sender[0] = message->sequence;
    sender[1] = message->system;
    sender[2] = message->component;
    put_uint(sender + 3, v1 ? 1 : 3, message->id);
    out[1] = (uint8_t)encode_payload(message, definition, out + header_size(out));
    size_t checked = header_size(out) + out[1];
    put_uint(out + checked, CRC_SIZE, crc_add(crc_of(out, checked), definition->crc_extra));
    return checked + CRC_SIZE;
}

static void deliver(void *context, const uint8_t *frame, size_t size)
{
    (void)size;
    struct mavlink_parser *parser = context;
    struct mavlink_message message;
    mavlink_decode(frame, &message);
    parser->handle(parser->context, &message);
}

void mavlink_parser_init(struct mavlink_parser *parser,
                         void (*handle)(void *context, const struct mavlink_message *message), void *context)
{
    static const struct frame_format format = {mavlink_judge, deliver, 0};
    *parser = (struct mavlink_parser){
        .framer = {&format, parser, &parser->counts, parser->buffer, sizeof(parser->buffer), 0, 0},
        .handle = handle,
        .context = context,
    };
}

void mavlink_parser_feed(struct mavlink_parser *parser, const uint8_t *bytes, size_t len)
{
    framer_feed(&parser->framer, 0, bytes, len);
}
