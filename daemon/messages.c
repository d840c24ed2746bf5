#include "daemon/messages.h"

#include "base/geometry.h"

static_assert((int)SRIBO__SENSOR__SENSOR_ODOMETRY == (int)SENSOR_ODOMETRY, "sensor bits pass unchanged");

/* No default below: a new state or reason does not compile until sribo.proto has it. */
static Sribo__State state_of(enum peer_state state)
{
#define SAME(NAME) \
    case PEER_##NAME: \
        return SRIBO__STATE__STATE_##NAME
    switch (state) {
        SAME(RANGE_ONLY);
        SAME(CONVERGING);
        SAME(TRACKING);
        SAME(COASTING);
        SAME(LOST);
    case PEER_STATES:
        break;
    }
#undef SAME
    return SRIBO__STATE__STATE_UNSPECIFIED;
}

static Sribo__Reason reason_of(enum peer_reason reason)
{
#define SAME(NAME) \
    case REASON_##NAME: \
        return SRIBO__REASON__REASON_##NAME
    switch (reason) {
        SAME(NONE);
        SAME(STARTING);
        SAME(NO_PEER_MOTION);
        SAME(NO_OWN_MOTION);
        SAME(NO_RANGES);
        SAME(LITTLE_SIDEWAYS_MOTION);
        SAME(LITTLE_VERTICAL_MOTION);
        SAME(RIVAL_POSITIONS);
        SAME(HEADING_UNKNOWN);
        SAME(RANGES_DISAGREE);
        SAME(POOR_ODOMETRY);
        SAME(SILENT);
        SAME(NO_COVARIANCE);
        SAME(WIND);
        SAME(TOO_FAR);
        SAME(SENSORS_DISAGREE);
    case PEER_REASONS:
        break;
    }
#undef SAME
    return SRIBO__REASON__REASON_NONE;
}

static Sribo__LayoutCheck__Verdict verdict_of(enum place_verdict verdict)
{
#define SAME(NAME) \
    case PLACE_##NAME: \
        return SRIBO__LAYOUT_CHECK__VERDICT__##NAME
    switch (verdict) {
        SAME(NONE);
        SAME(UNCHECKED);
        SAME(CONFIRMED);
        SAME(LEFT);
        SAME(WRONG);
        SAME(SWAPPED);
        SAME(DISPUTED);
        SAME(REFUTED);
    case PLACE_VERDICTS:
        break;
    }
#undef SAME
    return SRIBO__LAYOUT_CHECK__VERDICT__NONE;
}

static Sribo__SourceStatus__Kind source_kind_of(enum source_kind kind)
{
#define SAME(NAME) \
    case SOURCE_##NAME: \
        return SRIBO__SOURCE_STATUS__KIND__##NAME
    switch (kind) {
        SAME(RANGE);
        SAME(RELAYED_RANGES);
        SAME(OWN_VELOCITY);
        SAME(PEER_VELOCITY);
        SAME(OWN_HEIGHT);
        SAME(PEER_HEIGHT);
        SAME(PEER_COMPASS);
    case SOURCE_KINDS:
        break;
    }
#undef SAME
    return SRIBO__SOURCE_STATUS__KIND__UNSPECIFIED;
}

Sribo__LayoutCheck *layout_message(Sribo__LayoutCheck *storage, const struct place_check *check)
{
    if (check->verdict == PLACE_NONE)
        return nullptr;
    sribo__layout_check__init(storage);
    storage->verdict = verdict_of(check->verdict);
    storage->misfit = check->misfit_m;
    if (check->verdict == PLACE_SWAPPED) {
        storage->other_case = SRIBO__LAYOUT_CHECK__OTHER_SWAPPED_WITH;
        storage->swapped_with = check->swapped_with;
    }
    return storage;
}

Sribo__Vector3 *vector_message(Sribo__Vector3 *storage, const double v[3])
{
    if (!all_finite(v, 3))
        return nullptr;
    sribo__vector3__init(storage);
    storage->x = v[0];
    storage->y = v[1];
    storage->z = v[2];
    return storage;
}

