/* An autopilot at the far end of the MAVLink driver's line, on virtual time. There is one, as tests are
 * forked. */
#ifndef SRIBO_TESTS_CRAFT_H
#define SRIBO_TESTS_CRAFT_H

#include "devices/mavlink_report.h"
#include "tests/support/rig.h"

#define CRAFT_IDS 332

enum manner {
    OBEYS,
    KNOWS_ONLY_STREAMS,
    REFUSES,
    PASSIVE
};

extern struct craft {
    struct mavlink_report report;
    struct mavlink_parser parser;
    enum manner manner;
    uint8_t system, version, sequence;
    uint8_t daemon_component;
    bool mute; /* until it is greeted */
    bool lacks_highres_imu;
    struct mavlink_signer *signer; /* with one, it drops what is not signed with that key */
    float trim_rad[2];
    unsigned unused_imus;                           /* the first so many are switched off */
    void (*amend)(struct mavlink_message *message); /* each that it streams */
    int period_ms[CRAFT_IDS];
    int heartbeats, commands, stream_requests, questions;
    struct {
        const char *name;
        float value;
    } parameter; /* one more that it knows; without a name, none */
} craft;

extern struct rig rig;

/* It starts in the air, turned and moving, and sends only its heartbeat. The test fails if the driver ever
 * sends it anything but a heartbeat, a request for rates or a request to read a parameter. */
void craft_start(uint8_t firmware, enum manner manner, struct device_settings settings);
void craft_stop(void);
void craft_run(double seconds);
struct mavlink_message craft_message(enum mavlink_id id);
void craft_send(struct mavlink_message message);
void craft_drop_rates(void);

#endif
