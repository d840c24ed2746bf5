#include "clients/sribo-sim/demo.h"

#include "clients/sribo-sim/child.h"
#include "clients/sribo-sim/screen.h"
#include "clients/sribo-sim/table.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define UPDATE_HZ 10
#define PRINT_HZ 0.1
#define ID_TEXT_MAX sizeof("4294967295,")
#define FILE_NAME_MAX (LIVE_DIRECTORY_MAX + 40)

const char demo_scenario[] = "duration 45\n"
                             "world spacing=5 wind=1,0.5,0 gust=0.2\n"
                             "drone 1-5 sensors=flow,height,baro reach=1.5,1.5,0.7 pace=1.2\n"
                             "drone 2 autopilot=ardupilot drag=0.25\n"
                             "drone 3 flow-port=ano\n"
                             "drone 4 autopilot=ardupilot drag=0.45 path=circle\n"
                             "drone 5 sensors=height,baro\n"
                             "fault packet-loss size=0.05\n";

const char demo_formation_scenario[] = "duration 55\n"
                                       "world spacing=4.5 gust=0.2\n"
                                       "drone 1-5 path=commanded sensors=flow,height,baro\n"
                                       "drone 2 autopilot=ardupilot drag=0.25\n"
                                       "drone 3 flow-port=ano\n";

const char demo_wind_scenario[] = "duration 60\n"
                                  "world spacing=4 wind=2.4,1.8,0 gust=0.5 local-gust=0.3\n"
                                  "drone 1-5 sensors=baro quadratic-drag=0.01 reach=1.5,1.5,1 pace=1.4\n"
                                  "drone 2 autopilot=ardupilot drag=0.25\n"
                                  "drone 4 autopilot=ardupilot drag=0.45\n";

struct demo {
    const struct scenario *scenario;
    bool formation;
    char directory[PATH_MAX];
    char daemon[PATH_MAX], controller[PATH_MAX], reporter[PATH_MAX];
    size_t child_count;
    struct child children[2 * SIM_MAX_NODES];
};

static const char *file_in(const struct demo *demo, const char *folder, const char *name,
                           char out[FILE_NAME_MAX])
{
    snprintf(out, FILE_NAME_MAX, "%.*s/%s%s%s", LIVE_DIRECTORY_MAX, demo->directory, folder,
             *folder ? "/" : "", name);
    return out;
}

#define FILE_IN(demo, folder, name) file_in(demo, folder, name, (char[FILE_NAME_MAX]){0})

static int start_drone(struct demo *demo, const char *id, const char *members)
{
    const char *const daemon[] = {demo->daemon, "-c", FILE_IN(demo, id, "sribod.conf"), nullptr};
    char estimates[sizeof("ipc://") + FILE_NAME_MAX];
    snprintf(estimates, sizeof(estimates), "ipc://%s", FILE_IN(demo, id, "estimates"));
    const char *const pilot[] = {demo->controller,
                                 "--autopilot",
                                 FILE_IN(demo, id, "offboard"),
                                 "--publish",
                                 estimates,
                                 "--id",
                                 id,
                                 "--members",
                                 members,
                                 "--travel",
                                 "0.3,0,0",
                                 nullptr};
    int result = child_start(&demo->children[demo->child_count++], daemon, FILE_IN(demo, id, "sribod.log"));
    if (result == 0 && demo->formation)
        result = child_start(&demo->children[demo->child_count++], pilot, FILE_IN(demo, id, "formation.log"));
    return result;
}

static int start_children(struct demo *demo)
{
    const struct scenario *scenario = demo->scenario;
    char members[SIM_MAX_NODES * ID_TEXT_MAX], id[ID_TEXT_MAX];
    for (size_t i = 0, len = 0; i < scenario->node_count; i++)
        len +=
            (size_t)snprintf(members + len, sizeof(members) - len, i ? ",%u" : "%u", scenario->nodes[i].id);
    for (size_t i = 0; i < scenario->node_count; i++) {
        snprintf(id, sizeof(id), "%u", scenario->nodes[i].id);
        if (!scenario->nodes[i].is_anchor && start_drone(demo, id, members))
            return -EIO;
    }
    return 0;
}

