#include "base/rng.h"
#include "config/keys.h"
#include "config/options.h"
#include "tests/support/runner.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BASE "[node]\nid = 1\n[uwb]\ndevice = /dev/a\n[autopilot]\ndevice = /dev/b\n" /* six lines */
#define FED "[node]\nid = 1\n[api]\nfeed = ipc:///feed\n"

static char error[CONFIG_ERROR_SIZE];
static struct config config;

static int parse_bytes(const char *text, size_t len, enum config_use use)
{
    config_defaults(&config);
    return config_parse_text("f", text, len, use, &config, error);
}

static void parse_good(const char *text, enum config_use use)
{
    ck_assert_msg(parse_bytes(text, strlen(text), use) == 0, "%s", error);
}

static char *read_source(const char *path)
{
    char *text = nullptr;
    size_t size;
    FILE *file = fopen(path, "r");
    ck_assert_ptr_nonnull(file);
    ck_assert_int_gt(getdelim(&text, &size, '\0', file), 0);
    fclose(file);
    return text;
}

static const char clean[] =
    BASE "[node]\ndrag = 0.38\n[uwb]\nantenna = 0.1 0 -0.25\n[estimator]\nheading = unknown\n"
         "[anchor 100]\nheight = 0.15\n[anchor 46]\n";

START_TEST(a_short_file_sets_what_it_names)
{
    parse_good(clean, CONFIG_FOR_DAEMON);
    ck_assert_uint_eq(config.engine.self_id, 1);
    ck_assert_double_eq(config.engine.drag_per_s, 0.38);
    ck_assert_double_eq(config.engine.antenna_flu_m[2], -0.25);
    ck_assert_int_eq(config.engine.heading, HEADING_UNKNOWN);
    ck_assert_uint_eq(config.engine.anchor_count, 2);
    ck_assert_double_eq(config.engine.anchors[0].height_m, 0.15);
    ck_assert_double_nan(config.engine.anchors[1].height_m);
    ck_assert_uint_eq(config_baud(&config.uwb), 921600);
    ck_assert_int_eq(config_transport(&config), TRANSPORT_RADIO);
    ck_assert_str_eq(config.api.query.items[0], "ipc:///run/sribo/query");
}
END_TEST

static const char *const as_saved[] = {
    "\xef\xbb\xbf"
    "Drone one: settings\r\n\r\n[NODE]\r\nID=1\r\n  Drag\t=\t0,38 ; measured\r\n[ Uwb ]\r\ndevice = "
    "\"/dev/a\"\r\n"
    "antenna = 0,1; 0; -0,25\r\n[autopilot] # PX4\r\ndevice: '/dev/b'\r\n[estimator]\r\nheading = Unknown\r\n"
    "[Anchor  100]\r\nheight = \"0,15\" # floor\r\n[anchor 0x2E]",
    "=== one ===\r" BASE
    "[uwb]\rantenna = 0.1,0,-0.25\r[node]\r\"drag\" = 3.8e-1\r[estimator]\rheading=unknown\r"
    "[anchor 100]\rheight=.15\r[anchor 46]\r",
    BASE "[uwb]\nantenna = 0,1, 0, -0,25\n[node]\ndrag=0.38\n[estimator]\nheading=unknown\n[anchor "
         "100]\nheight=0.15\n[anchor 46]\n",
};

static void assert_same_as_clean(const char *bytes, size_t len)
{
    parse_good(clean, CONFIG_FOR_DAEMON);
    char *expected = config_to_text(&config);
    ck_assert_msg(parse_bytes(bytes, len, CONFIG_FOR_DAEMON) == 0, "%s", error);
    char *found = config_to_text(&config);
    ck_assert_str_eq(found, expected);
    free(found);
    free(expected);
}

START_TEST(files_as_people_save_them_read_alike)
{
    assert_same_as_clean(as_saved[_i], strlen(as_saved[_i]));
}
END_TEST

START_TEST(utf16_reads_alike)
{
    char wide[2 * sizeof(clean)] = "\xff\xfe";
    for (size_t i = 0; clean[i]; i++)
        wide[2 + 2 * i] = clean[i];
    assert_same_as_clean(wide, sizeof(wide));
}
END_TEST

