/* The releases in one cycle of each node's clock. They serve only to propose scenarios, which the
 * replay then judges, so they leave out drift and the end of a very long cycle. */
#ifndef CB_WITNESS_CLOCK_TABLES_H
#define CB_WITNESS_CLOCK_TABLES_H

#include "witness/scenario_streams.h"

enum {
    CB_MOST_CLOCK_SETTINGS = 256, /* that are weighed for one clock */
    CB_MOST_CLOCK_STEPS = 512,    /* releases looked at, from any one of them */
};

typedef struct cb_clock_release {
    int64_t due_ns; /* the clock's reading when all of its jitter is over */
    int64_t length_ns;
    uint32_t stream, instance, rank;
} cb_clock_release;

/* The releases of one clock, by time and then by priority. */
typedef struct cb_clock_cycle {
    cb_clock_release *releases;
    uint32_t *instants; /* the first release of each instant */
    uint32_t count, instant_count;
    int64_t length_ns;
} cb_clock_cycle;

typedef struct cb_clock_tables {
    cb_clock_cycle *cycles; /* by group */
    /* By source, for the frames of its bus that are at least as urgent: */
    double *loads;
    double *bursts_ns; /* the most bus time that they can ask for at one instant */
} cb_clock_tables;

/* The caller checks the arena for failure. */
cb_clock_tables *cb_clock_tables_new(const cb_traffic *traffic, cb_arena *arena);

/* A walk through the releases, round and round the cycle. */
typedef struct cb_clock_walk {
    const cb_clock_cycle *table;
    const cb_clock_release *at;
    int64_t zero_ns; /* the reading that times count from */
} cb_clock_walk;

static inline cb_clock_walk cb_walk_from(const cb_clock_cycle *self, uint32_t index)
{
    return (cb_clock_walk){self, &self->releases[index], self->releases[index].due_ns};
}

static inline int64_t cb_walked_ns(const cb_clock_walk *self)
{
    return self->at->due_ns - self->zero_ns;
}

static inline void cb_step_on(cb_clock_walk *self)
{
    if (++self->at == self->table->releases + self->table->count) {
        self->at = self->table->releases;
        self->zero_ns -= self->table->length_ns;
    }
}

static inline void cb_step_back(cb_clock_walk *self)
{
    if (self->at == self->table->releases) {
        self->at += self->table->count;
        self->zero_ns += self->table->length_ns;
    }
    self->at--;
}

#endif
