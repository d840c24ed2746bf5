#include "flight/record.h"

#include "base/crc32.h"

static int write_body(struct engine *engine, struct record *record, uint8_t *body)
{
    size_t len = engine_write_body(engine, record->now_ns, body, record->sent.room);
    record->sent.body_crc = crc32_of(body, len);
    return (int)len;
}

int record_apply(struct engine *engine, struct record *record, uint8_t body[LINK_PACKET_MAX])
{
    uint8_t unwanted[LINK_PACKET_MAX];
    switch (record->kind) {
    case RECORD_SAMPLE:
        return engine_add_sample(engine, &record->sample);
    case RECORD_MESSAGE:
        return engine_add_message(engine, record->now_ns, &record->message);
    case RECORD_WRITE_BODY:
        return write_body(engine, record, body ? body : unwanted);
    case RECORD_STEP:
        return engine_step(engine, record->now_ns);
    case RECORD_RESET:
        return engine_reset_peer(engine, record->peer.id);
    case RECORD_PLACE:
        return engine_place_peer(engine, record->peer.id, record->peer.pos_enu_m, record->peer.sigma_m);
    default:
        return 0;
    }
}
