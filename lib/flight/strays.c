#include "flight/strays.h"

#include "base/units.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define STRAYS_MAX 256 /* further files are not looked at */
#define STEM 4         /* letters: "odom", "rang" */

static bool is_table_name(const char *name)
{
    static const char *const endings[] = {".csv", ".tsv", ".txt", ".xls", ".ods"};
    for (size_t i = 0; name[0] != '.' && i < ARRAY_LEN(endings); i++)
        if (strcasestr(name, endings[i]))
            return true;
    return false;
}

/* The kind whose name starts a word, such as "uav2-IMU". FOLDER_FILES if there is none. */
static enum folder_file kind_by_name(const char *name)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    for (const char *word = name; *word; word += strspn(word, letters), word += strcspn(word, letters))
        for (enum folder_file file = 0; file < FOLDER_FILES; file++) {
            const char *known = columns_of(file)->name;
            if (file != FILE_FORMAT && file != FILE_DATE &&
                strncasecmp(word, known, strnlen(known, STEM)) == 0)
                return file;
        }
    return FOLDER_FILES;
}

/* Only these two have columns that no other file has. */
static enum folder_file kind_by_header(const char *path)
{
    static const enum folder_file distinct[] = {FILE_IMU, FILE_RANGE};
    char error[TEXT_ERROR_SIZE];
    for (size_t i = 0; i < ARRAY_LEN(distinct); i++) {
        struct table *table = columns_open(distinct[i], path, error);
        bool fits = table != nullptr;
        table_close(table);
        if (fits)
            return distinct[i];
    }
    return FOLDER_FILES;
}

static bool is_lacking(const struct folder *folder, enum folder_file file, const char *name)
{
    if (file >= NODE_FILES)
        return file == FILE_RANGE ? !folder->has_ranges : !folder->paths[file];
    const char *digits = name + strcspn(name, "0123456789");
    const struct folder_node *named =
        *digits ? folder_node(folder, (uint32_t)strtoul(digits, nullptr, 10)) : nullptr;
    if (named)
        return !named->paths[file];
    bool lacking = *digits || folder->count == 0;
    for (const struct folder_node *node = folder->nodes; node < folder->nodes + folder->count; node++)
        lacking |= node->stated.kind != NODE_ANCHOR && !node->paths[file];
    return lacking;
}

static int is_stray(const struct dirent *entry)
{
    enum folder_file file;
    uint32_t id;
    return is_table_name(entry->d_name) && !folder_parse_name(entry->d_name, &file, &id);
}

static void consider(struct folder *folder, const char *name)
{
    char path[PATH_MAX];
    struct stat about;
    snprintf(path, sizeof(path), "%s%s%s", folder->path,
             folder->path[strlen(folder->path) - 1] == '/' ? "" : "/", name);
    if (stat(path, &about) < 0 || !S_ISREG(about.st_mode))
        return;
    enum folder_file file = kind_by_name(name);
    if (file == FOLDER_FILES)
        file = kind_by_header(path);
    if (file != FOLDER_FILES && is_lacking(folder, file, name))
        warnings_add(&folder->warnings, path,
                     "it is not read, for its name: if it is meant to be, call it %s%s.csv",
                     columns_of(file)->name, file < NODE_FILES ? "_ID" : "");
}

void strays_warn(struct folder *folder)
{
    DIR *directory = opendir(folder->path);
    size_t count = 0;
    for (struct dirent *entry; directory && count < STRAYS_MAX && (entry = readdir(directory));)
        if (is_stray(entry)) {
            consider(folder, entry->d_name);
            count++;
        }
    if (directory)
        closedir(directory);
}
