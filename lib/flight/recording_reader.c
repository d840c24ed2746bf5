#include "base/geometry.h"
#include "flight/recording.h"
#include "proto/recording.pb-c.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define CALL(name) SRIBO__RECORDING__INPUT__CALL_##name

enum verdict {
    MALFORMED,
    GOOD,
    UNKNOWN
};

struct recording_reader {
    struct mcap_reader *mcap;
    Sribo__Recording__Part *start;
    struct recording_part part;
    struct place_setting places[ENGINE_MAX_PLACES];
    ProtobufCMessage *message; /* behind the last record */
    bool damaged;
};

static bool is_time(int64_t t_ns)
{
    return t_ns > -RECORDING_TIME_LIMIT_NS && t_ns < RECORDING_TIME_LIMIT_NS;
}

static bool take(double *out, size_t wanted, const double *values, size_t count)
{
    if (count == wanted)
        memcpy(out, values, count * sizeof(*out));
    return count == wanted;
}

#define TAKE(array, message, field) take(array, ARRAY_LEN(array), (message)->field, (message)->n_##field)

static bool take_layout(struct recording_reader *reader)
{
    const Sribo__Recording__Part *start = reader->start;
    if (start->n_layout > ENGINE_MAX_PLACES)
        return false;
    for (size_t i = 0; i < start->n_layout; i++) {
        struct place_setting *place = &reader->places[i];
        *place = (struct place_setting){.id = start->layout[i]->peer_id, .sigma_m = start->layout[i]->sigma};
        if (!TAKE(place->pos_enu_m, start->layout[i], position) || !all_finite(place->pos_enu_m, 3) ||
            !isfinite(place->sigma_m))
            return false;
    }
    return true;
}

static int read_part(struct recording_reader *reader, const char *path, char *error)
{
    struct mcap_message message;
    int status = mcap_read(reader->mcap, &message);
    if (status == 0 && mcap_ending(reader->mcap) == MCAP_CUT_SHORT)
        return 0;
    if (status < 0)
        return status;
    if (status > 0 && strcmp(message.topic, TOPIC_PART) == 0)
        reader->start = sribo__recording__part__unpack(nullptr, message.len, message.data);
    const Sribo__Recording__Part *start = reader->start;
    if (!start || !is_time(start->time_ns) || !is_time(start->unix_time_ns) || !take_layout(reader))
        return text_error(error, path, 0,
                          "sribod did not record this, or its start is damaged: leave it out");
    if (start->format_version > RECORDING_VERSION)
        return text_error(error, path, 0,
                          "the recording has version %u, and this release reads up to %d: upgrade Sribo",
                          start->format_version, RECORDING_VERSION);
    reader->part = (struct recording_part){.self_id = start->self_id,
                                           .boot_id = start->boot_id,
                                           .number = start->number,
                                           .now_ns = start->time_ns,
                                           .unix_ns = start->unix_time_ns,
                                           .config = start->configuration,
                                           .run = start->run,
                                           .place_count = start->n_layout,
                                           .places = reader->places};
    return 1;
}

int recording_open(struct recording_reader **reader, const char *path, char error[TEXT_ERROR_SIZE])
{
    *reader = calloc(1, sizeof(**reader));
    if (!*reader)
        return text_system_error(error, path, "open it");
    (*reader)->mcap = mcap_reader_open(path, error);
    int status = (*reader)->mcap ? read_part(*reader, path, error) : -EINVAL;
    if (status <= 0) {
        recording_close(*reader);
        *reader = nullptr;
    }
    return status;
}

void recording_close(struct recording_reader *reader)
{
    if (!reader)
        return;
    protobuf_c_message_free_unpacked(reader->message, nullptr);
    sribo__recording__part__free_unpacked(reader->start, nullptr);
    mcap_reader_close(reader->mcap);
    free(reader);
}

