/* The demo's findings as text. */
#ifndef SRIBO_SIM_TABLE_H
#define SRIBO_SIM_TABLE_H

#include "clients/sribo-sim/judge.h"

#define TABLE_LINE_MAX 160
#define TABLE_HEADER "self peer state       estimate (e, n, u)   truth (e, n, u)    error sigma"

/* The time, how many estimates are tracking, and how the formation stands. */
void table_status(const struct judge *judge, char out[TABLE_LINE_MAX]);
void table_row(const struct judge *judge, const struct sighting *sighting, char out[TABLE_LINE_MAX]);

void table_print(const struct judge *judge);
/* Returns whether every estimate reached `tracking`, and any formation its shape. */
bool table_print_summary(const struct judge *judge);

#endif
