/* A flight folder's samples in the order of their times, read as they are needed. */
#ifndef SRIBO_FLIGHT_MERGE_H
#define SRIBO_FLIGHT_MERGE_H

#include "flight/folder.h"

struct merge;

/* Gives the samples of every drone, or of `only` if that is not NULL. A pair that range.csv lists one way
 * only is given at both ends. Returns NULL with a message in `error`, which also takes later messages. */
struct merge *merge_open(const struct folder *folder, const struct folder_node *only,
                         char error[TEXT_ERROR_SIZE]);
void merge_close(struct merge *merge);

/* Returns 1 with a sample on the folder's clock and its drone's index in folder->nodes, 0 at the end, or a
 * negative errno. */
int merge_next(struct merge *merge, size_t *node, struct sample *sample);

#endif
