/* The client library and sriboctl, on whatever a daemon may send; and the programs' command lines. */
#include "base/units.h"
#include "clients/sribo-flight/options.h"
#include "clients/sribo-formation/arguments.h"
#include "clients/sribo-sim/arguments.h"
#include "clients/sriboctl/screen.h"
#include "clients/sriboctl/verbs.h"
#include "daemon/command_line.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <curses.h>
#include <getopt.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#define WORDS_MAX 80
#define FRAMES 4
#define SMALL_MESSAGE_MAX 4096

/* The linker puts these in the place of a client's sockets, so nothing is ever connected. Each message that
 * the client reads is the next piece of the input. */
int __wrap_channel_open(struct channel *channel);
bool __wrap_channel_read(const struct channel *channel, zmq_msg_t *payload);
int __wrap_zmq_send(void *socket, const void *bytes, size_t len, int flags);
int __wrap_zmq_setsockopt(void *socket, int option, const void *value, size_t size);

static struct input from_daemon;
static bool asked;

int __wrap_channel_open(struct channel *channel)
{
    (void)channel;
    return 0;
}

int __wrap_zmq_setsockopt(void *socket, int option, const void *value, size_t size)
{
    (void)socket, (void)option, (void)value, (void)size;
    return 0;
}

int __wrap_zmq_send(void *socket, const void *bytes, size_t len, int flags)
{
    (void)socket, (void)bytes, (void)flags;
    asked = true;
    return (int)len;
}

bool __wrap_channel_read(const struct channel *channel, zmq_msg_t *payload)
{
    if (channel->type == ZMQ_REQ ? !asked : from_daemon.left == 0)
        return false;
    asked = false;
    struct input piece = take_piece(&from_daemon);
    zmq_msg_close(payload);
    zmq_msg_init_size(payload, piece.left);
    memcpy(zmq_msg_data(payload), piece.at, piece.left);
    return true;
}

static struct sribo_client *open_library(void)
{
    struct sribo_client *client;
    int error = sribo_open(&client, nullptr, 0);
    assert(error == 0);
    return client;
}

static int use_library(const struct arguments *arguments)
{
    struct sribo_client *client = open_library();
    struct sribo_status status;
    struct sribo_peer peers[SRIBO_MAX_PEERS];
    sribo_fd(client);
    if (sribo_query_status(client, &status, sizeof(status)) == 0)
        assert(memchr(status.problem_text, '\0', sizeof(status.problem_text)));
    sribo_query_peers(client, peers, ARRAY_LEN(peers), sizeof(*peers));
    sribo_receive(client, 0);
    for (int i = 0, count = sribo_peers(client, peers, ARRAY_LEN(peers), sizeof(*peers)); i < count; i++) {
        assert(!peers[i].usable || peers[i].state == SRIBO_STATE_TRACKING);
        sribo_convert(&peers[i], sizeof(*peers), arguments->frame);
    }
    sribo_close(client);
    return EXIT_OK;
}

static int draw_top(const struct arguments *arguments)
{
    static SCREEN *terminal;
    static struct screen screen;
    static FILE *nowhere;
    if (!terminal) {
        nowhere = fopen("/dev/null", "r+e");
        assert(nowhere);
        terminal = newterm("xterm", nowhere, nowhere);
    }
    assert(terminal);
    resize_term(1 + (int)take_number(&from_daemon, 1) % 60, 1 + (int)take_number(&from_daemon, 1));
    struct sribo_client *client = open_library();
    int error;
    screen = (struct screen){.status = ask_status(client, &error)};
    if (ask_swarm(client, arguments->frame, &screen.swarm) == 0)
        screen_draw(&screen);
    free_status(screen.status);
    sribo_close(client);
    return EXIT_OK;
}

static const struct use {
    int (*run)(const struct arguments *arguments);
    enum option_id form;    /* OPTIONS for the plain one */
    const char *replies[3]; /* the members of Reply that it expects */
} uses[] = {
    {run_peers, OPTIONS, {"swarm"}},
    {run_peers, OPTION_JSON, {"swarm"}},
    {run_peer, OPTIONS, {"peer"}},
    {run_peer, OPTION_JSON, {"peer"}},
    {run_place, OPTIONS, {"peer", "error"}},
    {run_status, OPTIONS, {"status"}},
    {run_status, OPTION_JSON, {"status"}},
    {run_status, OPTION_PROMETHEUS, {"status", "swarm"}},
    {run_doctor, OPTIONS, {"status", "swarm"}},
    {run_doctor, OPTION_JSON, {"status", "swarm"}},
    {draw_top, OPTIONS, {"status", "swarm"}},
    {use_library, OPTIONS, {"status", "swarm"}},
};

