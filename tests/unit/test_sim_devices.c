/* sribo-sim's emulated devices, read through their pseudo-terminals by the daemon's drivers, on virtual time.
 */
#include "base/geometry.h"
#include "clients/sribo-sim/drone.h"
#include "devices/device.h"
#include "tests/support/runner.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    RADIO,
    AUTOPILOT,
    FLOW,
    HOST_PORTS
};

/* The first drone of a scenario, and a host on its ports. */
static struct {
    char folder[32];
    struct sim *sim;
    struct drone *drone;
    struct device *devices[HOST_PORTS];
    int fds[HOST_PORTS];
    struct sample sent[SAMPLE_KINDS], heard[SAMPLE_KINDS];
    char received[AIR_BLOCK_MAX + 1], broadcast[AIR_BLOCK_MAX + 1];
    uint32_t received_from;
} rig;

static int64_t now_ns(void)
{
    return NS_PER_S + sim_tick(rig.sim) * SIM_TICK_NS;
}

static void on_sent(void *context, size_t node, const struct sample *sample)
{
    (void)context;
    if (node == 0) {
        rig.sent[sample->kind] = *sample;
        drone_add_sample(rig.drone, sample);
    }
}

static void on_air(void *context, size_t node, const struct air_block *block)
{
    (void)context;
    if (node == 0)
        radio_add_data(&rig.drone->radio, block);
    else
        memcpy(rig.broadcast, block->bytes, block->len);
}

static void on_heard(void *context, const struct sample *sample)
{
    (void)context;
    rig.heard[sample->kind] = *sample;
}

static void on_received(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    (void)context;
    rig.received_from = radio_id;
    snprintf(rig.received, sizeof(rig.received), "%.*s", (int)len, (const char *)bytes);
}

