#include "sim/tally.h"

#include "base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

/* Coarser bins keep the histograms of a huge network within bounds. */
static uint32_t bin_bits_for(uint32_t message_count)
{
    if (message_count <= 2048)
        return 7;
    return message_count <= 16384 ? 4 : 1;
}

static void clear_messages(cb_tally *tally)
{
    for (uint32_t i = 0; i < tally->plan->message_count; i++)
        tally->messages[i] = (cb_message_tally){.min_ns = INT64_MAX};
    for (size_t i = 0; i < tally->plan->network->chain_count; i++)
        tally->chains[i] = (cb_message_tally){.min_ns = INT64_MAX};
}

cb_tally *cb_tally_new(const cb_plan *plan, cb_error *error)
{
    const uint32_t bin_bits = bin_bits_for(plan->message_count);
    const uint32_t bin_count = plan->options.no_histograms ? 0 : (uint32_t)CB_OCTAVES << bin_bits;
    const size_t size = sizeof(cb_run_tally) + plan->message_count * sizeof(cb_message_tally) +
                        plan->node_count * sizeof(cb_node_tally) +
                        plan->bus_count * sizeof(cb_bus_tally) +
                        plan->network->task_count * sizeof(cb_task_tally) +
                        plan->network->chain_count * sizeof(cb_message_tally) +
                        (size_t)plan->message_count * bin_count * sizeof(uint64_t);
    cb_tally *tally = malloc(sizeof *tally);
    /* Most bins are never touched, and so never take real memory. */
    void *block = calloc(1, size);
    if (!tally || !block) {
        free(tally);
        free(block);
        (void)cb_fail_memory(error);
        return NULL;
    }
    *tally = (cb_tally){.plan = plan, .total = block, .block = block, .block_size = size};
    tally->bin_bits = bin_bits;
    tally->bin_count = bin_count;
    tally->messages = (void *)(tally->total + 1);
    tally->nodes = (void *)(tally->messages + plan->message_count);
    tally->buses = (void *)(tally->nodes + plan->node_count);
    tally->tasks = (void *)(tally->buses + plan->bus_count);
    tally->chains = (void *)(tally->tasks + plan->network->task_count);
    tally->bins = (void *)(tally->chains + plan->network->chain_count);
    clear_messages(tally);
    return tally;
}

void cb_tally_free(cb_tally *tally)
{
    if (tally)
        free(tally->block);
    free(tally);
}

void cb_tally_clear(cb_tally *tally)
{
    memset(tally->block, 0, tally->block_size);
    clear_messages(tally);
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static void merge_wide(cb_wide *into, cb_wide from)
{
    cb_wide_add(into, from.low);
    into->high += from.high;
}

static void merge_message(cb_message_tally *into, const cb_message_tally *from)
{
    into->sent += from->sent;
    into->late += from->late;
    into->min_ns = cb_min(into->min_ns, from->min_ns);
    into->max_ns = cb_max(into->max_ns, from->max_ns);
    merge_wide(&into->sum_ns, from->sum_ns);
    into->released += from->released;
    into->dropped += from->dropped;
    into->pending += from->pending;
    into->overdue += from->overdue;
    into->failed_runs += from->failed_runs;
    merge_wide(&into->failure_squares, from->failure_squares);
}

static void merge_bins(cb_tally *into, const cb_tally *from, uint32_t message)
{
    if (!from->bin_count || !from->messages[message].sent)
        return;
    const size_t first = (size_t)message * from->bin_count;
    const uint32_t last = cb_tally_bin(from->bin_bits, from->messages[message].max_ns);
    for (uint32_t i = cb_tally_bin(from->bin_bits, from->messages[message].min_ns); i <= last; i++)
        into->bins[first + i] += from->bins[first + i];
}

static void merge_node(cb_node_tally *into, const cb_node_tally *from)
{
    into->deepest = larger(into->deepest, from->deepest);
    into->inversion_ns += from->inversion_ns;
    into->most_transmit_errors = larger(into->most_transmit_errors, from->most_transmit_errors);
    into->times_passive += from->times_passive;
    into->times_bus_off += from->times_bus_off;
}

static void merge_bus(cb_bus_tally *into, const cb_bus_tally *from)
{
    into->frames += from->frames;
    into->error_frames += from->error_frames;
    into->overflowed += from->overflowed;
    into->busy_ns += from->busy_ns;
    into->peak_busy_ns = cb_max(into->peak_busy_ns, from->peak_busy_ns);
}

void cb_tally_merge(cb_tally *into, const cb_tally *from)
{
    into->total->runs += from->total->runs;
    into->total->interrupted_runs += from->total->interrupted_runs;
    into->total->simulated_ns += from->total->simulated_ns;
    for (uint32_t i = 0; i < into->plan->message_count; i++) {
        merge_message(&into->messages[i], &from->messages[i]);
        merge_bins(into, from, i);
    }
    for (uint32_t i = 0; i < into->plan->node_count; i++)
        merge_node(&into->nodes[i], &from->nodes[i]);
    for (uint32_t i = 0; i < into->plan->bus_count; i++)
        merge_bus(&into->buses[i], &from->buses[i]);
    for (size_t i = 0; i < into->plan->network->task_count; i++) {
        into->tasks[i].jobs += from->tasks[i].jobs;
        into->tasks[i].dropped += from->tasks[i].dropped;
        into->tasks[i].max_ns = cb_max(into->tasks[i].max_ns, from->tasks[i].max_ns);
    }
    for (size_t i = 0; i < into->plan->network->chain_count; i++)
        merge_message(&into->chains[i], &from->chains[i]);
}
