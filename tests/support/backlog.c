#include "tests/support/backlog.h"

#include <stdlib.h>

struct backlog_entry {
    bool is_sample;
    union {
        struct sample sample;
        struct air_block block;
    };
};

static void add(struct backlog *backlog, struct backlog_entry entry)
{
    if (!backlog->entries)
        backlog->entries = malloc(BACKLOG_MAX * sizeof(*backlog->entries));
    if (!backlog->entries)
        abort();
    if (backlog->count < BACKLOG_MAX)
        backlog->entries[backlog->count++] = entry;
}

void backlog_add_sample(struct backlog *backlog, const struct sample *sample)
{
    add(backlog, (struct backlog_entry){.is_sample = true, .sample = *sample});
}

void backlog_add_block(struct backlog *backlog, const struct air_block *block)
{
    add(backlog, (struct backlog_entry){.block = *block});
}

void backlog_drain(struct backlog *backlog, size_t node, const struct sim_sink *sink)
{
    for (size_t i = 0; i < backlog->count; i++) {
        const struct backlog_entry *entry = &backlog->entries[i];
        if (entry->is_sample)
            sink->sample(sink->context, node, &entry->sample);
        else
            sink->data(sink->context, node, &entry->block);
    }
    backlog_clear(backlog);
}

void backlog_clear(struct backlog *backlog)
{
    free(backlog->entries);
    *backlog = (struct backlog){0};
}
