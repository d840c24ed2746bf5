#include "serial/serial.h"

#include "base/units.h"

/* The C library's termios knows only a fixed list of rates; the kernel's termios2 takes any. */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define OPEN_FLAGS (O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)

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

int serial_get_settings(int fd, struct serial_settings *out)
{
    static_assert(sizeof(struct termios2) <= sizeof(out->bytes), "the settings fit");
    *out = (struct serial_settings){{0}};
    return ioctl(fd, TCGETS2, out->bytes) < 0 ? -errno : 0;
}

int serial_put_settings(int fd, const struct serial_settings *settings)
{
    return ioctl(fd, TCSETS2, settings->bytes) < 0 ? -errno : 0;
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

static bool is_pseudo_terminal(int fd)
{
    struct stat node;
    return fstat(fd, &node) == 0 && major(node.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(node.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* In exclusive mode, only root can open the port. A pseudo-terminal stays in it after its reader was killed,
 * so there it is kept only by a process that could come back. */
static void keep_others_off(int fd, const char *path)
{
    if (ioctl(fd, TIOCEXCL) < 0 || !is_pseudo_terminal(fd))
        return;
    int again = open(path, OPEN_FLAGS);
    if (again < 0)
        ioctl(fd, TIOCNXCL);
    else
        close(again);
}

/* For the programs that ask for a lock, and those that set the exclusive mode, which root can open past. */
static int lock(int fd)
{
    int exclusive = 0;
    if (ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive && !is_pseudo_terminal(fd))
        return -EBUSY;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0)
        return 0;
    return errno == EWOULDBLOCK ? -EBUSY : -errno;
}

int serial_open_saving(const char *path, unsigned baud, struct serial_settings *found)
{
    int fd = open(path, OPEN_FLAGS);
    if (fd < 0)
        return -errno;
    int error = lock(fd);
    if (error == 0)
        error = serial_get_settings(fd, found);
    if (error == 0)
        error = serial_set_baud(fd, baud);
    if (error < 0) {
        close(fd);
        return error;
    }
    keep_others_off(fd, path);
    ask_for_low_latency(fd);
    return fd;
}

int serial_open(const char *path, unsigned baud)
{
    struct serial_settings found;
    return serial_open_saving(path, baud, &found);
}

void serial_close(int fd)
{
    ioctl(fd, TCFLSH, TCOFLUSH);
    ioctl(fd, TIOCNXCL);
    close(fd);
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
