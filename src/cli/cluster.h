/* The processes that share a campaign: several under mpiexec in an MPI build, and otherwise one. */
#ifndef CB_CLI_CLUSTER_H
#define CB_CLI_CLUSTER_H

#include "sim/tally.h"
#include "sim/wire/session.h"

typedef struct cli_cluster {
    uint32_t rank, size;
    bool uses_mpi;
} cli_cluster;

/* Every process calls each of these once, in this order, whatever fails in between. */
cli_cluster cli_cluster_join(void);
/* Whether all are ready to run, and have plans of one layout. `plan` is NULL if this one is not
 * ready; then `error` is left as it is. */
bool cli_cluster_agree(const cli_cluster *cluster, const cb_plan *plan, cb_error *error);
/* Only if they agreed: adds all tallies to that of rank 0. `tally` is NULL if this one failed. */
bool cli_cluster_gather(const cli_cluster *cluster, cb_tally *tally, cb_error *error);
/* Only if that succeeded, at bit level: the same for what happened on the wire. */
void cli_cluster_gather_wire(const cli_cluster *cluster, cb_wire_tally *tally);
void cli_cluster_leave(const cli_cluster *cluster);

#endif