static enum verdict take_sample(const Sribo__Recording__Input *input, struct sample *s)
{
    s->t_ns = input->time_ns;
    switch (input->call_case) {
    case CALL(IMU):
        s->kind = SAMPLE_IMU;
        return TAKE(s->imu.force_flu_mps2, input->imu, force) &&
               TAKE(s->imu.rate_flu_radps, input->imu, rate);
    case CALL(ATTITUDE):
        s->kind = SAMPLE_ATTITUDE;
        return TAKE(s->attitude_wxyz, input->attitude, values);
    case CALL(FLOW):
        s->kind = SAMPLE_FLOW;
        s->flow.quality = input->flow->quality;
        return TAKE(s->flow.vel_flu_mps, input->flow, velocity);
    case CALL(HEIGHT):
        s->kind = SAMPLE_HEIGHT;
        s->height_m = input->height;
        return GOOD;
    case CALL(BARO):
        s->kind = SAMPLE_BARO;
        s->baro_m = input->baro;
        return GOOD;
    case CALL(VELOCITY):
        s->kind = SAMPLE_VELOCITY;
        return TAKE(s->vel_enu_mps, input->velocity, values) &&
               (input->velocity->n_sigma == 0 || TAKE(s->vel_sigma_mps, input->velocity, sigma));
    case CALL(ODOMETRY):
        s->kind = SAMPLE_ODOMETRY;
        s->odometry.reset_counter = input->odometry->reset_counter;
        return TAKE(s->odometry.pos_m, input->odometry, position) &&
               TAKE(s->odometry.attitude_wxyz, input->odometry, attitude);
    case CALL(LANDED):
        s->kind = SAMPLE_LANDED;
        s->landed = input->landed;
        return GOOD;
    case CALL(RANGE):
        s->kind = SAMPLE_RANGE;
        s->range.peer_id = input->range->peer_id;
        s->range.range_m = input->range->range;
        s->range.first_path_db = input->range->first_path_db;
        s->range.total_db = input->range->total_db;
        return GOOD;
    case CALL(RESTART):
        s->kind = SAMPLE_RESTART;
        return GOOD;
    default:
        return UNKNOWN;
    }
}

static enum verdict take_packet(const Sribo__Recording__Packet *packet, struct link_message *message)
{
    if (packet->body.len > sizeof(message->body))
        return MALFORMED;
    message->sender_id = packet->sender_id;
    message->boot_id = packet->boot_id;
    message->sequence = packet->sequence;
    message->body_len = packet->body.len;
    if (packet->body.len > 0)
        memcpy(message->body, packet->body.data, packet->body.len);
    return GOOD;
}

static enum verdict take_input(const Sribo__Recording__Input *input, struct record *record)
{
    record->now_ns = input->time_ns;
    switch (input->call_case) {
    case CALL(PACKET):
        record->kind = RECORD_MESSAGE;
        return take_packet(input->packet, &record->message);
    case CALL(SENT):
        record->kind = RECORD_WRITE_BODY;
        record->sent.room = input->sent->room;
        record->sent.body_crc = input->sent->body_crc;
        return record->sent.room >= LINK_BODY_MIN && record->sent.room <= LINK_PACKET_MAX;
    case CALL(STEP):
        record->kind = RECORD_STEP;
        return GOOD;
    case CALL(RESET_PEER):
        record->kind = RECORD_RESET;
        record->peer.id = input->reset_peer;
        return GOOD;
    case CALL(PLACE_PEER):
        record->kind = RECORD_PLACE;
        record->peer.id = input->place_peer->peer_id;
        record->peer.sigma_m = input->place_peer->sigma;
        return TAKE(record->peer.pos_enu_m, input->place_peer, position);
    case CALL(CONFIGURATION):
        record->kind = RECORD_CONFIG;
        record->config = input->configuration;
        return GOOD;
    case CALL(GAP):
        record->kind = RECORD_GAP;
        record->lost = input->gap;
        return GOOD;
    default:
        record->kind = RECORD_SAMPLE;
        return take_sample(input, &record->sample);
    }
}

