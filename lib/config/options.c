#include "config/options.h"

#include "config/address.h"
#include "proto/names.h"

#include <string.h>
#include <sys/un.h>

static const char *check_address(const char *text)
{
    union address address;
    return address_parse(text, &address) ? nullptr
                                         : "write a numeric address and a port, such as 127.0.0.1:7700";
}

static const char *check_serial(const char *text)
{
    return strstr(text, "://") ? "write the path of a serial port, such as /dev/ttyUSB0" : nullptr;
}

static const char *check_autopilot(const char *text)
{
    const char *address = after_scheme(text, SCHEME_UDP_LISTEN);
    if (!address)
        address = after_scheme(text, SCHEME_UDP_CALL);
    if (address ? check_address(address) : check_serial(text))
        return "write the path of a serial port, udp://127.0.0.1:14540 to listen, "
               "or udpout://127.0.0.1:14550 to call a router";
    return nullptr;
}

static const char *check_endpoint(const char *text)
{
    const char *path = after_scheme(text, SCHEME_IPC), *address = after_scheme(text, SCHEME_TCP);
    if (path && strlen(path) >= sizeof(((struct sockaddr_un *)nullptr)->sun_path))
        return "a socket's path holds at most 107 bytes: choose a shorter one";
    /* An abstract socket (@) has no permissions, and no client could find a wildcard's (*). */
    if ((path && !strchr("@*", *path)) || (address && !check_address(address)))
        return nullptr;
    return "write ipc:///path/to/socket, or tcp:// with a numeric address and a port";
}

static const char *const kinds[] = {[false] = "drone", [true] = "rover", nullptr};
static const char *const estimators[] = {[ESTIMATOR_DWE] = "dwe", [ESTIMATOR_PAPER] = "paper", nullptr};
static const char *const headings[] = {[HEADING_SHARED] = "shared", [HEADING_UNKNOWN] = "unknown", nullptr};
static const char *const presets[] = {[PAPER_INDOOR] = "indoor", [PAPER_OUTDOOR] = "outdoor", nullptr};
static const char *const transports[] = {[TRANSPORT_AUTO] = "auto", [TRANSPORT_RADIO] = "radio",
                                         [TRANSPORT_UDP] = "udp",   [TRANSPORT_BOTH] = "both",
                                         [TRANSPORT_NONE] = "none", nullptr};

#define OPTION(SECTION, NAME, TYPE, FIELD) \
    .section = (SECTION), .name = (NAME), .type = OPTION_##TYPE, .offset = offsetof(struct config, FIELD)
#define LIMITS(MIN, MAX, UNIT) .min = (MIN), .max = (MAX), .unit = (UNIT)
#define BAUD_LIMITS LIMITS(0, 12000000, "bit/s")
#define ROTATION_LIMITS LIMITS(-360, 360, "degrees")

