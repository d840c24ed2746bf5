#include "daemon/subscriptions.h"

#include <string.h>

enum {
    CANCEL,
    SUBSCRIBE
};

bool subscriptions_apply(struct subscriptions *subscriptions, const uint8_t *frame, size_t len)
{
    if (len == 0 || frame[0] > SUBSCRIBE)
        return true;
    if (len - 1 > SUBSCRIPTION_BYTES_MAX)
        return frame[0] == CANCEL;
    struct subscription named = {.len = (uint8_t)(len - 1)}, *list = subscriptions->list;
    memcpy(named.topic, frame + 1, named.len);

    size_t i = 0;
    while (i < subscriptions->count && memcmp(&list[i], &named, sizeof(named)) != 0)
        i++;
    bool known = i < subscriptions->count;
    if (frame[0] == CANCEL && known)
        list[i] = list[--subscriptions->count];
    if (frame[0] == CANCEL || known)
        return true;
    if (subscriptions->count == SUBSCRIPTIONS_MAX)
        return false;
    list[subscriptions->count++] = named;
    return true;
}
