#include "clients/sribo-flight/delay.h"

#include "base/tuning.h"
#include "config/config.h"

#include <math.h>

constexpr double TELLING_SIGMA_S = 0.9 * LAG_S; /* more than this is the estimator's first guess */

struct finding delay_finding(const struct engine_status *status)
{
    const char *doubt = nullptr;
    if (!isfinite(status->motion_delay_s))
        doubt = "no peer is located at its end: fly curves, with a peer or an anchor in range";
    else if (!(status->motion_delay_sigma_s <= TELLING_SIGMA_S))
        doubt = "the motion is too even to show it: change speed and direction briskly";
    else if (fabs(status->motion_delay_s) > CONFIG_MOTION_DELAY_MAX_S)
        doubt = "it is more than the option takes: correct the time stamps at their source";
    if (doubt)
        return (struct finding){NAN, NAN, doubt};
    return (struct finding){status->motion_delay_s, status->motion_delay_sigma_s, nullptr};
}
