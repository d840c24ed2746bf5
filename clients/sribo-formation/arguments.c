#include "clients/sribo-formation/arguments.h"

#include "clients/sribo-formation/shape.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#define EXIT_USAGE 2
#define MAX_TRAVEL_MPS 1.0
#define SIM_TRAVEL_MPS 0.3

static const char usage[] =
    "usage: sribo-formation --autopilot DEVICE --id ID --members ID,ID,... [OPTION]...\n"
    "       sribo-formation --sim DIR --id ID --members ID,ID,... [OPTION]...\n"
    "\n"
    "Flies one drone in a ring with the others, by its daemon's estimates alone. Start one for each member.\n"
    "It steers only while the pilot has chosen offboard mode (PX4) or guided mode (ArduPilot).\n"
    "It never arms, and never changes the mode.\n"
    "\n"
    "The formation:\n"
    "  --id ID              the drone to fly\n"
    "  --members ID,ID,...  the whole formation, leader first; the same list for all\n"
    "  --spacing METRES     between neighbours, 2.5 to 20 (default 2.5)\n"
    "  --waypoint E,N,U     a point of the leader's route, in metres from its start; up to 32\n"
    "  --speed M/S          along the route, 0.1 to 3 (default 0.5)\n"
    "  --travel E,N,U       in place of a route: the leader's velocity in m/s, up to 1 each\n"
    "                       (default 0,0,0; with --sim 0.3,0,0)\n"
    "  --max-speed M/S      of any setpoint, 0.5 to 5 (default 2)\n"
    "  --publish ENDPOINT   the daemon's estimates (default ipc:///run/sribo/estimates)\n"
    "The autopilot:\n"
    "  --autopilot DEVICE   a serial port, udp://ADDRESS:PORT to listen, or udpout://ADDRESS:PORT\n"
    "  --baud RATE          of a serial port (default 921600)\n"
    "  --system ID          its MAVLink system id, if the link carries several\n"
    "  --min-height METRES  never descend below this height (default 1)\n"
    "  --sim DIR            in place of --autopilot: steer through the socket of `sribo-sim run`\n"
    "\n"
    "  --help\n"
    "  --version\n";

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

static double parse_number(const char *option, double min, double max)
{
    double value;
    parse_list(option, optarg, min, max, 1, 1, &value);
    return value;
}

static bool take_plan_option(int option, struct plan *plan)
{
    switch (option) {
    case 'm':
        parse_members(optarg, plan);
        return true;
    case 'd':
        plan->spacing_m = parse_number("--spacing", SHAPE_SPACING_M, 20);
        return true;
    case 't':
        parse_list("--travel", optarg, -MAX_TRAVEL_MPS, MAX_TRAVEL_MPS, 3, 3, plan->travel_enu_mps);
        return true;
    case 'w':
        if (plan->waypoint_count == PILOT_MAX_WAYPOINTS)
            errx(EXIT_USAGE, "too many waypoints: keep to %d", PILOT_MAX_WAYPOINTS);
        parse_list("--waypoint", optarg, -1000, 1000, 3, 3, plan->waypoints_enu_m[plan->waypoint_count++]);
        return true;
    case 'v':
        plan->route_mps = parse_number("--speed", 0.1, 3);
        return true;
    case 'x':
        plan->max_speed_mps = parse_number("--max-speed", 0.5, 5);
        return true;
    default:
        return false;
    }
}

static void take_option(int option, struct arguments *arguments)
{
    switch (option) {
    case 'a':
        arguments->autopilot = optarg;
        break;
    case 's':
        arguments->sim = optarg;
        break;
    case 'p':
        arguments->publish = optarg;
        break;
    case 'b':
        arguments->baud = (unsigned)parse_number("--baud", 9600, 12000000);
        break;
    case 'y':
        arguments->system = (uint8_t)parse_number("--system", 1, UINT8_MAX);
        break;
    case 'z':
        arguments->min_height_m = parse_number("--min-height", -1000, 1000);
        break;
    case 'h':
    case 'V':
        fputs(option == 'h' ? usage : "sribo-formation " PACKAGE_VERSION "\n", stdout);
        exit(EXIT_SUCCESS);
    default:
        if (!take_plan_option(option, &arguments->plan))
            errx(EXIT_USAGE, "see --help");
    }
}

static void complete_plan(struct plan *plan, double id, bool simulated)
{
    while (plan->rank < plan->count && plan->members[plan->rank] != id)
        plan->rank++;
    if (plan->rank == plan->count)
        errx(EXIT_USAGE, "--id must be one of --members");
    if (isnan(plan->travel_enu_mps[0]))
        plan->travel_enu_mps[0] = simulated && plan->waypoint_count == 0 ? SIM_TRAVEL_MPS : 0;
    else if (plan->waypoint_count > 0)
        errx(EXIT_USAGE, "give --travel or --waypoint, not both");
    if ((plan->waypoint_count ? plan->route_mps : vec3_norm(plan->travel_enu_mps)) >= plan->max_speed_mps)
        errx(EXIT_USAGE, "the others could not keep up: make --max-speed more than the leader's speed");
}

struct arguments arguments_parse(int argc, char **argv)
{
    static const struct option options[] = {
        {"autopilot", required_argument, NULL, 'a'}, {"baud", required_argument, NULL, 'b'},
        {"system", required_argument, NULL, 'y'},    {"min-height", required_argument, NULL, 'z'},
        {"sim", required_argument, NULL, 's'},       {"id", required_argument, NULL, 'i'},
        {"members", required_argument, NULL, 'm'},   {"spacing", required_argument, NULL, 'd'},
        {"waypoint", required_argument, NULL, 'w'},  {"speed", required_argument, NULL, 'v'},
        {"travel", required_argument, NULL, 't'},    {"max-speed", required_argument, NULL, 'x'},
        {"publish", required_argument, NULL, 'p'},   {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},         {0},
    };
    struct arguments arguments = {
        .baud = 921600,
        .min_height_m = 1,
        .plan = {
            .spacing_m = SHAPE_SPACING_M, .travel_enu_mps = {NAN}, .max_speed_mps = 2, .route_mps = 0.5}};
    double id = NAN;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'i')
            id = parse_number("--id", 0, UINT32_MAX);
        else
            take_option(option, &arguments);
    }
    if (optind < argc || !arguments.sim == !arguments.autopilot || isnan(id) || arguments.plan.count == 0)
        errx(EXIT_USAGE, "give --id, --members, and either --autopilot or --sim: see --help");
    complete_plan(&arguments.plan, id, arguments.sim != NULL);
    return arguments;
}
