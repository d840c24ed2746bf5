/* Draws a random mission from its number: a team, its journey, the weather, and up to two faults. */
#ifndef SRIBO_CAMPAIGN_MISSION_H
#define SRIBO_CAMPAIGN_MISSION_H

#include <stdint.h>

#define MISSION_FAULTS_MAX 2

struct mission {
    char scenario[1500]; /* see sribo-scenario(5) */
};

/* The same number always gives the same mission. Robot 1 is the one whose estimates are judged. */
struct mission mission_draw(uint32_t number);

/* How many faults that mission has: the numbers take turns. */
static inline unsigned mission_faults(uint32_t number)
{
    return number % (MISSION_FAULTS_MAX + 1);
}

#endif
