#include "serial/serial.h"

#include "base/units.h"

/* The C library's termios knows only a fixed list of rates; the kernel's termios2 takes any. */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Other programs, stty among them, can read the rate back only if it is given by its traditional code. */
static tcflag_t code_of(unsigned baud)
{
    static const unsigned codes[][2] = {
        {9600, B9600},       {19200, B19200},     {38400, B38400},    {57600, B57600},   {115200, B115200},
        {230400, B230400},   {460800, B460800},   {500000, B500000},  {921600, B921600}, {1000000, B1000000},
        {1500000, B1500000}, {2000000, B2000000}, {3000000, B3000000}};
    for (size_t i = 0; i < ARRAY_LEN(codes); i++)
        if (codes[i][0] == baud)
            return codes[i][1];
    return BOTHER;
}

int serial_set_baud(int fd, unsigned baud)
{
    struct termios2 mode;
    if (baud == 0)
        return -EINVAL; /* to the kernel, that means "hang up" */
    if (ioctl(fd, TCGETS2, &mode) < 0)
        return -errno;
    mode.c_iflag = IGNBRK;
    mode.c_oflag = 0;
    mode.c_lflag = 0;
    mode.c_cflag = CS8 | CREAD | CLOCAL | code_of(baud);
    mode.c_ispeed = mode.c_ospeed = baud;
    mode.c_cc[VMIN] = 1; /* so that an empty port reads as EAGAIN, and only a lost one as end of file */
    mode.c_cc[VTIME] = 0;
    if (ioctl(fd, TCSETS2, &mode) < 0 || ioctl(fd, TCFLSH, TCIFLUSH) < 0)
        return -errno;
    return 0;
}

/* FTDI bridges otherwise hold bytes back for 16 ms. Most other drivers refuse, which does no harm. */
static void ask_for_low_latency(int fd)
{
    struct serial_struct info;
    if (ioctl(fd, TIOCGSERIAL, &info) < 0)
        return;
    info.flags |= ASYNC_LOW_LATENCY;
    ioctl(fd, TIOCSSERIAL, &info);
}

/* Not TIOCEXCL: root ignores it, and on a pseudo-terminal it outlives a process that was killed. */
static int lock(int fd)
{
    if (flock(fd, LOCK_EX | LOCK_NB) == 0)
        return 0;
    return errno == EWOULDBLOCK ? -EBUSY : -errno;
}

int serial_open(const char *path, unsigned baud)
{
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return -errno;
    int error = lock(fd);
    if (error == 0)
        error = serial_set_baud(fd, baud);
    if (error < 0) {
        close(fd);
        return error;
    }
    ask_for_low_latency(fd);
    return fd;
}

const char *serial_explain(int error)
{
    switch (-error) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return "no such port: check the cable and the path (ls /dev/serial/by-id)";
    case EBUSY:
        return "the port is busy: stop the program that holds it (fuser names it)";
    case EACCES:
    case EPERM:
        return "permission denied: add the user to the port's group, usually dialout";
    case ENOTTY:
    case EISDIR:
        return "not a serial port: check the path (ls /dev/serial/by-id)";
    case EINVAL:
        return "the port cannot run at this baud rate: choose another";
    default:
        return strerror(-error);
    }
}