/* A kind that this release does not know is skipped. */
static void take_sources(const Sribo__Recording__Estimate *message,
                         struct source_status sources[SOURCE_KINDS])
{
    for (size_t i = 0; i < message->n_sources; i++) {
        const Sribo__Recording__Source *source = message->sources[i];
        if ((unsigned)source->kind < SOURCE_KINDS)
            sources[source->kind] = (struct source_status){true, source->used, source->test_ratio};
    }
}

/* A name that this release does not know leaves PEER_STATES or PEER_REASONS. */
static enum verdict take_estimate(const Sribo__Recording__Estimate *message, struct record *record)
{
    struct peer_estimate *e = &record->estimate;
    record->kind = RECORD_ESTIMATE;
    record->now_ns = e->t_ns = message->time_ns;
    e->id = message->peer_id;
    while (e->state < PEER_STATES && strcmp(peer_state_name(e->state), message->state) != 0)
        e->state++;
    while (e->reason < PEER_REASONS && strcmp(peer_reason_text(e->reason), message->reason) != 0)
        e->reason++;
    e->reset_counter = message->reset_counter;
    e->range_m = message->range;
    e->heading_offset_rad = message->heading_offset;
    e->heading_sigma_rad = message->heading_sigma;
    e->bound_m = message->stated_case == SRIBO__RECORDING__ESTIMATE__STATED_BOUND ? message->bound : NAN;
    e->path_blocked = message->path_blocked;
    take_sources(message, e->sources);
    e->range_bias_m = e->range_age_s = e->motion_age_s = e->range_rate_hz = e->packet_loss = NAN;
    if (!TAKE(e->vel_cov_m2ps2, message, velocity_covariance))
        for (size_t i = 0; i < ARRAY_LEN(e->vel_cov_m2ps2); i++)
            e->vel_cov_m2ps2[i] = NAN;
    return TAKE(e->pos_enu_m, message, position) && TAKE(e->vel_enu_mps, message, velocity) &&
           TAKE(e->cov_m2, message, covariance);
}

static enum verdict decode(struct recording_reader *reader, const struct mcap_message *raw,
                           struct record *record)
{
    bool is_input = strcmp(raw->topic, TOPIC_INPUTS) == 0;
    if (!is_input && strncmp(raw->topic, TOPIC_ESTIMATES, strlen(TOPIC_ESTIMATES)) != 0)
        return raw->topic[0] ? UNKNOWN : MALFORMED;
    protobuf_c_message_free_unpacked(reader->message, nullptr);
    reader->message = protobuf_c_message_unpack(is_input ? &sribo__recording__input__descriptor
                                                         : &sribo__recording__estimate__descriptor,
                                                nullptr, raw->len, raw->data);
    if (!reader->message)
        return MALFORMED;
    memset(record, 0, sizeof(*record));
    enum verdict verdict = is_input ? take_input((Sribo__Recording__Input *)reader->message, record)
                                    : take_estimate((Sribo__Recording__Estimate *)reader->message, record);
    return is_time(record->now_ns) ? verdict : MALFORMED;
}

int recording_read(struct recording_reader *reader, struct record *record)
{
    struct mcap_message raw;
    while (!reader->damaged) {
        int status = mcap_read(reader->mcap, &raw);
        if (status <= 0)
            return status;
        enum verdict verdict = decode(reader, &raw, record);
        if (verdict == GOOD)
            return 1;
        reader->damaged = verdict == MALFORMED;
    }
    return 0;
}

const struct recording_part *recording_part(const struct recording_reader *reader)
{
    return &reader->part;
}

bool recording_has_other_estimator(const struct recording_reader *reader)
{
    return reader->start->estimator != RECORDING_ESTIMATOR;
}

bool recording_has_other_release(const struct recording_reader *reader)
{
    return strcmp(reader->start->release, PACKAGE_VERSION) != 0;
}

enum mcap_ending recording_ending(const struct recording_reader *reader)
{
    return reader->damaged ? MCAP_DAMAGED : mcap_ending(reader->mcap);
}

uint64_t recording_bytes_read(const struct recording_reader *reader)
{
    return mcap_bytes_read(reader->mcap);
}