static void assert_printable(const char *text)
{
    for (; *text; text++)
        assert((unsigned char)*text >= ' ' || *text == '\n');
}

/* An input is a byte that picks the use and the frame, and then the daemon's messages. */
static void run_client(struct input input)
{
    uint64_t choice = take_number(&input, 1);
    const struct use *use = &uses[choice % ARRAY_LEN(uses)];
    struct arguments arguments = {.text[OPTION_QUERY] = "ipc://nowhere",
                                  .frame = choice / ARRAY_LEN(uses) % FRAMES,
                                  .operands = {"2", "1", "2", "3"}};
    if (use->form != OPTIONS)
        arguments.text[use->form] = "";
    from_daemon = input;
    begin_capture();
    use->run(&arguments);
    struct capture printed = end_capture();
    assert_printable(printed.out);
    assert_printable(printed.err);
    if (use->form == OPTION_JSON && *printed.out) {
        json_t *document = json_loads(printed.out, 0, nullptr);
        assert(document);
        json_decref(document);
    }
}

static void put_varint(FILE *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        fputc((int)(value & 0x7f) | 0x80, out);
    fputc((int)value, out);
}

static struct input fill_message(const ProtobufCMessageDescriptor *descriptor, const char *only,
                                 uint8_t bytes[SMALL_MESSAGE_MAX]);

static void put_field(FILE *out, const ProtobufCFieldDescriptor *field)
{
    if (field->type == PROTOBUF_C_TYPE_DOUBLE) {
        put_varint(out, field->id << 3 | PROTOBUF_C_WIRE_TYPE_64BIT);
        fwrite(&(double){1.5}, sizeof(double), 1, out);
    } else if (field->type == PROTOBUF_C_TYPE_STRING || field->type == PROTOBUF_C_TYPE_MESSAGE) {
        uint8_t bytes[SMALL_MESSAGE_MAX];
        struct input inner = field->type == PROTOBUF_C_TYPE_STRING
                                 ? (struct input){(const uint8_t *)"ok", 2}
                                 : fill_message(field->descriptor, nullptr, bytes);
        put_varint(out, field->id << 3 | PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED);
        put_varint(out, inner.left);
        fwrite(inner.at, 1, inner.left, out);
    } else {
        put_varint(out, field->id << 3 | PROTOBUF_C_WIRE_TYPE_VARINT);
        put_varint(out, 2);
    }
}

/* Gives every field a value, or `only` that one. Lists of numbers are covariances, and get nine. */
static struct input fill_message(const ProtobufCMessageDescriptor *descriptor, const char *only,
                                 uint8_t bytes[SMALL_MESSAGE_MAX])
{
    FILE *out = fmemopen(bytes, SMALL_MESSAGE_MAX, "w");
    for (unsigned f = 0; f < descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &descriptor->fields[f];
        bool matrix = field->label == PROTOBUF_C_LABEL_REPEATED && field->type == PROTOBUF_C_TYPE_DOUBLE;
        for (int i = 0; i < (matrix ? 9 : 1) && (!only || strcmp(field->name, only) == 0); i++)
            put_field(out, field);
    }
    long len = ftell(out);
    assert(len >= 0 && len <= SMALL_MESSAGE_MAX);
    fclose(out);
    return (struct input){bytes, (size_t)len};
}

static void put_filled(FILE *seed, const ProtobufCMessageDescriptor *descriptor, const char *only)
{
    uint8_t bytes[SMALL_MESSAGE_MAX];
    struct input message = fill_message(descriptor, only, bytes);
    assert(message.left > 0);
    put_piece(seed, message.at, message.left);
}

static void seed_client(void)
{
    for (size_t i = 0; i < ARRAY_LEN(uses); i++) {
        FILE *seed = new_seed();
        put_number(seed, 1, i);
        if (uses[i].run == draw_top)
            put_number(seed, 2, 40 | 150 << 8);
        for (const char *const *reply = uses[i].replies; *reply; reply++)
            put_filled(seed, &sribo__reply__descriptor, *reply);
        if (uses[i].run == use_library)
            put_filled(seed, &sribo__swarm__descriptor, nullptr);
        fclose(seed);
    }
}

