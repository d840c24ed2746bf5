/* The keygen verb. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "clients/sriboctl/json.h"
#include "clients/sriboctl/verbs.h"
#include "config/keys.h"

#define SECRET_SUFFIX ".key"
#define PUBLIC_SUFFIX ".pub"
#define COMMENT_SIZE 64

struct key_file {
    char path[PATH_MAX];
    mode_t mode;
    const struct key *keys[KEY_KINDS]; /* NULL for a kind that it does not hold */
};

/* Never overwrites: a lost key cannot be made again. */
static int write_key_file(const struct key_file *file, const char *comment)
{
    int fd = open(file->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, file->mode);
    if (fd < 0)
        return complain(EXIT_FAILED, "%s: %s%s", file->path, strerror(errno),
                        errno == EEXIST ? ": choose another name, or remove it first" : "");
    FILE *out = fdopen(fd, "w");
    for (int kind = 0; out && kind < KEY_KINDS; kind++)
        if (file->keys[kind])
            keys_print(out, kind, file->keys[kind], comment);
    int code = !out || fflush(out) || fsync(fd) ? errno : 0;
    if (out)
        fclose(out);
    else
        close(fd);
    if (!code)
        return EXIT_OK;
    unlink(file->path);
    return complain(EXIT_FAILED, "%s: %s", file->path, strerror(code));
}

static int report(const struct arguments *arguments, const char *secret_path, const char *public_path)
{
    if (arguments->text[OPTION_JSON])
        return print_json(json_pack("{ss ss?}", "secret", secret_path, "public", public_path));
    if (public_path)
        printf("%s: the secret key; keep it on its own machine\n"
               "%s: the public key; give a daemon's to its clients as --server-key,\n"
               "  and append a client's to the daemon's [api] clients_file\n",
               secret_path, public_path);
    else
        printf("%s: the swarm key; copy it to every drone, as [link] key_file\n", secret_path);
    return EXIT_OK;
}

static int make_keys(const struct arguments *arguments, const char *name, int length, struct key *secret)
{
    bool swarm = arguments->text[OPTION_SWARM] != nullptr;
    struct key public;
    struct key_file secret_file = {.mode = 0600};
    struct key_file public_file = {.mode = 0644, .keys[KEY_CURVE_PUBLIC] = &public};
    snprintf(secret_file.path, PATH_MAX, "%.*s" SECRET_SUFFIX, length, name);
    snprintf(public_file.path, PATH_MAX, "%.*s" PUBLIC_SUFFIX, length, name);
    char comment[COMMENT_SIZE];
    snprintf(comment, sizeof(comment), "%.*s", length - (int)(basename(name) - name), basename(name));
    make_printable(comment);

    if (swarm) {
        randombytes_buf(secret->bytes, sizeof(secret->bytes));
        secret_file.keys[KEY_SWARM] = secret;
    } else {
        crypto_box_keypair(public.bytes, secret->bytes);
        secret_file.keys[KEY_CURVE_SECRET] = secret;
        secret_file.keys[KEY_CURVE_PUBLIC] = &public;
    }
    if (write_key_file(&secret_file, comment))
        return EXIT_FAILED;
    if (!swarm && write_key_file(&public_file, comment)) {
        unlink(secret_file.path);
        return EXIT_FAILED;
    }
    return report(arguments, secret_file.path, swarm ? nullptr : public_file.path);
}

int run_keygen(const struct arguments *arguments)
{
    const char *name = arguments->text[OPTION_SWARM] ? "swarm" : "";
    if (arguments->operand_count)
        name = arguments->operands[0];
    size_t length = strlen(name);
    const char *dot = strrchr(name, '.');
    if (dot && strcmp(dot, SECRET_SUFFIX) == 0)
        length = (size_t)(dot - name);
    if (name + length == basename(name) || length + sizeof(SECRET_SUFFIX) > PATH_MAX)
        return complain(EXIT_USAGE, "name the key, as in `sriboctl keygen laptop`, or give --swarm");
    if (sodium_init() < 0)
        return complain(EXIT_FAILED, "libsodium cannot start");

    struct key secret;
    int status = make_keys(arguments, name, (int)length, &secret);
    sodium_memzero(&secret, sizeof(secret));
    return status;
}
