#include "sim/keys.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r"

int keys_refuse(struct scenario_error *error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof(error->text), format, args);
    va_end(args);
    return -EINVAL;
}

/* Adds one of the words that would have been right to a refusal. */
static void suggest(struct scenario_error *error, const char *word)
{
    size_t len = strlen(error->text);
    snprintf(error->text + len, sizeof(error->text) - len, " %s", word);
}

static int parse_number(const struct key *key, const char *text, double *out, struct scenario_error *error)
{
    char *end;
    *out = strtod(text, &end);
    bool whole = key->type == VALUE_WHOLE;
    if (end != text && !*end && *out >= key->min && *out <= key->max && (!whole || *out == floor(*out)))
        return 0;
    return keys_refuse(error, "%s is '%.40s': give a %snumber from %.10g to %.10g", key->name, text,
                       whole ? "whole " : "", key->min, key->max);
}

static int parse_whole(const struct key *key, const char *text, uint32_t *out, struct scenario_error *error)
{
    double value;
    if (parse_number(key, text, &value, error))
        return -EINVAL;
    *out = (uint32_t)value;
    return 0;
}

static int parse_vector(const struct key *key, char *text, double out[3], struct scenario_error *error)
{
    for (int axis = 0; axis < 3; axis++) {
        const char *part = strsep(&text, ",");
        if ((axis < 2) != (text != nullptr))
            return keys_refuse(error, "%s needs three numbers with commas between, such as 1,0,0.5",
                               key->name);
        if (parse_number(key, part, &out[axis], error))
            return -EINVAL;
    }
    return 0;
}

static int parse_choice(const struct key *key, const char *text, int *out, struct scenario_error *error)
{
    for (*out = 0; key->choices[*out]; ++*out)
        if (strcasecmp(key->choices[*out], text) == 0)
            return 0;
    keys_refuse(error, "%s is '%.40s': use one of", key->name, text);
    for (const char *const *choice = key->choices; *choice; choice++)
        suggest(error, *choice);
    return -EINVAL;
}

static int parse_pair(const struct key *key, char *text, uint32_t out[2], struct scenario_error *error)
{
    const char *first = strsep(&text, ",");
    if (!text)
        return keys_refuse(error, "%s needs two ids with a comma between, such as 1,2", key->name);
    return parse_whole(key, first, &out[0], error) ? -EINVAL : parse_whole(key, text, &out[1], error);
}

static int parse_set(const struct key *key, char *text, unsigned *out, struct scenario_error *error)
{
    *out = 0;
    while (text) {
        int choice;
        if (parse_choice(key, strsep(&text, ","), &choice, error))
            return -EINVAL;
        *out |= 1U << choice;
    }
    return 0;
}

int keys_parse_value(const struct key *key, char *text, void *target, struct scenario_error *error)
{
    void *field = (char *)target + key->offset;
    switch (key->type) {
    case VALUE_VECTOR:
        return parse_vector(key, text, field, error);
    case VALUE_WHOLE:
        return parse_whole(key, text, field, error);
    case VALUE_CHOICE:
        return parse_choice(key, text, field, error);
    case VALUE_SET:
        return parse_set(key, text, field, error);
    case VALUE_PAIR:
        return parse_pair(key, text, field, error);
    case VALUE_ANGLE:
        *(double *)field = NAN;
        return strcasecmp(text, "random") == 0 ? 0 : parse_number(key, text, field, error);
    default:
        return parse_number(key, text, field, error);
    }
}

static int parse_setting(const struct key *keys, char *word, void *target, struct scenario_error *error)
{
    const char *name = strsep(&word, "=");
    for (const struct key *key = keys; word && key->name; key++)
        if (strcasecmp(key->name, name) == 0)
            return keys_parse_value(key, word, target, error);
    keys_refuse(error, "'%.40s' is not understood here: write KEY=VALUE, without blanks, with a key from",
                name);
    for (const struct key *key = keys; key->name; key++)
        suggest(error, key->name);
    return -EINVAL;
}

char *keys_next_word(char **text)
{
    char *word = *text + strspn(*text, BLANKS);
    *text = word + strcspn(word, BLANKS);
    if (**text)
        *(*text)++ = '\0';
    return word;
}

int keys_parse(const struct key *keys, const char *text, void *target, struct scenario_error *error)
{
    char copy[SCENARIO_LINE_MAX + 1], *rest = copy;
    snprintf(copy, sizeof(copy), "%s", text);
    for (char *word = keys_next_word(&rest); *word; word = keys_next_word(&rest))
        if (parse_setting(keys, word, target, error))
            return -EINVAL;
    return 0;
}
