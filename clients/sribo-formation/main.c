/* sribo-formation: flies one drone of a formation by its daemon's estimates, through libsribo-client. */
#include "clients/sribo-formation/arguments.h"
#include "clients/sribo-formation/offboard.h"
#include "clients/sribo-formation/wire.h"
#include "config/signing_key.h"

#include <err.h>
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define STEP_MS 50
#define SHORTEST_STEP_S 0.02 /* however often the daemon publishes */
#define READS_PER_STEP 256
#define PARTING_SETPOINTS 3 /* one may be lost */

/* Where the velocity goes: to an autopilot, or to the simulator's control socket. */
struct drone {
    uint32_t id;
    int simulator;                  /* -1 with an autopilot */
    struct sribo_vehicle simulated; /* its timestamp is zero until the simulator has answered */
    struct wire wire;
    struct offboard offboard;
    struct mavlink_signer signer;
};

static volatile sig_atomic_t stopping;

static void on_signal(int number)
{
    stopping = number;
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static int connect_to_simulator(const char *directory)
{
    const struct sockaddr any_address = {.sa_family = AF_UNIX}; /* the kernel picks one, for the answers */
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof(address.sun_path), "%s/control", directory);
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || bind(fd, &any_address, sizeof(any_address.sa_family)) ||
        connect(fd, (struct sockaddr *)&address, sizeof(address)))
        err(EXIT_FAILURE, "no simulation is running in %s", directory);
    return fd;
}

/* An answer is "ok", and to `where` it goes on with seven numbers. */
static bool take_answer(struct drone *drone, char *text)
{
    double values[7];
    size_t count = 0;
    if (strncmp(text, "ok", 2) != 0)
        return false;
    for (text += 2; *text && count < 7;)
        values[count++] = strtod(text, &text);
    if (count == 7)
        drone->simulated = (struct sribo_vehicle){
            now_s(), {values[0], values[1], values[2]}, {values[3], values[4], values[5]}, values[6]};
    return true;
}

/* Returns 1 while all is well, 0 once the simulation has ended, and -1 if it refused a command. */
static int command_simulator(struct drone *drone, const double vel_enu_mps[3])
{
    char text[200];
    for (ssize_t len; (len = recv(drone->simulator, text, sizeof(text) - 1, 0)) > 0;) {
        text[len] = '\0';
        if (!take_answer(drone, text)) {
            warnx("the simulator refuses to fly drone %u: %s", drone->id, text);
            return -1;
        }
    }
    int len = snprintf(text, sizeof(text), "velocity %u %.3f %.3f %.3f", drone->id, vel_enu_mps[0],
                       vel_enu_mps[1], vel_enu_mps[2]);
    if (send(drone->simulator, text, (size_t)len, 0) < 0)
        return errno == EAGAIN;
    len = snprintf(text, sizeof(text), "where %u", drone->id);
    return send(drone->simulator, text, (size_t)len, 0) >= 0 || errno == EAGAIN;
}

/* Returns as command_simulator() does. */
static int command(struct drone *drone, const double vel_enu_mps[3])
{
    if (drone->simulator >= 0)
        return command_simulator(drone, vel_enu_mps);
    uint8_t frames[OFFBOARD_WRITE_MAX];
    wire_write(&drone->wire, frames, offboard_write(&drone->offboard, now_s(), vel_enu_mps, frames));
    return 1;
}

static enum offboard_state hear_autopilot(struct drone *drone, struct sribo_vehicle *vehicle)
{
    if (drone->simulator >= 0) {
        *vehicle = drone->simulated;
        vehicle->timestamp = now_s();
        return drone->simulated.timestamp > 0 ? OFFBOARD_STEERING : OFFBOARD_NO_AUTOPILOT;
    }
    uint8_t bytes[WIRE_READ_MAX];
    size_t len;
    for (int i = 0; i < READS_PER_STEP && (len = wire_read(&drone->wire, bytes)) > 0; i++)
        if (offboard_receive(&drone->offboard, now_s(), bytes, len))
            wire_answer_sender(&drone->wire);
    *vehicle = offboard_vehicle(&drone->offboard, now_s());
    return offboard_state(&drone->offboard, now_s());
}

/* Says what it is doing, in words. Only the pilot's taking over ends a hold or moves the fence: a link that
 * falters does not. */
