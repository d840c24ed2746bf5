/* The watch verb. */
#include <errno.h>
#include <math.h>
#include <time.h>

#include "clients/sriboctl/format.h"
#include "clients/sriboctl/json.h"
#include "clients/sriboctl/verbs.h"

#define TABLE_INTERVAL_S 1.0
#define FASTEST_ASKING_S 0.04
#define LISTEN_MS 100

struct watch {
    struct sribo_client *client;
    const struct arguments *arguments;
    uint32_t ids[SRIBO_MAX_PEERS];
    bool asking; /* rather than subscribed */
    bool stale;
    double interval_s, due_s;
    uint64_t reports;
    struct swarm_view swarm;
};

static void print_time(double unix_time)
{
    time_t seconds = fabs(unix_time) < 1e12 ? (time_t)unix_time : time(nullptr);
    char text[sizeof("00:00:00")];
    struct tm local;
    if (localtime_r(&seconds, &local) && strftime(text, sizeof(text), "%T", &local))
        printf("%s\n", text);
}

static void report(const struct watch *watch)
{
    if (watch->arguments->text[OPTION_JSON]) {
        json_t *document = swarm_to_json(&watch->swarm);
        json_object_set_new(document, "stale", json_boolean(watch->stale));
        print_json(document);
    } else if (!watch->stale) {
        print_time(watch->swarm.unix_time);
        print_peer_table(&watch->swarm);
        putchar('\n');
    }
    fflush(stdout);
}

/* These two return 1 with new estimates in the view, 0 if there are none yet, or an error. */
static int ask(struct watch *watch)
{
    pause_for(watch->due_s - client_now());
    int error = ask_swarm(watch->client, watch->arguments->frame, &watch->swarm);
    if (error)
        watch->due_s = client_now() + FASTEST_ASKING_S;
    return error ? error : 1;
}

static int hear(struct watch *watch, double started_s)
{
    struct sribo_client *client = watch->client;
    int news = sribo_receive(client, LISTEN_MS);
    if (news < 0)
        return news;
    if (!session_is_fresh(client)) {
        double since_s = watch->reports ? subscriber_instant(&client->subscriber) : started_s;
        bool patient = !watch->reports && client_now() - since_s < client->requester.timeout_s;
        return patient ? 0 : channel_fail_silent(&client->subscriber.channel, client_now() - since_s);
    }
    if (!news || client_now() < watch->due_s)
        return 0;
    view_swarm(&watch->swarm, client->subscriber.swarm, watch->arguments->frame);
    return 1;
}

static void take_news(struct watch *watch)
{
    if (watch->stale)
        complain(EXIT_OK, "the daemon is back");
    watch->stale = false;
    /* Keep the beat, unless it has fallen behind. */
    watch->due_s += watch->interval_s;
    if (watch->due_s < client_now())
        watch->due_s = client_now() + watch->interval_s;
    view_select(&watch->swarm, watch->ids, watch->arguments->operand_count);
    watch->reports++;
    report(watch);
}

static int follow(struct watch *watch)
{
    double started_s = client_now();
    uint64_t wanted = (uint64_t)watch->arguments->number[OPTION_COUNT];
    while ((wanted == 0 || watch->reports < wanted) && !ferror(stdout)) {
        int news = watch->asking ? ask(watch) : hear(watch, started_s);
        if (news > 0) {
            take_news(watch);
        } else if (news < 0 && news != -EINTR && !watch->stale) {
            int status = report_failure(news);
            if (watch->reports == 0)
                return status;
            watch->stale = true;
            report(watch);
        }
    }
    return EXIT_OK;
}

static int watch_peers(struct sribo_client *client, const struct arguments *arguments)
{
    struct watch watch = {.client = client, .arguments = arguments};
    if (parse_ids(arguments, watch.ids))
        return EXIT_USAGE;
    /* With only a query endpoint named, the default publisher would be some other daemon's. */
    watch.asking = session_setting(arguments->text[OPTION_QUERY], ENV_QUERY, nullptr) &&
                   !arguments->text[OPTION_CONFIG] && !arguments->text[OPTION_PUBLISH] &&
                   (arguments->text[OPTION_QUERY] || !session_setting(nullptr, ENV_PUBLISH, nullptr));
    watch.interval_s = arguments->number[OPTION_INTERVAL];
    if (!arguments->text[OPTION_INTERVAL] && !arguments->text[OPTION_JSON])
        watch.interval_s = TABLE_INTERVAL_S;
    if (watch.asking)
        watch.interval_s = fmax(watch.interval_s, FASTEST_ASKING_S);
    return follow(&watch);
}

int run_watch(const struct arguments *arguments)
{
    return with_client(arguments, watch_peers);
}
