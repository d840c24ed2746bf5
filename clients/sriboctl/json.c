#include "clients/sriboctl/json.h"

#include <ctype.h>
#include <string.h>

#include "base/geometry.h"
#include "clients/sriboctl/fields.h"
#include "clients/sriboctl/format.h"

#define REASON_PREFIX "REASON_"

static json_t *real(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *reals(const double *values, size_t count)
{
    if (!all_finite(values, count))
        return json_null();
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_real(values[i]));
    return array;
}

static json_t *sensors(unsigned bits)
{
    json_t *array = json_array();
    for (unsigned bit = 0; sensor_name(bit); bit++)
        if (bits & 1U << bit)
            json_array_append_new(array, json_string(sensor_name(bit)));
    return array;
}

static json_t *enum_name(const ProtobufCEnumDescriptor *type, int value, const char *prefix)
{
    const ProtobufCEnumValue *known = protobuf_c_enum_descriptor_get_value(type, value);
    struct word name;
    snprintf(name.text, sizeof(name.text), "%s", known ? known->name + strlen(prefix) : "unknown");
    for (char *c = name.text; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return json_string(name.text);
}

/* As message_to_json() gives a LayoutCheck. */
static json_t *layout_to_json(const struct layout_view *layout)
{
    if (layout->verdict == SRIBO_LAYOUT_NONE)
        return json_null();
    return json_pack(
        "{so so so}", "verdict",
        enum_name(&sribo__layout_check__verdict__descriptor, (int)layout->verdict, ""), "swapped_with",
        layout->verdict == SRIBO_LAYOUT_SWAPPED ? json_integer(layout->swapped_with) : json_null(), "misfit",
        real(layout->misfit_m));
}

static json_t *sources_to_json(const struct peer_view *view)
{
    json_t *object = json_object();
    for (size_t i = 0; i < view->source_count; i++) {
        const struct source_view *source = &view->sources[i];
        json_object_set_new(
            object, source->name,
            json_pack("{sb so}", "used", source->used, "test_ratio", real(source->test_ratio)));
    }
    return object;
}

json_t *peer_to_json(const struct peer_view *view)
{
    const struct sribo_peer *peer = &view->peer;
    bool has_reason = peer->reason != SRIBO_REASON_NONE;
    json_t *object = json_object();
    json_object_set_new(object, "id", json_integer(peer->id));
    json_object_set_new(object, "state", json_string(sribo_state_name(peer->state)));
    json_object_set_new(object, "range", real(peer->range_m));
    json_object_set_new(object, "position", reals(peer->position_m, 3));
    json_object_set_new(object, "velocity", reals(peer->velocity_mps, 3));
    json_object_set_new(object, "covariance", reals(peer->covariance_m2, 9));
    json_object_set_new(object, "reason",
                        has_reason ? enum_name(&sribo__reason__descriptor, (int)peer->reason, REASON_PREFIX)
                                   : json_null());
    json_object_set_new(object, "reason_text", has_reason ? json_string(peer->reason_text) : json_null());
    json_object_set_new(object, "timestamp", real(peer->timestamp));
    json_object_set_new(object, "anchor", json_boolean(peer->anchor));
    json_object_set_new(object, "reset_counter", json_integer(peer->reset_counter));
    json_object_set_new(object, "range_age", real(peer->range_age_s));
    json_object_set_new(object, "motion_age", real(peer->motion_age_s));
    json_object_set_new(object, "heading_offset", real(peer->heading_offset_rad));
    json_object_set_new(object, "heading_sigma", real(peer->heading_sigma_rad));
    json_object_set_new(object, "range_bias", real(view->range_bias_m));
    json_object_set_new(object, "range_rate", real(view->range_rate_hz));
    json_object_set_new(object, "packet_loss", real(view->packet_loss));
    json_object_set_new(object, "sensors", sensors(view->sensors));
    json_object_set_new(object, "hypotheses", json_integer(view->hypotheses));
    json_object_set_new(object, "refined", json_boolean(view->refined));
    json_object_set_new(object, "velocity_covariance", reals(peer->velocity_covariance_m2ps2, 9));
    json_object_set_new(object, "layout", layout_to_json(&view->layout));
    json_object_set_new(object, "bound", real(peer->bound_m));
    json_object_set_new(object, "sources", sources_to_json(view));
    json_object_set_new(object, "path_blocked", json_boolean(view->path_blocked));
    return object;
}

json_t *position_to_json(const struct sribo_position *own)
{
    if (own->state == SRIBO_STATE_UNKNOWN)
        return json_null();
    bool has_reason = own->reason != SRIBO_REASON_NONE;
    json_t *object = json_object();
    json_object_set_new(object, "state", json_string(sribo_state_name(own->state)));
    json_object_set_new(object, "position", reals(own->position_m, 3));
    json_object_set_new(object, "velocity", reals(own->velocity_mps, 3));
    json_object_set_new(object, "covariance", reals(own->covariance_m2, 9));
    json_object_set_new(object, "velocity_covariance", reals(own->velocity_covariance_m2ps2, 9));
    json_object_set_new(object, "bound", real(own->bound_m));
    json_object_set_new(object, "reason",
                        has_reason ? enum_name(&sribo__reason__descriptor, (int)own->reason, REASON_PREFIX)
                                   : json_null());
    json_object_set_new(object, "reason_text", has_reason ? json_string(own->reason_text) : json_null());
    json_object_set_new(object, "timestamp", real(own->timestamp));
    json_object_set_new(object, "reset_counter", json_integer(own->reset_counter));
    json_object_set_new(object, "anchors", json_integer(own->anchors));
    return object;
}

json_t *swarm_to_json(const struct swarm_view *swarm)
{
    json_t *peers = json_array();
    for (size_t i = 0; i < swarm->count; i++)
        json_array_append_new(peers, peer_to_json(&swarm->peers[i]));
    return json_pack("{so ss so sI sI sI so so}", "peers", peers, "frame", frame_name(swarm->frame),
                     "timestamp", real(swarm->timestamp), "self", (json_int_t)swarm->self_id, "boot_id",
                     (json_int_t)swarm->boot_id, "sequence", (json_int_t)swarm->sequence, "yaw",
                     real(swarm->yaw_rad), "own_position", position_to_json(&swarm->own));
}

static json_t *value_to_json(const ProtobufCFieldDescriptor *field, const void *value)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_DOUBLE:
        return real(*(const double *)value);
    case PROTOBUF_C_TYPE_UINT32:
        return strcmp(field->name, "sensors") == 0 ? sensors(*(const uint32_t *)value)
                                                   : json_integer(*(const uint32_t *)value);
    case PROTOBUF_C_TYPE_UINT64:
        return json_integer((json_int_t) * (const uint64_t *)value);
    case PROTOBUF_C_TYPE_BOOL:
        return json_boolean(*(const protobuf_c_boolean *)value);
    case PROTOBUF_C_TYPE_ENUM:
        return enum_name(field->descriptor, *(const int *)value, "");
    case PROTOBUF_C_TYPE_STRING:
        return json_string(*(char *const *)value);
    case PROTOBUF_C_TYPE_MESSAGE:
        return message_to_json(*(ProtobufCMessage *const *)value);
    default: /* the schema uses no other */
        return json_null();
    }
}

