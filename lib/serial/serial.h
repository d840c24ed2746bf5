/* Serial ports and pseudo-terminals, at any baud rate. Linux only. */
#ifndef SRIBO_SERIAL_SERIAL_H
#define SRIBO_SERIAL_SERIAL_H

/* The rate and all modes of a port. Two can be compared with memcmp(). */
struct serial_settings {
    unsigned char bytes[64];
};

/* Opens a port as raw 8N1 without echo or flow control, non-blocking, with stale input discarded, and locks
 * it until it is closed. Returns the descriptor or a negative errno: -EBUSY if another program has
 * locked the port, which is then left as it was; -ENOTTY if it is no terminal; -EINVAL for a refused rate. */
int serial_open(const char *path, unsigned baud);
/* Likewise, and gives the settings that the port had. */
int serial_open_saving(const char *path, unsigned baud, struct serial_settings *found);
/* Discards unsent output, for which close() would wait up to 30 s on a stuck device. */
void serial_close(int fd);

/* These return 0 or a negative errno. A change of rate discards unread input. */
int serial_set_baud(int fd, unsigned baud);
int serial_get_settings(int fd, struct serial_settings *out);
int serial_put_settings(int fd, const struct serial_settings *settings);
/* The cause and remedy, for a negative errno from the functions above. */
const char *serial_explain(int error);

#endif
