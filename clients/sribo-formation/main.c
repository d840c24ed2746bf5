/* sribo-formation: an example controller on libsribo-client. It flies one drone of sribo-sim. */
#include "clients/sribo-formation/pilot.h"
#include "clients/sribo-formation/shape.h"

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define STEP_MS 50
#define LONGEST_STEP_S 0.5
#define MAX_TRAVEL_MPS 1.0

static const char usage[] =
    "usage: sribo-formation --sim DIR --id ID --members ID,ID,... [OPTION]...\n"
    "\n"
    "Flies one simulated drone in a ring with the others, by its daemon's estimates alone.\n"
    "Start one for each member. It cannot command a real aircraft.\n"
    "\n"
    "Options:\n"
    "  --sim DIR            the folder of a running `sribo-sim run`\n"
    "  --id ID              the drone to fly; it needs path=commanded\n"
    "  --members ID,ID,...  the whole formation, leader first; the same list for all\n"
    "  --spacing METRES     between neighbours, 2.5 to 20 (default 2.5)\n"
    "  --travel E,N,U       the leader's velocity in m/s, up to 1 each (default 0.3,0,0)\n"
    "  --publish ENDPOINT   the daemon's estimates (default ipc://DIR/ID/estimates)\n"
    "  --help\n"
    "  --version\n";

struct arguments {
    const char *sim, *publish;
    double id;
    struct plan plan;
};

static volatile sig_atomic_t stopping;

static void on_signal(int number)
{
    stopping = number;
}

/* Reads `least` to `most` numbers with commas between, or exits. */
static size_t parse_list(const char *option, const char *text, double min, double max, size_t least,
                         size_t most, double *out)
{
    for (size_t count = 0; count < most;) {
        char *end;
        double value = strtod(text, &end);
        if (end == text || !(value >= min && value <= max) || (*end && *end != ','))
            break;
        out[count++] = value;
        if (!*end && count >= least)
            return count;
        text = *end ? end + 1 : end;
    }
    if (most == 1)
        errx(EXIT_USAGE, "%s takes a number from %.10g to %.10g", option, min, max);
    errx(EXIT_USAGE, "%s takes %s%zu numbers from %.10g to %.10g, with commas between", option,
         least < most ? "2 to " : "", most, min, max);
}

static void parse_members(const char *text, struct plan *plan)
{
    double ids[PILOT_MAX_MEMBERS];
    plan->count = parse_list("--members", text, 0, UINT32_MAX, 2, PILOT_MAX_MEMBERS, ids);
    for (size_t i = 0; i < plan->count; i++) {
        plan->members[i] = (uint32_t)ids[i];
        for (size_t k = 0; k <= i; k++)
            if (k < i ? ids[k] == ids[i] : plan->members[i] != ids[i])
                errx(EXIT_USAGE, "--members takes whole numbers, each once");
    }
}

static void take_option(int option, struct arguments *arguments)
{
    switch (option) {
    case 's':
        arguments->sim = optarg;
        break;
    case 'p':
        arguments->publish = optarg;
        break;
    case 'i':
        parse_list("--id", optarg, 0, UINT32_MAX, 1, 1, &arguments->id);
        break;
    case 'm':
        parse_members(optarg, &arguments->plan);
        break;
    case 'd':
        parse_list("--spacing", optarg, SHAPE_SPACING_M, 20, 1, 1, &arguments->plan.spacing_m);
        break;
    case 't':
        parse_list("--travel", optarg, -MAX_TRAVEL_MPS, MAX_TRAVEL_MPS, 3, 3, arguments->plan.travel_enu_mps);
        break;
    case 'h':
    case 'V':
        fputs(option == 'h' ? usage : "sribo-formation " PACKAGE_VERSION "\n", stdout);
        exit(EXIT_SUCCESS);
    default:
        errx(EXIT_USAGE, "see --help");
    }
}

static struct arguments parse_arguments(int argc, char **argv)
{
    static const struct option options[] = {
        {"sim", required_argument, NULL, 's'},
        {"id", required_argument, NULL, 'i'},
        {"members", required_argument, NULL, 'm'},
        {"spacing", required_argument, NULL, 'd'},
        {"travel", required_argument, NULL, 't'},
        {"publish", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    struct arguments arguments = {.id = NAN, .plan = {.spacing_m = SHAPE_SPACING_M, .travel_enu_mps = {0.3}}};
    struct plan *plan = &arguments.plan;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;)
        take_option(option, &arguments);
    if (optind < argc || !arguments.sim || isnan(arguments.id) || plan->count == 0)
        errx(EXIT_USAGE, "give --sim, --id and --members, and nothing but options: see --help");
    while (plan->rank < plan->count && plan->members[plan->rank] != arguments.id)
        plan->rank++;
    if (plan->rank == plan->count)
        errx(EXIT_USAGE, "--id must be one of --members");
    return arguments;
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

/* Returns 1 while all is well, 0 once the simulation has ended, and -1 if it refused a command. */
static int command(int simulator, uint32_t id, const double vel_enu_mps[3])
{
    char text[200];
    for (ssize_t len; (len = recv(simulator, text, sizeof(text), 0)) > 0;) {
        if (len != 2 || text[0] != 'o' || text[1] != 'k') {
            warnx("the simulator refuses to fly drone %u: %.*s", id, (int)len, text);
            return -1;
        }
    }
    int len = snprintf(text, sizeof(text), "velocity %u %.3f %.3f %.3f", id, vel_enu_mps[0], vel_enu_mps[1],
                       vel_enu_mps[2]);
    return send(simulator, text, (size_t)len, 0) >= 0 || errno == EAGAIN;
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Steers at each new estimate, and goes on steering without: silence shows as stale peers. */
static int fly(const struct plan *plan, struct sribo_client *client, int simulator)
{
    struct pilot pilot = {.plan = *plan};
    const double start_s = now_s();
    int going = 1;
    for (double last_s = start_s; going > 0 && !stopping;) {
        struct sribo_peer peers[SRIBO_MAX_PEERS];
        enum pilot_mode before = pilot.mode;
        sribo_receive(client, STEP_MS);
        int count = sribo_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers));
        double t_s = now_s();
        pilot_step(&pilot, peers, count > 0 ? (size_t)count : 0,
                   fmin(fmax(t_s - last_s, 1e-3), LONGEST_STEP_S));
        last_s = t_s;
        going = command(simulator, plan->members[plan->rank], pilot.command_enu_mps);
        if (pilot.mode != before)
            printf("%.1f s: %s\n", t_s - start_s, pilot_mode_name(pilot.mode));
    }
    command(simulator, plan->members[plan->rank], (double[3]){0});
    return going < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    struct arguments arguments = parse_arguments(argc, argv);
    int simulator = connect_to_simulator(arguments.sim);
    char endpoint[sizeof(struct sockaddr_un) + sizeof("ipc:///4294967295/estimates")];
    snprintf(endpoint, sizeof(endpoint), "ipc://%s/%.0f/estimates", arguments.sim, arguments.id);
    struct sribo_options options = {.publish = arguments.publish ? arguments.publish : endpoint};
    struct sribo_client *client;
    if (sribo_open(&client, &options, sizeof(options)))
        errx(EXIT_FAILURE, "%s", sribo_error());
    signal(SIGINT, on_signal);
    signal(SIGTERM, on_signal);
    setvbuf(stdout, NULL, _IOLBF, 0);
    int status = fly(&arguments.plan, client, simulator);
    sribo_close(client);
    close(simulator);
    return status;
}