static const struct {
    const char *text, *message;
} mistakes[] = {
    {"", "f: [node] id is missing"},
    {"t,x,y\n1,2,3\n", "f: holds no section"},
    {"[node]\nid = 1\n[uwb]\ndevice =\n", "f:4: [uwb] device is missing"},
    {"drag: 0.4\n" BASE, "f:1: a setting above the first section"},
    {"drag 0.4\n" BASE, "f:1: not a setting"},
    {BASE "[radio]\n", "f:7: unknown section [radio]: use node, uwb,"},
    {BASE "[node\n", "f:7: not a section heading"},
    {BASE "[node] drag = 1\n", "f:7: not a section heading"},
    {BASE "speed = 1\n", "f:7: unknown key \"speed\": [autopilot] takes device, driver,"},
    {BASE "drag = 1\n", "f:7: drag does not belong in [autopilot]: move it to [node]"},
    {BASE "device = /dev/c\n", "f:7: device is already set on line 6"},
    {BASE "baud =\n", "f:7: baud has no value"},
    {BASE "baud = 115,200\n", "f:7: baud \"115,200\""},
    {BASE "use_velocity = maybe\n", "f:7: use_velocity \"maybe\" is no answer"},
    {BASE "rotation = 0,5 0\n", "f:7: rotation needs three numbers"},
    {BASE "[node]\ndrag = nan\n", "f:8: drag \"nan\""},
    {BASE "[node]\ndrag = 38\n", "f:8: drag 38 is out of range: write a value from 0 to 5 1/s"},
    {BASE "[node]\nversion = 2\n", "f:8: version 2 is newer than this program"},
    {BASE "[uwb]\ndriver = ano\n", "f:8: driver \"ano\" is unknown: write one of linktrack dwm1001"},
    {BASE "[flow]\ndevice = /dev/a\n", "f:8: [flow] device is another device's port"},
    {BASE "[flow]\ndevice = \"/dev/c\n", "f:8: device has a stray quote"},
    {BASE "[anchor]\n", "f:7: an anchor needs its radio's id"},
    {BASE "[anchor 1]\n", "f:7: the anchor has this drone's id"},
    {BASE "[anchor 2]\n[anchor 2]\n", "f:8: anchor 2 is already on line 7"},
    {BASE "[anchor 2]\nx = 1\n", "f:8: unknown key \"x\""},
    {BASE "[link]\nlisten = *:7700\nsend = 127.0.0.1:1\n", "f:8: [link] listen reaches beyond loopback"},
    {BASE "[link]\nlisten = 127.0.0.1:7700\nsend = 192.0.2.1:1\n",
     "f:9: [link] send reaches beyond loopback"},
    {BASE "[link]\nlisten = 127.0.0.1:7700\nsend = [::1]:1\n", "f:9: [link] send mixes IPv4 and IPv6"},
    {BASE "[link]\nlisten = drone.local:7700\n", "f:8: listen \"drone.local:7700\" will not do"},
    {BASE "[link]\nlisten = 127.0.0.1:70000\n", "f:8: listen \"127.0.0.1:70000\" will not do"},
    {BASE "[link]\ntransport = udp\n", "f:8: [link] transport needs an address"},
    {BASE "[link]\ntransport = radio\n[uwb]\ndriver = mauwb\n", "f:8: [link] transport needs a radio that"},
    {BASE "[api]\nquery = ipc://@open\n", "f:8: query \"ipc://@open\" will not do"},
    {BASE "[api]\nquery = ipc:///a\npublish = ipc:///a\n", "f:8: [api] query is also in [api] publish"},
    {BASE "[api]\nquery = ipc://1 ipc://2 ipc://3\nquery = ipc://4 ipc://5\n", "f:9: query has too many"},
    {"[node]\nid = 1\n[uwb]\ndevice = /dev/a\n", "f: [autopilot] device is missing"},
    {FED "[link]\ntransport = radio\n", "f:6: [link] transport needs a radio that"},
    {BASE "[api]\nfeed = tcp://127.0.0.1:1\n", "f:8: [api] feed on TCP would let anyone"},
    {BASE "[api]\nfeed = ipc:///run/sribo/query\n", "f:8: [api] feed is also in"},
    {BASE "send_position = yes\nuse_velocity = yes\n", "f:7: [autopilot] send_position would come back"},
    {BASE "send_position = yes\nuse_odometry = yes\n", "f:7: [autopilot] send_position would come back"},
    {BASE "send_position = yes\n[anchor 100]\n", "f:7: [autopilot] send_position needs surveyed anchors"},
    {BASE "send_position = yes\n[anchor 100]\n[node]\nlayout = l\n[estimator]\nheading = unknown\n",
     "f:7: [autopilot] send_position needs a compass"},
    {BASE "[node]\nheight = 0.3\n", "f:8: [node] height is for a rover"},
    {BASE "[node]\nkind = boat\n", "f:8: kind \"boat\" is unknown: write one of drone rover"},
    {BASE "[node]\ndrag = unknown\n", "f:8: drag \"unknown\""},
    {BASE "kind = paper\n", "f:7: kind does not belong in [autopilot]: move it to [node] or [estimator]"},
    {BASE "[api]\nkey_file = k\n", "f:8: [api] key_file needs the list of allowed clients"},
};

