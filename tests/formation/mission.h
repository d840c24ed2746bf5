/* A random formation flight, drawn from its number. */
#ifndef SRIBO_TESTS_FORMATION_MISSION_H
#define SRIBO_TESTS_FORMATION_MISSION_H

#include "clients/sribo-formation/pilot.h"

#define MISSION_MEMBERS_MAX 8

enum trouble {
    TROUBLE_NONE,
    TROUBLE_INTRUDER,       /* a drone that is no member flies at one */
    TROUBLE_RANGE_INTRUDER, /* the same, with a radio but no daemon */
    TROUBLE_DEAD_DAEMON,
    TROUBLE_GPS_GLITCH,
    TROUBLE_WRONG_ESTIMATE, /* `tracking`, with its usual bound */
    TROUBLES
};

struct mission {
    char scenario[1000]; /* the members are 1, 2, ..., and an intruder comes next */
    struct plan plan;
    double delay_s; /* of the setpoints, on top of the simulated vehicle's own lag */
    bool gentle;    /* the vehicles accelerate no more than an ArduCopter does by default */
    double north_rad[MISSION_MEMBERS_MAX]; /* turns each daemon's axes into its autopilot's */
    double setpoint_turn_rad;              /* by which every vehicle flies otherwise than told */

    enum trouble trouble;
    bool in_cruise;   /* it comes after the leader is in formation; else after it has ended its search */
    double after_s;   /* that long after */
    double lasts_s;   /* but an intruder takes the time that it needs */
    uint32_t victim;  /* who has the fault, or is flown at */
    char fault[60];   /* as sribo-scenario(5) writes it; empty if the simulator has no part in it */
    double speed_mps; /* of an intruder */
    double above_m;   /* how far above the victim it aims */
    double turn_rad;  /* by which the victim's estimates are wrong ... */
    double shift_m[3];
    uint32_t mistaken; /* ... of this peer; 0 for all */
};

/* Any 36 numbers in a row have each trouble with each size of formation. */
struct mission mission_draw(uint32_t number);
/* What the scenario's text leaves out, as one line that is valid until the next call. */
const char *mission_text(const struct mission *mission);
const char *trouble_name(enum trouble trouble);

#endif
