/* The status verb. */
#include <math.h>

#include "clients/sriboctl/format.h"
#include "clients/sriboctl/json.h"
#include "clients/sriboctl/prometheus.h"
#include "clients/sriboctl/verbs.h"
#include "clients/sriboctl/wrap.h"

#define LABEL "%-10s "
#define INDENT 11

/* Those that are not zero, as "name 12, name 3". */
static void print_counters(const char *label, Sribo__Counter *const *counters, size_t count)
{
    int column = printf(LABEL, label);
    size_t shown = 0;
    for (size_t i = 0; i < count; i++) {
        if (counters[i]->value == 0)
            continue;
        struct line item;
        int length =
            snprintf(item.text, sizeof(item.text), "%s %" PRIu64, counters[i]->name, counters[i]->value);
        if (shown++ > 0 && column + length + 3 > WRAP_COLUMNS)
            column = printf(",\n" LABEL, "") - 2;
        else if (shown > 1)
            column += printf(", ");
        column += printf("%s", item.text);
    }
    puts(shown ? "" : "none");
}

static void print_problems(const Sribo__Status *status)
{
    if (status->n_problems == 0)
        puts("No problems.");
    for (size_t i = 0; i < status->n_problems; i++) {
        const Sribo__Problem *problem = status->problems[i];
        bool warning = problem->severity == SRIBO__PROBLEM__SEVERITY__WARNING;
        print_wrapped(warning ? "warning" : "ERROR", INDENT, "%s (%s): %s", problem->subject, problem->code,
                      problem->text);
        if (problem->remedy[0])
            print_wrapped("", INDENT, "%s", problem->remedy);
    }
}

static void print_device(const Sribo__Device *device)
{
    printf("\n" LABEL "%s: %s on %s", device->name, device->state, device->driver, device->path);
    if (device->baud)
        printf(" at %" PRIu32 " baud", device->baud);
    putchar('\n');
    if (device->identity[0])
        print_wrapped("", INDENT, "%s", device->identity);
    print_wrapped("", INDENT, "%s", rate_list(device).text);
    printf(LABEL "%s, age %s, clock drift %s\n", "", quantity(device->byte_rate, 0, " B/s").text,
           quantity(device->data_age, 2, " s").text, quantity(device->clock_drift * 1e6, 0, " ppm").text);
    print_counters("  counts", device->counters, device->n_counters);
}

static void print_motion(const Sribo__Motion *motion, double yaw_rad)
{
    if (!motion->valid) {
        printf(LABEL "none\n", "motion");
        return;
    }
    printf(LABEL "%s, yaw %s from east, sensors %s\n", "motion", motion->airborne ? "airborne" : "not flying",
           quantity(yaw_rad * DEGREES_PER_RAD, 0, " deg").text, sensor_list(motion->sensors).text);
    printf(LABEL "gravity %s, vibration %s, yaw jumps %" PRIu64 "\n", "",
           quantity(motion->gravity, 2, " m/s2").text, quantity(motion->vibration, 2, " m/s2").text,
           motion->yaw_jumps);
    printf(LABEL "drag %s", "  learned", quantity(motion->drag, 2, "/s").text);
    if (motion->wind)
        printf(", wind %s", quantity(hypot(motion->wind->x, motion->wind->y), 1, " m/s").text);
    if (motion->accel_bias)
        printf(", accel bias %s %s %s m/s2", number(motion->accel_bias->x, 2).text,
               number(motion->accel_bias->y, 2).text, number(motion->accel_bias->z, 2).text);
    putchar('\n');
    if (motion->delay)
        printf(LABEL "motion delay %s, sigma %s\n", "", quantity(motion->delay->value, 3, " s").text,
               quantity(motion->delay->sigma, 3, " s").text);
}

static void print_link(const Sribo__Link *link)
{
    printf(LABEL "%s, %s, sending %s and %s\n", "link", link->transport,
           link->authenticated ? "authenticated" : "not authenticated",
           quantity(link->send_rate, 1, " packets/s").text, quantity(link->byte_rate, 0, " B/s").text);
    print_counters("  counts", link->counters, link->n_counters);
}

static void print_position_output(const Sribo__PositionOutput *output)
{
    if (output->sending)
        printf(LABEL "sent to the autopilot, and %s; gap to its own %s\n", "position",
               output->used ? "used" : "not used", quantity(output->gap, 2, " m").text);
    else
        printf(LABEL "not sent to the autopilot\n", "position");
    print_counters("  counts", output->counters, output->n_counters);
}

static void print_status(const Sribo__Status *status)
{
    printf("Drone %" PRIu32 ": sribod %s, up %s, estimator %s, heading %s\n",
           status->source ? status->source->id : 0, status->version, duration(status->uptime).text,
           status->estimator, status->heading);
    print_problems(status);
    for (size_t i = 0; i < status->n_devices; i++)
        print_device(status->devices[i]);
    putchar('\n');
    if (status->motion)
        print_motion(status->motion, status->source ? status->source->yaw : NAN);
    struct layout_view layout = view_layout(status->layout);
    if (status->layout)
        print_wrapped("layout", INDENT, "%s", layout_text(&layout).text);
    if (status->position_output)
        print_position_output(status->position_output);
    print_counters("peers", status->peers, status->n_peers);
    print_counters("dropped", status->dropped, status->n_dropped);
    if (status->link)
        print_link(status->link);
    print_counters("clients", status->connections, status->n_connections);
    print_counters("requests", status->requests, status->n_requests);
    if (status->recorder) {
        printf(LABEL "%s\n", "recorder", status->recorder->path[0] ? status->recorder->path : "no file");
        print_counters("  counts", status->recorder->counters, status->recorder->n_counters);
    }
    if (status->process)
        printf(LABEL "%s of a core on average, %s resident, longest turn %s\n", "process",
               quantity(100 * status->process->cpu_time / status->uptime, 1, " %").text,
               quantity((double)status->process->resident_bytes / 1e6, 1, " MB").text,
               quantity(status->process->longest_turn * 1e3, 1, " ms").text);
}

static int show_status(struct sribo_client *client, const struct arguments *arguments)
{
    int error;
    struct swarm_view swarm;
    Sribo__Status *status = ask_status(client, &error);
    if (arguments->text[OPTION_PROMETHEUS]) {
        if (status)
            error = ask_swarm(client, SRIBO_FRAME_ENU, &swarm);
        print_prometheus(error ? nullptr : status, &swarm);
    }
    int result = EXIT_OK;
    if (error)
        result = report_failure(error);
    else if (arguments->text[OPTION_JSON])
        result = print_json(message_to_json(&status->base));
    else if (!arguments->text[OPTION_PROMETHEUS])
        print_status(status);
    free_status(status);
    return result;
}

int run_status(const struct arguments *arguments)
{
    return with_client(arguments, show_status);
}