START_TEST(a_mistake_is_named_with_its_line)
{
    const char *text = mistakes[_i].text, *expected = mistakes[_i].message;
    ck_assert_int_lt(parse_bytes(text, strlen(text), CONFIG_FOR_DAEMON), 0);
    ck_assert_msg(strncmp(error, expected, strlen(expected)) == 0, "\"%s\" is not \"%s\"", error, expected);
}
END_TEST

static const struct {
    const char *lines, *advice;
    bool unworkable;
} slips[] = {
    {"[uwb]\nbaud = 921\n", "[uwb] baud 921 is no usual rate: you probably mean 921600", true},
    {"[uwb]\nbaud = 92160\n", "mean 921600", true},
    {"[uwb]\nbaud = 9216000\n", "mean 921600", true},
    {"[uwb]\nbaud = 961200\n", "mean 921600", true},
    {"[flow]\nbaud = 112500\n", "mean 115200", true},
    {"[autopilot]\nbaud = 57\n", "mean 57600", true},
    {"[autopilot]\nbaud = 7654321\n", "sriboctl probe", false},
    {"[autopilot]\ndevice = /dev/ttyTHS1:921600\n",
     "device = /dev/ttyTHS1, and on the next line baud = 921600", true},
    {"[autopilot]\ndevice = /dev/serial0, 57600\n",
     "device = /dev/serial0, and on the next line baud = 57600", true},
    {"[autopilot]\ndevice = udpin:127.0.0.1:14540\n", "mean udp://127.0.0.1:14540", true},
    {"[autopilot]\ndevice = udpout:127.0.0.1:14550\n", "mean udpout://127.0.0.1:14550", true},
    {"[autopilot]\ndevice = 127.0.0.1:14540\n", "mean udp://127.0.0.1:14540", true},
    {"[autopilot]\ndevice = tcp:127.0.0.1:5760\n", "no MAVLink over TCP", true},
    {"[uwb]\ndevice = ttyUSB0\n", "mean /dev/ttyUSB0", true},
    {"[uwb]\ndevice = dev/ttyUSB0\n", "mean /dev/ttyUSB0", true},
    {"[uwb]\ndevice = /dev/ttyusb1\n", "mean /dev/ttyUSB1", true},
    {"[uwb]\ndevice = /dev/ttyACMO\n", "mean /dev/ttyACM0", true},
    {"[uwb]\ndevice = COM3\n", "/dev/serial/by-id", true},
    {"[recorder]\ndirectory = ~/flights\n", "/home/NAME/flights, or /var/lib/sribo/flights", true},
    {"[link]\nkey_file = $HOME/swarm.key\n", "/home/NAME/swarm.key", true},
    {"[node]\nlayout = /srv/$SITE.csv\n", "the variable's value", true},
    {"[api]\nquery = ipc://run/sribo/query\n", "mean /run/sribo/query", true},
    {"[node]\nlayout = /a.csv\n[estimator]\nheading = unknown\n", "write shared", false},
    {"[flow]\nrotation = 3.14 0 -1.57\n", "mean 180 0 -90", false},
};

