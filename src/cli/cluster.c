#include "cli/cluster.h"

#include "base/arithmetic.h"
#include "cli/command.h"

#include <stdlib.h>

/* MPICH's launcher, Open MPI's and Slurm's each leave one of these. */
static bool was_launched(void)
{
    return getenv("PMI_RANK") || getenv("PMIX_RANK") || getenv("OMPI_COMM_WORLD_RANK");
}

#ifdef CANBOUND_MPI

#include <mpi.h>

enum { PIECE_BYTES = 1 << 24 };

cli_cluster cli_cluster_join(void)
{
    if (!was_launched())
        return (cli_cluster){.size = 1};
    int provided = 0;
    int rank = 0;
    int size = 1;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return (cli_cluster){(uint32_t)rank, (uint32_t)size, true};
}

/* Whether every process has the same `value`, and that is not 0. */
static bool all_have(uint64_t value)
{
    const uint64_t own[] = {value, ~value};
    uint64_t common[2];
    MPI_Allreduce(own, common, 2, MPI_UINT64_T, MPI_BAND, MPI_COMM_WORLD);
    return common[0] && common[0] == ~common[1];
}

bool cli_cluster_agree(const cli_cluster *cluster, const cb_plan *plan, cb_error *error)
{
    if (!cluster->uses_mpi)
        return plan != NULL;
    if (all_have(plan ? cb_plan_fingerprint(plan) : 0))
        return true;
    if (plan && cluster->rank == 0)
        cb_error_set(error, CB_ERROR_INPUT,
                     "another process failed, or read a different network (every machine needs "
                     "the same files under the same paths)");
    return false;
}

static void move_block(const cb_tally *tally, bool send, int peer)
{
    for (size_t done = 0; done < tally->block_size; done += PIECE_BYTES) {
        char *piece = (char *)tally->block + done;
        const int size = (int)cb_min((int64_t)(tally->block_size - done), PIECE_BYTES);
        if (send)
            MPI_Send(piece, size, MPI_BYTE, peer, 0, MPI_COMM_WORLD);
        else
            MPI_Recv(piece, size, MPI_BYTE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
}

bool cli_cluster_gather(const cli_cluster *cluster, cb_tally *tally, cb_error *error)
{
    if (!cluster->uses_mpi)
        return tally != NULL;
    cb_tally *other = tally && cluster->rank == 0 ? cb_tally_new(tally->plan, error) : NULL;
    const bool ready = tally && (other || cluster->rank > 0);
    const bool all_ready = all_have(ready) && ready;
    if (all_ready && !other)
        move_block(tally, true, 0);
    for (uint32_t rank = 1; all_ready && other && rank < cluster->size; rank++) {
        move_block(other, false, (int)rank);
        cb_tally_merge(tally, other);
    }
    if (other && !all_ready)
        cb_error_set(error, CB_ERROR_IO, "another process of the campaign failed");
    cb_tally_free(other);
    return all_ready;
}

void cli_cluster_gather_wire(const cli_cluster *cluster, cb_wire_tally *tally)
{
    /* It is made of such counts alone. */
    const int count = sizeof *tally / sizeof(uint64_t);
    const cb_wire_tally own = *tally;
    if (cluster->uses_mpi)
        MPI_Reduce(&own, tally, count, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
}

void cli_cluster_leave(const cli_cluster *cluster)
{
    if (cluster->uses_mpi)
        MPI_Finalize();
}

#else

cli_cluster cli_cluster_join(void)
{
    if (was_launched())
        cli_warn("this build has no MPI, so each process runs the whole campaign (configure with "
                 "-DCANBOUND_MPI=ON)");
    return (cli_cluster){.size = 1};
}

bool cli_cluster_agree(const cli_cluster *cluster, const cb_plan *plan, cb_error *error)
{
    (void)cluster, (void)error;
    return plan != NULL;
}

bool cli_cluster_gather(const cli_cluster *cluster, cb_tally *tally, cb_error *error)
{
    (void)cluster, (void)error;
    return tally != NULL;
}

void cli_cluster_gather_wire(const cli_cluster *cluster, cb_wire_tally *tally)
{
    (void)cluster, (void)tally;
}

void cli_cluster_leave(const cli_cluster *cluster)
{
    (void)cluster;
}

#endif
