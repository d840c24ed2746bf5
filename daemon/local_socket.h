/* The files of ipc:// endpoints. Left to itself, ZeroMQ deletes whatever is at the path, even the socket of
 * a running daemon, which then goes on without a word and without clients. */
#ifndef SRIBO_DAEMON_LOCAL_SOCKET_H
#define SRIBO_DAEMON_LOCAL_SOCKET_H

/* Binds for this user and group alone, making the file's directory if that is all that is missing. A socket
 * that nothing listens on is replaced. Returns 0, -EADDRINUSE, -EEXIST for another kind of file, or another
 * negative errno. Changes the umask for a moment. */
int local_socket_bind(void *socket, const char *endpoint);
/* Removes the socket's file, unless something listens on it. */
void local_socket_remove(const char *path);

#endif
