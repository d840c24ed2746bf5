#include "clients/sribo-flight/options.h"

#include "base/units.h"
#include "config/config.h"
#include "text/number.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#define LONG_ONLY 256
#define SETTLE_S 20
#define TRACKING_ANGLE_MAX_DEG 45

enum option_type {
    SWITCH,
    CHOICE,
    WHOLE,
    NUMBER,
    PATH
};

#define AT(field) offsetof(struct options, field)

static const struct flag {
    const char *name;
    char letter;
    enum option_type type;
    size_t offset;
    unsigned groups;
    const char *argument; /* for a choice, its words in the order of their enum */
    const char *help;
} flags[] = {
    {"self", 0, WHOLE, AT(self), TAKES_SELF, "ID", "the drone whose view it is; needed if there are several"},
    {"run", 0, WHOLE, AT(run), TAKES_SELF, "N", "of a recorder's runs, as list numbers them (the latest)"},
    {"peer", 0, WHOLE, AT(peer), TAKES_PEER, "ID", "this peer alone"},
    {"id", 0, WHOLE, AT(id), TAKES_LOG, "ID", "the vehicle's id in the folder, which is its radio's"},
    {"system", 0, WHOLE, AT(system), TAKES_LOG, "N", "its MAVLink system id, in a log of several (ID)"},
    {"offset", 0, NUMBER, AT(offset_s), TAKES_LOG, "SECONDS",
     "added to the log's times (by its date, or start)"},
    {"output", 'o', PATH, AT(output), TAKES_OUTPUT, "PATH", "where to write"},
    {"from", 0, NUMBER, AT(from_s), TAKES_FROM, "SECONDS", "leave out this much of the start (20)"},
    {"fit-truth", 0, SWITCH, AT(fit_truth), TAKES_FIT, nullptr,
     "fit the truth's north and clock offset first"},
    {"json", 0, SWITCH, AT(json), TAKES_JSON, nullptr, "print JSON"},
    {"verify", 0, SWITCH, AT(verify), TAKES_VERIFY, nullptr,
     "print no rows; fail unless a recording repeats exactly"},
    {"truth", 0, SWITCH, AT(truth), TAKES_TRUTH, nullptr, "give the truth in place of the estimate"},
    {"reference", 0, CHOICE, AT(reference), TAKES_REFERENCE, "truth|velocity|flow",
     "what to fit against (the first that is there)"},
    {"config", 'c', PATH, AT(config), TAKES_ESTIMATOR, "FILE",
     "that drone's sribod.conf, or some lines of it"},
    {"estimator", 0, CHOICE, AT(estimator), TAKES_ESTIMATOR, "dwe|paper", "the estimator (dwe)"},
    {"heading", 0, CHOICE, AT(heading), TAKES_ESTIMATOR, "shared|unknown",
     "whether compasses agree (shared)"},
    {"no-refine", 0, SWITCH, AT(no_refine), TAKES_ESTIMATOR, nullptr, "ignore the ranges between peers"},
    {"tracking-angle", 0, NUMBER, AT(tracking_angle_deg), TAKES_ESTIMATOR, "DEGREES",
     "a far peer is tracking within this angle (0: off)"},
    {"preset", 0, CHOICE, AT(preset), TAKES_ESTIMATOR, "indoor|outdoor", "the paper's parameters (indoor)"},
    {"dimensions", 0, CHOICE, AT(dimensions), TAKES_ESTIMATOR, "2|3", "of the paper's estimator (3)"},
    {"preintegration", 0, WHOLE, AT(preintegration), TAKES_ESTIMATOR, "N", "the paper's ell, 1 to 16 (1)"},
    {"help", 'h', SWITCH, AT(help), ~0U, nullptr, "show this help"},
};

void options_print_help(unsigned groups, FILE *out)
{
    for (const struct flag *flag = flags; flag < flags + ARRAY_LEN(flags); flag++) {
        char letter[] = {'-', flag->letter, ',', '\0'}, form[64];
        snprintf(form, sizeof(form), "--%s %s", flag->name, flag->argument ? flag->argument : "");
        if (flag->groups & groups)
            fprintf(out, "  %3s %-32s %s\n", flag->letter ? letter : "", form, flag->help);
    }
}

static int64_t find_word(const char *words, const char *text)
{
    for (int64_t index = 0; *words; index++) {
        size_t len = strcspn(words, "|");
        if (len == strlen(text) && strncmp(words, text, len) == 0)
            return index;
        words += len + (words[len] == '|');
    }
    return NOT_GIVEN;
}

