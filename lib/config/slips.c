#include "config/slips.h"

#include "base/units.h"
#include "config/address.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DIGITS "0123456789"
#define BAUD_TOLERANCE 0.02 /* what a UART bears */
#define BAUD_MIN 2400
#define RADIAN_TOLERANCE 0.005

/* The likeliest come first. */
static const uint32_t usual_bauds[] = {921600,  115200,  57600,   460800, 230400, 500000, 250000,  1000000,
                                       1500000, 2000000, 3000000, 38400,  19200,  9600,   4800,    2400,
                                       14400,   28800,   76800,   128000, 256000, 576000, 1152000, 1843200};

[[gnu::format(printf, 2, 3)]]
static enum slip unworkable(char why[OPTION_WHY_SIZE], const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why, OPTION_WHY_SIZE, format, arguments);
    va_end(arguments);
    return SLIP_UNWORKABLE;
}

/* An edit adds, drops or changes a character, or swaps two neighbours. For short words and few edits. */
static bool within_edits(const char *a, const char *b, int edits)
{
    while (*a && *a == *b) {
        a++;
        b++;
    }
    if (!*a || !*b)
        return strlen(a) + strlen(b) <= (size_t)edits;
    if (edits == 0)
        return false;
    return within_edits(a + 1, b, edits - 1) || within_edits(a, b + 1, edits - 1) ||
           within_edits(a + 1, b + 1, edits - 1) ||
           (a[0] == b[1] && a[1] == b[0] && within_edits(a + 2, b + 2, edits - 1));
}

static bool is_usable_baud(uint32_t baud)
{
    for (size_t i = 0; i < ARRAY_LEN(usual_bauds); i++)
        if (fabs((double)baud / usual_bauds[i] - 1) <= BAUD_TOLERANCE)
            return true;
    return baud == 0 || (baud >= 100000 && baud % 5000 == 0);
}

/* The usual rate that starts with these digits, or is a slip of the finger or two away; 0 if there is none.
 */
static uint32_t meant_baud(uint32_t baud)
{
    char written[16], usual[16];
    snprintf(written, sizeof(written), "%" PRIu32, baud);
    for (int edits = 0; edits <= 2; edits++) {
        for (size_t i = 0; i < ARRAY_LEN(usual_bauds); i++) {
            snprintf(usual, sizeof(usual), "%" PRIu32, usual_bauds[i]);
            if (edits == 0 ? strncmp(usual, written, strlen(written)) == 0
                           : within_edits(written, usual, edits))
                return usual_bauds[i];
        }
    }
    return 0;
}

static enum slip check_baud(uint32_t baud, char why[OPTION_WHY_SIZE])
{
    if (is_usable_baud(baud))
        return SLIP_NONE;
    uint32_t meant = meant_baud(baud);
    if (meant)
        unworkable(why, "%" PRIu32 " is no usual rate: you probably mean %" PRIu32, baud, meant);
    else
        unworkable(why, "%" PRIu32 " is no usual rate: `sriboctl probe PORT` finds the right one", baud);
    return meant || baud < BAUD_MIN ? SLIP_UNWORKABLE : SLIP_DOUBTFUL;
}

static enum slip check_rotation(const double degrees[3], char why[OPTION_WHY_SIZE])
{
    double eighths[3];
    bool turned = false;
    for (int k = 0; k < 3; k++) {
        eighths[k] = round(degrees[k] / M_PI_4);
        if (fabs(degrees[k] - eighths[k] * M_PI_4) > RADIAN_TOLERANCE || fabs(eighths[k]) > 8)
            return SLIP_NONE;
        turned |= eighths[k] != 0;
    }
    snprintf(why, OPTION_WHY_SIZE, "looks like radians, but is in degrees: you probably mean %g %g %g",
             45 * eighths[0], 45 * eighths[1], 45 * eighths[2]);
    return turned ? SLIP_DOUBTFUL : SLIP_NONE;
}

static bool starts_with(const char *text, const char *start)
{
    return strncasecmp(text, start, strlen(start)) == 0;
}

static enum slip check_path(const char *path, char why[OPTION_WHY_SIZE])
{
    static const char *const tops[] = {"dev/", "etc/", "home/", "run/", "tmp/", "var/"};
    if (*path == '~' || starts_with(path, "$HOME") || starts_with(path, "${HOME}"))
        return unworkable(
            why,
            "%s is taken as it stands, since no shell reads this file: write the full path, such as "
            "/home/NAME%s, or /var/lib/sribo%s for the service, which cannot see /home",
            path, strchrnul(path, '/'), strchrnul(path, '/'));
    if (strchr(path, '$') && access(path, F_OK) < 0)
        return unworkable(
            why, "%s is taken as it stands, since no shell reads this file: write the variable's value",
            path);
    for (size_t i = 0; i < ARRAY_LEN(tops); i++)
        if (starts_with(path, tops[i]) && access(tops[i], F_OK) < 0)
            return unworkable(why, "%s starts at the working directory: you probably mean /%s", path, path);
    return SLIP_NONE;
}