const struct option_spec config_options[] = {
    {OPTION("node", "version", WHOLE, version), .fallback = "1", LIMITS(1, CONFIG_VERSION, nullptr)},
    {OPTION("node", "id", WHOLE, engine.self_id), LIMITS(0, UINT32_MAX, nullptr), .required = true},
    {OPTION("node", "drag", REAL, engine.drag_per_s), LIMITS(0, 5, "1/s")},
    {OPTION("node", "kind", SWITCH, engine.rover), .choices = kinds},
    {OPTION("node", "height", REAL, engine.rover_height_m), LIMITS(0, 20, "m"), .may_be_unknown = true},
    {OPTION("node", "layout", TEXT, layout_file)},
    {OPTION("node", "motion_delay", REAL, engine.motion_delay_s),
     LIMITS(-CONFIG_MOTION_DELAY_MAX_S, CONFIG_MOTION_DELAY_MAX_S, "s")},

    {OPTION("uwb", "device", TEXT, uwb.device), .check = check_serial},
    {OPTION("uwb", "driver", DRIVER, uwb.driver), .fallback = "linktrack", .role = ROLE_RADIO},
    {OPTION("uwb", "baud", WHOLE, uwb.baud), BAUD_LIMITS},
    {OPTION("uwb", "range_offset", REAL, engine.range_offset_m), LIMITS(-5, 5, "m"), .reloadable = true},
    {OPTION("uwb", "max_range", REAL, engine.max_range_m), LIMITS(1, 5000, "m"), .reloadable = true},
    {OPTION("uwb", "antenna", VECTOR, engine.antenna_flu_m), LIMITS(-2, 2, "m")},

    {OPTION("autopilot", "device", TEXT, autopilot.device), .check = check_autopilot},
    {OPTION("autopilot", "driver", DRIVER, autopilot.driver), .fallback = "mavlink", .role = ROLE_AUTOPILOT},
    {OPTION("autopilot", "baud", WHOLE, autopilot.baud), BAUD_LIMITS},
    {OPTION("autopilot", "system_id", WHOLE, autopilot.system_id), LIMITS(0, 255, nullptr)},
    {OPTION("autopilot", "component_id", WHOLE, autopilot.component_id), .fallback = "191",
     LIMITS(2, 255, nullptr)},
    {OPTION("autopilot", "signing_key_file", TEXT, autopilot.signing_key_file)},
    {OPTION("autopilot", "rotation", VECTOR, autopilot.rotation_deg), ROTATION_LIMITS},
    {OPTION("autopilot", "accel_bias", VECTOR, engine.accel_bias_flu_mps2), LIMITS(-3, 3, "m/s^2")},
    {OPTION("autopilot", "use_velocity", SWITCH, autopilot.use_velocity)},
    {OPTION("autopilot", "use_odometry", SWITCH, autopilot.use_odometry)},
    {OPTION("autopilot", "send_position", SWITCH, autopilot.send_position)},
    {OPTION("autopilot", "position_limit", REAL, autopilot.position_limit_m), .fallback = "5",
     LIMITS(0.1, 100, "m"), .reloadable = true},

    {OPTION("flow", "device", TEXT, flow.device), .check = check_serial},
    {OPTION("flow", "driver", DRIVER, flow.driver), .fallback = "ano", .role = ROLE_FLOW},
    {OPTION("flow", "baud", WHOLE, flow.baud), BAUD_LIMITS},
    {OPTION("flow", "rotation", VECTOR, flow.rotation_deg), ROTATION_LIMITS},
    {OPTION("flow", "scale", REAL, engine.flow_scale), LIMITS(0.1, 10, nullptr)},

    {OPTION("odometry", "rotation", VECTOR, engine.odometry_rotation_deg), ROTATION_LIMITS},

    {OPTION("height", "offset", REAL, engine.height_offset_m), LIMITS(-2, 2, "m")},

    {OPTION("estimator", "kind", CHOICE, engine.estimator), .choices = estimators},
    {OPTION("estimator", "heading", CHOICE, engine.heading), .choices = headings},
    {OPTION("estimator", "refine", SWITCH, engine.refine)},
    {OPTION("estimator", "tracking_sigma", REAL, engine.tracking_sigma_m), LIMITS(0.01, 50, "m"),
     .reloadable = true},
    {OPTION("estimator", "tracking_angle", ANGLE, engine.tracking_angle_rad), LIMITS(0, 20, "degrees"),
     .reloadable = true},
    {OPTION("estimator", "alert_limit", REAL, engine.alert_limit_m), LIMITS(0, 500, "m"), .reloadable = true},
    {OPTION("estimator", "peer_timeout", REAL, engine.peer_timeout_s), LIMITS(1, 3600, "s"),
     .reloadable = true},

    {OPTION("paper", "preset", CHOICE, engine.paper_preset), .choices = presets},
    {OPTION("paper", "dimensions", WHOLE, engine.paper_dimensions), LIMITS(2, 3, nullptr)},
    {OPTION("paper", "preintegration", WHOLE, engine.paper_preintegration), LIMITS(1, 16, "samples")},

    {OPTION("link", "transport", CHOICE, link.transport), .choices = transports},
    {OPTION("link", "listen", TEXT, link.listen), .check = check_address},
    {OPTION("link", "send", LIST, link.send), .max = CONFIG_LIST_MAX, .check = check_address,
     .reloadable = true},
    {OPTION("link", "key_file", TEXT, link.key_file)},

    {OPTION("api", "publish", LIST, api.publish), .fallback = DEFAULT_PUBLISH_ENDPOINT,
     .max = CONFIG_ENDPOINTS_MAX, .check = check_endpoint},
    {OPTION("api", "query", LIST, api.query), .fallback = DEFAULT_QUERY_ENDPOINT, .max = CONFIG_ENDPOINTS_MAX,
     .check = check_endpoint},
    {OPTION("api", "feed", LIST, api.feed), .max = CONFIG_ENDPOINTS_MAX, .check = check_endpoint},
    {OPTION("api", "rate", REAL, api.rate_hz), .fallback = "25", LIMITS(1, 200, "Hz"), .reloadable = true},
    {OPTION("api", "request_rate", WHOLE, api.request_rate_hz), .fallback = "2000", LIMITS(1, 100000, "1/s"),
     .reloadable = true},
    {OPTION("api", "feed_rate", WHOLE, api.feed_rate_hz), .fallback = "2000", LIMITS(1, 20000, "1/s"),
     .reloadable = true},
    {OPTION("api", "key_file", TEXT, api.key_file)},
    {OPTION("api", "clients_file", TEXT, api.clients_file)},

    {OPTION("recorder", "directory", TEXT, recorder.directory)},
    {OPTION("recorder", "file_size", REAL, recorder.file_size_mb), .fallback = "64",
     LIMITS(0.05, 4000, "MB")},
    {OPTION("recorder", "total_size", REAL, recorder.total_size_mb), .fallback = "1000",
     LIMITS(0.2, 1000000, "MB")},
    {0},
};
static_assert(ARRAY_LEN(config_options) <= OPTIONS_MAX, "raise OPTIONS_MAX");

const struct option_spec anchor_height_option = {
    .section = "anchor",
    .name = "height",
    .type = OPTION_REAL,
    .offset = offsetof(struct anchor_setting, height_m),
    LIMITS(-100, 500, "m"),
    .reloadable = true,
    .may_be_unknown = true,
};

const struct option_spec anchor_id_option = {
    .section = "anchor",
    .name = "id",
    .type = OPTION_WHOLE,
    .offset = offsetof(struct anchor_setting, id),
    LIMITS(0, UINT32_MAX, nullptr),
};

const struct option_spec *option_find(const char *section, const char *name)
{
    for (const struct option_spec *option = config_options; option->name; option++)
        if ((!section || strcasecmp(section, option->section) == 0) &&
            (!name || strcasecmp(name, option->name) == 0))
            return option;
    return nullptr;
}

const char *config_transport_name(enum link_transport transport)
{
    return transports[transport];
}
