/* The processes that share a campaign: several under mpiexec in an MPI build, and otherwise one. */
#include "cli/program.h"

#include <stdlib.h>

/* MPICH's launcher, Open MPI's and Slurm's each leave one of these. */
static bool was_launched(void)
{
    return getenv("PMI_RANK") || getenv("PMIX_RANK") || getenv("OMPI_COMM_WORLD_RANK");
}

#ifdef CANBOUND_MPI

#include <mpi.h>

enum { PIECE_BYTES = 1 << 24 };

static void transfer(void *context, uint32_t from, uint32_t to, void *bytes, size_t size)
{
    (void)context;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (size_t done = 0; done < size; done += PIECE_BYTES) {
        char *piece = (char *)bytes + done;
        const int count = size - done < PIECE_BYTES ? (int)(size - done) : PIECE_BYTES;
        if (rank == (int)from)
            MPI_Send(piece, count, MPI_BYTE, (int)to, 0, MPI_COMM_WORLD);
        else
            MPI_Recv(piece, count, MPI_BYTE, (int)from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
}

void cli_cluster_join(cb_host *host)
{
    if (!was_launched())
        return;
    int provided = 0, rank = 0, size = 1;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    host->process = (uint32_t)rank;
    host->process_count = (uint32_t)size;
    host->transfer = transfer;
}

void cli_cluster_leave(const cb_host *host)
{
    if (host->transfer)
        MPI_Finalize();
}

#else

void cli_cluster_join(cb_host *host)
{
    if (was_launched())
        host->warn(host->context, "this build has no MPI, so each process runs the whole campaign "
                                  "(configure with -DCANBOUND_MPI=ON)");
}

void cli_cluster_leave(const cb_host *host)
{
    (void)host;
}

#endif
