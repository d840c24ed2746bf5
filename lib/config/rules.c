#include "config/rules.h"

#include "config/address.h"

#include <string.h>

static const struct violation none = {nullptr, nullptr};

static struct violation violation(const char *section, const char *name, const char *why)
{
    return (struct violation){option_find(section, name), why};
}

static struct violation check_node(const struct config *config)
{
    if (!config->engine.rover && !isnan(config->engine.rover_height_m))
        return violation("node", "height", "is for a rover: add kind = rover, or remove it");
    return none;
}

static bool same_port(const struct config_device *a, const struct config_device *b)
{
    return *a->device && strcmp(a->device, b->device) == 0;
}

static struct violation check_ports(const struct config *config)
{
    static const char why[] = "is another device's port: give each its own";
    if (!*config->uwb.device && config->api.feed.count == 0)
        return violation("uwb", "device",
                         "is missing: add it, or take ranges from another program with [api] feed");
    if (!*config->autopilot.device && config->api.feed.count == 0)
        return violation("autopilot", "device",
                         "is missing: add it, or take odometry from another program with [api] feed");
    if (same_port(&config->autopilot, &config->uwb))
        return violation("autopilot", "device", why);
    if (same_port(&config->flow, &config->uwb) || same_port(&config->flow, &config->autopilot))
        return violation("flow", "device", why);
    return none;
}

static const char *why_no_position(const struct config *config)
{
    if (!*config->autopilot.device)
        return "has nowhere to send it: add [autopilot] device";
    if (config->autopilot.use_velocity || config->autopilot.use_odometry)
        return "would come back as the autopilot's velocity or odometry, and confirm its own errors: remove "
               "use_velocity and use_odometry";
    if (!*config->layout_file || config->engine.anchor_count == 0)
        return "needs surveyed anchors: add [node] layout, and an [anchor] section for each";
    if (config->engine.heading == HEADING_UNKNOWN)
        return "needs a compass, to find the layout's north: set [estimator] heading = shared";
    if (config->engine.estimator == ESTIMATOR_PAPER)
        return "needs a covariance, which the paper's estimator does not give: set [estimator] kind = dwe";
    return nullptr;
}

static struct violation check_position(const struct config *config)
{
    const char *why = config->autopilot.send_position ? why_no_position(config) : nullptr;
    return why ? violation("autopilot", "send_position", why) : none;
}

static struct violation check_udp(const struct config *config)
{
    static const char needs_key[] = "reaches beyond loopback, which needs the swarm key: make one with "
                                    "`sriboctl keygen`, and name it in [link] key_file";
    union address local, remote;
    if (!address_parse(config->link.listen, &local))
        return violation("link", "transport", "needs an address: add [link] listen");
    if (!*config->link.key_file && !address_is_loopback(&local))
        return violation("link", "listen", needs_key);
    if (config->link.send.count == 0)
        return violation(
            "link", "listen",
            "has nobody to send to: add [link] send, with each peer's address or the broadcast address");
    for (size_t i = 0; i < config->link.send.count; i++) {
        address_parse(config->link.send.items[i], &remote);
        if (remote.any.sa_family != local.any.sa_family)
            return violation("link", "send", "mixes IPv4 and IPv6: use the same kind as [link] listen");
        if (!*config->link.key_file && !address_is_loopback(&remote))
            return violation("link", "send", needs_key);
    }
    return none;
}

static struct violation check_link(const struct config *config)
{
    enum link_transport transport = config_transport(config);
    if ((transport == TRANSPORT_RADIO || transport == TRANSPORT_BOTH) && !config_radio_carries_data(config))
        return violation("link", "transport",
                         "needs a radio that carries data, and there is none: write udp");
    if (config->link.transport == TRANSPORT_AUTO && config->link.send.count > 0 && !*config->link.listen)
        return violation("link", "send", "needs an address to send from: add [link] listen");
    return transport == TRANSPORT_UDP || transport == TRANSPORT_BOTH ? check_udp(config) : none;
}

static bool overlap(const struct config_list *a, const struct config_list *b)
{
    for (size_t i = 0; i < a->count; i++)
        for (size_t j = 0; j < b->count; j++)
            if (strcmp(a->items[i], b->items[j]) == 0)
                return true;
    return false;
}

static struct violation check_feed(const struct config *config)
{
    const struct config_list *feed = &config->api.feed;
    if (overlap(feed, &config->api.publish) || overlap(feed, &config->api.query))
        return violation("api", "feed", "is also in [api] publish or query: give each its own endpoint");
    for (size_t i = 0; i < feed->count; i++)
        if (after_scheme(feed->items[i], SCHEME_TCP) && !*config->api.key_file)
            return violation("api", "feed",
                             "on TCP would let anyone steer the estimates: use ipc://, or add [api] key_file "
                             "and clients_file");
    return none;
}

static struct violation check_api(const struct config *config)
{
    if (config->api.publish.count == 0)
        return violation("api", "publish", "is empty: give an endpoint, or remove the line");
    if (config->api.query.count == 0)
        return violation("api", "query", "is empty: give an endpoint, or remove the line");
    if (overlap(&config->api.publish, &config->api.query))
        return violation("api", "query", "is also in [api] publish: give each its own endpoint");
    if (*config->api.key_file && !*config->api.clients_file)
        return violation("api", "key_file", "needs the list of allowed clients: add [api] clients_file");
    if (!*config->api.key_file && *config->api.clients_file)
        return violation("api", "clients_file",
                         "has no effect without the daemon's own key: add [api] key_file");
    return none;
}

struct violation rules_check(const struct config *config)
{
    struct violation (*const checks[])(const struct config *) = {check_node, check_ports, check_position,
                                                                 check_link, check_api,   check_feed};
    struct violation found = none;
    for (size_t i = 0; i < ARRAY_LEN(checks) && !found.option; i++)
        found = checks[i](config);
    return found;
}
