/* The probe verb: runs every driver on a port's bytes, at one baud rate after another. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "clients/sriboctl/json.h"
#include "clients/sriboctl/verbs.h"
#include "devices/device.h"
#include "serial/claim.h"

#define DRIVERS_MAX 16
#define HEAR_NS (1300 * NS_PER_MS) /* an idle autopilot sends one frame a second */
#define GREET_NS (5 * NS_PER_S)    /* the DWM1001's shell is slow to open */
#define STUDY_NS (3 * NS_PER_S)    /* after which a driver has made up its mind */
#define FLUSH_NS (200 * NS_PER_MS) /* for what a USB bridge still holds from the last rate */
#define UNLIKELY_BAUD 19200

/* In the order in which they are tried. Greetings are sent only to a device that says nothing unasked. */
static const struct attempt {
    unsigned baud;
    const char *greeter;
} attempts[] = {
    {921600, nullptr},   {115200, nullptr},   {57600, nullptr},   {500000, nullptr},
    {921600, "mavlink"}, {115200, "dwm1001"}, {250000, nullptr},  {460800, nullptr},
    {230400, nullptr},   {1000000, nullptr},  {1200000, nullptr}, {1500000, nullptr},
    {2000000, nullptr},  {3000000, nullptr},  {38400, nullptr},   {9600, nullptr},
};

struct probe {
    const char *path;
    int fd;
    int error; /* the first, as a negative errno */
    uint64_t bytes;
    bool speaks_unasked;
    size_t count;
    struct device *devices[DRIVERS_MAX];
    const struct device_driver *greeter;
};

struct finding {
    const struct device_driver *driver; /* NULL if none was recognised */
    unsigned baud;
    bool any_baud;
    struct device_status status;
};

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void free_devices(struct probe *probe)
{
    while (probe->count > 0)
        device_free(probe->devices[--probe->count]);
}

/* Starts every driver afresh. Returns false if the port cannot run at that rate. */
static bool tune(struct probe *probe, unsigned baud)
{
    free_devices(probe);
    int error = serial_set_baud(probe->fd, baud);
    if (error < 0 && error != -EINVAL)
        probe->error = error;
    for (size_t i = 0; !probe->error && i < DRIVERS_MAX && device_drivers[i]; i++) {
        probe->devices[i] = device_new(device_drivers[i], &(struct device_settings){.baud = baud},
                                       &(struct device_sink){0}, now_ns());
        if (probe->devices[i])
            probe->count++;
        else
            probe->error = -ENOMEM;
    }
    return error == 0;
}

/* Drivers are silenced once a device has answered, so that no probe changes an autopilot's rates. */
static void serve(struct probe *probe)
{
    uint8_t bytes[4096], out[DEVICE_OUTPUT_MAX];
    poll(&(struct pollfd){probe->fd, POLLIN, 0}, 1, DEVICE_POLL_NS / NS_PER_MS);
    ssize_t len = read(probe->fd, bytes, sizeof(bytes));
    if (len == 0 || (len < 0 && errno != EAGAIN && errno != EINTR))
        probe->error = -ENODEV;
    probe->bytes += len > 0 ? (uint64_t)len : 0;
    probe->speaks_unasked |= len > 0 && !probe->greeter;
    for (size_t i = 0; i < probe->count; i++) {
        struct device_status status;
        device_receive(probe->devices[i], now_ns(), bytes, len > 0 ? (size_t)len : 0);
        device_status(probe->devices[i], now_ns(), &status);
        size_t out_len = device_poll(probe->devices[i], now_ns(), out);
        if (out_len > 0 && device_drivers[i] == probe->greeter && !status.has_id &&
            write(probe->fd, out, out_len) < 0 && errno != EAGAIN)
            probe->error = -errno;
    }
}

