/* The doctor verb. The daemon judges its own ports, rates, gravity, clocks and layout; this lists its
 * problems, confirms what has none, and judges the peers. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/units.h"
#include "clients/sriboctl/advice.h"
#include "clients/sriboctl/format.h"
#include "clients/sriboctl/preflight.h"
#include "clients/sriboctl/verbs.h"

/* The daemon's own limit has to allow for flight. At rest, far less is a sign of bad calibration. */
#define RESTING_TOLERANCE_MPS2 0.4

/* Lists the daemon's problems with one subject, and returns whether there were any. */
static bool relay_problems(struct findings *findings, const Sribo__Status *status, const char *subject)
{
    bool any = false;
    for (size_t i = 0; i < status->n_problems; i++) {
        const Sribo__Problem *problem = status->problems[i];
        if (strcmp(problem->subject, subject) != 0)
            continue;
        bool warning = problem->severity == SRIBO__PROBLEM__SEVERITY__WARNING;
        findings_add(findings, warning ? VERDICT_WARNING : VERDICT_ERROR, subject, problem->code,
                     problem->remedy, "%s", problem->text);
        any = true;
    }
    return any;
}

static void check_device(struct findings *findings, const Sribo__Status *status, const Sribo__Device *device)
{
    if (relay_problems(findings, status, device->name))
        return;
    if (strcmp(device->state, "ok") == 0)
        findings_add(findings, VERDICT_OK, device->name, "device", nullptr, "%s on %s: %s", device->driver,
                     device->path, rate_list(device).text);
    else
        findings_add(findings, VERDICT_WARNING, device->name, device->state, "Ask again in a few seconds.",
                     "%s on %s: %s", device->driver, device->path, device->state);
}

/* From whichever device sends it most often. */
static double heard_rate(const Sribo__Status *status, const char *name, double *usable_hz)
{
    double heard_hz = 0;
    for (size_t i = 0; i < status->n_devices; i++) {
        for (size_t k = 0; k < status->devices[i]->n_rates; k++) {
            const Sribo__Rate *rate = status->devices[i]->rates[k];
            if (strcmp(rate->name, name) != 0)
                continue;
            heard_hz = fmax(heard_hz, fmax(rate->heard, rate->rate));
            *usable_hz = fmax(*usable_hz, rate->rate);
        }
    }
    return heard_hz;
}

static void add_to_list(struct line *list, const char *name, const char *note)
{
    size_t len = strlen(list->text);
    snprintf(list->text + len, sizeof(list->text) - len, "%s%s%s", len ? ", " : "", name, note);
}

/* On the ground a rangefinder is below its minimum, and flow has no distance to be scaled by. */
static void check_sensors(struct findings *findings, const Sribo__Status *status)
{
    static const struct {
        const char *rate, *title;
        bool needs_height, only_if_configured;
    } sensors[] = {{"imu", "IMU", false, false},           {"baro", "barometer", false, false},
                   {"height", "rangefinder", true, false}, {"flow", "optical flow", true, false},
                   {"velocity", "velocity", false, true},  {"odometry", "odometry", false, true}};
    struct line seen = {""}, unseen = {""}, blind = {""};
    bool airborne = status->motion && status->motion->airborne;
    for (size_t i = 0; i < ARRAY_LEN(sensors); i++) {
        double usable_hz = 0, heard_hz = heard_rate(status, sensors[i].rate, &usable_hz);
        bool excused = sensors[i].needs_height && !airborne;
        if (heard_hz > 0)
            add_to_list(&seen, sensors[i].title,
                        usable_hz > 0 ? ""
                        : excused     ? " (no reading on the ground)"
                                      : " (no reading)");
        else if (!sensors[i].only_if_configured)
            add_to_list(&unseen, sensors[i].title, "");
        if (heard_hz > 0 && usable_hz == 0 && sensors[i].needs_height && airborne)
            add_to_list(&blind, sensors[i].title, "");
    }
    if (*seen.text)
        findings_add(findings, VERDICT_OK, "sensors", "sensors", nullptr, "seen: %s%s%s", seen.text,
                     *unseen.text ? "; not seen: " : "", unseen.text);
    if (*blind.text)
        findings_add(findings, VERDICT_WARNING, "sensors", "no_reading",
                     "Stay within the rangefinder's reach, over ground with light and texture.",
                     "no reading in the air from: %s", blind.text);
}

