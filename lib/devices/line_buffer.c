#include "devices/line_buffer.h"

void line_buffer_discard(struct line_buffer *buffer, struct device *device)
{
    device->dropped[DEVICE_DROP_NOISE] += buffer->len;
    buffer->len = 0;
    buffer->overlong = false;
}

void line_buffer_feed(struct line_buffer *buffer, struct device *device, const uint8_t *bytes, size_t len,
                      void (*take)(struct device *device, const char *line))
{
    for (size_t i = 0; i < len; i++) {
        uint8_t byte = bytes[i] == '\t' ? ' ' : bytes[i];
        if (byte == '\r' || byte == '\n') {
            buffer->text[buffer->len] = '\0';
            if (buffer->len > 0 && !buffer->overlong) {
                take(device, buffer->text);
                buffer->len = 0;
            }
            line_buffer_discard(buffer, device);
        } else if (byte < ' ' || byte > '~') {
            /* A whole report may follow binary noise; the rest of a broken one will not parse. */
            line_buffer_discard(buffer, device);
            device->dropped[DEVICE_DROP_NOISE]++;
        } else if (buffer->len + 1 < TEXT_REPORT_MAX) {
            buffer->text[buffer->len++] = (char)byte;
        } else {
            buffer->overlong = true;
            device->dropped[DEVICE_DROP_NOISE]++;
        }
    }
}
