#include "operations/simulate/processes.h"

#include "base/array.h"

#include <string.h>

/* Whether every process has the same `value`, and that is not 0. */
static bool all_have(const cb_host *host, uint64_t value)
{
    uint64_t common = value;
    for (uint32_t other = 1; other < host->process_count; other++) {
        uint64_t theirs = value;
        if (host->process == 0 || host->process == other)
            host->transfer(host->context, other, 0, &theirs, sizeof theirs);
        common = theirs == value ? common : 0;
    }
    for (uint32_t other = 1; other < host->process_count; other++)
        if (host->process == 0 || host->process == other)
            host->transfer(host->context, 0, other, &common, sizeof common);
    return common != 0;
}

bool cb_processes_agree(const cb_host *host, const cb_plan *plan, cb_error *error)
{
    if (host->process_count < 2 || !host->transfer)
        return plan != NULL;
    if (all_have(host, plan ? cb_plan_fingerprint(plan) : 0))
        return true;
    if (plan)
        cb_error_set(error, CB_ERROR_INPUT,
                     "another process failed, or read a different network (every machine needs "
                     "the same files under the same paths)");
    return false;
}

bool cb_processes_gather(const cb_host *host, cb_tally *tally, cb_error *error)
{
    if (host->process_count < 2)
        return tally != NULL;
    cb_tally *other = tally && host->process == 0 ? cb_tally_new(tally->plan, error) : NULL;
    const bool ready = tally && (other || host->process > 0);
    const bool all_ready = all_have(host, ready) && ready;
    if (all_ready && !other)
        host->transfer(host->context, host->process, 0, tally->block, tally->block_size);
    for (uint32_t from = 1; all_ready && other && from < host->process_count; from++) {
        host->transfer(host->context, from, 0, other->block, other->block_size);
        cb_tally_merge(tally, other);
    }
    if (ready && !all_ready)
        cb_error_set(error, CB_ERROR_IO, "another process of the campaign failed");
    cb_tally_free(other);
    return all_ready;
}

void cb_processes_gather_wire(const cb_host *host, cb_wire_tally *tally)
{
    /* It is made of such counts alone. */
    uint64_t sums[sizeof *tally / sizeof(uint64_t)], theirs[CB_COUNT(sums)];
    memcpy(sums, tally, sizeof sums);
    if (host->process > 0)
        host->transfer(host->context, host->process, 0, sums, sizeof sums);
    for (uint32_t from = 1; host->process == 0 && from < host->process_count; from++) {
        host->transfer(host->context, from, 0, theirs, sizeof theirs);
        for (size_t i = 0; i < CB_COUNT(sums); i++)
            sums[i] += theirs[i];
    }
    memcpy(tally, sums, sizeof sums);
}
