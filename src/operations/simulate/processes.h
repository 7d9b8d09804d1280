/* A campaign that several processes share, as under MPI. Each calls these once and in this order,
 * whatever fails in between. With one process they have nothing to do. */
#ifndef CB_OPERATIONS_SIMULATE_PROCESSES_H
#define CB_OPERATIONS_SIMULATE_PROCESSES_H

#include "sim/tally.h"
#include "sim/wire/session.h"

#include <canbound/host.h>

/* Whether all are ready to run, and have plans of one layout. `plan` is NULL if this one is not
 * ready; then `error` is left as it is. */
bool cb_processes_agree(const cb_host *host, const cb_plan *plan, cb_error *error);
/* Only if they agreed: adds all tallies to that of process 0. `tally` is NULL if this one failed.
 */
bool cb_processes_gather(const cb_host *host, cb_tally *tally, cb_error *error);
/* Only if that succeeded, at bit level: the same for what happened on the wire. */
void cb_processes_gather_wire(const cb_host *host, cb_wire_tally *tally);

#endif
