/* What runs have shown. All of it is integers, so tallies add up to the same in any order. */
#ifndef CB_SIM_TALLY_H
#define CB_SIM_TALLY_H

#include "base/quantity.h"
#include "sim/plan.h"

#define CB_PEAK_WINDOW_NS (100 * CB_MS)

/* A sum that may pass 64 bits. */
typedef struct cb_wide {
    uint64_t low, high;
} cb_wide;

static inline void cb_wide_add(cb_wide *sum, uint64_t value)
{
    sum->low += value;
    sum->high += sum->low < value;
}

/* Every instance that was released has been sent or dropped, or is pending. */
typedef struct cb_message_tally {
    uint64_t sent;
    uint64_t late;          /* sent, but after the deadline */
    int64_t min_ns, max_ns; /* of those sent */
    cb_wide sum_ns;
    uint64_t released, dropped, pending;
    uint64_t overdue;        /* pending at the end of a run, with the deadline behind it */
    uint64_t failed_runs;    /* those with a late, overdue or dropped instance */
    cb_wide failure_squares; /* the square of their number in each run */
} cb_message_tally;

typedef struct cb_node_tally {
    uint64_t deepest; /* frames waiting at once, in queues and buffers */
    int64_t inversion_ns;
    uint64_t most_transmit_errors, times_passive, times_bus_off;
} cb_node_tally;

typedef struct cb_bus_tally {
    uint64_t frames, error_frames;
    uint64_t overflowed; /* instances dropped at the backlog limit */
    int64_t busy_ns, peak_busy_ns;
} cb_bus_tally;

typedef struct cb_task_tally {
    uint64_t jobs;
    uint64_t dropped; /* releases that found too many jobs waiting */
    int64_t max_ns;   /* from a release to the end of its job */
} cb_task_tally;

typedef struct cb_run_tally {
    uint64_t runs, interrupted_runs; /* the former includes the latter */
    int64_t simulated_ns;
} cb_run_tally;

/* The arrays lie in one block, which can travel to a process that has the same plan. */
typedef struct cb_tally {
    const cb_plan *plan;
    cb_run_tally *total;
    cb_message_tally *messages;
    cb_node_tally *nodes;
    cb_bus_tally *buses;
    cb_task_tally *tasks;
    cb_message_tally *chains; /* each new output counts as sent, with its latency as the response */
    uint64_t *bins;           /* `bin_count` for each message */
    uint32_t bin_count;       /* 0 without histograms */
    uint32_t bin_bits;        /* each doubling of the response time has 2^bin_bits bins */
    void *block;
    size_t block_size;
} cb_tally;

/* An empty one. On failure returns NULL and fills `error`. */
cb_tally *cb_tally_new(const cb_plan *plan, cb_error *error);
void cb_tally_free(cb_tally *tally);
void cb_tally_clear(cb_tally *tally);
void cb_tally_merge(cb_tally *into, const cb_tally *from);

/* Bins cover 2^8 ns to 2^42 ns (73 min); the first and the last take what lies beyond. */
enum { CB_FIRST_OCTAVE = 8, CB_OCTAVES = 34 };

static inline uint32_t cb_tally_bin(uint32_t bin_bits, int64_t response_ns)
{
    const int64_t least = INT64_C(1) << CB_FIRST_OCTAVE;
    const int64_t most = (least << CB_OCTAVES) - 1;
    const int64_t raised = response_ns < least ? least : response_ns;
    const uint64_t value = (uint64_t)(raised > most ? most : raised);
    const uint32_t octave = 63 - (uint32_t)__builtin_clzll(value);
    return ((octave - CB_FIRST_OCTAVE - 1) << bin_bits) + (uint32_t)(value >> (octave - bin_bits));
}

static inline void cb_message_tally_add(cb_message_tally *message, int64_t response_ns,
                                        int64_t deadline_ns)
{
    message->sent++;
    message->late += response_ns > deadline_ns;
    message->min_ns = response_ns < message->min_ns ? response_ns : message->min_ns;
    message->max_ns = response_ns > message->max_ns ? response_ns : message->max_ns;
    cb_wide_add(&message->sum_ns, (uint64_t)response_ns);
}

static inline uint64_t cb_message_missed(const cb_message_tally *message)
{
    return message->late + message->overdue;
}

static inline uint64_t cb_message_failures(const cb_message_tally *message)
{
    return cb_message_missed(message) + message->dropped;
}

#endif
