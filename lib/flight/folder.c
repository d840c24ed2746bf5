#include "flight/folder.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

const struct folder_node *folder_node(const struct folder *folder, uint32_t id)
{
    for (size_t i = 0; i < folder->count; i++)
        if (folder->nodes[i].stated.id == id)
            return &folder->nodes[i];
    return nullptr;
}

bool folder_node_moves(const struct folder_node *node)
{
    return node->stated.kind != NODE_ANCHOR && (node->paths[FILE_IMU] || node->paths[FILE_ODOMETRY]);
}

bool folder_node_is_ranged(const struct folder *folder, const struct folder_node *node)
{
    for (size_t other = 0; other < folder->count; other++)
        if (folder->measures[node->slot][other] || folder->measures[other][node->slot])
            return true;
    return false;
}

void folder_doubt(struct folder *folder, struct folder_node *node, enum folder_file file, const char *cause)
{
    if (!node->paths[file] || node->doubted[file])
        return;
    node->doubted[file] = true;
    warnings_add(&folder->warnings, node->paths[file], "%s", cause);
}

bool folder_parse_name(const char *name, enum folder_file *file, uint32_t *id)
{
    for (*file = 0; *file < FOLDER_FILES; ++*file) {
        size_t len = strlen(columns_of(*file)->name);
        if (strncasecmp(name, columns_of(*file)->name, len) != 0)
            continue;
        const char *rest = name + len;
        if (*file >= NODE_FILES)
            return strcasecmp(rest, ".csv") == 0;
        size_t digits = *rest == '_' ? strspn(rest + 1, "0123456789") : 0;
        unsigned long long number = digits ? strtoull(rest + 1, nullptr, 10) : 0;
        *id = (uint32_t)number;
        return digits && number <= UINT32_MAX && strcasecmp(rest + 1 + digits, ".csv") == 0;
    }
    return false;
}

void folder_close(struct folder *folder)
{
    if (!folder)
        return;
    for (size_t i = 0; i < folder->count; i++)
        for (size_t file = 0; file < NODE_FILES; file++)
            free(folder->nodes[i].paths[file]);
    for (size_t file = 0; file < FOLDER_FILES; file++)
        free(folder->paths[file]);
    free(folder->path);
    free(folder);
}