static void add_sources(struct estimate_message *out)
{
    Sribo__Estimate *m = &out->message;
    m->sources = out->source_pointers;
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++) {
        const struct source_status *source = &out->estimate.sources[kind];
        if (!source->present)
            continue;
        Sribo__SourceStatus *message = m->sources[m->n_sources++] = &out->sources[kind];
        sribo__source_status__init(message);
        message->kind = source_kind_of(kind);
        message->used = source->used;
        message->test_ratio = source->test_ratio;
    }
}

int estimate_message_fill(struct estimate_message *out, const struct engine *engine, uint32_t id,
                          int64_t t_ns)
{
    struct peer_estimate *e = &out->estimate;
    int error = engine_estimate(engine, id, t_ns, e);
    if (error < 0)
        return error;

    Sribo__Estimate *m = &out->message;
    sribo__estimate__init(m);
    m->timestamp = ns_to_s(t_ns);
    m->id = id;
    m->anchor = e->is_anchor;
    m->state = state_of(e->state);
    m->reason = reason_of(e->reason);
    m->reason_text = (char *)peer_reason_text(e->reason);
    m->reset_counter = e->reset_counter;
    m->position = vector_message(&out->position, e->pos_enu_m);
    m->velocity = vector_message(&out->velocity, e->vel_enu_mps);
    m->covariance = e->cov_m2;
    m->n_covariance = all_finite(e->cov_m2, ARRAY_LEN(e->cov_m2)) ? ARRAY_LEN(e->cov_m2) : 0;
    m->velocity_covariance = e->vel_cov_m2ps2;
    m->n_velocity_covariance =
        all_finite(e->vel_cov_m2ps2, ARRAY_LEN(e->vel_cov_m2ps2)) ? ARRAY_LEN(e->vel_cov_m2ps2) : 0;
    m->layout = layout_message(&out->layout, &e->place);
    m->range = e->range_m;
    m->range_age = e->range_age_s;
    m->motion_age = e->motion_age_s;
    m->heading_offset = e->heading_offset_rad;
    m->heading_sigma = e->heading_sigma_rad;
    m->range_bias = e->range_bias_m;
    m->range_rate = e->range_rate_hz;
    m->packet_loss = e->packet_loss;
    m->sensors = e->sensors;
    m->hypotheses = e->hypotheses;
    m->refined = e->refined;
    m->stated_case = SRIBO__ESTIMATE__STATED_BOUND;
    m->bound = e->bound_m;
    m->path_blocked = e->path_blocked;
    add_sources(out);
    return 0;
}

static Sribo__Position *position_message(struct position_message *out, const struct own_position *own)
{
    Sribo__Position *m = &out->message;
    out->own = *own;
    sribo__position__init(m);
    m->timestamp = ns_to_s(own->t_ns);
    m->state = state_of(own->state);
    m->reason = reason_of(own->reason);
    m->reason_text = (char *)own_position_reason_text(own);
    m->reset_counter = own->reset_counter;
    m->position = vector_message(&out->position, own->pos_enu_m);
    m->velocity = vector_message(&out->velocity, own->vel_enu_mps);
    m->covariance = out->own.cov_m2;
    m->n_covariance = m->position ? ARRAY_LEN(own->cov_m2) : 0;
    m->velocity_covariance = out->own.vel_cov_m2ps2;
    m->n_velocity_covariance = m->velocity ? ARRAY_LEN(own->vel_cov_m2ps2) : 0;
    m->bound = own->bound_m;
    m->anchors = own->anchors;
    return m;
}

void swarm_message_fill(struct swarm_message *out, const struct engine *engine,
                        const struct own_position *own, int64_t t_ns)
{
    uint32_t ids[ENGINE_MAX_PEERS];
    size_t count = engine_peers(engine, ids);
    sribo__swarm__init(&out->message);
    out->message.timestamp = ns_to_s(t_ns);
    out->message.peers = out->pointers;
    out->message.own_position = own ? position_message(&out->position, own) : nullptr;
    for (size_t i = 0; i < count; i++) {
        struct estimate_message *peer = &out->peers[out->message.n_peers];
        if (estimate_message_fill(peer, engine, ids[i], t_ns) == 0)
            out->pointers[out->message.n_peers++] = &peer->message;
    }
}
