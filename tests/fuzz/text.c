/* Files that people write: tables, layouts, the configuration, keys and scenarios. */
#include "clients/sribo-sim/control.h"
#include "config/config.h"
#include "config/signing_key.h"
#include "tests/fuzz/fuzz.h"
#include "text/layout.h"
#include "text/reader.h"
#include "text/table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define SIM_STEPS 20
#define SIM_NODES_FLOWN 8

static void run_table(struct input input)
{
    static const struct table_column columns[] = {{"t", "s", COLUMN_RISING},
                                                  {"id", nullptr, COLUMN_ID},
                                                  {"range", "m", COLUMN_MAY_BE_EMPTY},
                                                  {"kind", nullptr, COLUMN_TEXT | COLUMN_OPTIONAL}};
    char error[TEXT_ERROR_SIZE] = "";
    struct text_reader *reader = text_open_memory("input", input.at, input.left, error);
    struct table *table = reader ? table_adopt(reader, columns, ARRAY_LEN(columns), error) : nullptr;
    double row[ARRAY_LEN(columns)], last_s = -INFINITY;
    int status = -1;
    while (table && (status = table_read(table, row)) > 0) {
        assert(isfinite(row[0]) && row[0] >= last_s && row[1] == (uint32_t)row[1] && !isinf(row[2]));
        assert(strlen(table_text(table, 3)) <= TEXT_LINE_MAX);
        last_s = row[0];
    }
    assert(status == 0 || strstr(error, "input"));
    if (table)
        table_close(table);
}

static void seed_table(void)
{
    seed_text("t,id,range,kind\n0.5,1,2.5,drone\n1,2,,anchor\n");
    seed_text("A title\r\n\r\nKind;\"Range [m]\";ID;T (s);extra\r\n\"a;b\";1.234,5;7;0,25;x\r\n# note\r\n");
    seed_text("id\tt\trange\n1\t1E-3\tNaN\n");
}

static char *print_layout(const struct layout *layout)
{
    char *text;
    size_t len;
    FILE *out = open_memstream(&text, &len);
    layout_print(layout, out);
    fclose(out);
    return text;
}

static void run_layout(struct input input)
{
    struct layout layout;
    char error[TEXT_ERROR_SIZE] = "";
    if (layout_adopt(&layout, text_open_memory("input", input.at, input.left, error), error) < 0) {
        assert(strstr(error, "input") && layout.count == 0);
        return;
    }
    char *text = print_layout(&layout);
    int status = layout_adopt(&layout, text_open_memory("printed", text, strlen(text), error), error);
    char *again = print_layout(&layout);
    assert(status == 0 && strcmp(text, again) == 0);
    free(again);
    free(text);
}

static void seed_layout(void)
{
    seed_text("id,x,y,z,sigma\n100,0,0,2.5,0.02\n1,-3.25,4,0.1,0.3\n");
    seed_text("Hall\r\nID;Sigma [m];X;Y;Z;note\r\n2;0,3;500.000,5;1;0;by the door\r\n");
}

/* Whatever is accepted can be printed, and read back to the same. */
static void run_config(struct input input)
{
    static struct config config;
    char error[CONFIG_ERROR_SIZE] = "";
    config_defaults(&config);
    config_parse_text("input", (const char *)input.at, input.left, CONFIG_FOR_DAEMON, &config, error);
    config_defaults(&config);
    if (config_parse_text("input", (const char *)input.at, input.left, CONFIG_FOR_REPLAY, &config, error) <
        0) {
        assert(strstr(error, "input"));
        return;
    }
    char *text = config_to_text(&config);
    config_defaults(&config);
    int status = config_parse_text("printed", text, strlen(text), CONFIG_FOR_REPLAY, &config, error);
    char *again = config_to_text(&config);
    assert(status == 0 && strcmp(text, again) == 0);
    free(again);
    free(text);
}

static void seed_config(void)
{
    static struct config config;
    config_defaults(&config);
    char *text = config_to_text(&config);
    seed_text(text);
    free(text);
    seed_text("[node]\nid = 1\ndrag = 0,38 ; tuned\n[UWB]\ndevice = \"/dev/ttyUSB0\"\n[autopilot]\n"
              "device = udp://127.0.0.1:14540\n[link]\nlisten = [::1]:7400\nsend = localhost:7401\n"
              "[api]\npublish = tcp://*:7410\n[anchor 100]\nheight = 0.15\n");
}

static void run_keys(struct input input)
{
    const char *path = scratch_file("keys", input);
    char why[KEY_ERROR_SIZE] = "";
    int result = signing_key_read(path, &(struct signing_secret){}, why);
    assert(result == 0 || (result < 0 && strstr(why, path)));
    for (enum key_kind kind = 0; kind < KEY_KINDS; kind++) {
        char error[KEY_ERROR_SIZE] = "";
        struct key keys[2];
        int count = keys_read(path, kind, keys, ARRAY_LEN(keys), error);
        assert(count < 0 ? strstr(error, path) != nullptr : count >= 1 && count <= 2);
    }
}

static void seed_keys(void)
{
    FILE *seed = new_seed();
    fputs("# keys\n\n", seed);
    for (enum key_kind kind = 0; kind < KEY_KINDS; kind++)
        keys_print(seed, kind, &(struct key){{1, 2, 3}}, "comment");
    fclose(seed);
    seed_text("00112233445566778899aabbccddeeff00112233445566778899AABBCCDDEEFF\n");
}

static void check_sample(void *context, size_t node, const struct sample *sample)
{
    (void)context;
    assert(node < SIM_MAX_NODES && sample->kind < SAMPLE_KINDS);
}

static void send_to_control_socket(struct sim *sim, const char *request)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, ends) < 0)
        abort();
    send(ends[0], request, strlen(request), 0);
    control_serve(&(struct control){.fd = ends[1]}, sim);
    close(ends[0]);
    close(ends[1]);
}

/* A scenario and, after a '!', a request to the simulation that flies it. */
static void run_scenario(struct input input)
{
    static struct scenario scenario;
    struct scenario_error error;
    char *text = copy_text(input), *request = text;
    strsep(&request, "!");
    if (scenario_parse(text, &scenario, &error) == 0 && scenario.node_count <= SIM_NODES_FLOWN) {
        struct sim *sim = sim_new(&scenario);
        if (request)
            send_to_control_socket(sim, request);
        for (int i = 0; i < SIM_STEPS; i++)
            sim_step(sim, &(struct sim_sink){.sample = check_sample});
        sim_free(sim);
    }
    free(text);
}

static void seed_scenario(void)
{
    seed_text("version 1; seed 7; duration 9; world wind=2,0,0; radio mode=dr1\n"
              "drone 1-2 path=circle sensors=flow,height heading=random; anchor 100 at=1,2,0.15 known=id\n"
              "fault range-bias node=1 peer=100 from=0 to=9 every=20 size=1!fault yaw-jump node=1 size=1");
    seed_text("drone 1 path=commanded autopilot=ardupilot imu-rate=50!velocity 1 0.5 0 -1");
    seed_text(
        "version 2; rover 1 imu=yes; drone 2 sensors=odometry; layout swap=1,2 mirror=yes\n"
        "change node=2 over=0.5 at=1,2,3 travel=1,0,0 sway=0; fault late-odometry!fault odometry-reset");
}

const struct target text_targets[] = {
    {"table", run_table, seed_table},          {"layout", run_layout, seed_layout},
    {"config", run_config, seed_config},       {"keys", run_keys, seed_keys},
    {"scenario", run_scenario, seed_scenario}, {0},
};
