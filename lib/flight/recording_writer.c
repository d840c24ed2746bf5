#include "flight/recording.h"
#include "flight/viewer.h"
#include "proto/recording.pb-c.h"

#include <stdio.h>
#include <stdlib.h>

#define CALL(name) SRIBO__RECORDING__INPUT__CALL_##name
#define SAMPLE_SKEW_MAX_NS (5 * NS_PER_S)

static const uint8_t descriptors[] = {
#include "proto/recording.descriptors"
};

struct recording_writer {
    struct mcap_writer *mcap;
    struct viewer viewer;
    int inputs;
    int64_t unix_offset_ns; /* the wall clock minus the monotonic one, held for the whole file */
    int64_t called_ns;      /* the latest time that came from the clock, and not from a device */
    size_t peer_count;
    struct {
        uint32_t id;
        int channel;
    } peers[MCAP_CHANNELS_MAX - VIEWER_CHANNELS_MAX -
            4]; /* the part, the inputs, the position and all further peers have one each */
};

/* Room for whichever part an input has. protobuf-c wants pointers that are not const, but only reads. */
union input_part {
    Sribo__Recording__Imu imu;
    Sribo__Recording__Vector vector;
    Sribo__Recording__Flow flow;
    Sribo__Recording__Odometry odometry;
    Sribo__Recording__Range range;
    Sribo__Recording__Packet packet;
    Sribo__Recording__Sent sent;
    Sribo__Recording__Placement placement;
};

static int channel(struct recording_writer *writer, const char *topic, const ProtobufCMessageDescriptor *type)
{
    return mcap_channel(writer->mcap, topic,
                        &(struct mcap_schema){type->name, descriptors, sizeof(descriptors)});
}

static Sribo__Recording__Placement *placement(Sribo__Recording__Placement *message, uint32_t id,
                                              const double pos_enu_m[3], double sigma_m)
{
    sribo__recording__placement__init(message);
    message->peer_id = id;
    message->n_position = 3;
    message->position = (double *)pos_enu_m;
    message->sigma = sigma_m;
    return message;
}

static void add_part(struct recording_writer *writer, const struct recording_part *part)
{
    Sribo__Recording__Placement rows[ENGINE_MAX_PLACES], *layout[ENGINE_MAX_PLACES];
    for (size_t i = 0; i < part->place_count; i++)
        layout[i] =
            placement(&rows[i], part->places[i].id, part->places[i].pos_enu_m, part->places[i].sigma_m);

    Sribo__Recording__Part message = SRIBO__RECORDING__PART__INIT;
    message.format_version = RECORDING_VERSION;
    message.release = PACKAGE_VERSION;
    message.estimator = RECORDING_ESTIMATOR;
    message.self_id = part->self_id;
    message.boot_id = part->boot_id;
    message.run = part->run;
    message.number = part->number;
    message.time_ns = part->now_ns;
    message.unix_time_ns = part->unix_ns;
    message.configuration = (char *)part->config;
    message.n_layout = part->place_count;
    message.layout = layout;
    mcap_add_protobuf(writer->mcap, channel(writer, TOPIC_PART, message.base.descriptor), part->unix_ns,
                      &message.base);
}

struct recording_writer *recording_writer_new(int fd, const struct recording_part *part)
{
    struct recording_writer *writer = calloc(1, sizeof(*writer));
    if (!writer || !(writer->mcap = mcap_writer_new(fd, PACKAGE_STRING))) {
        free(writer);
        return nullptr;
    }
    viewer_begin(&writer->viewer, writer->mcap, part->self_id);
    writer->unix_offset_ns = part->unix_ns - part->now_ns;
    writer->called_ns = part->now_ns;
    add_part(writer, part);
    writer->inputs = channel(writer, TOPIC_INPUTS, &sribo__recording__input__descriptor);
    return writer;
}

static Sribo__Recording__Vector *vector(union input_part *part, const double *values, size_t count)
{
    sribo__recording__vector__init(&part->vector);
    part->vector.n_values = count;
    part->vector.values = (double *)values;
    return &part->vector;
}

static Sribo__Recording__Imu *imu(union input_part *part, const struct sample *sample)
{
    sribo__recording__imu__init(&part->imu);
    part->imu.n_force = part->imu.n_rate = 3;
    part->imu.force = (double *)sample->imu.force_flu_mps2;
    part->imu.rate = (double *)sample->imu.rate_flu_radps;
    return &part->imu;
}

static Sribo__Recording__Flow *flow(union input_part *part, const struct sample *sample)
{
    sribo__recording__flow__init(&part->flow);
    part->flow.n_velocity = 3;
    part->flow.velocity = (double *)sample->flow.vel_flu_mps;
    part->flow.quality = sample->flow.quality;
    return &part->flow;
}

static Sribo__Recording__Vector *velocity(union input_part *part, const struct sample *sample)
{
    vector(part, sample->vel_enu_mps, 3);
    part->vector.n_sigma = 3;
    part->vector.sigma = (double *)sample->vel_sigma_mps;
    return &part->vector;
}

