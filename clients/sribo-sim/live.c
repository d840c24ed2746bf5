#include "clients/sribo-sim/live.h"

#include "base/geometry.h"
#include "clients/sribo-sim/configure.h"
#include "clients/sribo-sim/control.h"
#include "clients/sribo-sim/drone.h"
#include "clients/sribo-sim/record.h"

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

struct live {
    struct sim *sim;
    struct control control;
    size_t count;
    struct drone *drones[SIM_MAX_NODES]; /* NULL for an anchor */
    FILE *truth;
    struct record record;
    int64_t start_ns;
    int result;
};

static volatile sig_atomic_t stop_signal;

static void on_signal(int number)
{
    stop_signal = number;
}

int live_stop_signal(void)
{
    return stop_signal;
}

static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < ARRAY_LEN(numbers); i++)
        sigaction(numbers[i], &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, nullptr);
}

int live_make_directory(const char *directory, char absolute[PATH_MAX])
{
    if ((mkdir(directory, 0777) && errno != EEXIST) || !realpath(directory, absolute)) {
        warn("cannot make %s", directory);
        return -EIO;
    }
    if (strlen(absolute) <= LIVE_DIRECTORY_MAX)
        return 0;
    warnx("%s: too long a name for sockets to lie in: keep to %d characters", absolute, LIVE_DIRECTORY_MAX);
    return -ENAMETOOLONG;
}

static int open_truth(struct live *live, const char *directory)
{
    char path[PATH_MAX + sizeof("/truth.csv")];
    snprintf(path, sizeof(path), "%s/truth.csv", directory);
    live->truth = fopen(path, "we");
    if (live->truth && fputs("timestamp,t,id,x,y,z,vx,vy,vz,yaw,frame\n", live->truth) >= 0)
        return 0;
    warn("cannot write %s", path);
    return -EIO;
}

static int start(struct live *live, const struct scenario *scenario, const char *directory,
                 const char *folder)
{
    char absolute[PATH_MAX];
    if (configure_check(scenario) || live_make_directory(directory, absolute) ||
        control_open(&live->control, absolute) || (folder && record_open(&live->record, live->sim, folder)) ||
        open_truth(live, absolute))
        return -EIO;
    for (size_t i = 0; i < live->count; i++) {
        if (scenario->nodes[i].is_anchor)
            continue;
        live->drones[i] = drone_new(live->sim, i, absolute);
        if (!live->drones[i])
            return -EIO;
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    live->start_ns = now.tv_sec * NS_PER_S + now.tv_nsec;
    return 0;
}

struct live *live_new(const struct scenario *scenario, const char *directory, const char *folder)
{
    struct live *live = calloc(1, sizeof(*live));
    struct sim *sim = live ? sim_new(scenario) : nullptr;
    if (!sim) {
        warnx("out of memory");
        free(live);
        return nullptr;
    }
    *live = (struct live){.sim = sim, .control.fd = -1, .count = scenario->node_count};
    catch_signals();
    if (start(live, scenario, directory, folder) == 0)
        return live;
    live_finish(live);
    return nullptr;
}

int live_finish(struct live *live)
{
    int result = record_close(&live->record) ? -EIO : live->result;
    for (size_t i = 0; i < live->count; i++)
        drone_free(live->drones[i]);
    control_close(&live->control);
    if (live->truth)
        fclose(live->truth);
    sim_free(live->sim);
    free(live);
    return result;
}

static int write_truth(struct live *live)
{
    record_truth(&live->record);
    for (size_t i = 0; i < live->count; i++) {
        struct sim_truth truth;
        sim_truth(live->sim, i, &truth);
        const double *pos = truth.body.pos_enu_m, *vel = truth.body.vel_enu_mps;
        fprintf(live->truth, "%.4f,%.2f,%u,%.3f,%.3f,%.3f,%.3f,%.3f,%.3f,%.4f,%.4f\n", live_timestamp(live),
                sim_time_s(live->sim), sim_scenario(live->sim)->nodes[i].id, pos[0], pos[1], pos[2], vel[0],
                vel[1], vel[2], quat_yaw(truth.body.attitude_wxyz), truth.frame_rad);
    }
    if (fflush(live->truth) == 0)
        return 0;
    warn("cannot write truth.csv");
    return -EIO;
}

/* Learns in one call which ports have input, and which have nobody at the other end. */
static void poll_inputs(struct live *live)
{
    struct pollfd fds[1 + SIM_MAX_NODES * DRONE_PORTS] = {{.fd = live->control.fd, .events = POLLIN}};
    struct port *ports[ARRAY_LEN(fds)];
    size_t count = 1;
    for (size_t i = 0; i < live->count; i++) {
        for (size_t k = 0; live->drones[i] && k < DRONE_PORTS; k++) {
            ports[count] = live->drones[i]->ports[k];
            fds[count] = (struct pollfd){.fd = ports[count]->fd, .events = POLLIN};
            count++;
        }
    }
    poll(fds, count, 0);
    for (size_t i = 1; i < count; i++)
        ports[i]->events = fds[i].revents;
    if (fds[0].revents)
        control_serve(&live->control, live->sim);
}

static void on_sample(void *context, size_t node, const struct sample *sample)
{
    struct live *live = context;
    drone_add_sample(live->drones[node], sample);
    record_sample(&live->record, node, sample);
}

static void on_data(void *context, size_t node, const struct air_block *block)
{
    struct live *live = context;
    radio_add_data(&live->drones[node]->radio, block);
}

/* A simulation that was held up catches up without sleeping. Its devices' clocks show no gap. */
static void sleep_until_tick(const struct live *live, int64_t tick)
{
    int64_t due_ns = live->start_ns + tick * SIM_TICK_NS;
    const struct timespec due = {.tv_sec = due_ns / NS_PER_S, .tv_nsec = due_ns % NS_PER_S};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, nullptr) == EINTR && !stop_signal)
        continue;
}

bool live_step(struct live *live)
{
    sleep_until_tick(live, sim_tick(live->sim) + 1);
    if (stop_signal || sim_time_s(live->sim) >= sim_scenario(live->sim)->duration_s)
        return false;
    poll_inputs(live);
    sim_step(live->sim, &(struct sim_sink){on_sample, on_data, live});
    for (size_t i = 0; i < live->count && live->result == 0; i++)
        if (live->drones[i])
            live->result = drone_serve(live->drones[i]);
    if (live->result == 0 && due_in_tick(sim_tick(live->sim), TRUTH_HZ))
        live->result = write_truth(live);
    return live->result == 0;
}

const struct sim *live_sim(const struct live *live)
{
    return live->sim;
}

double live_timestamp(const struct live *live)
{
    return ns_to_s(live->start_ns + sim_tick(live->sim) * SIM_TICK_NS);
}