static void start(const char *text)
{
    const char *drivers[HOST_PORTS] = {strstr(text, "uwb=line") ? "line" : "linktrack", "mavlink", "ano"};
    struct scenario scenario;
    struct scenario_error error;
    ck_assert_msg(scenario_parse(text, &scenario, &error) == 0, "%s", error.text);
    memset(&rig, 0, sizeof(rig));
    snprintf(rig.folder, sizeof(rig.folder), "/tmp/sribo-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(rig.folder));
    rig.sim = sim_new(&scenario);
    rig.drone = drone_new(rig.sim, 0, rig.folder);
    ck_assert_ptr_nonnull(rig.drone);
    for (int i = 0; i < HOST_PORTS; i++) {
        rig.fds[i] = open(rig.drone->ports[i]->link, O_RDWR | O_NOCTTY | O_NONBLOCK);
        rig.devices[i] =
            device_new(device_driver_find(drivers[i]), &(struct device_settings){.use_velocity = true},
                       &(struct device_sink){on_heard, on_received, nullptr}, now_ns());
    }
}

static void finish(void)
{
    char path[PATH_MAX];
    for (int i = 0; i < HOST_PORTS; i++) {
        device_free(rig.devices[i]);
        close(rig.fds[i]);
    }
    drone_free(rig.drone);
    sim_free(rig.sim);
    snprintf(path, sizeof(path), "%s/1/sribod.conf", rig.folder);
    ck_assert_int_eq(unlink(path), 0);
    *strrchr(path, '/') = '\0';
    ck_assert_msg(rmdir(path) == 0 && rmdir(rig.folder) == 0, "the ports were left behind");
}

static void serve_host(int port)
{
    uint8_t bytes[4096];
    for (ssize_t len; (len = read(rig.fds[port], bytes, sizeof(bytes))) > 0;)
        device_receive(rig.devices[port], now_ns(), bytes, (size_t)len);
    size_t len = now_ns() % DEVICE_POLL_NS == 0 ? device_poll(rig.devices[port], now_ns(), bytes) : 0;
    if (len > 0 && write(rig.fds[port], bytes, len) < 0)
        ck_abort_msg("the host cannot write");
}

static void fly(double until_s)
{
    while (sim_time_s(rig.sim) < until_s) {
        for (int i = 0; i < HOST_PORTS; i++) {
            struct pollfd fd = {.fd = rig.drone->ports[i]->fd, .events = POLLIN};
            poll(&fd, 1, 0);
            rig.drone->ports[i]->events = fd.revents;
        }
        sim_step(rig.sim, &(struct sim_sink){on_sent, on_air, nullptr});
        if (drone_serve(rig.drone))
            ck_abort_msg("a port failed");
        for (int i = 0; i < HOST_PORTS; i++)
            if (rig.fds[i] >= 0)
                serve_host(i);
    }
}

static struct device_status status_of(int port)
{
    struct device_status status;
    device_status(rig.devices[port], now_ns(), &status);
    return status;
}

#define PAIR "drone 1-2 sensors=flow,height,baro,velocity; "

static const char *const makes[] = {PAIR, PAIR "drone 1 autopilot=ardupilot; radio mode=dr1",
                                    PAIR "drone 1 flow-port=ano uwb=line"};

/* Flies on to a tick in which the host is given a sample of that kind. */
static const struct sample *next_heard(enum sample_kind kind)
{
    int64_t before_ns = rig.heard[kind].t_ns;
    for (int i = 0; i < SIM_TICK_HZ && rig.heard[kind].t_ns == before_ns; i++)
        fly(sim_time_s(rig.sim) + SIM_TICK_S / 2);
    ck_assert_int_gt(rig.heard[kind].t_ns, before_ns);
    return &rig.heard[kind];
}

START_TEST(the_host_hears_what_the_sensors_measured)
{
    const struct sample *sent = rig.sent;
    start(makes[_i]);
    fly(5);
    ck_assert_double_lt(
        vec3_distance(next_heard(SAMPLE_IMU)->imu.force_flu_mps2, sent[SAMPLE_IMU].imu.force_flu_mps2), 0.01);
    double yaw_rad = quat_yaw(next_heard(SAMPLE_ATTITUDE)->attitude_wxyz);
    ck_assert_double_eq_tol(yaw_rad, quat_yaw(sent[SAMPLE_ATTITUDE].attitude_wxyz), 1e-4);
    ck_assert_double_lt(
        vec3_distance(next_heard(SAMPLE_VELOCITY)->vel_enu_mps, sent[SAMPLE_VELOCITY].vel_enu_mps), 1e-4);
    const double *flow = next_heard(SAMPLE_FLOW)->flow.vel_flu_mps;
    for (int i = 0; i < 2; i++)
        ck_assert_double_eq_tol(flow[i], sent[SAMPLE_FLOW].flow.vel_flu_mps[i], 0.04);
    double height_m = next_heard(SAMPLE_HEIGHT)->height_m;
    ck_assert_double_eq_tol(height_m, sent[SAMPLE_HEIGHT].height_m, 0.01);
    double range_m = next_heard(SAMPLE_RANGE)->range.range_m;
    ck_assert_double_eq_tol(range_m, sent[SAMPLE_RANGE].range.range_m, 0.001);
    ck_assert_double_gt(status_of(AUTOPILOT).rate_hz[SAMPLE_IMU], 45);
    ck_assert_double_gt(status_of(AUTOPILOT).rate_hz[SAMPLE_BARO], 4);
    ck_assert_uint_eq(status_of(RADIO).id, 1);
    finish();
}
END_TEST

START_TEST(user_data_goes_both_ways_as_lines)
{
    start(makes[2]);
    ck_assert_int_eq(write(rig.fds[RADIO], "send 6f7574\n", 12), 12);
    sim_send(rig.sim, 1, (const uint8_t *)"in\r\n", 4);
    fly(1);
    ck_assert_str_eq(rig.broadcast, "out");
    ck_assert_str_eq(rig.received, "in\r\n");
    ck_assert_uint_eq(rig.received_from, 2);
    finish();
}
END_TEST

START_TEST(user_data_goes_both_ways)
{
    start(makes[_i]);
    ck_assert_int_eq(write(rig.fds[RADIO], "out\r\n\x03", 6), 6);
    sim_send(rig.sim, 1, (const uint8_t *)"in\r\n\x11", 5);
    fly(1);
    ck_assert_str_eq(rig.broadcast, "out\r\n\x03");
    ck_assert_str_eq(rig.received, "in\r\n\x11");
    ck_assert_uint_eq(rig.received_from, 2);
    finish();
}
END_TEST

static const struct {
    const char *scenario;
    int port;
    enum device_condition condition;
} faults[] = {
    {PAIR "fault radio-garbage", RADIO, DEVICE_OK},
    {PAIR "fault radio-bunched", RADIO, DEVICE_OK},
    {PAIR "fault radio-clock-wrap", RADIO, DEVICE_OK},
    {PAIR "fault radio-wrong-baud", RADIO, DEVICE_WRONG_BAUD},
    {PAIR "fault radio-wrong-mode", RADIO, DEVICE_WRONG_MODE},
    {PAIR "fault away", RADIO, DEVICE_NO_PEERS},
    {PAIR "fault duplicate-id", RADIO, DEVICE_DUPLICATE_ID},
    {PAIR "fault reboot from=1", RADIO, DEVICE_SILENT},
    {PAIR "fault autopilot-garbage", AUTOPILOT, DEVICE_OK},
    {PAIR "fault autopilot-shy", AUTOPILOT, DEVICE_OK},
    {PAIR "fault autopilot-reboot from=2 to=3", AUTOPILOT, DEVICE_OK},
    {PAIR "fault autopilot-reboot from=2", AUTOPILOT, DEVICE_SILENT},
    {PAIR "fault rates-dropped from=3", AUTOPILOT, DEVICE_OK},
    {PAIR "fault rates-refused", AUTOPILOT, DEVICE_RATES_REFUSED},
    {PAIR "fault rates-refused; drone 1 autopilot=ardupilot", AUTOPILOT, DEVICE_OK},
    {PAIR "fault no-imu", AUTOPILOT, DEVICE_NO_DATA},
};

START_TEST(a_fault_on_the_line_looks_as_it_would_on_a_real_one)
{
    start(faults[_i].scenario);
    fly(12);
    ck_assert_str_eq(device_condition_name(status_of(faults[_i].port).condition),
                     device_condition_name(faults[_i].condition));
    finish();
}
END_TEST

START_TEST(bad_values_and_garbage_reach_the_host)
{
    start(PAIR "fault nan; fault flow-zero-time; fault radio-garbage");
    fly(4);
    ck_assert_uint_gt(status_of(AUTOPILOT).dropped[DEVICE_DROP_BAD_VALUE], 0);
    ck_assert_uint_gt(status_of(AUTOPILOT).dropped[DEVICE_DROP_ZERO_INTEGRATION], 0);
    ck_assert_uint_gt(status_of(RADIO).dropped[DEVICE_DROP_NOISE], 0);
    finish();
}
END_TEST

START_TEST(an_unplugged_port_returns_under_another_name)
{
    char before[PATH_MAX], after[PATH_MAX];
    start(PAIR "fault radio-unplugged from=1 to=2");
    const char *link = rig.drone->radio.port.link;
    ck_assert_ptr_nonnull(realpath(link, before));
    fly(1.5);
    ck_assert_ptr_null(realpath(link, after));
    ck_assert_int_eq(write(rig.fds[RADIO], "x", 1), -1);
    fly(2.1);
    ck_assert_ptr_nonnull(realpath(link, after));
    ck_assert_str_ne(before, after);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_host_hears_what_the_sensors_measured, 0, ARRAY_LEN(makes));
    tcase_add_test(tests, user_data_goes_both_ways_as_lines);
    tcase_add_loop_test(tests, user_data_goes_both_ways, 0, 2);
    tcase_add_loop_test(tests, a_fault_on_the_line_looks_as_it_would_on_a_real_one, 0, ARRAY_LEN(faults));
    tcase_add_test(tests, bad_values_and_garbage_reach_the_host);
    tcase_add_test(tests, an_unplugged_port_returns_under_another_name);
}