/* Such a file still opens: an earlier release took it. */
START_TEST(a_slip_is_named_with_what_was_meant)
{
    char text[200];
    snprintf(text, sizeof(text), FED "%s", slips[_i].lines);
    parse_good(text, CONFIG_FOR_DAEMON);
    const char *said = config.slips.text[0];
    ck_assert_uint_eq(config.slips.count, 1);
    ck_assert_msg(strncmp(said, "f:6: ", 5) == 0 && strstr(said, slips[_i].advice), "%s", said);
    ck_assert(config.slips.unworkable == slips[_i].unworkable);
}
END_TEST

static const char *const unusual[] = {
    "[uwb]\nbaud = 250000\n[autopilot]\nbaud = 420000\n[flow]\nbaud = 115000\n",
    "[uwb]\nbaud = 1152000\n[autopilot]\nbaud = 12000000\n[flow]\nbaud = 9600\n",
    "[uwb]\ndevice = /dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0-port0\n[flow]\ndevice = /dev/ttySAC0\n",
    "[uwb]\ndevice = /dev/serial/by-id/usb-SEGGER_J-Link_000760115200\n[flow]\ndevice = /dev/ttyUSB77\n",
    "[autopilot]\ndevice = udp://127.0.0.1:57600\nrotation = 1.5 0 180\n[recorder]\ndirectory = flights~2\n",
};

START_TEST(an_unusual_value_that_can_work_is_no_slip)
{
    char text[300];
    snprintf(text, sizeof(text), FED "%s", unusual[_i]);
    parse_good(text, CONFIG_FOR_DAEMON);
    ck_assert_msg(config.slips.count == 0, "%s", config.slips.text[0]);
}
END_TEST

START_TEST(a_rover_on_the_feed_needs_no_port)
{
    parse_good(FED "[node]\nkind = Rover\nheight = 0.3\n[estimator]\ntracking_angle = 2\n",
               CONFIG_FOR_DAEMON);
    ck_assert(config.engine.rover);
    ck_assert_double_eq(config.engine.rover_height_m, 0.3);
    ck_assert_double_eq_tol(config.engine.tracking_angle_rad, 0.0349066, 1e-7);
    ck_assert_int_eq(config_transport(&config), TRANSPORT_NONE);
    char *text = config_to_text(&config);
    ck_assert(strstr(text, "\nkind = rover\n") && strstr(text, "\ntracking_angle = 2\n"));
    free(text);
}
END_TEST

START_TEST(any_written_angle_prints_back_bit_for_bit)
{
    const struct option_spec *option = option_find("estimator", "tracking_angle");
    struct rng rng = {1};
    for (int i = 0; i < 2000; i++) {
        char text[OPTION_LINE_SIZE], why[OPTION_WHY_SIZE];
        snprintf(text, sizeof(text), "%.17g", rng_uniform(&rng, option->min, option->max));
        ck_assert(option_parse(option, text, &config, why));
        double rad = config.engine.tracking_angle_rad;
        FILE *out = fmemopen(text, sizeof(text), "w");
        option_print(option, &config, out);
        fclose(out);
        *strchr(text, '\n') = '\0';
        ck_assert(option_parse(option, strchr(text, '=') + 2, &config, why));
        ck_assert_double_eq(config.engine.tracking_angle_rad, rad);
    }
}
END_TEST

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs(text, file);
    fclose(file);
}

