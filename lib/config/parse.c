/* The file's structure. The text reader decodes the lines, and inih cuts them into sections, keys and values.
 */
#include "config/rules.h"
#include "config/slips.h"
#include "text/reader.h"

#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <string.h>

static_assert(CONFIG_ERROR_SIZE == TEXT_ERROR_SIZE, "the reader writes to the caller's buffer");

/* inih tells of a section only through its keys, so each heading is followed by this made-up one. */
#define HEADING_KEY "\x01"
#define ANCHOR "anchor"

struct parser {
    struct text_reader *reader;
    struct config *config;
    int error;
    bool after_heading;
    bool has_title;
    const char *section;           /* NULL above the first */
    struct anchor_setting *anchor; /* in an [anchor] section */
    bool anchor_has_height;
    long lines[OPTIONS_MAX]; /* where each option was last set; 0 if it was not */
    long anchor_lines[ENGINE_MAX_ANCHORS];
};

/* A comment starts a line or follows a blank, outside quotes. */
static void cut_comment(char *line)
{
    bool quoted = false;
    for (char *c = line; *c; c++) {
        quoted ^= *c == '"';
        if (!quoted && (*c == '#' || *c == ';') && (c == line || isblank((unsigned char)c[-1]))) {
            *c = '\0';
            return;
        }
    }
}

/* For a line above the first section: anything is a title, unless it may have been meant as a setting. */
static bool is_title(const char *line)
{
    char word[OPTION_LINE_SIZE];
    size_t len = strcspn(line, " \t=:");
    char next = line[len + strspn(line + len, " \t")];
    snprintf(word, sizeof(word), "%.*s", (int)len, line);
    if (len > 0 && next == '=')
        return false;
    return !option_find(nullptr, word) || isalpha((unsigned char)next);
}

static int check_syntax(struct parser *parser, const char *line, size_t room)
{
    const char *bracket = strchr(line, ']');
    if (strlen(line) + 2 >= room)
        return text_fail(parser->reader,
                         "the line is too long: keep it to %zu bytes, and repeat the key to continue a list",
                         room - 3);
    if (*line == '[' && (!bracket || bracket[1]))
        return text_fail(parser->reader, "not a section heading: write it like [node], alone on its line");
    if (*line != '[' && !strpbrk(line, "=:"))
        return text_fail(parser->reader,
                         "not a setting: write it like key = value, or start a comment with #");
    if (*line != '[' && !parser->section)
        return text_fail(parser->reader,
                         "a setting above the first section: put it under a heading such as [node]");
    return 0;
}

/* Skips what holds no setting. Returns NULL at the end, or with parser->error set. */
static char *next_useful_line(struct parser *parser)
{
    char *line;
    int result;
    while ((result = text_read_line(parser->reader, &line)) > 0) {
        line = text_trim(line);
        cut_comment(line);
        line = text_trim(line);
        if (*line && (parser->section || *line == '[' || !is_title(line)))
            return line;
        parser->has_title |= *line != '\0';
    }
    parser->error = result;
    return nullptr;
}

static char *give_line(char *out, int room, void *context)
{
    struct parser *parser = context;
    if (parser->error < 0)
        return nullptr;
    const char *line = parser->after_heading ? HEADING_KEY "=" : next_useful_line(parser);
    if (!line)
        return nullptr;
    if (!parser->after_heading)
        parser->error = check_syntax(parser, line, room < OPTION_LINE_SIZE ? room : OPTION_LINE_SIZE);
    parser->after_heading = *line == '[';
    snprintf(out, room, "%s", line);
    return parser->error < 0 ? nullptr : out;
}