static void check_motion(struct findings *findings, const Sribo__Status *status)
{
    const Sribo__Motion *motion = status->motion;
    if (relay_problems(findings, status, "motion"))
        return;
    if (!motion || !motion->valid)
        findings_add(findings, VERDICT_WARNING, "motion", "unchecked", nullptr,
                     "motion cannot be checked until IMU and attitude, or odometry, arrive");
    else if (!isfinite(motion->gravity))
        findings_add(findings, VERDICT_OK, "motion", "odometry", nullptr, "no IMU is in use; in use: %s",
                     sensor_list(motion->sensors).text);
    else if (!motion->airborne && fabs(motion->gravity - GRAVITY_MPS2) > RESTING_TOLERANCE_MPS2)
        findings_add(findings, VERDICT_WARNING, "motion", "wrong_gravity",
                     "Calibrate the accelerometer from the ground station.",
                     "at rest the accelerometer reads %.2f m/s2, not 9.81", motion->gravity);
    else
        findings_add(findings, VERDICT_OK, "motion", "gravity", nullptr,
                     "gravity %s, vibration %s; in use: %s", quantity(motion->gravity, 2, " m/s2").text,
                     quantity(motion->vibration, 2, " m/s2").text, sensor_list(motion->sensors).text);
}

static bool has_problem(const Sribo__Status *status, const char *code_part)
{
    for (size_t i = 0; i < status->n_problems; i++)
        if (strstr(status->problems[i]->code, code_part))
            return true;
    return false;
}

/* Of all devices, only an autopilot is sure to have a clock. */
static void check_clocks(struct findings *findings, const Sribo__Status *status)
{
    if (relay_problems(findings, status, "clock") || has_problem(status, "clock_drift"))
        return;
    double drift = NAN;
    bool awaited = false;
    for (size_t i = 0; i < status->n_devices; i++) {
        const Sribo__Device *device = status->devices[i];
        drift = fmax(drift, fabs(device->clock_drift));
        awaited |= strcmp(device->name, "autopilot") == 0 && isnan(device->clock_drift);
    }
    if (awaited)
        findings_add(findings, VERDICT_PENDING, "clock", "clock", nullptr,
                     "the autopilot's drift is not measured yet");
    else if (isnan(drift))
        findings_add(findings, VERDICT_OK, "clock", "clock", nullptr,
                     "no device has shown a clock of its own");
    else
        findings_add(findings, VERDICT_OK, "clock", "clock", nullptr,
                     "the devices' clocks drift by at most %.0f ppm", drift * 1e6);
}

static bool is_checked(const Sribo__Status *status, size_t index)
{
    const char *subject = status->problems[index]->subject;
    for (size_t i = 0; i < status->n_devices; i++)
        if (strcmp(subject, status->devices[i]->name) == 0)
            return true;
    for (size_t i = 0; i < index; i++)
        if (strcmp(subject, status->problems[i]->subject) == 0)
            return true;
    return strcmp(subject, "motion") == 0 || strcmp(subject, "clock") == 0;
}

static void check_daemon(struct findings *findings, const Sribo__Status *status)
{
    findings_add(findings, VERDICT_OK, "daemon", "daemon", nullptr, "sribod %s on drone %" PRIu32 ", up %s",
                 status->version, status->source ? status->source->id : 0, duration(status->uptime).text);
    for (size_t i = 0; i < status->n_devices; i++)
        check_device(findings, status, status->devices[i]);
    check_sensors(findings, status);
    check_motion(findings, status);
    check_clocks(findings, status);
    for (size_t i = 0; i < status->n_problems; i++)
        if (!is_checked(status, i))
            relay_problems(findings, status, status->problems[i]->subject);
}

