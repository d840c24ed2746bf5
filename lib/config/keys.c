#include "config/keys.h"

#include "text/reader.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <zmq.h>

#define KEY_TEXT_LEN 40
#define BLANKS " \t"

static const char *const kind_names[KEY_KINDS] = {"curve-secret", "curve-public", "swarm-key"};

static bool decode(const char *text, struct key *key)
{
    return text && strlen(text) == KEY_TEXT_LEN && zmq_z85_decode(key->bytes, text);
}

/* Returns the line's kind, KEY_KINDS if it is blank or a comment, or -EINVAL. */
static int parse_line(char *line, struct key *key)
{
    char *rest;
    const char *word = strtok_r(line, BLANKS, &rest);
    if (!word || word[0] == '#')
        return KEY_KINDS;
    for (int kind = 0; kind < KEY_KINDS; kind++)
        if (strcmp(word, kind_names[kind]) == 0)
            return decode(strtok_r(nullptr, BLANKS, &rest), key) ? kind : -EINVAL;
    return -EINVAL;
}

static int read_lines(struct text_reader *reader, enum key_kind kind, struct key *keys, size_t room)
{
    struct key key = {{0}};
    size_t count = 0;
    char *line;
    int status;
    while ((status = text_read_line(reader, &line)) > 0) {
        int found = parse_line(text_trim(line), &key);
        if (found < 0)
            status = text_fail(reader, "not a key: copy it unchanged from `sriboctl keygen`'s file");
        else if (found == (int)kind && count == room)
            status = text_fail(reader, "too many %s lines: keep at most %zu", kind_names[kind], room);
        else if (found == (int)kind)
            keys[count++] = key;
        if (status < 0)
            break;
    }
    explicit_bzero(&key, sizeof(key));
    return status < 0 ? status : (int)count;
}

static int read_file(const char *path, enum key_kind kind, struct key *keys, size_t room,
                     char error[KEY_ERROR_SIZE])
{
    assert((unsigned)kind < KEY_KINDS);
    struct text_reader *reader = text_open(path, error);
    if (!reader)
        return -errno;
    int count = read_lines(reader, kind, keys, room);
    text_close(reader);
    return count;
}

int keys_read_clients(const char *path, struct key *keys, size_t room, char error[KEY_ERROR_SIZE])
{
    return read_file(path, KEY_CURVE_PUBLIC, keys, room, error);
}

int keys_read(const char *path, enum key_kind kind, struct key *keys, size_t room, char error[KEY_ERROR_SIZE])
{
    int count = read_file(path, kind, keys, room, error);
    if (count == 0)
        return text_error(error, path, 0, "holds no %s line: make one with `sriboctl keygen`",
                          kind_names[kind]);
    return count;
}

void keys_print(FILE *out, enum key_kind kind, const struct key *key, const char *comment)
{
    char text[KEY_TEXT_LEN + 1];
    zmq_z85_encode(text, key->bytes, KEY_SIZE);
    fprintf(out, "%s %s%s%s\n", kind_names[kind], text, comment ? " " : "", comment ? comment : "");
    explicit_bzero(text, sizeof(text));
}
