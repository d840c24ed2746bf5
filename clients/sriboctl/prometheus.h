/* The daemon's status in Prometheus's text format. Names and labels are only ever added. */
#ifndef SRIBO_SRIBOCTL_PROMETHEUS_H
#define SRIBO_SRIBOCTL_PROMETHEUS_H

#include "clients/sriboctl/view.h"

/* Without a status it prints only `sribo_up 0`, so that no collector goes on serving old figures. */
void print_prometheus(const Sribo__Status *status, const struct swarm_view *swarm);

#endif
