#include "config/keys.h"

#include <assert.h>
#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <zmq.h>

#define KEY_TEXT_LEN 40
#define KEY_LINE_SIZE 512
#define BLANKS " \t\r\n"
#define UTF8_BOM "\xef\xbb\xbf"

static const char *const kind_names[KEY_KINDS] = {"curve-secret", "curve-public", "swarm-key"};

static bool decode(const char *text, struct key *key)
{
    return text && strlen(text) == KEY_TEXT_LEN && zmq_z85_decode(key->bytes, text);
}

/* Returns the line's kind, KEY_KINDS if it is blank or a comment, or -EINVAL. */
static int parse_line(char *line, struct key *key)
{
    char *rest;
    if (strncmp(line, UTF8_BOM, strlen(UTF8_BOM)) == 0)
        line += strlen(UTF8_BOM);
    const char *word = strtok_r(line, BLANKS, &rest);
    if (!word || word[0] == '#')
        return KEY_KINDS;
    for (int kind = 0; kind < KEY_KINDS; kind++)
        if (strcmp(word, kind_names[kind]) == 0)
            return decode(strtok_r(NULL, BLANKS, &rest), key) ? kind : -EINVAL;
    return -EINVAL;
}

/* Returns how many keys there are, or a negative errno for the line that `number` is left at. */
static int read_lines(FILE *file, enum key_kind kind, struct key *keys, size_t room, unsigned *number)
{
    char line[KEY_LINE_SIZE];
    struct key key = {{0}};
    int count = 0;
    while (count >= 0 && fgets(line, sizeof(line), file)) {
        ++*number;
        int found = strchr(line, '\n') || feof(file) ? parse_line(line, &key) : -EINVAL;
        if (found < 0)
            count = found;
        else if (found == (int)kind && (size_t)count == room)
            count = -E2BIG;
        else if (found == (int)kind)
            keys[count++] = key;
    }
    explicit_bzero(line, sizeof(line));
    explicit_bzero(&key, sizeof(key));
    return ferror(file) ? -EIO : count;
}

int keys_read(const char *path, enum key_kind kind, struct key *keys, size_t room, char error[KEY_ERROR_SIZE])
{
    assert((unsigned)kind < KEY_KINDS);
    unsigned line = 0;
    FILE *file = fopen(path, "re");
    int count = file ? read_lines(file, kind, keys, room, &line) : -errno;
    if (file)
        fclose(file);

    const char *name = kind_names[kind];
    if (count == 0)
        snprintf(error, KEY_ERROR_SIZE, "%s: holds no %s line: make one with `sriboctl keygen`", path, name);
    else if (count == -EINVAL)
        snprintf(error, KEY_ERROR_SIZE, "%s:%u: not a key: copy it unchanged from `sriboctl keygen`'s file",
                 path, line);
    else if (count == -E2BIG)
        snprintf(error, KEY_ERROR_SIZE, "%s:%u: too many %s lines: keep at most %zu", path, line, name, room);
    else if (count < 0)
        snprintf(error, KEY_ERROR_SIZE, "%s: %s: check the path, and that this user may read it", path,
                 strerror(-count));
    return count == 0 ? -EINVAL : count;
}

void keys_print(FILE *out, enum key_kind kind, const struct key *key, const char *comment)
{
    char text[KEY_TEXT_LEN + 1];
    zmq_z85_encode(text, key->bytes, KEY_SIZE);
    fprintf(out, "%s %s%s%s\n", kind_names[kind], text, comment ? " " : "", comment ? comment : "");
    explicit_bzero(text, sizeof(text));
}