static void check_peer(struct findings *findings, const struct sribo_peer *peer, bool airborne)
{
    /* With a fault on this drone, the usual advice would send the pilot to the wrong one. */
    const char *advice = findings->count[VERDICT_ERROR] ? nullptr : advice_for(peer->reason);
    char subject[sizeof("peer 4294967295")];
    snprintf(subject, sizeof(subject), "peer %" PRIu32, peer->id);
    const char *state = sribo_state_name(peer->state);
    if (peer->state == SRIBO_STATE_TRACKING)
        findings_add(findings, VERDICT_OK, subject, state, nullptr, "tracking at %s, sigma %s, bound %s",
                     quantity(peer->range_m, 1, " m").text, quantity(peer_sigma(peer), 2, " m").text,
                     quantity(peer->bound_m, 2, " m").text);
    else if (peer->state == SRIBO_STATE_CONVERGING && !airborne)
        findings_add(findings, VERDICT_PENDING, subject, state, nullptr,
                     "heard at %s; its position needs motion", quantity(peer->range_m, 1, " m").text);
    else
        findings_add(findings, VERDICT_WARNING, subject, state, advice, "%s: %s", state, peer->reason_text);
}

static void check_peers(struct findings *findings, const struct swarm_view *swarm, bool airborne)
{
    if (swarm->count == 0)
        findings_add(findings, VERDICT_WARNING, "peers", "no_peers",
                     "Power another drone or an anchor, with the same radio settings and an id of its own.",
                     "no peer has been heard");
    for (size_t i = 0; i < swarm->count; i++)
        check_peer(findings, &swarm->peers[i].peer, airborne);
}

/* The daemon names a compass that is off, but only motion can show that. */
static void check_compasses(struct findings *findings, const Sribo__Status *status,
                            const struct swarm_view *swarm)
{
    const Sribo__Motion *motion = status->motion;
    if (!motion || motion->airborne || !(motion->sensors & SRIBO_SENSOR_IMU) ||
        strcmp(status->heading, "shared") != 0 || has_problem(status, "compass"))
        return;
    for (size_t i = 0; i < swarm->count; i++) {
        if (swarm->peers[i].peer.sensors & SRIBO_SENSOR_IMU) {
            findings_add(findings, VERDICT_PENDING, "motion", "compasses", nullptr,
                         "the robots' compasses can be compared only while they move");
            return;
        }
    }
}

/* The daemon names each row that is wrong; this says how many are right. */
static void check_layout(struct findings *findings, const Sribo__Status *status,
                         const struct swarm_view *swarm)
{
    size_t rows = status->layout != nullptr;
    size_t confirmed = status->layout && status->layout->verdict == SRIBO__LAYOUT_CHECK__VERDICT__CONFIRMED;
    for (size_t i = 0; i < swarm->count; i++) {
        rows += swarm->peers[i].peer.layout != SRIBO_LAYOUT_NONE;
        confirmed += swarm->peers[i].peer.layout == SRIBO_LAYOUT_CONFIRMED;
    }
    bool airborne = status->motion && status->motion->airborne;
    if (confirmed > 0)
        findings_add(
            findings, airborne ? VERDICT_OK : VERDICT_PENDING, "layout", "layout", nullptr,
            "the ranges confirm %zu of the %zu places heard; they cannot show that all is turned or mirrored",
            confirmed, rows);
    else if (rows > 0 && !airborne && !has_problem(status, "layout_refuted"))
        findings_add(findings, VERDICT_WARNING, "layout", "unchecked",
                     "Switch the others on in their places, and ask again in a few seconds.",
                     "no place of the layout is confirmed");
}