static int stop_children(struct demo *demo)
{
    int result = 0;
    while (demo->child_count > 0)
        if (child_stop(&demo->children[--demo->child_count]))
            result = -EIO;
    return result;
}

static bool children_run(const struct demo *demo)
{
    for (size_t i = 0; i < demo->child_count; i++)
        if (child_has_ended(&demo->children[i]))
            return false;
    return true;
}

/* Returns false if a child ended before its time. */
static bool show(const struct demo *demo, struct live *live, struct judge *judge)
{
    struct screen *screen = screen_open();
    bool healthy = true, wanted = true;
    while (healthy && wanted && live_step(live)) {
        int64_t tick = sim_tick(live_sim(live));
        if (!due_in_tick(tick, UPDATE_HZ))
            continue;
        judge_update(judge);
        healthy = children_run(demo);
        if (screen)
            wanted = screen_draw(judge);
        else if (due_in_tick(tick, PRINT_HZ))
            table_print(judge);
    }
    screen_close(screen);
    if (screen)
        table_print(judge);
    return healthy;
}

static int write_report(const struct demo *demo, uint32_t self)
{
    char id[ID_TEXT_MAX];
    snprintf(id, sizeof(id), "%u", self);
    const char *report = FILE_IN(demo, "", "report.html");
    const char *heading = scenario_headings_differ(demo->scenario) ? "unknown" : "shared";
    const char *const argv[] = {
        demo->reporter, "report", FILE_IN(demo, "", "flight"), "--self", id, "--heading", heading, "--output",
        report,         nullptr};
    struct child reporter;
    if (child_start(&reporter, argv, FILE_IN(demo, "", "report.log")) || child_wait(&reporter))
        return -EIO;
    printf("Report: %s\n", report);
    return 0;
}

static int fly(struct demo *demo, struct live *live)
{
    struct judge judge;
    bool ran = judge_open(&judge, live, demo->directory, demo->formation) == 0 && start_children(demo) == 0;
    if (ran) {
        printf("Flying for %.0f s, with one sribod for each simulated drone. Files and logs: %s\n",
               demo->scenario->duration_s, demo->directory);
        fflush(stdout);
        ran = show(demo, live, &judge);
    }
    ran = stop_children(demo) == 0 && ran;
    bool succeeded = ran && table_print_summary(&judge);
    judge_close(&judge);
    return succeeded ? 0 : ran ? -EAGAIN : -EIO;
}

static int choose_directory(struct demo *demo, const char *wanted)
{
    const char *temporary = getenv("TMPDIR");
    if (wanted)
        return live_make_directory(wanted, demo->directory);
    char name[PATH_MAX];
    snprintf(name, sizeof(name), "%s/sribo-demo-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (mkdtemp(name))
        return live_make_directory(name, demo->directory);
    warn("cannot make %s", name);
    return -EIO;
}

static uint32_t first_drone(const struct scenario *scenario)
{
    const struct node_spec *node = scenario->nodes;
    while (node->is_anchor)
        node++;
    return node->id;
}

int demo_run(const struct scenario *scenario, bool formation, const char *directory)
{
    static struct demo demo; /* too large for the stack */
    demo = (struct demo){.scenario = scenario, .formation = formation};
    if (child_find("sribod", demo.daemon) || child_find("sribo-flight", demo.reporter) ||
        (formation && child_find("sribo-formation", demo.controller)) || choose_directory(&demo, directory))
        return -EIO;
    struct live *live = live_new(scenario, demo.directory, FILE_IN(&demo, "", "flight"));
    if (!live)
        return -EIO;
    int result = fly(&demo, live);
    if (live_finish(live) || result == -EIO)
        return -EIO;
    fflush(stdout);
    return live_stop_signal() || write_report(&demo, first_drone(scenario)) ? -EINTR : result;
}
