/* Values that the file's grammar allows, but that were probably not meant. */
#ifndef SRIBO_CONFIG_SLIPS_H
#define SRIBO_CONFIG_SLIPS_H

#include "config/options.h"

enum slip {
    SLIP_NONE,
    SLIP_DOUBTFUL, /* someone could mean it */
    SLIP_UNWORKABLE
};

/* Unless there is none, `why` reads "VALUE is ...: write ...". */
enum slip slip_find(const struct option_spec *option, const struct config *config, char why[OPTION_WHY_SIZE]);

#endif
