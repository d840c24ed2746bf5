/* sribo-sim: simulated drones for real daemons. */
#include "clients/sribo-sim/arguments.h"
#include "clients/sribo-sim/control.h"
#include "clients/sribo-sim/demo.h"
#include "clients/sribo-sim/live.h"
#include "clients/sribo-sim/record.h"
#include "text/reader.h"

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SCENARIO_FILE_MAX 65536
#define QUOTING_MAX 100

static void read_file(const char *path, char *text, size_t room)
{
    char error[TEXT_ERROR_SIZE], *line;
    struct text_reader *reader = text_open(path, error);
    size_t len = 0;
    int result = reader ? 1 : -EIO;
    text[0] = '\0';
    while (result > 0 && (result = text_read_line(reader, &line)) > 0) {
        len += (size_t)snprintf(text + len, room - len, "%s\n", line);
        if (len >= room)
            result = text_fail(reader, "too long for a scenario: keep to %zu bytes", room - 1);
    }
    if (reader)
        text_close(reader);
    if (result < 0)
        errx(EXIT_FAILURE, "%s", error);
}

/* Every scenario's text has a blank in it, so a word without one can only name a file. Exits on any error. */
static const struct scenario *load(const char *source, const struct sim_arguments *arguments)
{
    static struct scenario scenario;
    static char contents[SCENARIO_FILE_MAX];
    bool exists = access(source, F_OK) == 0;
    if (!exists && strcmp(source, "demo") == 0)
        source = demo_scenario;
    else if (!exists && strcmp(source, "wind") == 0)
        source = demo_wind_scenario;
    bool is_file = exists || !strpbrk(source, " \t\n");
    if (is_file)
        read_file(source, contents, sizeof(contents));
    struct scenario_error error;
    if (scenario_parse(is_file ? contents : source, &scenario, &error)) {
        /* What the error quotes comes first, and is made safe to print. The list of faults after it is too
         * long for text_error(). */
        char start[TEXT_ERROR_SIZE];
        size_t quoting = strnlen(error.text, QUOTING_MAX);
        text_error(start, is_file ? source : "scenario", error.line, "%.*s", (int)quoting, error.text);
        errx(EXIT_FAILURE, "%s%s", start, error.text + quoting);
    }
    if (arguments->has_seed)
        scenario.seed = arguments->seed;
    if (arguments->duration_s > 0)
        scenario.duration_s = arguments->duration_s;
    return &scenario;
}

static int demo(const struct sim_arguments *arguments)
{
    const char *source = arguments->count > 0 ? arguments->words[0] : demo_scenario;
    bool formation = strcmp(source, "formation") == 0;
    int result = demo_run(load(formation ? demo_formation_scenario : source, arguments), formation,
                          arguments->directory);
    if (live_stop_signal()) { /* so that a calling shell knows, and stops too */
        signal(live_stop_signal(), SIG_DFL);
        raise(live_stop_signal());
    }
    return result;
}

static int run(const struct sim_arguments *arguments)
{
    const char *directory = arguments->words[1];
    const struct scenario *scenario = load(arguments->words[0], arguments);
    struct live *live = live_new(scenario, directory, arguments->record);
    if (!live)
        return -EIO;
    printf("ready: flying for %.10g s; start each drone's daemon with `sribod -c %s/ID/sribod.conf`\n",
           scenario->duration_s, directory);
    fflush(stdout);
    while (live_step(live))
        continue;
    return live_finish(live);
}

static int send_request(const struct sim_arguments *arguments)
{
    return control_request(arguments->words[0], arguments->request);
}

static int write_folder(const struct sim_arguments *arguments)
{
    return record_flight(load(arguments->words[0], arguments), arguments->words[1]);
}

int main(int argc, char **argv)
{
    static int (*const verbs[SIM_VERBS])(const struct sim_arguments *) = {[SIM_VERB_DEMO] = demo,
                                                                          [SIM_VERB_RUN] = run,
                                                                          [SIM_VERB_SEND] = send_request,
                                                                          [SIM_VERB_WRITE] = write_folder};
    struct sim_arguments arguments;
    int status = sim_arguments_parse(argc, argv, &arguments);
    if (status != SIM_GO_ON)
        return status;
    return verbs[arguments.verb](&arguments) ? EXIT_FAILURE : EXIT_SUCCESS;
}
