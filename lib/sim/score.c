#include "sim/score.h"

#include "base/geometry.h"

#define CHI2_95 7.815 /* three degrees of freedom */
#define BINS_PER_OCTAVE 8.0
#define BIN_OF_ONE (SCORE_RATIO_BINS / 2.0)

static void add_ratio(struct tally *tally, double ratio)
{
    if (ratio > 0)
        tally->ratios[(int)clamp(BIN_OF_ONE + BINS_PER_OCTAVE * log2(ratio), 0, SCORE_RATIO_BINS - 1)]++;
}

void tally_add(struct tally *tally, const double truth_m[3], const double pos_m[3], const double cov_m2[9],
               double bound_m, bool tracking)
{
    const double error[3] = {pos_m[0] - truth_m[0], pos_m[1] - truth_m[1], pos_m[2] - truth_m[2]};
    bool known = all_finite(error, 3);
    double error_m = vec3_norm(known ? error : truth_m);
    tally->count++;
    tally->square_sum_m2 += square(error_m);
    tally->max_error_m = fmax(tally->max_error_m, error_m);
    if (known) {
        tally->inside += mat3_mahalanobis(cov_m2, error) <= CHI2_95;
        add_ratio(tally, sqrt(cov_m2[0] + cov_m2[4] + cov_m2[8]) / fmax(error_m, 1e-6));
    }
    if (tracking) {
        tally->tracking++;
        tally->tracking_square_sum_m2 += square(error_m);
        tally->misled += error_m > SCORE_MISLED_M;
        tally->beyond += !(error_m <= bound_m);
        tally->bound_sum_m += bound_m;
    }
}

void tally_merge(struct tally *tally, const struct tally *other)
{
    tally->count += other->count;
    tally->inside += other->inside;
    tally->tracking += other->tracking;
    tally->misled += other->misled;
    tally->beyond += other->beyond;
    tally->bound_sum_m += other->bound_sum_m;
    tally->square_sum_m2 += other->square_sum_m2;
    tally->tracking_square_sum_m2 += other->tracking_square_sum_m2;
    tally->max_error_m = fmax(tally->max_error_m, other->max_error_m);
    for (int i = 0; i < SCORE_RATIO_BINS; i++)
        tally->ratios[i] += other->ratios[i];
}

static double median_ratio(const struct tally *tally)
{
    uint64_t total = 0, below = 0;
    for (int i = 0; i < SCORE_RATIO_BINS; i++)
        total += tally->ratios[i];
    for (int i = 0; i < SCORE_RATIO_BINS; i++) {
        below += tally->ratios[i];
        if (2 * below > total)
            return exp2((i + 0.5 - BIN_OF_ONE) / BINS_PER_OCTAVE);
    }
    return NAN;
}

static double mean(double sum, uint64_t count)
{
    return count > 0 ? sum / (double)count : NAN;
}

struct score tally_score(const struct tally *tally)
{
    return (struct score){
        .count = tally->count,
        .rmse_m = sqrt(mean(tally->square_sum_m2, tally->count)),
        .tracking_rmse_m = sqrt(mean(tally->tracking_square_sum_m2, tally->tracking)),
        .max_error_m = tally->count > 0 ? tally->max_error_m : NAN,
        .inside = mean((double)tally->inside, tally->count),
        .sigma_ratio = median_ratio(tally),
        .tracking = mean((double)tally->tracking, tally->count),
        .misled = mean((double)tally->misled, tally->count),
        .beyond = mean((double)tally->beyond, tally->tracking),
        .bound_m = mean(tally->bound_sum_m, tally->tracking),
    };
}