static void add_named(json_t *object, const ProtobufCMessage *message)
{
    if (message->descriptor == &sribo__counter__descriptor) {
        const Sribo__Counter *counter = (const Sribo__Counter *)message;
        json_object_set_new(object, counter->name, json_integer((json_int_t)counter->value));
    } else {
        const Sribo__Rate *rate = (const Sribo__Rate *)message;
        json_object_set_new(object, rate->name,
                            json_pack("{so so so}", "rate", real(rate->rate), "wanted", real(rate->wanted),
                                      "heard", real(rate->heard)));
    }
}

static json_t *field_to_json(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    size_t count = field_count(message, field);
    if (field->label != PROTOBUF_C_LABEL_REPEATED)
        return count ? value_to_json(field, field_value(message, field, 0)) : json_null();

    bool named =
        field->descriptor == &sribo__counter__descriptor || field->descriptor == &sribo__rate__descriptor;
    json_t *all = named ? json_object() : json_array();
    for (size_t i = 0; i < count; i++) {
        const void *value = field_value(message, field, i);
        if (named)
            add_named(all, *(ProtobufCMessage *const *)value);
        else
            json_array_append_new(all, value_to_json(field, value));
    }
    return all;
}

json_t *message_to_json(const ProtobufCMessage *message)
{
    if (message->descriptor == &sribo__vector3__descriptor) {
        const Sribo__Vector3 *vector = (const Sribo__Vector3 *)message;
        return reals((double[]){vector->x, vector->y, vector->z}, 3);
    }
    json_t *object = json_object();
    for (unsigned f = 0; f < message->descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[f];
        json_object_set_new(object, field->name, field_to_json(message, field));
    }
    return object;
}

int print_json(json_t *document)
{
    if (!document)
        return complain(EXIT_FAILED, "cannot put that into JSON");
    json_dumpf(document, stdout, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(document);
    putchar('\n');
    return EXIT_OK;
}
