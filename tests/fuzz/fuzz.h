/* The libFuzzer targets. All are in one program, which $SRIBO_FUZZ_TARGET points at one of them. */
#ifndef SRIBO_TESTS_FUZZ_H
#define SRIBO_TESTS_FUZZ_H

#include "base/sample.h"

#include <stddef.h>
#include <stdio.h>

/* What is left of an input. Reading past its end gives zeros and empty pieces. */
struct input {
    const uint8_t *at;
    size_t left;
};

struct target {
    const char *name;
    void (*run)(struct input input);
    void (*seed)(void); /* writes the first inputs, with the project's own encoders where it has them */
};

/* Each ends with an entry that has no name. */
extern const struct target device_targets[], link_targets[], text_targets[], flight_targets[], log_targets[],
    recording_targets[], api_targets[], client_targets[], formation_targets[];

uint64_t take_number(struct input *input, size_t size);
/* What put_piece() wrote. */
struct input take_piece(struct input *input);
/* As a string in a block of just its size, for the caller to free. */
char *copy_text(struct input input);

/* The file for the next seed; the caller closes it. */
FILE *new_seed(void);
void put_number(FILE *seed, size_t size, uint64_t value);
void put_piece(FILE *seed, const void *bytes, size_t len);
/* One seed as it stands, and one as UTF-16. */
void seed_text(const char *text);

/* A folder for this process alone, which holds files but no folders. */
const char *scratch_folder(void);
void empty_scratch_folder(void);
/* Writes a file in it. The path lasts until the next call. */
const char *scratch_file(const char *name, struct input content);
/* The content lasts until the next call. */
struct input read_file(const char *path);

/* What was printed between the two calls. It lasts until the next capture begins. */
struct capture {
    char *out, *err;
};
void begin_capture(void);
struct capture end_capture(void);

/* Plausible samples, in the order in which a drone's sensors would give them at one instant. */
#define FUZZ_SAMPLES 8
void typical_samples(int64_t t_ns, uint32_t peer_id, struct sample samples[FUZZ_SAMPLES]);

#endif