static int take(struct options *options, const struct flag *flag, const char *text, char *error)
{
    void *field = (char *)options + flag->offset;
    const char *complaint = nullptr;
    uint32_t whole = 1;
    char name[32];
    snprintf(name, sizeof(name), "--%s", flag->name);
    switch (flag->type) {
    case PATH:
        *(const char **)field = text;
        break;
    case NUMBER:
        complaint = text_to_number(text, field);
        break;
    case CHOICE:
        if ((*(int64_t *)field = find_word(flag->argument, text)) == NOT_GIVEN)
            return text_error(error, name, 0, "\"%.40s\" is not a choice: write %s", text, flag->argument);
        break;
    case WHOLE:
    case SWITCH:
        complaint = text ? text_to_whole(text, &whole) : nullptr;
        *(int64_t *)field = whole;
    }
    return complaint ? text_error(error, name, 0, "\"%.40s\" %s", text, complaint) : 0;
}

static void start(struct options *options, struct option *longs)
{
    *options = (struct options){.from_s = SETTLE_S, .tracking_angle_deg = NAN, .offset_s = NAN};
    for (size_t i = 0; i < ARRAY_LEN(flags); i++) {
        if (flags[i].type != PATH && flags[i].type != NUMBER)
            *(int64_t *)((char *)options + flags[i].offset) = NOT_GIVEN;
        longs[i] = (struct option){flags[i].name, flags[i].argument ? required_argument : no_argument,
                                   nullptr, flags[i].letter ? flags[i].letter : LONG_ONLY + (int)i};
    }
}

int options_parse(struct options *options, unsigned groups, int argc, char **argv,
                  char error[TEXT_ERROR_SIZE])
{
    struct option longs[ARRAY_LEN(flags) + 1] = {0};
    start(options, longs);
    for (int code; (code = getopt_long(argc, argv, ":o:c:h", longs, nullptr)) != -1;) {
        size_t i = 0;
        while (i < ARRAY_LEN(flags) && longs[i].val != code)
            i++;
        if (i == ARRAY_LEN(flags))
            return text_error(error, argv[optind - 1], 0,
                              code == ':' ? "it needs a value" : "no such option");
        if (!(flags[i].groups & groups))
            return text_error(error, argv[0], 0, "it does not take --%s", flags[i].name);
        if (take(options, &flags[i], flags[i].argument ? optarg : nullptr, error) < 0)
            return -EINVAL;
    }
    if (options->preintegration == 0 || options->preintegration > 16)
        return text_error(error, "--preintegration", 0, "give 1 to 16");
    if (options->tracking_angle_deg < 0 || options->tracking_angle_deg > TRACKING_ANGLE_MAX_DEG)
        return text_error(error, "--tracking-angle", 0, "give 0 to %d degrees", TRACKING_ANGLE_MAX_DEG);
    options->inputs = argv + optind;
    options->input_count = (size_t)(argc - optind);
    if (options->input_count == 0 && options->help == NOT_GIVEN)
        return text_error(error, argv[0], 0, groups & TAKES_LOG ? "name a log" : "name a flight");
    return 0;
}

bool options_change_settings(const struct options *options)
{
    for (size_t i = 0; i < ARRAY_LEN(flags); i++)
        if (flags[i].groups == TAKES_ESTIMATOR && flags[i].type != PATH && flags[i].type != NUMBER &&
            *(const int64_t *)((const char *)options + flags[i].offset) != NOT_GIVEN)
            return true;
    return options->config || !isnan(options->tracking_angle_deg);
}

/* The flight says who the drone is, whatever the file does, and its own layout comes first. */
static int apply_file(const char *path, struct engine_settings *settings, char *error)
{
    struct config *config = malloc(sizeof(*config));
    if (!config)
        return text_system_error(error, path, "read it");
    config_defaults(config);
    config->engine = *settings;
    int status = config_load(path, CONFIG_FOR_REPLAY, config, error);
    if (status == 0 && settings->place_count == 0)
        status = config_load_layout(config, error);
    config->engine.self_id = settings->self_id;
    *settings = config->engine;
    free(config);
    return status;
}

int options_apply(const struct options *options, struct engine_settings *settings,
                  char error[TEXT_ERROR_SIZE])
{
    int status = options->config ? apply_file(options->config, settings, error) : 0;
    if (options->estimator != NOT_GIVEN)
        settings->estimator = (enum estimator_kind)options->estimator;
    if (options->heading != NOT_GIVEN)
        settings->heading = (enum heading_mode)options->heading;
    if (options->no_refine != NOT_GIVEN)
        settings->refine = false;
    if (!isnan(options->tracking_angle_deg))
        settings->tracking_angle_rad = options->tracking_angle_deg * M_PI / 180;
    if (options->preset != NOT_GIVEN)
        settings->paper_preset = (enum paper_preset)options->preset;
    if (options->dimensions != NOT_GIVEN)
        settings->paper_dimensions = 2 + (int)options->dimensions;
    if (options->preintegration != NOT_GIVEN)
        settings->paper_preintegration = (int)options->preintegration;
    return status;
}