START_TEST(the_layout_is_read_for_the_daemon_and_waits_for_a_restart)
{
    static struct config running;
    char path[] = "/tmp/sribo-conf-XXXXXX", layout[] = "/tmp/sribo-layout-XXXXXX", text[200];
    close(mkstemp(path));
    close(mkstemp(layout));
    snprintf(text, sizeof(text), BASE "[node]\nlayout = %s\n", layout);
    write_file(path, text);
    write_file(layout, "id,x,y,z,sigma\n100,4,5,6,0.02\n1,0,0,0,0.3\n");
    config_defaults(&running);
    ck_assert_msg(config_load(path, CONFIG_FOR_DAEMON, &running, error) == 0, "%s", error);
    ck_assert_uint_eq(running.engine.place_count, 2);
    ck_assert(running.engine.places[1].id == 100 && running.engine.places[1].pos_enu_m[1] == 5 &&
              running.engine.places[1].sigma_m == 0.02);

    config = running;
    ck_assert_uint_eq(config_take_reloadable(&running, &config, text, sizeof(text)), 0);
    write_file(layout, "id,x,y,z,sigma\n100,4,5,7,0.02\n1,0,0,0,0.3\n");
    ck_assert_int_eq(config_load(path, CONFIG_FOR_DAEMON, &config, error), 0);
    ck_assert_uint_eq(config_take_reloadable(&running, &config, text, sizeof(text)), 1);
    ck_assert_str_eq(text, "[node] layout");

    write_file(layout, "id,x,y,z,sigma\n1,0,0,0,0.3\n100,4,five,6,0.02\n");
    ck_assert_int_lt(config_load(path, CONFIG_FOR_DAEMON, &config, error), 0);
    ck_assert_msg(strstr(error, layout) && strstr(error, ":3: "), "%s", error);
    unlink(layout);
    ck_assert_int_eq(config_load(path, CONFIG_FOR_REPLAY, &config, error), 0);
    unlink(path);
}
END_TEST

START_TEST(a_long_line_is_refused_but_a_long_comment_is_not)
{
    char text[1024];
    snprintf(text, sizeof(text), BASE "baud = 57600 # %0300d\n", 0);
    parse_good(text, CONFIG_FOR_DAEMON);
    snprintf(text, sizeof(text), BASE "[flow]\ndevice = /%0300d\n", 0);
    ck_assert_int_lt(parse_bytes(text, strlen(text), CONFIG_FOR_DAEMON), 0);
    ck_assert_ptr_nonnull(strstr(error, "f:8: the line is too long"));
}
END_TEST

START_TEST(printed_text_parses_back_bit_for_bit)
{
    static struct config printed;
    struct rng rng = {(uint64_t)_i};
    parse_good(
        "[api]\nquery = ipc:///a b,c, tcp://[::1]:5\n[recorder]\ndirectory = \"/x #1;2\"\n[anchor 7]\n",
        CONFIG_FOR_REPLAY);
    ck_assert_str_eq(config.api.query.items[0], "ipc:///a b,c");
    ck_assert_str_eq(config.recorder.directory, "/x #1;2");
    memset(config.api.clients_file, 'x', CONFIG_TEXT_SIZE - 1);
    for (const struct option_spec *option = config_options; option->name; option++) {
        double *numbers = (double *)((char *)&config + option->offset);
        for (size_t k = 0;
             (option->type == OPTION_REAL || option->type == OPTION_VECTOR) && k * 8 < option_size(option);
             k++)
            numbers[k] = rng_uniform(&rng, option->min, option->max);
    }
    printed = config;
    char *text = config_to_text(&printed);
    parse_good(text, CONFIG_FOR_REPLAY);
    free(text);
    for (const struct option_spec *option = config_options; option->name; option++)
        ck_assert_msg(memcmp((char *)&config + option->offset, (char *)&printed + option->offset,
                             option_size(option)) == 0,
                      "%s, seed %d", option->name, _i);
    ck_assert_uint_eq(config.engine.anchor_count, 1);
}
END_TEST

START_TEST(a_path_with_odd_ends_reads_back)
{
    parse_good("[recorder]\ndirectory = \"\u201cflights\u201d\u200b\"\n", CONFIG_FOR_REPLAY);
    char *text = config_to_text(&config);
    parse_good(text, CONFIG_FOR_REPLAY);
    free(text);
    ck_assert_str_eq(config.recorder.directory, "\u201cflights\u201d\u200b");
}
END_TEST