static void steer(struct pilot *pilot, struct drone *drone, const struct sribo_client *client,
                  char doing[PILOT_TEXT_SIZE])
{
    struct sribo_vehicle vehicle;
    enum offboard_state state = hear_autopilot(drone, &vehicle);
    if (state == OFFBOARD_OTHER_MODE || state == OFFBOARD_NOT_AIRBORNE)
        pilot_stand_by(pilot);
    memset(pilot->command_enu_mps, 0, sizeof(pilot->command_enu_mps));
    if (state != OFFBOARD_STEERING) {
        snprintf(doing, PILOT_TEXT_SIZE, "%s", offboard_state_text(state));
        return;
    }
    struct sribo_peer peers[SRIBO_MAX_PEERS];
    int count = sribo_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers));
    if (pilot_step(pilot, &vehicle, peers, count > 0 ? (size_t)count : 0))
        snprintf(doing, PILOT_TEXT_SIZE, "holding: %s", sribo_error());
    else
        pilot_describe(pilot, doing);
}

/* Steers at each new estimate, and goes on steering without: silence shows as stale peers. */
static int fly(const struct plan *plan, struct sribo_client *client, struct drone *drone)
{
    struct pilot pilot = {.plan = *plan};
    const double start_s = now_s();
    char doing[PILOT_TEXT_SIZE] = "", said[PILOT_TEXT_SIZE] = "";
    int going = 1;
    for (double last_s = start_s; going > 0 && !stopping;) {
        sribo_receive(client, STEP_MS);
        double t_s = now_s();
        if (t_s - last_s < SHORTEST_STEP_S)
            continue;
        size_t reached = pilot.waypoints_reached;
        steer(&pilot, drone, client, doing);
        last_s = t_s;
        going = command(drone, pilot.command_enu_mps);
        if (strcmp(doing, said) != 0)
            printf("%.1f s: %s\n", t_s - start_s, doing);
        if (pilot.waypoints_reached != reached)
            printf("%.1f s: waypoint %zu of %zu\n", t_s - start_s, pilot.waypoints_reached,
                   plan->waypoint_count);
        memcpy(said, doing, sizeof(said));
    }
    pilot_stand_by(&pilot);
    for (int i = 0; going > 0 && i < PARTING_SETPOINTS; i++)
        command(drone, (double[3]){});
    return going < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* Exits if it cannot. */
static void reach_drone(struct drone *drone, const struct formation_arguments *arguments)
{
    *drone =
        (struct drone){.id = arguments->plan.members[arguments->plan.rank], .simulator = -1, .wire.fd = -1};
    if (arguments->sim) {
        drone->simulator = connect_to_simulator(arguments->sim);
        return;
    }
    struct offboard_settings settings = {.system = arguments->system};
    if (arguments->signing_key) {
        struct signing_secret secret;
        char error[KEY_ERROR_SIZE];
        if (signing_key_read(arguments->signing_key, &secret, error))
            errx(EXIT_FAILURE, "%s", error);
        drone->signer = signing_key_signer(&secret, MAVLINK_LINK_FORMATION);
        settings.signer = &drone->signer;
    }
    offboard_init(&drone->offboard, &settings);
    if (wire_open(&drone->wire, arguments->autopilot, arguments->baud))
        exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};
    struct formation_arguments arguments;
    int status = formation_arguments_parse(argc, argv, &arguments);
    if (status != FORMATION_GO_ON)
        return status;
    struct drone drone;
    reach_drone(&drone, &arguments);
    char endpoint[sizeof(struct sockaddr_un) + sizeof("ipc:///4294967295/estimates")];
    struct sribo_options options = {.publish = arguments.publish};
    if (arguments.sim && !arguments.publish) {
        snprintf(endpoint, sizeof(endpoint), "ipc://%s/%u/estimates", arguments.sim, drone.id);
        options.publish = endpoint;
    }
    struct sribo_client *client;
    if (sribo_open(&client, &options, sizeof(options)))
        errx(EXIT_FAILURE, "%s", sribo_error());
    for (size_t i = 0; i < sizeof(stop_signals) / sizeof(*stop_signals); i++)
        signal(stop_signals[i], on_signal);
    signal(SIGPIPE, SIG_IGN); /* a closed log must not end the flight */
    setvbuf(stdout, NULL, _IOLBF, 0);
    status = fly(&arguments.plan, client, &drone);
    sribo_close(client);
    wire_close(&drone.wire);
    if (drone.simulator >= 0)
        close(drone.simulator);
    return status;
}
