#include "devices/aviation.h"
#include "logs/decoder.h"

#define QUALITY_FULL 255

void log_set_flow(struct log_reading *reading, const double rate_radps[2], double distance_m, double quality)
{
    struct sample *s = &reading->sample;
    *s = (struct sample){
        .kind = SAMPLE_FLOW,
        .flow = {{rate_radps[1] * distance_m, rate_radps[0] * distance_m, NAN}, quality / QUALITY_FULL}};
    reading->valid = quality > 0 && distance_m > 0 && all_finite(s->flow.vel_flu_mps, 2);
}

void log_set_imu(struct log_reading *reading, const double force_frd[3], const double rate_frd[3])
{
    reading->sample.kind = SAMPLE_IMU;
    swap_frd_flu(force_frd, reading->sample.imu.force_flu_mps2);
    swap_frd_flu(rate_frd, reading->sample.imu.rate_flu_radps);
    reading->valid = all_finite(force_frd, 3) && all_finite(rate_frd, 3) && vec3_norm(force_frd) > 0;
}

void log_set_attitude(struct log_reading *reading, const double wxyz[4])
{
    reading->sample.kind = SAMPLE_ATTITUDE;
    swap_attitude(wxyz, reading->sample.attitude_wxyz);
    reading->valid = fabs(quat_normalise(reading->sample.attitude_wxyz) - 1) < 0.1;
}
