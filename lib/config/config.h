/* The configuration file, described in sribod.conf(5). */
#ifndef SRIBO_CONFIG_CONFIG_H
#define SRIBO_CONFIG_CONFIG_H

#include "devices/device.h"
#include "engine/settings.h"

#include <stdio.h>

#define CONFIG_VERSION 1
#define CONFIG_TEXT_SIZE \
    176 /* of a path or address, with its NUL: the longest that fits one of inih's lines */
#define CONFIG_LIST_MAX 64
#define CONFIG_ENDPOINTS_MAX 4
#define CONFIG_MOTION_DELAY_MAX_S 0.5
#define CONFIG_ERROR_SIZE 768
#define CONFIG_SLIPS_MAX 8 /* further ones are left out */

enum link_transport {
    TRANSPORT_AUTO, /* see config_transport() */
    TRANSPORT_RADIO,
    TRANSPORT_UDP,
    TRANSPORT_BOTH,
    TRANSPORT_NONE
};

struct config_list {
    size_t count;
    char items[CONFIG_LIST_MAX][CONFIG_TEXT_SIZE];
};

struct config_device {
    char device[CONFIG_TEXT_SIZE]; /* empty if there is none */
    const struct device_driver *driver;
    uint32_t baud; /* 0 for the driver's default */
    double rotation_deg[3];
    bool use_velocity, use_odometry;
    bool send_position;
    double position_limit_m;
    uint32_t system_id, component_id;
    char signing_key_file[CONFIG_TEXT_SIZE];
};

/* Values that are allowed, but were probably not meant. */
struct config_slips {
    size_t count;
    bool unworkable;                                /* at least one of them cannot work */
    char text[CONFIG_SLIPS_MAX][CONFIG_ERROR_SIZE]; /* "NAME:LINE: what was written: what was meant" */
};

struct config {
    uint32_t version;
    struct engine_settings engine;
    char layout_file[CONFIG_TEXT_SIZE]; /* empty if there is none; its rows are in engine.places */
    struct config_device uwb, autopilot, flow;
    struct {
        enum link_transport transport;
        char listen[CONFIG_TEXT_SIZE];
        struct config_list send;
        char key_file[CONFIG_TEXT_SIZE];
    } link;
    struct {
        struct config_list publish, query, feed;
        double rate_hz;
        uint32_t request_rate_hz, feed_rate_hz;
        char key_file[CONFIG_TEXT_SIZE];
        char clients_file[CONFIG_TEXT_SIZE];
    } api;
    struct {
        char directory[CONFIG_TEXT_SIZE]; /* empty for no recording */
        double file_size_mb, total_size_mb;
    } recorder;
    struct config_slips slips; /* looked for only with CONFIG_FOR_DAEMON */
};

enum config_use {
    CONFIG_FOR_DAEMON, /* the id and the inputs are required, and the parts must fit together */
    CONFIG_FOR_REPLAY  /* any valid lines will do */
};

void config_defaults(struct config *config);

/* Both lay the file's settings over what `config` holds, usually the defaults. They return 0, or a negative
 * errno with "NAME:LINE: cause: remedy" in `error`; `config` is then half changed. Only config_load() with
 * CONFIG_FOR_DAEMON also reads the layout file. */
int config_load(const char *path, enum config_use use, struct config *config, char error[CONFIG_ERROR_SIZE]);
int config_parse_text(const char *name, const char *text, size_t len, enum config_use use,
                      struct config *config, char error[CONFIG_ERROR_SIZE]);
/* Reads the layout file, if `config` names one, into engine.places. Returns as config_load() does. */
int config_load_layout(struct config *config, char error[CONFIG_ERROR_SIZE]);

/* Prints every option. Parsing the text over the defaults gives the same values, bit for bit. */
void config_print(const struct config *config, FILE *out);
/* The same text, for the caller to free; NULL when out of memory. */
char *config_to_text(const struct config *config);

/* Copies into `running` what a daemon can change in flight. Returns how many other options differ, and
 * names as many as fit in `skipped`. */
size_t config_take_reloadable(struct config *running, const struct config *fresh, char *skipped, size_t size);

/* The rate in force; 0 for UDP. */
unsigned config_baud(const struct config_device *device);
/* Whether there is a radio, and it can carry link packets. */
bool config_radio_carries_data(const struct config *config);
/* Never TRANSPORT_AUTO, which means every way that is at hand: a radio that carries data, and UDP if set. */
enum link_transport config_transport(const struct config *config);
const char *config_transport_name(enum link_transport transport);

#endif
