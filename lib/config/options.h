/* Every option, declared once. Parsing, printing, reloading and the test of the manual all read this. */
#ifndef SRIBO_CONFIG_OPTIONS_H
#define SRIBO_CONFIG_OPTIONS_H

#include "config/config.h"

#define OPTIONS_MAX 64
#define OPTION_WHY_SIZE 400
#define OPTION_LINE_SIZE 200 /* inih's */

enum option_type {
    OPTION_WHOLE,  /* 32 bits */
    OPTION_REAL,   /* double */
    OPTION_ANGLE,  /* a double in radians; written, like its limits, in degrees */
    OPTION_VECTOR, /* three doubles */
    OPTION_SWITCH, /* bool; written as yes or no, or as one of two `choices` */
    OPTION_CHOICE, /* an enum that indexes `choices` */
    OPTION_DRIVER, /* a pointer to a driver of the given `role` */
    OPTION_TEXT,   /* CONFIG_TEXT_SIZE chars */
    OPTION_LIST    /* struct config_list of at most `max` items; each line adds to it */
};

struct option_spec {
    const char *section, *name;
    enum option_type type;
    size_t offset;
    const char *fallback; /* the default; NULL where it is the engine's, or empty */
    double min, max;
    const char *unit;
    const char *const *choices; /* ends with NULL */
    enum device_role role;
    const char *(*check)(const char *text); /* of a text or an item: NULL if good, else what is expected */
    bool required;                          /* by the daemon */
    bool reloadable;
    bool may_be_unknown; /* a real that takes the word "unknown", for NaN */
};

/* Offsets are into struct config. Ends with a NULL name. */
extern const struct option_spec config_options[];
/* The one option of an [anchor ID] section; its offset is into struct anchor_setting. */
extern const struct option_spec anchor_height_option;
/* An anchor's id, which stands in the section's name. */
extern const struct option_spec anchor_id_option;

/* NULL if there is none. A NULL section or name matches any. */
const struct option_spec *option_find(const char *section, const char *name);

/* `base` is the struct that the offset is into. Returns false, with the cause and remedy in `why`. */
bool option_parse(const struct option_spec *option, const char *text, void *base, char why[OPTION_WHY_SIZE]);
/* Prints its lines of the file. */
void option_print(const struct option_spec *option, const void *base, FILE *out);
/* The bytes of its value. Unused ones are zero, so values can be compared with memcmp(). */
size_t option_size(const struct option_spec *option);

#endif
