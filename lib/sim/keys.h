/* The KEY=VALUE words of a scenario, read by a table of keys. Each function that returns int gives 0, or
 * -EINVAL with the cause and the remedy in `error`. */
#ifndef SRIBO_SIM_KEYS_H
#define SRIBO_SIM_KEYS_H

#include "sim/scenario.h"

enum value_type {
    VALUE_NUMBER,
    VALUE_ANGLE, /* a number or `random` */
    VALUE_VECTOR,
    VALUE_WHOLE,
    VALUE_CHOICE,
    VALUE_SET, /* choices with commas between, as bits */
    VALUE_PAIR /* two whole numbers */
};

struct key {
    const char *name; /* NULL ends a table */
    enum value_type type;
    size_t offset;
    double min, max;
    const char *const *choices;
};

[[gnu::format(printf, 2, 3)]]
int keys_refuse(struct scenario_error *error, const char *format, ...);
/* Takes the next word off *text; it is empty at the end. */
char *keys_next_word(char **text);
/* Stores one value at the key's offset in `target`. */
int keys_parse_value(const struct key *key, char *text, void *target, struct scenario_error *error);
/* The same for every word of `text`. */
int keys_parse(const struct key *keys, const char *text, void *target, struct scenario_error *error);

#endif
