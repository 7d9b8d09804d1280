#include "formats/log/repair.h"

#include "base/quantity.h"
#include "formats/log/log_clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { QUEUE_RECORDS = 1024, LEAST_PIPE_SAMPLE = 32, LEAST_COPIES = 8 };
/* How long after a transmit request its frame may follow. */
#define MOST_WAIT_NS CB_SECOND
/* The shortest frame takes 47 us at 1 Mbit/s, so two that are closer were one on the wire. */
#define COPY_WITHIN_NS (40 * CB_US)

typedef enum queued_kind { TO_PASS_ON, UNANSWERED_REQUEST, DROPPED } queued_kind;

typedef struct pair_count {
    uint64_t records, pairs;
    uint64_t run; /* of copies, up to the previous record */
    cb_record previous;
} pair_count;

/* Records wait in the queue at the start of the log, where they show what is wrong with it, and
 * behind a transmit request until its frame comes. Otherwise they pass straight through. */
struct cb_log_repair {
    bool is_sampled, has_ended, has_requests, drops_copies;
    uint64_t first, end; /* counts of records; record n is at n % QUEUE_RECORDS */
    uint64_t lone_requests, copies;
    cb_record previous; /* the last one passed on, if copies are dropped */
    pair_count passed;  /* of the records that were passed on */
    cb_log_clock clock;
    queued_kind kinds[QUEUE_RECORDS];
    cb_record queue[QUEUE_RECORDS];
};

cb_log_repair *cb_log_repair_new(void)
{
    return calloc(1, sizeof(cb_log_repair));
}

static bool is_same_frame(const cb_record *a, const cb_record *b)
{
    return a->frame.id == b->frame.id && a->channel == b->channel && !a->is_error && !b->is_error &&
           a->frame.flags == b->frame.flags && a->frame.dlc == b->frame.dlc &&
           a->frame.bytes == b->frame.bytes &&
           memcmp(a->frame.data, b->frame.data, a->frame.bytes) == 0;
}

static bool is_copy(const cb_record *record, const cb_record *previous)
{
    return llabs(record->time_ns - previous->time_ns) < COPY_WITHIN_NS &&
           is_same_frame(record, previous);
}

/* The frame's stamp is the time on the wire, so it is the request that goes. Of several equal
 * requests the oldest is answered first. */
static void answer_request(cb_log_repair *self, cb_record *frame)
{
    for (uint64_t i = self->first; i < self->end; i++) {
        const size_t slot = i % QUEUE_RECORDS;
        if (self->kinds[slot] == UNANSWERED_REQUEST && is_same_frame(&self->queue[slot], frame) &&
            frame->time_ns - self->queue[slot].time_ns <= MOST_WAIT_NS) {
            self->kinds[slot] = DROPPED;
            frame->transmitted = true;
            return;
        }
    }
}

/* False if the queue is full or the log has ended. */
static bool queue_one_more(cb_log *log)
{
    cb_log_repair *self = log->repair;
    const size_t slot = self->end % QUEUE_RECORDS;
    if (self->has_ended || self->end - self->first == QUEUE_RECORDS)
        return false;
    self->has_ended = cb_log_read(log, &self->queue[slot], 1) == 0;
    if (self->has_ended)
        return false;
    self->has_requests |= log->is_request;
    if (!log->is_request && self->has_requests)
        answer_request(self, &self->queue[slot]);
    self->kinds[slot] = log->is_request ? UNANSWERED_REQUEST : TO_PASS_ON;
    self->end++;
    return true;
}

/* Frames in pairs are doubled. Longer runs are a burst on a virtual bus. */
static void count_pairs(pair_count *count, const cb_record *records, size_t record_count)
{
    const cb_record *previous = &count->previous;
    for (const cb_record *record = records; record < records + record_count; previous = record++) {
        if (record->frame.id == previous->frame.id && is_copy(record, previous)) {
            count->run++;
        } else if (count->run > 0) {
            count->pairs += count->run == 1;
            count->run = 0;
        }
    }
    count->previous = *previous;
    count->records += record_count;
}

static uint64_t pairs_of(const pair_count *count)
{
    return count->pairs + (count->run == 1);
}

/* Only where stamps are fine are two equal frames certainly one. */
static void look_for_copies(cb_log *log)
{
    cb_log_repair *self = log->repair;
    pair_count count = {.previous.is_error = true};
    for (size_t i = 0; i < self->end; i++)
        if (self->kinds[i] == TO_PASS_ON)
            count_pairs(&count, &self->queue[i], 1);
    self->drops_copies = log->format->stamps_are_fine && pairs_of(&count) >= LEAST_COPIES;
    self->previous.is_error = true; /* so that nothing is its copy */
}

