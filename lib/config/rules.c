#include "config/rules.h"

#include "config/address.h"

#include <string.h>

static const struct breach none = {NULL, NULL};

static struct breach breach(const char *section, const char *name, const char *why)
{
    return (struct breach){option_find(section, name), why};
}

static struct breach check_ports(const struct config *config)
{
    static const char why[] = "is another device's port: give each its own";
    if (strcmp(config->autopilot.device, config->uwb.device) == 0)
        return breach("autopilot", "device", why);
    if (strcmp(config->flow.device, config->uwb.device) == 0 ||
        strcmp(config->flow.device, config->autopilot.device) == 0)
        return breach("flow", "device", why);
    return none;
}

static struct breach check_udp(const struct config *config)
{
    static const char needs_key[] = "reaches beyond loopback, which needs the swarm key: make one with "
                                    "`sriboctl keygen`, and name it in [link] key_file";
    union address local, remote;
    if (!address_parse(config->link.listen, &local))
        return breach("link", "transport", "needs an address: add [link] listen");
    if (!*config->link.key_file && !address_is_loopback(&local))
        return breach("link", "listen", needs_key);
    if (config->link.send.count == 0)
        return breach(
            "link", "listen",
            "has nobody to send to: add [link] send, with each peer's address or the broadcast address");
    for (size_t i = 0; i < config->link.send.count; i++) {
        address_parse(config->link.send.items[i], &remote);
        if (remote.any.sa_family != local.any.sa_family)
            return breach("link", "send", "mixes IPv4 and IPv6: use the same kind as [link] listen");
        if (!*config->link.key_file && !address_is_loopback(&remote))
            return breach("link", "send", needs_key);
    }
    return none;
}

static struct breach check_link(const struct config *config)
{
    enum link_transport transport = config_transport(config);
    if ((transport == TRANSPORT_RADIO || transport == TRANSPORT_BOTH) && !config->uwb.driver->carries_data)
        return breach("link", "transport",
                      "needs a radio that carries data, and this one does not: write udp");
    if (config->link.transport == TRANSPORT_AUTO && config->link.send.count > 0 && !*config->link.listen)
        return breach("link", "send", "needs an address to send from: add [link] listen");
    return transport == TRANSPORT_UDP || transport == TRANSPORT_BOTH ? check_udp(config) : none;
}

static struct breach check_api(const struct config *config)
{
    if (config->api.publish.count == 0)
        return breach("api", "publish", "is empty: give an endpoint, or remove the line");
    if (config->api.query.count == 0)
        return breach("api", "query", "is empty: give an endpoint, or remove the line");
    for (size_t i = 0; i < config->api.publish.count; i++)
        for (size_t j = 0; j < config->api.query.count; j++)
            if (strcmp(config->api.publish.items[i], config->api.query.items[j]) == 0)
                return breach("api", "query", "is also in [api] publish: give each its own endpoint");
    if (*config->api.key_file && !*config->api.clients_file)
        return breach("api", "key_file", "needs the list of allowed clients: add [api] clients_file");
    if (!*config->api.key_file && *config->api.clients_file)
        return breach("api", "clients_file",
                      "has no effect without the daemon's own key: add [api] key_file");
    return none;
}

struct breach rules_check(const struct config *config)
{
    struct breach (*const checks[])(const struct config *) = {check_ports, check_link, check_api};
    struct breach found = none;
    for (size_t i = 0; i < ARRAY_LEN(checks) && !found.option; i++)
        found = checks[i](config);
    return found;
}