/* The daemon names a position that is withheld, or that the autopilot does not take. */
static void check_position(struct findings *findings, const Sribo__Status *status,
                           const struct sribo_position *own)
{
    const Sribo__PositionOutput *output = status->position_output;
    if (own->usable)
        findings_add(findings, VERDICT_OK, "position", "position", nullptr,
                     "%.1f m east, %.1f m north and %.1f m up in the layout, bound %.2f m",
                     own->position_m[0], own->position_m[1], own->position_m[2], own->bound_m);
    else if (own->state != SRIBO_STATE_UNKNOWN)
        findings_add(findings, VERDICT_PENDING, "position", "position", nullptr, "%s: %s",
                     sribo_state_name(own->state), own->reason_text);
    if (output && output->used)
        findings_add(findings, VERDICT_OK, "position", "position_used", nullptr,
                     "the autopilot uses it: its own position is within %.2f m", output->gap);
    else if (output && output->sending && !has_problem(status, "position_unused"))
        findings_add(findings, VERDICT_PENDING, "position", "position_sent", nullptr,
                     "it is sent, and the autopilot has not shown yet that it uses it");
}

/* Returns 0, or the library's error. */
static int examine(struct findings *findings, struct sribo_client *client)
{
    int error;
    struct swarm_view swarm;
    Sribo__Status *status = ask_status(client, &error);
    if (!status)
        return error;
    check_daemon(findings, status);
    error = ask_swarm(client, SRIBO_FRAME_ENU, &swarm);
    if (!error) {
        check_layout(findings, status, &swarm);
        check_position(findings, status, &swarm.own);
        check_compasses(findings, status, &swarm);
        check_peers(findings, &swarm, status->motion && status->motion->airborne);
    }
    free_status(status);
    return error;
}

/* The default file says nothing of a daemon that was named by its endpoint. */
static const char *config_path(const struct arguments *arguments)
{
    if (arguments->text[OPTION_CONFIG] || session_setting(arguments->text[OPTION_QUERY], ENV_QUERY, nullptr))
        return arguments->text[OPTION_CONFIG];
    return SYSCONFDIR "/sribo/sribod.conf";
}

/* `config` is NULL if there is none, or it is not valid. Returns the exit status. */
static int visit(struct findings *findings, const struct arguments *arguments, const struct config *config)
{
    struct sribo_client *client;
    int status = open_client(arguments, config, &client);
    if (status)
        return status;
    int error = examine(findings, client);
    if (error)
        findings_add(findings, VERDICT_ERROR, "daemon", error == -ETIMEDOUT ? "no_daemon" : "bad_reply",
                     config_path(arguments)
                         ? "`systemctl status sribod` and `journalctl -u sribod` tell why it is not running."
                         : "On the drone, `sriboctl doctor -c FILE` also checks the configuration and ports.",
                     "%s", sribo_error());
    if (error && config)
        preflight_check(findings, config);
    sribo_close(client);
    if (error == -ETIMEDOUT)
        return EXIT_NO_DAEMON;
    return findings->count[VERDICT_ERROR] ? EXIT_FAILED : EXIT_OK;
}

int run_doctor(const struct arguments *arguments)
{
    static struct config config;
    struct findings findings = findings_start(arguments->text[OPTION_JSON] != nullptr);
    const char *path = config_path(arguments);
    if (path && !arguments->text[OPTION_CONFIG] && access(path, R_OK)) { /* the daemon may use another */
        findings_add(&findings, VERDICT_WARNING, "config", "no_config",
                     "Write it as sribod.conf(5) shows, or name the daemon's file with -c.", "%s: %s", path,
                     strerror(errno));
        path = nullptr;
    }
    bool valid = path && preflight_load(&findings, path, &config);
    /* A named file that does not load leaves no endpoint to ask at. */
    bool lost = !valid && arguments->text[OPTION_CONFIG] &&
                !session_setting(arguments->text[OPTION_QUERY], ENV_QUERY, nullptr);
    int status = lost ? EXIT_FAILED : visit(&findings, arguments, valid ? &config : nullptr);
    if (status == EXIT_USAGE)
        json_decref(findings.list);
    else
        findings_finish(&findings);
    return status;
}
