#include "clients/sribo-formation/arguments.h"

#include "clients/sribo-formation/shape.h"

#include <err.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define EXIT_USAGE 2
#define MAX_TRAVEL_MPS 1.0
#define LEAST_ROOM_M 0.5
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
    "  --publish ENDPOINT   the daemon's estimates (default ipc:///run/sribo/estimates)\n"
    "The limits:\n"
    "  --max-speed M/S      of any setpoint, 0.5 to 5 (default 2)\n"
    "  --min-height METRES  the floor, above the autopilot's local origin (default 1)\n"
    "  --max-height METRES  the ceiling (default 10 above its start and the highest waypoint)\n"
    "  --fence METRES       how far it may go from its start (default 100 beyond the farthest waypoint)\n"
    "  --lag SECONDS        how late the vehicle flies a velocity, 0.1 to 2 (default 0.5)\n"
    "The autopilot:\n"
    "  --autopilot DEVICE   a serial port, udp://ADDRESS:PORT to listen, or udpout://ADDRESS:PORT\n"
    "  --baud RATE          of a serial port (default 921600)\n"
    "  --system ID          its MAVLink system id, if the link carries several\n"
    "  --signing-key FILE   its MAVLink signing key, if it has one\n"
    "  --sim DIR            in place of --autopilot: steer through the socket of `sribo-sim run`\n"
    "\n"
    "  --help\n"
    "  --version\n";

__attribute__((format(printf, 1, 2))) static bool refuse(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vwarnx(format, values);
    va_end(values);
    return false;
}

/* Reads `least` to `most` numbers with commas between. Returns how many, or 0 after a complaint. */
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
        warnx("%s takes a number from %.10g to %.10g", option, min, max);
    else
        warnx("%s takes %s%zu numbers from %.10g to %.10g, with commas between", option,
              least < most ? "2 to " : "", most, min, max);
    return 0;
}

static bool parse_members(const char *text, struct plan *plan)
{
    double ids[PILOT_MAX_MEMBERS];
    plan->count = parse_list("--members", text, 0, UINT32_MAX, 2, PILOT_MAX_MEMBERS, ids);
    for (size_t i = 0; i < plan->count; i++) {
        plan->members[i] = (uint32_t)ids[i];
        for (size_t k = 0; k <= i; k++)
            if (k < i ? ids[k] == ids[i] : plan->members[i] != ids[i])
                return refuse("--members takes whole numbers, each once");
    }
    return plan->count > 0;
}

static bool parse_number(const char *option, double min, double max, double *out)
{
    return parse_list(option, optarg, min, max, 1, 1, out);
}

static bool take_plan_option(int option, struct plan *plan)
{
    switch (option) {
    case 'm':
        return parse_members(optarg, plan);
    case 'd':
        return parse_number("--spacing", SHAPE_SPACING_M, 20, &plan->spacing_m);
    case 't':
        return parse_list("--travel", optarg, -MAX_TRAVEL_MPS, MAX_TRAVEL_MPS, 3, 3, plan->travel_enu_mps);
    case 'w':
        if (plan->waypoint_count == PILOT_MAX_WAYPOINTS)
            return refuse("too many waypoints: keep to %d", PILOT_MAX_WAYPOINTS);
        return parse_list("--waypoint", optarg, -1000, 1000, 3, 3,
                          plan->waypoints_enu_m[plan->waypoint_count++]);
    case 'v':
        return parse_number("--speed", 0.1, 3, &plan->route_mps);
    case 'x':
        return parse_number("--max-speed", 0.5, 5, &plan->max_speed_mps);
    case 'z':
        return parse_number("--min-height", -1000, 1000, &plan->min_height_m);
    case 'c':
        return parse_number("--max-height", -1000, 10000, &plan->max_height_m);
    case 'f':
        return parse_number("--fence", 1, 100000, &plan->fence_m);
    case 'l':
        return parse_number("--lag", 0.1, 2, &plan->lag_s);
    default:
        return refuse("see --help");
    }
}

