#include "daemon/secrets.h"

#include "daemon/log.h"

#include <string.h>
#include <sys/stat.h>

/* `result` is that of reading it. */
static bool check_secret(const char *path, int result)
{
    struct stat info;
    if (result >= 0 && stat(path, &info) == 0 && (info.st_mode & (S_IROTH | S_IWOTH)))
        log_line(LOG_WARNING, "%s is open to every user: chmod o-rw it", path);
    return result >= 0;
}

static bool read_secret(const char *path, enum key_kind kind, struct key *key, char error[KEY_ERROR_SIZE])
{
    return check_secret(path, keys_read(path, kind, key, 1, error));
}

bool secrets_load(const struct config *config, struct secrets *out, char error[KEY_ERROR_SIZE])
{
    memset(out, 0, sizeof(*out));
    out->has_swarm_key = *config->link.key_file;
    out->has_server_key = *config->api.key_file;
    const char *signing_file = config->autopilot.signing_key_file;
    out->has_signing_key = *signing_file;
    if (out->has_signing_key &&
        !check_secret(signing_file, signing_key_read(signing_file, &out->signing_key, error)))
        return false;
    if (out->has_swarm_key && !read_secret(config->link.key_file, KEY_SWARM, &out->swarm_key, error))
        return false;
    if (!out->has_server_key)
        return true;
    if (!read_secret(config->api.key_file, KEY_CURVE_SECRET, &out->server_key, error))
        return false;
    int count = keys_read_clients(config->api.clients_file, out->clients, CLIENTS_MAX, error);
    if (count == 0)
        log_line(LOG_WARNING, "%s lists no client, so nobody may connect over TCP", config->api.clients_file);
    out->client_count = count < 0 ? 0 : count;
    return count >= 0;
}