/* One device's payload can hold another's frames, so the driver that leaves the least unexplained wins. */
static struct finding best_guess(const struct probe *probe)
{
    struct finding best = {0};
    for (size_t i = 0; i < probe->count; i++) {
        struct device_status status;
        device_status(probe->devices[i], now_ns(), &status);
        uint64_t noise = status.dropped[DEVICE_DROP_NOISE];
        bool plausible = status.frames >= 3 || (status.frames > 0 && 2 * noise <= status.bytes);
        if (plausible && (!best.driver || noise < best.status.dropped[DEVICE_DROP_NOISE]))
            best = (struct finding){.driver = device_drivers[i], .status = status};
    }
    return best;
}

static struct finding listen_for(struct probe *probe, int64_t span_ns, bool until_found)
{
    for (int64_t end_ns = now_ns() + span_ns; !probe->error && now_ns() < end_ns;) {
        serve(probe);
        if (until_found && best_guess(probe).driver)
            break;
    }
    return best_guess(probe);
}

/* A native USB port or a pseudo-terminal carries the same bytes at every setting. */
static bool ignores_baud(struct probe *probe, const struct device_driver *driver)
{
    probe->greeter = nullptr;
    if (!tune(probe, UNLIKELY_BAUD))
        return false;
    listen_for(probe, FLUSH_NS, false);
    return tune(probe, UNLIKELY_BAUD) && listen_for(probe, HEAR_NS, true).driver == driver;
}

static struct finding try_baud(struct probe *probe, unsigned baud, const char *greeter)
{
    if (isatty(STDERR_FILENO))
        fprintf(stderr, "\r\033[K%s at %u baud ...", greeter ? "greeting" : "listening", baud);
    probe->greeter = greeter ? device_driver_find(greeter) : nullptr;
    if (!tune(probe, baud) || !listen_for(probe, greeter ? GREET_NS : HEAR_NS, true).driver)
        return (struct finding){0};
    struct finding found = listen_for(probe, STUDY_NS, false);
    found.baud = baud;
    return found;
}

/* `only_baud` is 0 to try them all. */
static struct finding search(struct probe *probe, unsigned only_baud, bool passive)
{
    struct finding found = {0};
    for (size_t i = 0; i < ARRAY_LEN(attempts) && !found.driver && !probe->error; i++) {
        const char *greeter = attempts[i].greeter;
        if (greeter ? !passive && !probe->speaks_unasked : !only_baud || i == 0)
            found = try_baud(probe, only_baud ? only_baud : attempts[i].baud, greeter);
    }
    if (found.driver && !only_baud && ignores_baud(probe, found.driver)) {
        found.any_baud = true;
        found.baud = found.driver->default_baud;
    }
    serial_set_baud(probe->fd, found.baud); /* refused, and so harmless, if nothing was found */
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    return found;
}

static const char *const sections[] = {
    [ROLE_RADIO] = "uwb", [ROLE_AUTOPILOT] = "autopilot", [ROLE_FLOW] = "flow"};
static const char *const kinds[] = {
    [SAMPLE_IMU] = "imu",       [SAMPLE_ATTITUDE] = "attitude", [SAMPLE_FLOW] = "flow",
    [SAMPLE_HEIGHT] = "height", [SAMPLE_BARO] = "baro",         [SAMPLE_VELOCITY] = "velocity",
    [SAMPLE_LANDED] = "landed", [SAMPLE_RANGE] = "range",       [SAMPLE_ODOMETRY] = "odometry"};

/* An autopilot that has not been asked for data is not to be blamed for sending none. */
static const char *advice(const struct finding *found)
{
    enum device_condition condition = found->status.condition;
    bool unasked = found->driver && found->driver->role == ROLE_AUTOPILOT &&
                   (condition == DEVICE_NO_DATA || condition == DEVICE_LOW_RATE);
    return condition == DEVICE_OK || condition == DEVICE_STARTING || unasked ? nullptr : found->status.detail;
}