static void parse_as_sriboctl(int argc, char **argv)
{
    struct arguments arguments = {0};
    struct channel channel;
    uint32_t ids[SRIBO_MAX_PEERS];
    optind = 0; /* makes getopt forget the last line, once it is called */
    (void)getopt(1, argv, "+");
    begin_capture();
    int status = arguments_take_rest(&arguments, argc, argv);
    if (status == EXIT_OK)
        status = arguments_check(&arguments, "verb", ~0U);
    if (status == EXIT_OK)
        status = parse_ids(&arguments, ids);
    assert((*end_capture().err == '\0') == (status == EXIT_OK));
    const char *endpoint = arguments.text[OPTION_QUERY];
    if (endpoint && channel_init(&channel, nullptr, ZMQ_REQ, endpoint) == 0)
        assert(strcmp(channel.endpoint, endpoint) == 0);
}

static void parse_as_sribo_flight(int argc, char **argv)
{
    struct options options;
    char error[TEXT_ERROR_SIZE] = "";
    optind = 0;
    assert((options_parse(&options, ~0U, argc, argv, error) == 0) == (*error == '\0'));
}

/* A command line that goes no further has printed why: help on stdout, or a complaint on stderr. */
static void assert_explained(int status, bool goes_on)
{
    struct capture printed = end_capture();
    assert((*printed.out != '\0') == (!goes_on && status == EXIT_SUCCESS));
    assert((*printed.err != '\0') == (!goes_on && status != EXIT_SUCCESS));
}

static void parse_as_sribod(int argc, char **argv)
{
    struct command_line line;
    optind = 0;
    begin_capture();
    int status = command_line_parse(argc, argv, &line);
    assert_explained(status, status == COMMAND_LINE_GO_ON);
    assert(line.path);
}

static void parse_as_sribo_sim(int argc, char **argv)
{
    struct sim_arguments arguments;
    optind = 0;
    begin_capture();
    int status = sim_arguments_parse(argc, argv, &arguments);
    assert_explained(status, status == SIM_GO_ON);
    if (status == SIM_GO_ON)
        assert(arguments.verb < SIM_VERBS && arguments.words + arguments.count == argv + argc &&
               arguments.duration_s >= 0);
}

static void parse_as_sribo_formation(int argc, char **argv)
{
    struct formation_arguments arguments;
    const struct plan *plan = &arguments.plan;
    optind = 0;
    begin_capture();
    int status = formation_arguments_parse(argc, argv, &arguments);
    assert_explained(status, status == FORMATION_GO_ON);
    if (status == FORMATION_GO_ON)
        assert(plan->rank < plan->count && plan->count <= PILOT_MAX_MEMBERS &&
               plan->waypoint_count <= PILOT_MAX_WAYPOINTS && plan->max_speed_mps <= 5 &&
               fabs(plan->travel_enu_mps[0]) < plan->max_speed_mps);
}

/* An input has one word to a line. It is only read: no verb runs. */
static void run_command_line(struct input input)
{
    static void (*const parsers[])(int, char **) = {parse_as_sriboctl, parse_as_sribo_flight, parse_as_sribod,
                                                    parse_as_sribo_sim, parse_as_sribo_formation};
    char *text = copy_text(input), *argv[WORDS_MAX + 1] = {"program"};
    int argc = 1;
    for (char *rest = text; rest && argc < WORDS_MAX;)
        argv[argc++] = strsep(&rest, "\n");
    for (size_t i = 0; i < ARRAY_LEN(parsers); i++) {
        char *copy[WORDS_MAX + 1]; /* getopt reorders it */
        parsers[i](argc, memcpy(copy, argv, sizeof(copy)));
    }
    free(text);
}

static void seed_command_line(void)
{
    seed_text("2\n0x2e\n--query=tcp://127.0.0.1:7711\n--frame\nned\n--ago\n1.5\n--json\n--count=3\n--\n4");
    seed_text("run\ndemo\nfolder\n--seed\n7\n--duration=2,5\n--record\nflight");
    seed_text("send\nfolder\nvelocity\n1\n-0.5\n0\n0");
    seed_text("--autopilot=port\n--baud=57600\n--id\n2\n--members\n1,2,3\n--waypoint=1,-2,0.5\n--speed=1");
    seed_text("--sim=folder\n--id=1\n--members=1,2\n--travel=0.3,0,0\n--spacing=4\n--system=1");
    seed_text("--config=file\n--check");
    seed_text("-c\nfile\n--query\nipc://query\n-1.5");
    seed_text("flight\n--self\n1\n--from=0,5\n--estimator\npaper\n-o\npage\n--no-refine\n--preintegration=4");
}

const struct target client_targets[] = {
    {"client", run_client, seed_client},
    {"command-line", run_command_line, seed_command_line},
    {0},
};
