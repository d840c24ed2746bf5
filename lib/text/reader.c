#include "text/reader.h"

#include "base/units.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RAW_SIZE 4096
#define TEXT_SIZE (TEXT_LINE_MAX + 4 * RAW_SIZE) /* a whole line, and one more block once decoded */
#define UTF8_BOM "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'

struct text_reader {
    FILE *file;
    char *name;
    char *error;
    long line;
    bool wide; /* so `decoder` is open */
    iconv_t decoder;
    bool after_cr; /* an LF that comes next ends no further line */
    size_t raw_len;
    char raw[RAW_SIZE];
    size_t start, end; /* the unread part of `text` */
    char text[TEXT_SIZE + 1];
};

static bool starts_with(const char *bytes, size_t len, const char *mark, size_t mark_len)
{
    return len >= mark_len && memcmp(bytes, mark, mark_len) == 0;
}

/* Without a mark, UTF-16 shows in the zero half of every ASCII character. */
static const char *wide_encoding(const char *bytes, size_t len)
{
    if (starts_with(bytes, len, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, len, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    if (starts_with(bytes, len, "\xff\xfe", 2))
        return "UTF-16LE";
    if (starts_with(bytes, len, "\xfe\xff", 2))
        return "UTF-16BE";

    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < len; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (zeros[1] > len / 4 && zeros[0] < zeros[1] / 4 + 1)
        return "UTF-16LE";
    if (zeros[0] > len / 4 && zeros[1] < zeros[0] / 4 + 1)
        return "UTF-16BE";
    return nullptr;
}

static int refuse_other_formats(struct text_reader *reader)
{
    static const struct {
        const char *magic, *complaint;
    } formats[] = {
        {"PK\x03\x04", "this is a workbook or a zip archive: save it as CSV or plain text"},
        {"\xd0\xcf\x11\xe0", "this is an Excel or Word file: save it as CSV or plain text"},
        {"{\\rtf", "this is rich text: save it as plain text"},
        {"\x1f\x8b", "this file is compressed: unpack it with gunzip"},
    };
    for (size_t i = 0; i < ARRAY_LEN(formats); i++)
        if (starts_with(reader->raw, reader->raw_len, formats[i].magic, strlen(formats[i].magic)))
            return text_fail(reader, "%s", formats[i].complaint);
    return 0;
}

static int read_block(struct text_reader *reader)
{
    reader->raw_len += fread(reader->raw + reader->raw_len, 1, RAW_SIZE - reader->raw_len, reader->file);
    return ferror(reader->file) ? text_system_error(reader->error, reader->name, "read it") : 0;
}

static int detect_encoding(struct text_reader *reader)
{
    int status = read_block(reader);
    if (status == 0)
        status = refuse_other_formats(reader);
    const char *encoding = wide_encoding(reader->raw, reader->raw_len);
    if (status < 0 || !encoding)
        return status;

    reader->decoder = iconv_open("UTF-8", encoding);
    reader->wide = (intptr_t)reader->decoder != -1;
    return reader->wide ? 0 : text_fail(reader, "this system cannot decode %s: save it as UTF-8", encoding);
}

static struct text_reader *adopt(FILE *file, const char *name, char *error)
{
    struct text_reader *reader = file ? calloc(1, sizeof(*reader)) : nullptr;
    if (!reader) {
        int status = text_system_error(error, name, "open it");
        if (file)
            fclose(file);
        errno = -status;
        return nullptr;
    }
    reader->file = file;
    reader->error = error;
    reader->name = strdup(name);
    int status = reader->name ? detect_encoding(reader) : text_system_error(error, name, "open it");
    if (status < 0) {
        text_close(reader);
        errno = -status;
        return nullptr;
    }
    return reader;
}

struct text_reader *text_open(const char *path, char error[TEXT_ERROR_SIZE])
{
    return adopt(fopen(path, "re"), path, error);
}

struct text_reader *text_open_memory(const char *name, const void *bytes, size_t len,
                                     char error[TEXT_ERROR_SIZE])
{
    return adopt(fmemopen(len ? (void *)bytes : "", len, "r"), name, error);
}

void text_close(struct text_reader *reader)
{
    if (!reader)
        return;
    if (reader->wide)
        iconv_close(reader->decoder);
    fclose(reader->file);
    free(reader->name);
    explicit_bzero(reader, sizeof(*reader)); /* it may have read a secret key */
    free(reader);
}

/* What does not decode stays in `raw`: half a character until the next block, damage until it is reached. */
static void decode_block(struct text_reader *reader)
{
    char *in = reader->raw, *out = reader->text + reader->end;
    size_t room = TEXT_SIZE - reader->end;
    if (reader->wide) {
        iconv(reader->decoder, &in, &reader->raw_len, &out, &room);
        memmove(reader->raw, in, reader->raw_len);
    } else {
        out = mempcpy(out, in, reader->raw_len);
        reader->raw_len = 0;
    }
    reader->end = (size_t)(out - reader->text);
    *out = '\0';
}

/* Returns 1 if there is more text, 0 at the end of the file, or a negative errno. */
static int refill(struct text_reader *reader)
{
    size_t kept = reader->end - reader->start;
    memmove(reader->text, reader->text + reader->start, kept);
    reader->start = 0;
    reader->end = kept;

    int status = read_block(reader);
    if (status < 0)
        return status;
    decode_block(reader);
    if (reader->end == kept && reader->raw_len > 0)
        return text_error(reader->error, reader->name, reader->line + 1,
                          "damaged UTF-16 or UTF-32 text: save the file again, as UTF-8");
    return reader->end > kept;
}

/* Brings a whole line into `text`. Returns 1 and its length, 0 at the end, or a negative errno. */
static int find_line(struct text_reader *reader, size_t *len)
{
    for (;;) {
        if (reader->after_cr && reader->start < reader->end) {
            reader->start += reader->text[reader->start] == '\n';
            reader->after_cr = false;
        }
        *len = strcspn(reader->text + reader->start, "\r\n");
        if (*len > TEXT_LINE_MAX)
            return text_error(reader->error, reader->name, reader->line + 1,
                              "the line is longer than %d bytes: is this the right file?", TEXT_LINE_MAX);
        if (reader->start + *len < reader->end)
            return 1;
        int status = refill(reader);
        if (status <= 0)
            return status < 0 ? status : *len > 0;
    }
}

int text_read_line(struct text_reader *reader, char **line)
{
    size_t len;
    int status = find_line(reader, &len);
    if (status <= 0)
        return status;

    char *text = reader->text + reader->start;
    bool has_ending = reader->start + len < reader->end;
    reader->line++;
    if (has_ending && text[len] == '\0')
        return text_fail(reader, "a zero byte, so the file is damaged or not text: save it as plain text");
    reader->after_cr = text[len] == '\r';
    reader->start += len + has_ending;
    text[len - (len > 0 && text[len - 1] == DOS_END_OF_FILE)] = '\0';

    /* On any line, because files get joined with cat. */
    while (strncmp(text, UTF8_BOM, strlen(UTF8_BOM)) == 0)
        text += strlen(UTF8_BOM);
    *line = text;
    return 1;
}

const char *text_name(const struct text_reader *reader)
{
    return reader->name;
}

long text_line_number(const struct text_reader *reader)
{
    return reader->line;
}

int text_fail(struct text_reader *reader, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    text_verror(reader->error, reader->name, reader->line, format, args);
    va_end(args);
    return -EINVAL;
}

static bool ends_with(const char *text, size_t len, const char *mark)
{
    return len >= strlen(mark) && memcmp(text + len - strlen(mark), mark, strlen(mark)) == 0;
}

char *text_trim(char *text)
{
    static const char *const blanks[] = {" ", "\t", "\u00a0", "\u200b", "\u202f", "\u3000", UTF8_BOM};
    size_t len = strlen(text), before;
    do {
        before = len;
        for (size_t i = 0; i < ARRAY_LEN(blanks); i++) {
            size_t size = strlen(blanks[i]);
            if (starts_with(text, len, blanks[i], size)) {
                text += size;
                len -= size;
            }
            if (ends_with(text, len, blanks[i]))
                len -= size;
        }
    } while (len != before);
    text[len] = '\0';
    return text;
}

char *text_unquote(char *text)
{
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}, {"\u201e", "\u201c"}};
    text = text_trim(text);
    size_t len = strlen(text);
    for (size_t i = 0; i < ARRAY_LEN(pairs); i++) {
        size_t size = strlen(pairs[i][0]);
        if (len >= 2 * size && starts_with(text, len, pairs[i][0], size) &&
            ends_with(text, len, pairs[i][1])) {
            text[len - size] = '\0';
            return text + size;
        }
    }
    return text;
}