/* As pymavlink and MAVProxy write one: "udp:127.0.0.1:14550", "udpin:...", or the address alone. */
static enum slip check_network_port(const char *device, char why[OPTION_WHY_SIZE])
{
    union address address;
    const char *rest =
        starts_with(device, "udp") || starts_with(device, "tcp") ? strchr(device, ':') : nullptr;
    rest = rest ? rest + 1 : device;
    if (!address_parse(rest, &address))
        return SLIP_NONE;
    if (starts_with(device, "tcp"))
        return unworkable(
            why, "%s is taken for a serial port, and there is no MAVLink over TCP: use a udp:// address",
            device);
    return unworkable(why, "%s is taken for a serial port: you probably mean %s%s", device,
                      starts_with(device, "udpout") ? SCHEME_UDP_CALL : SCHEME_UDP_LISTEN, rest);
}

static enum slip check_port_name(const char *device, char why[OPTION_WHY_SIZE])
{
    static const char *const families[] = {"/dev/ttyUSB", "/dev/ttyACM", "/dev/ttyAMA", "/dev/ttyTHS",
                                           "/dev/ttyS"};
    if (starts_with(device, "tty") || starts_with(device, "serial"))
        return unworkable(why, "%s starts at the working directory: you probably mean /dev/%s", device,
                          device);
    if (starts_with(device, "COM") && isdigit((unsigned char)device[3]))
        return unworkable(why, "%s is a name from Windows: look for the port in /dev/serial/by-id", device);
    for (size_t i = 0; i < ARRAY_LEN(families); i++) {
        if (!starts_with(device, families[i]))
            continue;
        const char *number =
            strcasecmp(device + strlen(families[i]), "O") == 0 ? "0" : device + strlen(families[i]);
        bool exact = after_scheme(device, families[i]) == number;
        if (!exact && *number && !number[strspn(number, DIGITS)])
            return unworkable(why, "%s is misspelt: you probably mean %s%s", device, families[i], number);
    }
    return SLIP_NONE;
}

static enum slip check_port(const char *device, char why[OPTION_WHY_SIZE])
{
    if (strstr(device, "://") || access(device, F_OK) == 0)
        return SLIP_NONE;
    if (check_network_port(device, why) || check_path(device, why))
        return SLIP_UNWORKABLE;
    size_t digits = strlen(device);
    while (digits > 0 && isdigit((unsigned char)device[digits - 1]))
        digits--;
    size_t end = digits;
    while (end > 0 && strchr(":,@ \t", device[end - 1]))
        end--;
    unsigned long baud = strtoul(device + digits, nullptr, 10);
    if (end > 0 && end < digits && baud >= BAUD_MIN && baud <= UINT32_MAX && is_usable_baud((uint32_t)baud))
        return unworkable(why,
                          "%s has the baud rate in it: write device = %.*s, and on the next line baud = %lu",
                          device, (int)end, device, baud);
    return check_port_name(device, why);
}

static enum slip check_endpoints(const struct config_list *list, char why[OPTION_WHY_SIZE])
{
    for (size_t i = 0; i < list->count; i++) {
        const char *path = after_scheme(list->items[i], SCHEME_IPC);
        if (path && check_path(path, why))
            return SLIP_UNWORKABLE;
    }
    return SLIP_NONE;
}

static enum slip check_layout(const struct config *config, char why[OPTION_WHY_SIZE])
{
    if (check_path(config->layout_file, why))
        return SLIP_UNWORKABLE;
    snprintf(why, OPTION_WHY_SIZE,
             "gives no positions with [estimator] heading = unknown: write shared, if every robot knows "
             "where east is");
    return *config->layout_file && config->engine.heading == HEADING_UNKNOWN ? SLIP_DOUBTFUL : SLIP_NONE;
}

enum slip slip_find(const struct option_spec *option, const struct config *config, char why[OPTION_WHY_SIZE])
{
    const void *value = (const char *)config + option->offset;
    if (strcmp(option->name, "baud") == 0)
        return check_baud(*(const uint32_t *)value, why);
    if (strcmp(option->name, "rotation") == 0)
        return check_rotation(value, why);
    if (strcmp(option->name, "device") == 0)
        return check_port(value, why);
    if (strcmp(option->name, "layout") == 0)
        return check_layout(config, why);
    if (option->type == OPTION_LIST)
        return check_endpoints(value, why);
    return option->type == OPTION_TEXT ? check_path(value, why) : SLIP_NONE;
}
