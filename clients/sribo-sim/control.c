#include "clients/sribo-sim/control.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define REQUESTS_PER_TICK 100
#define ANSWER_TIMEOUT_S 5
#define DONE "ok"

static int make_socket(struct control *control, const char *directory, int flags)
{
    struct sockaddr_un *address = &control->address;
    *control = (struct control){.fd = -1, .address.sun_family = AF_UNIX};
    if (snprintf(address->sun_path, sizeof(address->sun_path), "%s/control", directory) >=
        (int)sizeof(address->sun_path)) {
        warnx("%s: the name is too long for sockets to lie in it: choose a shorter one", directory);
        return -ENAMETOOLONG;
    }
    control->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | flags, 0);
    if (control->fd >= 0)
        return 0;
    warn("cannot make a socket");
    return -EIO;
}

static int reach(const struct control *control)
{
    return connect(control->fd, (const struct sockaddr *)&control->address, sizeof(control->address));
}

int control_open(struct control *control, const char *directory)
{
    const char *path = control->address.sun_path;
    struct stat old;
    if (make_socket(control, directory, SOCK_NONBLOCK))
        return -EIO;
    if (reach(control) == 0) {
        warnx("another simulation is running in %s: stop it, or choose another folder", directory);
    } else {
        if (lstat(path, &old) == 0 && S_ISSOCK(old.st_mode))
            unlink(path);
        if (bind(control->fd, (const struct sockaddr *)&control->address, sizeof(control->address)) == 0)
            return 0;
        warn("cannot make %s", path);
    }
    close(control->fd);
    control->fd = -1;
    return -EIO;
}

void control_close(struct control *control)
{
    if (control->fd < 0)
        return;
    unlink(control->address.sun_path);
    close(control->fd);
}

static int find_node(const struct sim *sim, double id)
{
    return id >= 0 && id < ANY_NODE && id == floor(id) ? scenario_find(sim_scenario(sim), (uint32_t)id) : -1;
}

static const char *tell_place(const struct sim *sim, const char *text, char *answer, size_t room)
{
    char *end;
    int node = find_node(sim, strtod(text, &end));
    if (end == text || node < 0)
        return "write `where ID`, with the id of a node";
    struct sim_navigation n = sim_navigation(sim, (size_t)node);
    snprintf(answer, room, DONE " %.3f %.3f %.3f %.3f %.3f %.3f %.4f", n.pos_enu_m[0], n.pos_enu_m[1],
             n.pos_enu_m[2], n.vel_enu_mps[0], n.vel_enu_mps[1], n.vel_enu_mps[2], n.yaw_rad);
    return answer;
}

static const char *set_velocity(struct sim *sim, const char *text)
{
    double values[4];
    for (size_t i = 0; i < ARRAY_LEN(values); i++) {
        char *end;
        values[i] = strtod(text, &end);
        if (end == text)
            return "write `velocity ID EAST NORTH UP`";
        text = end;
    }
    int node = find_node(sim, values[0]);
    if (node < 0 || sim_command(sim, (size_t)node, values + 1))
        return "name a drone with path=commanded, and keep to 10 m/s";
    return DONE;
}

static const char *carry_out(struct sim *sim, char *request, struct scenario_error *error)
{
    struct fault fault;
    request[strcspn(request, "\r\n")] = '\0';
    const char *verb = strsep(&request, " ");
    if (strcmp(verb, "velocity") == 0 && request)
        return set_velocity(sim, request);
    if (strcmp(verb, "where") == 0 && request)
        return tell_place(sim, request, error->text, sizeof(error->text));
    if (strcmp(verb, "fault") == 0 && request) {
        if (scenario_parse_fault(sim_scenario(sim), request, &fault, error))
            return error->text;
        return sim_add_fault(sim, &fault) ? "too many faults: send `clear` first" : DONE;
    }
    if (strcmp(verb, "clear") != 0 || request)
        return "send `fault KIND ...`, `clear`, `where ID` or `velocity ID EAST NORTH UP`";
    sim_clear_faults(sim);
    return DONE;
}

void control_serve(struct control *control, struct sim *sim)
{
    for (int i = 0; i < REQUESTS_PER_TICK; i++) {
        char request[SCENARIO_LINE_MAX + 1] = {0};
        struct scenario_error error;
        struct sockaddr_un sender;
        socklen_t sender_len = sizeof(sender);
        ssize_t len = recvfrom(control->fd, request, SCENARIO_LINE_MAX, MSG_TRUNC, (struct sockaddr *)&sender,
                               &sender_len);
        if (len < 0)
            return;
        const char *answer =
            len > SCENARIO_LINE_MAX ? "the request is too long" : carry_out(sim, request, &error);
        if (sender_len > sizeof(sender.sun_family))
            sendto(control->fd, answer, strlen(answer), 0, (struct sockaddr *)&sender, sender_len);
    }
}

static ssize_t exchange(const struct control *control, const char *request, char *answer, size_t room)
{
    const struct timeval timeout = {.tv_sec = ANSWER_TIMEOUT_S};
    const struct sockaddr any_address = {.sa_family = AF_UNIX}; /* the kernel picks one, for the answer */
    if (setsockopt(control->fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) ||
        setsockopt(control->fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) ||
        bind(control->fd, &any_address, sizeof(any_address.sa_family)) || reach(control) ||
        send(control->fd, request, strlen(request), 0) < 0)
        return -1;
    return recv(control->fd, answer, room, 0);
}

int control_request(const char *directory, const char *request)
{
    struct control control;
    char answer[SCENARIO_LINE_MAX + 1] = {0};
    if (make_socket(&control, directory, 0))
        return -EIO;
    if (exchange(&control, request, answer, sizeof(answer) - 1) < 0)
        warn("no simulation answers in %s", directory);
    else if (strncmp(answer, DONE, strlen(DONE)) != 0)
        warnx("%s", answer);
    else if (answer[strlen(DONE)])
        puts(answer + strlen(DONE " "));
    close(control.fd);
    return strncmp(answer, DONE, strlen(DONE)) == 0 ? 0 : -EIO;
}