static Sribo__Recording__Odometry *odometry(union input_part *part, const struct sample *sample)
{
    sribo__recording__odometry__init(&part->odometry);
    part->odometry.n_position = 3;
    part->odometry.position = (double *)sample->odometry.pos_m;
    part->odometry.n_attitude = 4;
    part->odometry.attitude = (double *)sample->odometry.attitude_wxyz;
    part->odometry.reset_counter = sample->odometry.reset_counter;
    return &part->odometry;
}

static Sribo__Recording__Range *range(union input_part *part, const struct sample *sample)
{
    sribo__recording__range__init(&part->range);
    part->range.peer_id = sample->range.peer_id;
    part->range.range = sample->range.range_m;
    part->range.first_path_db = sample->range.first_path_db;
    part->range.total_db = sample->range.total_db;
    return &part->range;
}

static Sribo__Recording__Packet *packet(union input_part *part, const struct link_message *message)
{
    sribo__recording__packet__init(&part->packet);
    part->packet.sender_id = message->sender_id;
    part->packet.boot_id = message->boot_id;
    part->packet.sequence = message->sequence;
    part->packet.body = (ProtobufCBinaryData){.len = message->body_len, .data = (uint8_t *)message->body};
    return &part->packet;
}

static Sribo__Recording__Sent *sent(union input_part *part, const struct record *record)
{
    sribo__recording__sent__init(&part->sent);
    part->sent.room = (uint32_t)record->sent.room;
    part->sent.body_crc = record->sent.body_crc;
    return &part->sent;
}

#define SET(input, NAME, field, value) ((input)->call_case = CALL(NAME), (input)->field = (value))

static void fill_sample(Sribo__Recording__Input *input, union input_part *part, const struct sample *sample)
{
    input->time_ns = sample->t_ns;
    switch (sample->kind) {
    case SAMPLE_IMU:
        SET(input, IMU, imu, imu(part, sample));
        break;
    case SAMPLE_ATTITUDE:
        SET(input, ATTITUDE, attitude, vector(part, sample->attitude_wxyz, 4));
        break;
    case SAMPLE_FLOW:
        SET(input, FLOW, flow, flow(part, sample));
        break;
    case SAMPLE_HEIGHT:
        SET(input, HEIGHT, height, sample->height_m);
        break;
    case SAMPLE_BARO:
        SET(input, BARO, baro, sample->baro_m);
        break;
    case SAMPLE_VELOCITY:
        SET(input, VELOCITY, velocity, velocity(part, sample));
        break;
    case SAMPLE_LANDED:
        SET(input, LANDED, landed, sample->landed);
        break;
    case SAMPLE_RANGE:
        SET(input, RANGE, range, range(part, sample));
        break;
    case SAMPLE_RESTART:
        SET(input, RESTART, restart, true);
        break;
    case SAMPLE_ODOMETRY:
        SET(input, ODOMETRY, odometry, odometry(part, sample));
        break;
    case SAMPLE_KINDS:
        break;
    }
}

static void add_input(struct recording_writer *writer, int64_t unix_ns, const struct record *record)
{
    Sribo__Recording__Input input = SRIBO__RECORDING__INPUT__INIT;
    union input_part part;
    input.time_ns = record->now_ns;
    switch (record->kind) {
    case RECORD_SAMPLE:
        fill_sample(&input, &part, &record->sample);
        break;
    case RECORD_MESSAGE:
        SET(&input, PACKET, packet, packet(&part, &record->message));
        break;
    case RECORD_WRITE_BODY:
        SET(&input, SENT, sent, sent(&part, record));
        break;
    case RECORD_STEP:
        SET(&input, STEP, step, true);
        break;
    case RECORD_RESET:
        SET(&input, RESET_PEER, reset_peer, record->peer.id);
        break;
    case RECORD_PLACE:
        SET(&input, PLACE_PEER, place_peer,
            placement(&part.placement, record->peer.id, record->peer.pos_enu_m, record->peer.sigma_m));
        break;
    case RECORD_CONFIG:
        SET(&input, CONFIGURATION, configuration, (char *)record->config);
        break;
    case RECORD_GAP:
        SET(&input, GAP, gap, record->lost);
        break;
    case RECORD_ESTIMATE:
    case RECORD_POSITION:
        return;
    }
    mcap_add_protobuf(writer->mcap, writer->inputs, unix_ns, &input.base);
}

static int channel_of(struct recording_writer *writer, uint32_t id)
{
    for (size_t i = 0; i < writer->peer_count; i++)
        if (writer->peers[i].id == id)
            return writer->peers[i].channel;
    if (writer->peer_count == ARRAY_LEN(writer->peers))
        return channel(writer, TOPIC_ESTIMATES, &sribo__recording__estimate__descriptor);

    char topic[MCAP_TOPIC_SIZE];
    snprintf(topic, sizeof(topic), TOPIC_ESTIMATES "/%u", id);
    writer->peers[writer->peer_count].id = id;
    return writer->peers[writer->peer_count++].channel =
               channel(writer, topic, &sribo__recording__estimate__descriptor);
}

