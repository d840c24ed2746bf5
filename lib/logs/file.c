#include "logs/file.h"

#include <string.h>
#include <sys/stat.h>

int log_file_open(struct log_file *file, const char *path, char error[TEXT_ERROR_SIZE])
{
    struct stat about;
    file->path = path;
    file->error = error;
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode))
        return text_error(error, path, 0, "it is not a plain file: name one log");
    if (!(file->stream = fopen(path, "re")) || fstat(fileno(file->stream), &about) < 0)
        return text_system_error(error, path, "open it");
    file->size = (uint64_t)about.st_size;
    return 0;
}

void log_file_close(struct log_file *file)
{
    if (file->stream)
        fclose(file->stream);
}

void log_file_rewind(struct log_file *file)
{
    fseek(file->stream, 0, SEEK_SET);
    file->offset = file->damaged_bytes = file->at = file->len = 0;
    file->cut_short = false;
}

/* A file that is still growing is read as far as it went when it was opened, so that every pass agrees. */
size_t log_file_peek(struct log_file *file, const uint8_t **bytes)
{
    size_t held = file->len - file->at;
    uint64_t unread = file->size - file->offset - held;
    if (held < LOG_PEEK_MAX && unread > 0 && !feof(file->stream) && !ferror(file->stream)) {
        size_t room = sizeof(file->window) - held;
        memmove(file->window, file->window + file->at, held);
        file->len = held + fread(file->window + held, 1, unread < room ? unread : room, file->stream);
        file->at = 0;
        if (file->progress)
            file->progress((double)file->offset / (double)file->size);
    }
    *bytes = file->window + file->at;
    return file->len - file->at;
}

void log_file_take(struct log_file *file, size_t len)
{
    file->at += len;
    file->offset += len;
}

void log_file_discard(struct log_file *file, size_t len)
{
    file->damaged_bytes += len;
    log_file_take(file, len);
}
