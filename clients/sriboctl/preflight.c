#include "clients/sriboctl/preflight.h"

#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/channel.h"
#include "config/signing_key.h"
#include "serial/sharing.h"

#define CLIENTS_MAX 256

bool preflight_load(struct findings *findings, const char *path, struct config *config)
{
    char message[CONFIG_ERROR_SIZE];
    config_defaults(config);
    if (config_load(path, CONFIG_FOR_DAEMON, config, message)) {
        findings_add(findings, VERDICT_ERROR, "config", "bad_config", nullptr, "%s", message);
        return false;
    }
    for (size_t i = 0; i < config->slips.count; i++)
        findings_add(findings, VERDICT_WARNING, "config", "likely_slip", nullptr, "%s",
                     config->slips.text[i]);
    if (config->slips.count == 0)
        findings_add(findings, VERDICT_OK, "config", "config", nullptr, "%s is valid", path);
    return true;
}

static void check_port(struct findings *findings, const char *name, const struct config_device *device)
{
    const char *path = device->device;
    struct stat info;
    struct serial_holder holder = {0};
    if (!path[0] || strstr(path, "://"))
        return;
    if (stat(path, &info)) {
        findings_add(findings, VERDICT_ERROR, name, "port_absent",
                     "Plug the device in. `ls /dev/serial/by-id` lists the ports, and `sriboctl probe PORT` "
                     "tells what is on one.",
                     "%s: %s", path, strerror(errno));
    } else if (!S_ISCHR(info.st_mode)) {
        findings_add(findings, VERDICT_ERROR, name, "not_a_port", "Set `device` to a serial port.",
                     "%s is not a serial port", path);
    } else if (access(path, R_OK | W_OK)) {
        const struct group *group = getgrgid(info.st_gid);
        findings_add(
            findings, VERDICT_WARNING, name, "port_denied", "Make sure that sribod's user is in that group.",
            "this user may not open %s, which belongs to the group %s", path, group ? group->gr_name : "?");
    } else if (serial_find_holder(path, &holder)) {
        findings_add(findings, VERDICT_ERROR, name, "port_busy",
                     "Stop it, or give each program a port of its own.", "%s (process %d) has %s open",
                     holder.name, holder.pid, path);
    } else {
        findings_add(findings, VERDICT_OK, name, "port", nullptr,
                     "%s is there; `sriboctl probe` tells whether it speaks at %u baud", path,
                     config_baud(device));
    }
}

/* `result` is negative if reading failed. A secret may well be hidden from this user and not from the
 * daemon's. */
static void report_key(struct findings *findings, const char *subject, const char *path, int result,
                       const char *message)
{
    if (result >= 0)
        findings_add(findings, VERDICT_OK, subject, "key", nullptr, "%s is a valid key file", path);
    else
        findings_add(findings, result == -EACCES ? VERDICT_WARNING : VERDICT_ERROR, subject, "bad_key",
                     nullptr, "%s", message);
}

static void check_keys(struct findings *findings, const struct config *config)
{
    static struct key keys[CLIENTS_MAX];
    char message[KEY_ERROR_SIZE];
    const char *path = config->autopilot.signing_key_file;
    if (*path)
        report_key(findings, "autopilot", path, signing_key_read(path, &(struct signing_secret){}, message),
                   message);
    path = config->link.key_file;
    if (*path)
        report_key(findings, "link", path, keys_read(path, KEY_SWARM, keys, 1, message), message);
    path = config->api.key_file;
    if (*path)
        report_key(findings, "api", path, keys_read(path, KEY_CURVE_SECRET, keys, 1, message), message);
    path = config->api.clients_file;
    if (*path)
        report_key(findings, "api", path, keys_read_clients(path, keys, CLIENTS_MAX, message), message);
    explicit_bzero(keys, sizeof(keys));
}

static void check_sockets(struct findings *findings, const struct config_list *endpoints)
{
    for (size_t i = 0; i < endpoints->count; i++) {
        if (!endpoint_is(endpoints->items[i], IPC_SCHEME "/"))
            continue;
        char path[CONFIG_TEXT_SIZE];
        snprintf(path, sizeof(path), "%s", endpoints->items[i] + strlen(IPC_SCHEME));
        const char *folder = dirname(path);
        if (access(folder, F_OK) && errno == ENOENT)
            findings_add(
                findings, VERDICT_WARNING, "api", "no_folder",
                "The systemd unit makes /run/sribo as it starts. Otherwise make the folder yourself.",
                "there is no folder for %s", endpoints->items[i]);
    }
}

void preflight_check(struct findings *findings, const struct config *config)
{
    check_port(findings, "uwb", &config->uwb);
    check_port(findings, "autopilot", &config->autopilot);
    check_port(findings, "flow", &config->flow);
    check_keys(findings, config);
    check_sockets(findings, &config->api.feed);
    check_sockets(findings, &config->api.query);
    check_sockets(findings, &config->api.publish);
}