/* Lists the sources that are present, and returns how many they are. */
static size_t list_sources(const struct peer_estimate *e, Sribo__Recording__Source storage[SOURCE_KINDS],
                           Sribo__Recording__Source *list[SOURCE_KINDS])
{
    static_assert((int)SRIBO__RECORDING__SOURCE__KIND__PEER_COMPASS == SOURCE_KINDS - 1,
                  "recording.proto has every kind of source");
    size_t count = 0;
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++) {
        if (!e->sources[kind].present)
            continue;
        Sribo__Recording__Source *source = list[count++] = &storage[kind];
        sribo__recording__source__init(source);
        source->kind = (Sribo__Recording__Source__Kind)kind;
        source->used = e->sources[kind].used;
        source->test_ratio = e->sources[kind].test_ratio;
    }
    return count;
}

static void add_estimate(struct recording_writer *writer, int64_t unix_ns, const struct peer_estimate *e)
{
    Sribo__Recording__Estimate message = SRIBO__RECORDING__ESTIMATE__INIT;
    Sribo__Recording__Source sources[SOURCE_KINDS], *source_list[SOURCE_KINDS];
    message.time_ns = e->t_ns;
    message.peer_id = e->id;
    message.state = (char *)peer_state_name(e->state);
    message.reason = (char *)peer_reason_text(e->reason);
    message.reset_counter = e->reset_counter;
    message.n_position = message.n_velocity = 3;
    message.position = (double *)e->pos_enu_m;
    message.velocity = (double *)e->vel_enu_mps;
    message.n_covariance = message.n_velocity_covariance = 9;
    message.covariance = (double *)e->cov_m2;
    message.velocity_covariance = (double *)e->vel_cov_m2ps2;
    message.range = e->range_m;
    message.heading_offset = e->heading_offset_rad;
    message.heading_sigma = e->heading_sigma_rad;
    message.stated_case = SRIBO__RECORDING__ESTIMATE__STATED_BOUND;
    message.bound = e->bound_m;
    message.sources = source_list;
    message.n_sources = list_sources(e, sources, source_list);
    message.path_blocked = e->path_blocked;
    mcap_add_protobuf(writer->mcap, channel_of(writer, e->id), unix_ns, &message.base);
}

static void add_position(struct recording_writer *writer, int64_t unix_ns, const struct own_position *p)
{
    Sribo__Recording__Position message = SRIBO__RECORDING__POSITION__INIT;
    message.time_ns = p->t_ns;
    message.state = (char *)peer_state_name(p->state);
    message.reason = (char *)own_position_reason_text(p);
    message.reset_counter = p->reset_counter;
    message.n_position = message.n_velocity = 3;
    message.position = (double *)p->pos_enu_m;
    message.velocity = (double *)p->vel_enu_mps;
    message.n_covariance = 9;
    message.covariance = (double *)p->cov_m2;
    message.bound = p->bound_m;
    message.anchors = p->anchors;
    mcap_add_protobuf(writer->mcap, channel(writer, TOPIC_OWN_POSITION, message.base.descriptor), unix_ns,
                      &message.base);
}

/* A sample's own time may be wrong, and the file's never goes back: a wild one would stop it for good. */
static int64_t shown_time_ns(struct recording_writer *writer, const struct record *record)
{
    int64_t t_ns = record->now_ns;
    if (record->kind != RECORD_SAMPLE)
        writer->called_ns = t_ns;
    else if (t_ns > writer->called_ns + SAMPLE_SKEW_MAX_NS || t_ns < writer->called_ns - SAMPLE_SKEW_MAX_NS)
        t_ns = writer->called_ns;
    return t_ns + writer->unix_offset_ns;
}

int recording_write(struct recording_writer *writer, const struct record *record)
{
    int64_t unix_ns = shown_time_ns(writer, record);
    if (record->kind == RECORD_ESTIMATE) {
        add_estimate(writer, unix_ns, &record->estimate);
        viewer_add_estimate(&writer->viewer, unix_ns, &record->estimate);
    } else if (record->kind == RECORD_POSITION) {
        add_position(writer, unix_ns, &record->position);
    } else {
        add_input(writer, unix_ns, record);
    }
    if (record->kind == RECORD_SAMPLE)
        viewer_add_sample(&writer->viewer, unix_ns, &record->sample);
    return mcap_writer_status(writer->mcap);
}

int recording_flush(struct recording_writer *writer)
{
    return mcap_flush(writer->mcap);
}

uint64_t recording_size(const struct recording_writer *writer)
{
    return mcap_writer_size(writer->mcap);
}

int recording_writer_close(struct recording_writer *writer)
{
    int status = mcap_writer_close(writer->mcap);
    free(writer);
    return status;
}
