#include "serial/serial.h"
#include "tests/support/runner.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int far_end;

static void set_up(void)
{
    far_end = posix_openpt(O_RDWR | O_NOCTTY);
    ck_assert(far_end >= 0 && unlockpt(far_end) == 0);
}

static void tear_down(void)
{
    close(far_end);
}

static unsigned baud_of(int fd)
{
    struct termios2 mode;
    ck_assert_int_eq(ioctl(fd, TCGETS2, &mode), 0);
    return mode.c_ospeed;
}

static void expect_every_byte(int fd)
{
    for (int i = 0; i < 256; i++) {
        unsigned char byte = 0;
        ck_assert_int_eq(poll(&(struct pollfd){fd, POLLIN, 0}, 1, 60000), 1);
        ck_assert(read(fd, &byte, 1) == 1 && byte == 255 - i);
    }
}

START_TEST(every_byte_passes_both_ways_without_echo)
{
    unsigned char bytes[256];
    for (int i = 0; i < 256; i++)
        bytes[i] = (unsigned char)(255 - i);
    int fd = serial_open(ptsname(far_end), 1200000);
    ck_assert_uint_eq(baud_of(fd), 1200000);
    ck_assert(read(fd, bytes, 1) == -1 && errno == EAGAIN);
    ck_assert_int_eq(write(far_end, "x", 1), 1); /* an echo of this would come first below */
    ck_assert_int_eq(poll(&(struct pollfd){fd, POLLIN, 0}, 1, 60000), 1);
    ck_assert_int_eq(serial_set_baud(fd, 500000), 0); /* which discards it */
    ck_assert(write(far_end, bytes, 256) == 256 && write(fd, bytes, 256) == 256);
    expect_every_byte(fd);
    expect_every_byte(far_end);
    close(fd);
}
END_TEST

START_TEST(a_second_opener_is_refused_and_changes_nothing)
{
    int fd = serial_open(ptsname(far_end), 921600);
    ck_assert_int_eq(serial_open(ptsname(far_end), 9600), -EBUSY);
    ck_assert_uint_eq(baud_of(fd), 921600);
    close(fd);
    fd = serial_open(ptsname(far_end), 9600);
    ck_assert_int_ge(fd, 0);
    close(fd);
}
END_TEST

START_TEST(what_is_no_port_is_refused)
{
    ck_assert_int_eq(serial_open("no/such/port", 9600), -ENOENT);
    ck_assert_int_eq(serial_open("/dev/null", 9600), -ENOTTY);
    ck_assert_int_eq(serial_open(ptsname(far_end), 0), -EINVAL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, every_byte_passes_both_ways_without_echo);
    tcase_add_test(tests, a_second_opener_is_refused_and_changes_nothing);
    tcase_add_test(tests, what_is_no_port_is_refused);
}
