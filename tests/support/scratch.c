#include "tests/support/scratch.h"

#include <check.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[] = P_tmpdir "/sribo-test-XXXXXX";

static int remove_one(const char *path, const struct stat *about, int type, struct FTW *place)
{
    (void)about;
    (void)type;
    (void)place;
    return remove(path);
}

static void remove_all(void)
{
    nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

char *scratch_path(const char *name)
{
    static char paths[8][PATH_MAX];
    static unsigned calls;
    if (calls == 0)
        ck_assert(mkdtemp(folder) && atexit(remove_all) == 0);
    char *path = paths[calls++ % 8];
    snprintf(path, PATH_MAX, "%s/%s", folder, name);
    return path;
}

char *scratch_write(const char *name, const void *bytes, size_t len)
{
    char *path = scratch_path(name);
    FILE *file = fopen(path, "w");
    ck_assert(file && fwrite(bytes, 1, len, file) == len && fclose(file) == 0);
    return path;
}

char *scratch_text(const char *name, const char *text)
{
    return scratch_write(name, text, strlen(text));
}
