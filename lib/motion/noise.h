/* Learns a sensor's noise from its innovations. */
#ifndef SRIBO_MOTION_NOISE_H
#define SRIBO_MOTION_NOISE_H

/* All zero is the start. Variances are per axis. */
struct noise_estimate {
    double age_s;
    double last[3], smooth[3]; /* the innovation, and that over the last second */
    double white_var;          /* the part that changes from sample to sample */
    double lasting_var;        /* the mean square of `smooth` that the white part does not explain */
    double excess_var;         /* nor the state's variance; over a shorter time */
};

/* Takes one sample's innovations, and the variance that the filter's state alone gives each. */
void noise_observe(struct noise_estimate *noise, const double *innovations, int axes, double state_var,
                   double dt_s);

/* The square of the white noise that weighs as much as an error of this variance which lasts for seconds. */
double noise_of_lasting(double variance);

#endif
