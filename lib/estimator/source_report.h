/* What a hypothesis makes of each source that one peer's estimate rests on. */
#ifndef SRIBO_ESTIMATOR_SOURCE_REPORT_H
#define SRIBO_ESTIMATOR_SOURCE_REPORT_H

#include "estimator/integrity.h"

/* A test ratio is the larger of the gate's, which shows a sudden fault, and the fault hypothesis's, which
 * shows a slow one. */
void source_report(const struct hypothesis *h, const struct epoch *epoch,
                   const struct fault_hypotheses *faults, int member, struct source_status out[SOURCE_KINDS]);

#endif
