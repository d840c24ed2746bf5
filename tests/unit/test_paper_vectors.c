/* The paper's estimator against states computed by other implementations. */
#include "paper/dwe.h"
#include "tests/support/runner.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LINE_MAX_BYTES 256

enum {
    INDEX,
    ACCEL,
    RANGE = ACCEL + 3,
    FLOW,
    INPUT_COLUMNS = FLOW + 3
};

static const struct {
    const char *path;
    bool with_flow;
    int preintegration;
    int states;
} cases[] = {
    {"bench/paper-vectors/srio.csv", false, 1, 450},
    {"bench/paper-vectors/srifo.csv", true, 1, 450},
    {"bench/paper-vectors/srio-ell4.csv", false, 4, 113},
};

/* An empty cell is NaN. Returns false at the end of the file. */
static bool read_row(FILE *file, double *cells, int count)
{
    char line[LINE_MAX_BYTES], *rest = line;
    if (!fgets(line, sizeof(line), file))
        return false;
    for (int i = 0; i < count; i++) {
        char *cell = strsep(&rest, ","), *end = cell;
        double value = cell ? strtod(cell, &end) : NAN;
        cells[i] = end == cell ? NAN : value;
    }
    return true;
}

/* Skips the header and reads the first row. */
static FILE *open_table(const char *relative, double *cells, int count)
{
    FILE *file = fopen(test_data_path(relative), "r");
    if (!file || !read_row(file, cells, count) || !read_row(file, cells, count))
        ck_abort_msg("cannot read %s", test_data_path(relative));
    return file;
}

/* A row's u drives its state to the next row's. */
static bool advance(struct paper_dwe *dwe, FILE *input, double row[INPUT_COLUMNS], bool with_flow)
{
    struct paper_sample sample = {.range_weight = 1, .flow_weight = {with_flow, with_flow, with_flow}};
    memcpy(sample.accel_mps2, &row[ACCEL], sizeof(sample.accel_mps2));
    if (!read_row(input, row, INPUT_COLUMNS))
        return false;
    sample.range_m = row[RANGE];
    memcpy(sample.flow_mps, &row[FLOW], sizeof(sample.flow_mps));
    return paper_dwe_update(dwe, &sample) == 0;
}

START_TEST(matches_the_reference_states)
{
    double row[INPUT_COLUMNS] = {0}, expected[7] = {0}, state[6];
    FILE *input = open_table("bench/paper-vectors/input.csv", row, INPUT_COLUMNS);
    FILE *reference = open_table(cases[_i].path, expected, 7);
    struct dwe_params params = paper_preset(false, cases[_i].with_flow);
    params.preintegration = cases[_i].preintegration;
    struct paper_dwe *dwe = paper_dwe_new(&params);
    for (int i = 0; i < 6; i++)
        state[i] = 2 * row[RANGE];
    paper_dwe_start(dwe, state);

    int compared = 0;
    do {
        while (row[INDEX] < expected[INDEX])
            ck_assert(advance(dwe, input, row, cases[_i].with_flow));
        paper_dwe_state(dwe, state);
        for (int i = 0; i < 6; i++)
            ck_assert_double_eq_tol(state[i], expected[1 + i], 1e-6);
        compared++;
    } while (read_row(reference, expected, 7));
    ck_assert_int_eq(compared, cases[_i].states);
    paper_dwe_free(dwe);
    fclose(input);
    fclose(reference);
}
END_TEST

void add_tests(TCase *tests)
{
    require_test_data();
    tcase_add_loop_test(tests, matches_the_reference_states, 0, 3);
}