static bool take_option(int option, struct formation_arguments *arguments)
{
    double number = 0;
    switch (option) {
    case 'a':
        arguments->autopilot = optarg;
        return true;
    case 's':
        arguments->sim = optarg;
        return true;
    case 'p':
        arguments->publish = optarg;
        return true;
    case 'k':
        arguments->signing_key = optarg;
        return true;
    case 'b':
        if (!parse_number("--baud", 9600, 12000000, &number))
            return false;
        arguments->baud = (unsigned)number;
        return true;
    case 'y':
        if (!parse_number("--system", 1, UINT8_MAX, &number))
            return false;
        arguments->system = (uint8_t)number;
        return true;
    default:
        return take_plan_option(option, &arguments->plan);
    }
}

static bool complete_plan(struct plan *plan, double id, bool simulated)
{
    while (plan->rank < plan->count && plan->members[plan->rank] != id)
        plan->rank++;
    if (plan->rank == plan->count)
        return refuse("--id must be one of --members");
    if (isnan(plan->travel_enu_mps[0]))
        plan->travel_enu_mps[0] = simulated && plan->waypoint_count == 0 ? SIM_TRAVEL_MPS : 0;
    else if (plan->waypoint_count > 0)
        return refuse("give --travel or --waypoint, not both");
    if ((plan->waypoint_count ? plan->route_mps : vec3_norm(plan->travel_enu_mps)) >= plan->max_speed_mps)
        return refuse("the others could not keep up: make --max-speed more than the leader's speed");
    if (plan->max_height_m < plan->min_height_m + LEAST_ROOM_M)
        return refuse("make --max-height at least %g m more than --min-height", LEAST_ROOM_M);
    return true;
}

int formation_arguments_parse(int argc, char **argv, struct formation_arguments *out)
{
    static const struct option options[] = {
        {"autopilot", required_argument, NULL, 'a'},
        {"baud", required_argument, NULL, 'b'},
        {"system", required_argument, NULL, 'y'},
        {"min-height", required_argument, NULL, 'z'},
        {"max-height", required_argument, nullptr, 'c'},
        {"fence", required_argument, nullptr, 'f'},
        {"lag", required_argument, nullptr, 'l'},
        {"sim", required_argument, NULL, 's'},
        {"id", required_argument, NULL, 'i'},
        {"members", required_argument, NULL, 'm'},
        {"spacing", required_argument, NULL, 'd'},
        {"waypoint", required_argument, NULL, 'w'},
        {"speed", required_argument, NULL, 'v'},
        {"travel", required_argument, NULL, 't'},
        {"max-speed", required_argument, NULL, 'x'},
        {"publish", required_argument, NULL, 'p'},
        {"signing-key", required_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    *out = (struct formation_arguments){.baud = 921600,
                                        .plan = {.spacing_m = SHAPE_SPACING_M,
                                                 .travel_enu_mps = {NAN},
                                                 .max_speed_mps = 2,
                                                 .route_mps = 0.5,
                                                 .lag_s = PILOT_LAG_S,
                                                 .min_height_m = 1,
                                                 .max_height_m = NAN,
                                                 .fence_m = NAN}};
    double id = NAN;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'h' || option == 'V') {
            fputs(option == 'h' ? usage : "sribo-formation " PACKAGE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        }
        if (!(option == 'i' ? parse_number("--id", 0, UINT32_MAX, &id) : take_option(option, out)))
            return EXIT_USAGE;
    }
    if (optind < argc || !out->sim == !out->autopilot || isnan(id) || out->plan.count == 0) {
        warnx("give --id, --members, and either --autopilot or --sim: see --help");
        return EXIT_USAGE;
    }
    return complete_plan(&out->plan, id, out->sim != NULL) ? FORMATION_GO_ON : EXIT_USAGE;
}