static int enter_anchor(struct parser *parser, const char *id_text)
{
    struct engine_settings *engine = &parser->config->engine;
    struct anchor_setting anchor = {.height_m = NAN};
    char why[OPTION_WHY_SIZE];
    if (!*id_text)
        return text_fail(parser->reader, "an anchor needs its radio's id: write it like [anchor 100]");
    if (!option_parse(&anchor_id_option, id_text, &anchor, why))
        return text_fail(parser->reader, "the anchor's id %s", why);

    size_t i = 0;
    while (i < engine->anchor_count && engine->anchors[i].id != anchor.id)
        i++;
    if (i == ENGINE_MAX_ANCHORS)
        return text_fail(parser->reader, "too many anchors: keep at most %d", ENGINE_MAX_ANCHORS);
    if (parser->anchor_lines[i])
        return text_fail(parser->reader, "anchor %" PRIu32 " is already on line %ld: remove one", anchor.id,
                         parser->anchor_lines[i]);
    if (i == engine->anchor_count)
        engine->anchors[engine->anchor_count++] = anchor;
    parser->anchor_lines[i] = text_line_number(parser->reader);
    parser->anchor = &engine->anchors[i];
    parser->anchor_has_height = false;
    parser->section = ANCHOR;
    return 0;
}

/* The names of the sections, or of one section's keys. */
static const char *list_names(const char *section, char text[OPTION_WHY_SIZE])
{
    const char *last = "";
    *text = '\0';
    for (const struct option_spec *option = config_options; option->name; option++) {
        const char *name = section ? option->name : option->section;
        size_t used = strlen(text);
        if (section ? strcmp(section, option->section) == 0 : strcmp(name, last) != 0)
            snprintf(text + used, OPTION_WHY_SIZE - used, "%s%s", used ? ", " : "", name);
        last = name;
    }
    return text;
}

static int enter_section(struct parser *parser, const char *heading)
{
    char copy[OPTION_LINE_SIZE], names[OPTION_WHY_SIZE];
    snprintf(copy, sizeof(copy), "%s", heading);
    char *name = text_unquote(copy);
    if (strncasecmp(name, ANCHOR, strlen(ANCHOR)) == 0 && !isalpha((unsigned char)name[strlen(ANCHOR)]))
        return enter_anchor(parser, text_trim(name + strlen(ANCHOR)));
    const struct option_spec *first = option_find(name, nullptr);
    if (!first)
        return text_fail(parser->reader, "unknown section [%s]: use %s or anchor ID", name,
                         list_names(nullptr, names));
    parser->section = first->section;
    parser->anchor = nullptr;
    return 0;
}

static int set_anchor_key(struct parser *parser, const char *key, const char *value)
{
    char why[OPTION_WHY_SIZE];
    if (strcasecmp(key, anchor_height_option.name) != 0)
        return text_fail(parser->reader, "unknown key \"%s\": an anchor takes only height", key);
    if (parser->anchor_has_height)
        return text_fail(parser->reader, "this anchor's height is already set: remove one");
    parser->anchor_has_height = true;
    return option_parse(&anchor_height_option, value, parser->anchor, why)
               ? 0
               : text_fail(parser->reader, "height %s", why);
}

/* The sections that have this key. */
static const char *list_homes(const char *key, char text[OPTION_WHY_SIZE])
{
    *text = '\0';
    for (const struct option_spec *option = config_options; option->name; option++) {
        size_t used = strlen(text);
        if (strcasecmp(key, option->name) == 0)
            snprintf(text + used, OPTION_WHY_SIZE - used, "%s[%s]", used ? " or " : "", option->section);
    }
    return text;
}

static int refuse_key(struct parser *parser, const char *key)
{
    char names[OPTION_WHY_SIZE];
    const struct option_spec *elsewhere = option_find(nullptr, key);
    if (elsewhere)
        return text_fail(parser->reader, "%s does not belong in [%s]: move it to %s", elsewhere->name,
                         parser->section, list_homes(key, names));
    return text_fail(parser->reader, "unknown key \"%s\": [%s] takes %s", key, parser->section,
                     list_names(parser->section, names));
}

static int set_key(struct parser *parser, const char *key, const char *value)
{
    char why[OPTION_WHY_SIZE];
    const struct option_spec *option = option_find(parser->section, key);
    if (!option)
        return refuse_key(parser, key);
    long *line = &parser->lines[option - config_options];
    if (*line && option->type != OPTION_LIST)
        return text_fail(parser->reader, "%s is already set on line %ld: remove one", option->name, *line);
    if (!*line)
        memset((char *)parser->config + option->offset, 0, option_size(option));
    *line = text_line_number(parser->reader);
    return option_parse(option, value, parser->config, why)
               ? 0
               : text_fail(parser->reader, "%s %s", option->name, why);
}

