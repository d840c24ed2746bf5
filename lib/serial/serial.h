/* Serial ports and pseudo-terminals, at any baud rate. Linux only. */
#ifndef SRIBO_SERIAL_SERIAL_H
#define SRIBO_SERIAL_SERIAL_H

/* Opens a port as raw 8N1 without echo or flow control, non-blocking, with stale input discarded, and locks
 * it (flock) until it is closed. Returns the descriptor or a negative errno: -EBUSY if another program
 * holds the port, which is then left as it was; -ENOTTY if it is no terminal; -EINVAL for a refused rate. */
int serial_open(const char *path, unsigned baud);
/* Changes the rate and discards unread input. Returns 0 or a negative errno. */
int serial_set_baud(int fd, unsigned baud);
/* The cause and remedy, for a negative errno from the functions above. */
const char *serial_explain(int error);

#endif
