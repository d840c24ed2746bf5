#include "clients/sribo-flight/source.h"
#include "clients/sribo-flight/verbs.h"

/* Programs rely on these columns: add at the end. */
#define HEADER \
    "t,peer,state,x,y,z,vx,vy,vz,cxx,cxy,cxz,cyy,cyz,czz,range,heading,heading_sigma,range_bias,resets," \
    "hypotheses,reason"

struct printer {
    int64_t peer;
    int digits, time_decimals;
    char *error;
};

static int print_row(void *context, const struct peer_estimate *e)
{
    const struct printer *printer = context;
    if (printer->peer != NOT_GIVEN && printer->peer != e->id)
        return 0;
    const double *p = e->pos_enu_m, *v = e->vel_enu_mps, *c = e->cov_m2;
    const double values[] = {p[0],
                             p[1],
                             p[2],
                             v[0],
                             v[1],
                             v[2],
                             c[0],
                             c[1],
                             c[2],
                             c[4],
                             c[5],
                             c[8],
                             e->range_m,
                             e->heading_offset_rad,
                             e->heading_sigma_rad,
                             e->range_bias_m};
    printf("%.*f,%u,%s", printer->time_decimals, ns_to_s(e->t_ns), e->id, peer_state_name(e->state));
    for (size_t i = 0; i < ARRAY_LEN(values); i++)
        if (isfinite(values[i]))
            printf(",%.*g", printer->digits, values[i]);
        else
            putchar(',');
    printf(e->reason == REASON_NONE ? ",%u,%u,%s\n" : ",%u,%u,\"%s\"\n", e->reset_counter, e->hypotheses,
           peer_reason_text(e->reason));
    return ferror(stdout) ? text_system_error(printer->error, "standard output", "write it") : 0;
}

int verb_replay(const struct options *options, char error[TEXT_ERROR_SIZE])
{
    struct source source;
    struct printer printer = {.peer = options->peer, .digits = 8, .time_decimals = 3, .error = error};
    int status = source_open(&source, options, error);
    if (status == 0) {
        puts(HEADER);
        status = source_replay(&source, (struct replay_sink){.estimate = print_row, .context = &printer},
                               true, error);
    }
    source_close(&source);
    return status;
}
