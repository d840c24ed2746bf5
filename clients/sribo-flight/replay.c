#include "clients/sribo-flight/verbs.h"

#include <inttypes.h>

/* Programs rely on these columns: add at the end. */
#define HEADER \
    "t,peer,state,x,y,z,vx,vy,vz,cxx,cxy,cxz,cyy,cyz,czz,range,heading,heading_sigma,range_bias,resets," \
    "hypotheses,reason,cvxx,cvxy,cvxz,cvyy,cvyz,cvzz,bound"

struct printer {
    int64_t peer;
    int digits, time_decimals;
    char *error;
};

static void print_cells(const struct printer *printer, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i]))
            printf(",%.*g", printer->digits, values[i]);
        else
            putchar(',');
}

static void print_covariance(const struct printer *printer, const double c[9])
{
    print_cells(printer, (const double[]){c[0], c[1], c[2], c[4], c[5], c[8]}, 6);
}

static int print_row(void *context, const struct peer_estimate *e)
{
    const struct printer *printer = context;
    if (printer->peer != NOT_GIVEN && printer->peer != e->id)
        return 0;
    const double others[] = {e->range_m, e->heading_offset_rad, e->heading_sigma_rad, e->range_bias_m};
    printf("%.*f,%u,%s", printer->time_decimals, ns_to_s(e->t_ns), e->id, peer_state_name(e->state));
    print_cells(printer, e->pos_enu_m, 3);
    print_cells(printer, e->vel_enu_mps, 3);
    print_covariance(printer, e->cov_m2);
    print_cells(printer, others, ARRAY_LEN(others));
    printf(e->reason == REASON_NONE ? ",%u,%u,%s" : ",%u,%u,\"%s\"", e->reset_counter, e->hypotheses,
           peer_reason_text(e->reason));
    print_covariance(printer, e->vel_cov_m2ps2);
    print_cells(printer, &e->bound_m, 1);
    putchar('\n');
    return ferror(stdout) ? text_system_error(printer->error, "standard output", "write it") : 0;
}

static int print_nothing(void *context, const struct peer_estimate *estimate)
{
    (void)context;
    (void)estimate;
    return 0;
}

static int verify(struct source *source, char *error)
{
    const struct playback *p = &source->playback;
    const char *name = source->options->inputs[0];
    if (source->folder)
        return text_error(error, name, 0, "a flight folder holds no estimates to verify: name a recording");
    int status = source_replay(source, (struct replay_sink){.estimate = print_nothing}, false, error);
    if (status < 0)
        return status;
    if (p->estimates == 0)
        return text_error(error, name, 0, "not verified: it holds no estimates");
    if (p->reader.other_estimator)
        return text_error(error, name, 0,
                          "it cannot be verified: another release's estimator made its estimates. That is no "
                          "fault, and its inputs replay; to verify it, use the release that recorded it");
    if (p->differing > 0 || p->cold_start || p->gaps > 0 || p->reader.damaged)
        return text_error(error, name, 0, "not verified: %s, and %" PRIu64 " of %" PRIu64 " estimates repeat",
                          p->cold_start || p->gaps > 0 || p->reader.damaged ? "part of the run is missing"
                                                                            : "the run is whole",
                          p->estimates - p->differing, p->estimates);
    printf("%" PRIu64 " estimates repeat exactly\n", p->estimates);
    return 0;
}

int verb_replay(struct source *source, char error[TEXT_ERROR_SIZE])
{
    if (source->options->verify != NOT_GIVEN)
        return verify(source, error);
    /* A recording's rows are printed in full, so that they equal what was published. */
    struct printer printer = {.peer = source->options->peer,
                              .digits = source->run ? 17 : 8,
                              .time_decimals = source->run ? 9 : 3,
                              .error = error};
    puts(HEADER);
    return source_replay(source, (struct replay_sink){.estimate = print_row, .context = &printer}, true,
                         error);
}
