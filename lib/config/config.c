#include "config/config.h"

#include "config/address.h"
#include "config/options.h"
#include "text/layout.h"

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

int config_load_layout(struct config *config, char error[CONFIG_ERROR_SIZE])
{
    static_assert(LAYOUT_PLACES_MAX <= ENGINE_MAX_PLACES, "the engine takes any layout");
    struct layout layout;
    if (!*config->layout_file)
        return 0;
    int result = layout_load(&layout, config->layout_file, error);
    if (result < 0)
        return result;
    config->engine.place_count = layout.count;
    for (size_t i = 0; i < layout.count; i++) {
        struct place_setting *place = &config->engine.places[i];
        place->id = layout.places[i].id;
        place->sigma_m = layout.places[i].sigma_m;
        memcpy(place->pos_enu_m, layout.places[i].pos_enu_m, sizeof(place->pos_enu_m));
    }
    return 0;
}

void config_print(const struct config *config, FILE *out)
{
    const char *section = nullptr;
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
    char *text = nullptr;
    size_t len;
    FILE *out = open_memstream(&text, &len);
    if (!out)
        return nullptr;
    config_print(config, out);
    if (fclose(out) == 0)
        return text;
    free(text);
    return nullptr;
}

static bool same_places(const struct engine_settings *a, const struct engine_settings *b)
{
    bool same = a->place_count == b->place_count;
    for (size_t i = 0; same && i < a->place_count; i++) {
        const struct place_setting *p = &a->places[i], *q = &b->places[i];
        same = p->id == q->id && p->sigma_m == q->sigma_m && p->pos_enu_m[0] == q->pos_enu_m[0] &&
               p->pos_enu_m[1] == q->pos_enu_m[1] && p->pos_enu_m[2] == q->pos_enu_m[2];
    }
    return same;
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
        else if (memcmp(to, from, option_size(option)) != 0 ||
                 (from == fresh->layout_file && !same_places(&running->engine, &fresh->engine)))
            snprintf(skipped + used, size - used, "%s[%s] %s", count++ ? ", " : "", option->section,
                     option->name);
    }
    running->engine.anchor_count = fresh->engine.anchor_count;
    memcpy(running->engine.anchors, fresh->engine.anchors, sizeof(fresh->engine.anchors));
    running->slips = fresh->slips;
    return count;
}

unsigned config_baud(const struct config_device *device)
{
    if (after_scheme(device->device, SCHEME_UDP_LISTEN) || after_scheme(device->device, SCHEME_UDP_CALL))
        return 0;
    return device->baud ? device->baud : device->driver->default_baud;
}

bool config_radio_carries_data(const struct config *config)
{
    return *config->uwb.device && config->uwb.driver->carries_data;
}

enum link_transport config_transport(const struct config *config)
{
    if (config->link.transport != TRANSPORT_AUTO)
        return config->link.transport;
    if (config_radio_carries_data(config))
        return *config->link.listen ? TRANSPORT_BOTH : TRANSPORT_RADIO;
    return *config->link.listen ? TRANSPORT_UDP : TRANSPORT_NONE;
}
