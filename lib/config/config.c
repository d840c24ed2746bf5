#include "config/config.h"

#include "config/address.h"
#include "config/options.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

void config_defaults(struct config *config)
{
    memset(config, 0, sizeof(*config));
    config->engine = engine_default_settings();
    for (const struct option_spec *option = config_options; option->name; option++) {
        char why[OPTION_WHY_SIZE];
        bool good = !option->fallback || option_parse(option, option->fallback, config, why);
        assert(good);
        (void)good;
    }
}

void config_print(const struct config *config, FILE *out)
{
    const char *section = NULL;
    for (const struct option_spec *option = config_options; option->name; option++) {
        if (!section || strcmp(section, option->section) != 0)
            fprintf(out, "%s[%s]\n", section ? "\n" : "", option->section);
        section = option->section;
        option_print(option, config, out);
    }
    for (size_t i = 0; i < config->engine.anchor_count; i++) {
        const struct anchor_setting *anchor = &config->engine.anchors[i];
        fprintf(out, "\n[anchor %" PRIu32 "]\n", anchor->id);
        if (!isnan(anchor->height_m))
            option_print(&anchor_height_option, anchor, out);
    }
}

char *config_to_text(const struct config *config)
{
    char *text = NULL;
    size_t len;
    FILE *out = open_memstream(&text, &len);
    if (!out)
        return NULL;
    config_print(config, out);
    if (fclose(out) == 0)
        return text;
    free(text);
    return NULL;
}

size_t config_take_reloadable(struct config *running, const struct config *fresh, char *skipped, size_t size)
{
    size_t count = 0;
    *skipped = '\0';
    for (const struct option_spec *option = config_options; option->name; option++) {
        char *to = (char *)running + option->offset;
        const char *from = (const char *)fresh + option->offset;
        size_t used = strlen(skipped);
        if (option->reloadable)
            memcpy(to, from, option_size(option));
        else if (memcmp(to, from, option_size(option)) != 0)
            snprintf(skipped + used, size - used, "%s[%s] %s", count++ ? ", " : "", option->section,
                     option->name);
    }
    running->engine.anchor_count = fresh->engine.anchor_count;
    memcpy(running->engine.anchors, fresh->engine.anchors, sizeof(fresh->engine.anchors));
    return count;
}

unsigned config_baud(const struct config_device *device)
{
    if (after_scheme(device->device, SCHEME_UDP_LISTEN) || after_scheme(device->device, SCHEME_UDP_CALL))
        return 0;
    return device->baud ? device->baud : device->driver->default_baud;
}

enum link_transport config_transport(const struct config *config)
{
    if (config->link.transport != TRANSPORT_AUTO)
        return config->link.transport;
    if (config->uwb.driver->carries_data)
        return *config->link.listen ? TRANSPORT_BOTH : TRANSPORT_RADIO;
    return *config->link.listen ? TRANSPORT_UDP : TRANSPORT_NONE;
}