START_TEST(a_reload_takes_only_what_it_can)
{
    static struct config running;
    char skipped[100];
    parse_good(BASE, CONFIG_FOR_DAEMON);
    running = config;
    parse_good(BASE "[api]\nrate = 50\n[node]\ndrag = 1\n[anchor 9]\n", CONFIG_FOR_DAEMON);
    ck_assert_uint_eq(config_take_reloadable(&running, &config, skipped, sizeof(skipped)), 1);
    ck_assert_str_eq(skipped, "[node] drag");
    ck_assert_double_eq(running.api.rate_hz, 50);
    ck_assert_double_eq(running.engine.drag_per_s, engine_default_settings().drag_per_s);
    ck_assert_uint_eq(running.engine.anchor_count, 1);
}
END_TEST

static void print_choices(const struct option_spec *option, FILE *out)
{
    const char *words[16];
    size_t count = 0;
    for (size_t i = 0; option->choices && option->choices[i]; i++)
        words[count++] = option->choices[i];
    for (size_t i = 0; option->type == OPTION_DRIVER && device_drivers[i]; i++)
        if (device_drivers[i]->role == option->role)
            words[count++] = device_drivers[i]->name;
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%s", i == 0 ? "; " : i + 1 == count ? " or " : ", ", words[i]);
}

/* The line that must head the option's entry in the manual. */
static void manual_heading(const struct option_spec *option, char *text, size_t size)
{
    char printed[OPTION_LINE_SIZE] = "height = unknown\n";
    if (option != &anchor_height_option) {
        FILE *out = fmemopen(printed, sizeof(printed), "w");
        option_print(option, &config, out);
        fclose(out);
    }
    *strchr(printed, '\n') = '\0';
    const char *value = strchr(printed, '=')[1] ? strchr(printed, '=') + 1 : " none";

    FILE *out = fmemopen(text, size, "w");
    fprintf(out, "\n*%s* (%s%s", option->name, option->required ? "required" : "default",
            option->required ? "" : value);
    if (option->type == OPTION_LIST)
        fprintf(out, "; at most %.0f", option->max);
    else if (option->max > 0)
        fprintf(out, "; %.10g to %.10g%s%s", option->min, option->max, option->unit ? " " : "",
                option->unit ? option->unit : "");
    print_choices(option, out);
    fprintf(out, "%s)\n\t", option->reloadable ? "; reloadable" : "");
    fclose(out);
}

static void assert_documented(const char *manual, const struct option_spec *option)
{
    char section[40], heading[300];
    snprintf(section, sizeof(section), "\n## [%s", option->section);
    manual_heading(option, heading, sizeof(heading));
    const char *start = strstr(manual, section), *entry = start ? strstr(start, heading) : nullptr;
    ck_assert_msg(entry && entry < strstr(start + 1, "\n#"), "[%s] in the manual needs:%s", option->section,
                  heading);
}

START_TEST(the_manual_has_every_option_and_no_other)
{
    char *manual = read_source(SOURCE_DIR "/docs/man/sribod.conf.5.scd");
    size_t options = 1, entries = 0;
    config_defaults(&config);
    assert_documented(manual, &anchor_height_option);
    for (const struct option_spec *option = config_options; option->name; option++, options++)
        assert_documented(manual, option);
    for (const char *at = manual; (at = strstr(at, ")\n\t")); at++)
        entries++;
    ck_assert_uint_eq(entries, options);

    char *example = strstr(manual, "```") + 3;
    *strstr(example, "```") = '\0';
    parse_good(example, CONFIG_FOR_DAEMON);
    free(manual);
}
END_TEST

START_TEST(the_example_works_with_and_without_its_spare_lines)
{
    char *example = read_source(SOURCE_DIR "/daemon/sribod.conf.example");
    parse_good(example, CONFIG_FOR_DAEMON);
    for (char *at = example; (at = strstr(at, "\n;"));)
        *++at = ' ';
    parse_good(example, CONFIG_FOR_DAEMON);
    ck_assert_int_eq(config_transport(&config), TRANSPORT_BOTH);
    free(example);
}
END_TEST

