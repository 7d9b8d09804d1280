#include "formats/log/read_ahead.h"

#include "os/thread.h"

#include <stdlib.h>

enum { BLOCKS = 16, BLOCK_RECORDS = 1024 };

struct cb_read_ahead {
    cb_log *log;
    cb_thread thread;
    cb_mutex lock;
    /* Counts of blocks. Block n is at n % BLOCKS, and the caller holds the last one taken. */
    uint64_t filled, taken;
    bool ended, stopped;
    size_t counts[BLOCKS];
    cb_record blocks[BLOCKS][BLOCK_RECORDS];
};

/* Hands over a block, and waits for room for another. False if there is to be none. */
static bool hand_over(cb_read_ahead *self, size_t count)
{
    cb_mutex_lock(&self->lock);
    self->counts[self->filled++ % BLOCKS] = count;
    self->ended = count < BLOCK_RECORDS;
    cb_mutex_signal(&self->lock);
    while (!self->stopped && !self->ended && self->filled - self->taken >= BLOCKS - 1)
        cb_mutex_wait(&self->lock);
    const bool goes_on = !self->stopped && !self->ended;
    cb_mutex_unlock(&self->lock);
    return goes_on;
}

static void *read_blocks(void *context)
{
    cb_read_ahead *self = context;
    cb_log *log = self->log;
    size_t count = 0;
    do {
        cb_record *records = self->blocks[self->filled % BLOCKS];
        count = 0;
        for (size_t more = 1; more > 0 && count < BLOCK_RECORDS; count += more)
            more = cb_log_next_some(log, records + count, BLOCK_RECORDS - count);
    } while (hand_over(self, count));
    return NULL;
}

cb_read_ahead *cb_read_ahead_start(cb_log *log)
{
    cb_read_ahead *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->log = log;
    self->lock = (cb_mutex)CB_MUTEX_INITIALIZER;
    if (cb_thread_start(&self->thread, read_blocks, self))
        return self;
    free(self);
    return NULL;
}

size_t cb_read_ahead_next(cb_read_ahead *ahead, cb_record **records)
{
    cb_mutex_lock(&ahead->lock);
    while (!ahead->ended && ahead->taken == ahead->filled)
        cb_mutex_wait(&ahead->lock);
    size_t count = 0;
    if (ahead->taken < ahead->filled) {
        *records = ahead->blocks[ahead->taken % BLOCKS];
        count = ahead->counts[ahead->taken++ % BLOCKS];
    }
    /* Waking the reader costs more than a block, so it sleeps until half of them are free. */
    if (ahead->filled - ahead->taken <= BLOCKS / 2)
        cb_mutex_signal(&ahead->lock);
    cb_mutex_unlock(&ahead->lock);
    return count;
}

void cb_read_ahead_stop(cb_read_ahead *ahead)
{
    cb_mutex_lock(&ahead->lock);
    ahead->stopped = true;
    cb_mutex_signal(&ahead->lock);
    cb_mutex_unlock(&ahead->lock);
    cb_thread_join(ahead->thread);
    cb_mutex_destroy(&ahead->lock);
    free(ahead);
}