static int print_finding_json(const struct probe *probe, const struct finding *found)
{
    const struct device_status *status = &found->status;
    json_t *rates = json_object();
    for (size_t kind = 0; kind < ARRAY_LEN(kinds); kind++)
        if (kinds[kind] && status->rate_hz[kind] > 0)
            json_object_set_new(rates, kinds[kind], json_real(round(10 * status->rate_hz[kind]) / 10));
    return print_json(json_pack("{s:s?, s:s?, s:o?, s:b, s:s?, s:o?, s:o, s:s?, s:I}", "driver",
                                found->driver ? found->driver->name : nullptr, "section",
                                found->driver ? sections[found->driver->role] : nullptr, "baud",
                                found->driver ? json_integer(found->baud) : nullptr, "any_baud",
                                found->any_baud, "model", status->model, "id",
                                status->has_id ? json_integer(status->id) : nullptr, "rates", rates,
                                "problem", advice(found), "bytes", (json_int_t)probe->bytes));
}

static void print_finding(const struct probe *probe, const struct finding *found)
{
    const struct device_status *status = &found->status;
    printf("%s: %s", probe->path, found->driver->title);
    if (status->model)
        printf(", %s", status->model);
    if (status->has_id)
        printf(", id %u", status->id);
    if (found->any_baud)
        printf(", at any baud rate (this port ignores it)\n");
    else
        printf(", at %u baud\n", found->baud);
    for (size_t kind = 0; kind < ARRAY_LEN(kinds); kind++)
        if (kinds[kind] && status->rate_hz[kind] > 0)
            printf("  %-9s %5.0f/s  %s\n", kinds[kind], status->rate_hz[kind], status->source[kind]);
    if (advice(found))
        printf("  problem: %s\n", advice(found));

    printf("\nFor sribod.conf:\n\n");
    if (found->driver->role == ROLE_RADIO && status->has_id && !status->separate_ids)
        printf("[node]\nid = %u\n", status->id);
    printf("[%s]\ndevice = %s\ndriver = %s\nbaud = %u\n", sections[found->driver->role], probe->path,
           found->driver->name, found->baud);
}

/* Returns the exit status. */
static int claim_port(struct serial_claim *claim, const char *path, unsigned baud)
{
    if (strstr(path, "://"))
        return complain(EXIT_FAILED,
                        "%s: probe reads serial ports only: write this address as `device` under "
                        "[autopilot], start sribod, and run `sriboctl doctor`",
                        path);
    int error = serial_claim_start(claim, path, baud, now_ns());
    if (error == 0)
        return EXIT_OK;
    serial_claim_finish(claim);
    if (error == -EBUSY && claim->holder.pid)
        return complain(EXIT_FAILED, "%s: the port is busy: stop %s (process %d), which holds it", path,
                        claim->holder.name, claim->holder.pid);
    return complain(EXIT_FAILED, "%s: %s", path, serial_explain(error));
}

int run_probe(const struct arguments *arguments)
{
    unsigned only_baud = (unsigned)arguments->number[OPTION_BAUD];
    struct probe probe = {.path = arguments->operands[0]};
    struct serial_claim claim = {0};
    if (claim_port(&claim, probe.path, only_baud ? only_baud : UNLIKELY_BAUD) != EXIT_OK)
        return EXIT_FAILED;
    probe.fd = claim.fd;
    struct finding found = search(&probe, only_baud, arguments->text[OPTION_PASSIVE] != nullptr);
    free_devices(&probe);
    serial_claim_finish(&claim);
    if (probe.error)
        return complain(EXIT_FAILED, "%s: %s", probe.path, serial_explain(probe.error));

    int status = arguments->text[OPTION_JSON] ? print_finding_json(&probe, &found) : EXIT_OK;
    if (!found.driver)
        return complain(EXIT_FAILED, "%s: %s", probe.path,
                        probe.bytes
                            ? "bytes arrive, but from no device that Sribo knows: check its protocol and "
                              "mode, or name its baud rate with --baud"
                            : "nothing arrives: check the power, and that TX goes to RX");
    if (!arguments->text[OPTION_JSON])
        print_finding(&probe, &found);
    return status;
}