static int on_key(void *context, const char *section, const char *name, const char *value)
{
    struct parser *parser = context;
    char copy[OPTION_LINE_SIZE];
    snprintf(copy, sizeof(copy), "%s", name);
    const char *key = text_unquote(copy);
    if (strcmp(key, HEADING_KEY) == 0)
        parser->error = enter_section(parser, section);
    else
        parser->error = parser->anchor ? set_anchor_key(parser, key, value) : set_key(parser, key, value);
    return parser->error == 0;
}

static void note_slips(const struct parser *parser)
{
    struct config_slips *slips = &parser->config->slips;
    *slips = (struct config_slips){0};
    for (const struct option_spec *option = config_options; option->name; option++) {
        char why[OPTION_WHY_SIZE];
        enum slip slip = slip_find(option, parser->config, why);
        slips->unworkable |= slip == SLIP_UNWORKABLE;
        if (slip != SLIP_NONE && slips->count < CONFIG_SLIPS_MAX)
            text_error(slips->text[slips->count++], text_name(parser->reader),
                       parser->lines[option - config_options], "[%s] %s %s", option->section, option->name,
                       why);
    }
}

static int check_for_daemon(const struct parser *parser, char error[CONFIG_ERROR_SIZE])
{
    const char *name = text_name(parser->reader);
    const struct config *config = parser->config;
    note_slips(parser);
    for (const struct option_spec *option = config_options; option->name; option++) {
        if (option->required && !parser->lines[option - config_options])
            return text_error(error, name, 0, "[%s] %s is missing: add it; sribod.conf(5) has an example",
                              option->section, option->name);
    }
    for (size_t i = 0; i < config->engine.anchor_count; i++)
        if (config->engine.anchors[i].id == config->engine.self_id)
            return text_error(error, name, parser->anchor_lines[i],
                              "the anchor has this drone's id: give each radio its own");
    struct violation violation = rules_check(config);
    if (!violation.option)
        return 0;
    return text_error(error, name, parser->lines[violation.option - config_options], "[%s] %s %s",
                      violation.option->section, violation.option->name, violation.why);
}

/* Where tags and anchors are numbered separately, the driver renames the anchor that has this node's number.
 */
static void alias_anchor(struct config *config)
{
    struct engine_settings *engine = &config->engine;
    for (size_t i = 0; config->uwb.driver->separate_ids && i < engine->anchor_count; i++)
        if (engine->anchors[i].id == engine->self_id)
            engine->anchors[i].id += DEVICE_ANCHOR_ALIAS;
}

/* Takes the reader over; it may be NULL, with errno set. */
static int parse(struct text_reader *reader, enum config_use use, struct config *config,
                 char error[CONFIG_ERROR_SIZE])
{
    if (!reader)
        return -errno;
    struct parser parser = {.reader = reader, .config = config};
    int failed = ini_parse_stream(give_line, &parser, on_key, &parser);
    if (parser.error == 0 && failed)
        parser.error =
            text_error(error, text_name(reader), 0, "a line is not key = value: look for a stray ; in a key");
    if (parser.error == 0 && !parser.section && parser.has_title)
        parser.error = text_error(error, text_name(reader), 0,
                                  "holds no section such as [node]: is it a configuration file?");
    if (parser.error == 0)
        alias_anchor(config);
    if (parser.error == 0 && use == CONFIG_FOR_DAEMON)
        parser.error = check_for_daemon(&parser, error);
    text_close(reader);
    return parser.error;
}

int config_load(const char *path, enum config_use use, struct config *config, char error[CONFIG_ERROR_SIZE])
{
    int result = parse(text_open(path, error), use, config, error);
    return result == 0 && use == CONFIG_FOR_DAEMON ? config_load_layout(config, error) : result;
}

int config_parse_text(const char *name, const char *text, size_t len, enum config_use use,
                      struct config *config, char error[CONFIG_ERROR_SIZE])
{
    return parse(text_open_memory(name, text, len, error), use, config, error);
}
