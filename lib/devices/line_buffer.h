/* Gathers bytes into lines of printable text. Private to this folder. */
#ifndef SRIBO_DEVICES_LINE_BUFFER_H
#define SRIBO_DEVICES_LINE_BUFFER_H

#include "devices/driver.h"
#include "devices/text_radio.h"

/* All zero is an empty one. */
struct line_buffer {
    char text[TEXT_REPORT_MAX];
    size_t len;
    bool overlong;
};

/* Calls `take` with each line that is not empty, without its ending and with spaces for tabs. A line that is
 * too long, and one that a binary byte breaks off, count as the device's noise. */
void line_buffer_feed(struct line_buffer *buffer, struct device *device, const uint8_t *bytes, size_t len,
                      void (*take)(struct device *device, const char *line));
void line_buffer_discard(struct line_buffer *buffer, struct device *device);

#endif