/* A live bus is not waited for, unless its stamps may be distances. */
static bool may_read_on(const cb_log *log)
{
    const uint8_t *bytes = NULL;
    return !cb_input_may_wait(log->input) || cb_input_peek(log->input, 0, &bytes) > 0 ||
           (log->may_have_deltas && log->repair->end < LEAST_PIPE_SAMPLE);
}

static void sample(cb_log *log)
{
    cb_log_repair *self = log->repair;
    self->is_sampled = true;
    while (queue_one_more(log) && may_read_on(log))
        continue;
    cb_log_clock_begin(&self->clock, self->queue, (size_t)self->end, log->may_have_deltas);
    if (self->clock.kind == CB_CLOCK_COUNTS_UP)
        look_for_copies(log);
}

static bool first_is_waiting(const cb_log_repair *self)
{
    const cb_record *first = &self->queue[self->first % QUEUE_RECORDS];
    const cb_record *last = &self->queue[(self->end - 1) % QUEUE_RECORDS];
    return self->kinds[self->first % QUEUE_RECORDS] == UNANSWERED_REQUEST &&
           last->time_ns - first->time_ns <= MOST_WAIT_NS;
}

static size_t take_from_queue(cb_log *log, cb_record *records, size_t most)
{
    cb_log_repair *self = log->repair;
    while (first_is_waiting(self) && queue_one_more(log))
        continue;
    size_t count = 0;
    do {
        const size_t slot = self->first++ % QUEUE_RECORDS;
        self->lone_requests += self->kinds[slot] == UNANSWERED_REQUEST;
        if (self->kinds[slot] != DROPPED)
            records[count++] = self->queue[slot];
    } while (count < most && self->first < self->end && !first_is_waiting(self));
    return count;
}

static size_t read_past_queue(cb_log *log, cb_record *records, size_t most)
{
    cb_log_repair *self = log->repair;
    const size_t count = cb_log_read(log, records, most);
    self->has_ended = count == 0;
    if (count == 0 || !log->is_request)
        return count;
    self->has_requests = true;
    self->queue[self->end % QUEUE_RECORDS] = *records;
    self->kinds[self->end++ % QUEUE_RECORDS] = UNANSWERED_REQUEST;
    return 0;
}

static size_t drop_copies(cb_log_repair *self, cb_record *records, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!is_copy(&records[i], &self->previous))
            records[kept++] = self->previous = records[i];
    self->copies += count - kept;
    return kept;
}

size_t cb_log_repair_next(cb_log *log, cb_record *records, size_t most)
{
    cb_log_repair *self = log->repair;
    if (!self->is_sampled)
        sample(log);
    size_t count = 0;
    while (count == 0 && (self->first < self->end || !self->has_ended)) {
        count = self->first < self->end ? take_from_queue(log, records, most)
                                        : read_past_queue(log, records, most);
        if (self->drops_copies)
            count = drop_copies(self, records, count);
    }
    cb_log_clock_repair(&self->clock, records, count);
    count_pairs(&self->passed, records, count);
    return count;
}

void cb_log_repair_finish(cb_log *log)
{
    const cb_log_repair *self = log->repair;
    if (!log->facts.untimed)
        log->facts.untimed = !cb_log_clock_finish(&self->clock, log->file, log->warnings);
    if (self->copies > 0)
        cb_note(log->warnings,
                "%s: the capture holds %" PRIu64 " frames twice, as sent and as their echo; each "
                "is counted once",
                log->file, self->copies);
    const uint64_t pairs = pairs_of(&self->passed);
    log->facts.has_copies =
        !log->facts.untimed && pairs >= LEAST_COPIES && pairs * 50 >= self->passed.records;
    if (log->facts.has_copies)
        cb_note(log->warnings,
                "%s: %" PRIu64 " of %" PRIu64 " frames repeat the one before, at the same time; "
                "if the logger wrote them twice, the load is too high",
                log->file, pairs, self->passed.records);
    if (self->lone_requests > 0 && log->format->marks_requests)
        cb_note(log->warnings,
                "%s: no sent frame follows %" PRIu64 " transmit request%s; each is counted as a "
                "frame, though it may never have been on the bus",
                log->file, self->lone_requests, cb_plural(self->lone_requests));
}
