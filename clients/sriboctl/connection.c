#include "clients/sriboctl/connection.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/units.h"
#include "clients/sriboctl/fields.h"

/* Turns what the daemon binds to into something to connect to. A local socket needs no keys, so it wins. */
static const char *choose_endpoint(const struct config_list *list, char buffer[ENDPOINT_SIZE])
{
    static const char *const wildcards[][2] = {{TCP_SCHEME "*:", TCP_SCHEME "127.0.0.1:"},
                                               {TCP_SCHEME "0.0.0.0:", TCP_SCHEME "127.0.0.1:"},
                                               {TCP_SCHEME "[::]:", TCP_SCHEME "[::1]:"}};
    for (size_t i = 0; i < list->count; i++)
        if (endpoint_is(list->items[i], IPC_SCHEME))
            return list->items[i];
    if (list->count == 0)
        return nullptr;
    for (size_t i = 0; i < ARRAY_LEN(wildcards); i++) {
        if (endpoint_is(list->items[0], wildcards[i][0])) {
            snprintf(buffer, ENDPOINT_SIZE, "%s%s", wildcards[i][1],
                     list->items[0] + strlen(wildcards[i][0]));
            return buffer;
        }
    }
    return list->items[0];
}

int open_client(const struct arguments *arguments, const struct config *config, struct sribo_client **client)
{
    double timeout_s =
        arguments->text[OPTION_TIMEOUT] ? arguments->number[OPTION_TIMEOUT] : DEFAULT_TIMEOUT_S;
    struct sribo_options options = {.publish = arguments->text[OPTION_PUBLISH],
                                    .query = arguments->text[OPTION_QUERY],
                                    .server_key_file = arguments->text[OPTION_SERVER_KEY],
                                    .secret_key_file = arguments->text[OPTION_KEY],
                                    .timeout_s = timeout_s > 0 ? timeout_s : INFINITY};
    char query[ENDPOINT_SIZE];
    char publish[ENDPOINT_SIZE];
    if (config && !options.query)
        options.query = choose_endpoint(&config->api.query, query);
    if (config && !options.publish)
        options.publish = choose_endpoint(&config->api.publish, publish);
    return sribo_open(client, &options, sizeof(options)) ? complain(EXIT_USAGE, "%s", sribo_error())
                                                         : EXIT_OK;
}

int with_client(const struct arguments *arguments, connected_verb verb)
{
    static struct config config;
    char message[CONFIG_ERROR_SIZE];
    const char *path = arguments->text[OPTION_CONFIG];
    config_defaults(&config);
    if (path && config_load(path, CONFIG_FOR_REPLAY, &config, message))
        return complain(EXIT_USAGE, "%s", message);

    struct sribo_client *client;
    int status = open_client(arguments, path ? &config : nullptr, &client);
    if (status == EXIT_OK)
        status = verb(client, arguments);
    sribo_close(client);
    return status;
}

int report_failure(int error)
{
    char message[CONFIG_ERROR_SIZE];
    snprintf(message, sizeof(message), "%s", sribo_error());
    make_printable(message);
    return complain(error == -ETIMEDOUT ? EXIT_NO_DAEMON : EXIT_FAILED, "%s", message);
}

void make_printable(char *text)
{
    json_t *utf8 = json_string(text);
    for (unsigned char *c = (unsigned char *)text; *c; c++) {
        if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0) /* the second set of controls */
            c[0] = c[1] = '?';
        else if (*c < ' ' || *c == 0x7f || (*c > 0x7f && !utf8))
            *c = '?';
    }
    json_decref(utf8);
}

static void make_message_printable(const ProtobufCMessage *message)
{
    for (unsigned f = 0; f < message->descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[f];
        for (size_t i = 0; i < field_count(message, field); i++) {
            const void *value = field_value(message, field, i);
            if (field->type == PROTOBUF_C_TYPE_STRING)
                make_printable(*(char *const *)value);
            else if (field->type == PROTOBUF_C_TYPE_MESSAGE)
                make_message_printable(*(ProtobufCMessage *const *)value);
        }
    }
}

Sribo__Status *ask_status(struct sribo_client *client, int *error)
{
    *error = session_ask_status(client);
    if (*error)
        return nullptr;
    Sribo__Reply *reply = client->requester.reply;
    Sribo__Status *status = reply->status;
    reply->kind_case = SRIBO__REPLY__KIND__NOT_SET; /* hands it over */
    make_message_printable(&status->base);
    return status;
}

void free_status(Sribo__Status *status)
{
    if (status)
        sribo__status__free_unpacked(status, nullptr);
}

void pause_for(double seconds)
{
    int64_t ns = s_to_ns(fmax(seconds, 0));
    nanosleep(&(struct timespec){.tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S}, nullptr);
}