static FILE *create_temporary(char *path)
{
    int fd = mkstemp(path);
    ck_assert_int_ge(fd, 0);
    FILE *file = fdopen(fd, "w");
    ck_assert_ptr_nonnull(file);
    return file;
}

START_TEST(key_files_round_trip_and_name_a_damaged_line)
{
    char path[] = "/tmp/sribo-keys-XXXXXX";
    struct key written = {{1, 2, 3, 255}}, found[2];
    FILE *file = create_temporary(path);
    fputs("# the crew\r\n\r\n", file);
    keys_print(file, KEY_CURVE_PUBLIC, &written, "a laptop");
    keys_print(file, KEY_CURVE_PUBLIC, &written, nullptr);
    fflush(file);
    ck_assert_int_eq(keys_read(path, KEY_CURVE_PUBLIC, found, 2, error), 2);
    ck_assert_mem_eq(&found[1], &written, sizeof(written));
    ck_assert_int_lt(keys_read(path, KEY_CURVE_PUBLIC, found, 1, error), 0);
    ck_assert_int_lt(keys_read(path, KEY_CURVE_SECRET, found, 1, error), 0);
    ck_assert_ptr_nonnull(strstr(error, "holds no curve-secret"));
    fputs("curve-public short\n", file);
    fclose(file);
    ck_assert_int_lt(keys_read(path, KEY_CURVE_PUBLIC, found, 2, error), 0);
    ck_assert_ptr_nonnull(strstr(error, ":5: not a key"));
    unlink(path);
}
END_TEST

/* As a Windows shell's redirection leaves it. */
START_TEST(a_key_file_in_utf16_reads_alike)
{
    char path[] = "/tmp/sribo-keys-XXXXXX", line[128] = "";
    struct key written = {{1, 2, 3, 255}}, found;
    FILE *plain = fmemopen(line, sizeof(line), "w"), *wide = create_temporary(path);
    keys_print(plain, KEY_SWARM, &written, nullptr);
    fclose(plain);
    fputs("\xff\xfe", wide);
    for (const char *c = line; *c; c++)
        fwrite((char[]){*c, 0}, 1, 2, wide);
    fclose(wide);
    ck_assert_msg(keys_read(path, KEY_SWARM, &found, 1, error) == 1, "%s", error);
    ck_assert_mem_eq(&found, &written, sizeof(written));
    unlink(path);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_short_file_sets_what_it_names);
    tcase_add_loop_test(tests, files_as_people_save_them_read_alike, 0, ARRAY_LEN(as_saved));
    tcase_add_test(tests, utf16_reads_alike);
    tcase_add_loop_test(tests, a_mistake_is_named_with_its_line, 0, ARRAY_LEN(mistakes));
    tcase_add_loop_test(tests, a_slip_is_named_with_what_was_meant, 0, ARRAY_LEN(slips));
    tcase_add_loop_test(tests, an_unusual_value_that_can_work_is_no_slip, 0, ARRAY_LEN(unusual));
    tcase_add_test(tests, a_rover_on_the_feed_needs_no_port);
    tcase_add_test(tests, any_written_angle_prints_back_bit_for_bit);
    tcase_add_test(tests, the_layout_is_read_for_the_daemon_and_waits_for_a_restart);
    tcase_add_test(tests, a_long_line_is_refused_but_a_long_comment_is_not);
    tcase_add_loop_test(tests, printed_text_parses_back_bit_for_bit, 0, 10);
    tcase_add_test(tests, a_path_with_odd_ends_reads_back);
    tcase_add_test(tests, a_reload_takes_only_what_it_can);
    tcase_add_test(tests, the_manual_has_every_option_and_no_other);
    tcase_add_test(tests, the_example_works_with_and_without_its_spare_lines);
    tcase_add_test(tests, key_files_round_trip_and_name_a_damaged_line);
    tcase_add_test(tests, a_key_file_in_utf16_reads_alike);
}
