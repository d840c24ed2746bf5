/* The files of ipc:// endpoints. Whatever else is at the path stays, above all the socket of a running
 * daemon. */
#ifndef SRIBO_DAEMON_LOCAL_SOCKET_H
#define SRIBO_DAEMON_LOCAL_SOCKET_H

/* Listens for this user and group alone, making the file's directory if that is all that is missing. A socket
 * that nothing listens on is replaced. Returns a descriptor that does not block, -EADDRINUSE, -EEXIST for
 * another kind of file, or another negative errno. Changes the umask for a moment. */
int local_socket_listen(const char *path);
/* Removes the socket's file, unless something listens on it. */
void local_socket_remove(const char *path);

#endif
