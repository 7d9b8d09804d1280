/* A message as a database describes it, and the one set of rules that turns that into the model. */
#ifndef CB_FORMATS_NETWORK_DRAFT_H
#define CB_FORMATS_NETWORK_DRAFT_H

#include "formats/network/reader.h"

/* The ways in which a message is sent. None of them: the file does not say. */
typedef enum cb_sends {
    CB_SENDS_CYCLIC = 1 << 0,
    CB_SENDS_ON_EVENTS = 1 << 1,
    CB_SENDS_IF_ACTIVE = 1 << 2,
} cb_sends;

/* The cb_sends of a message's or a signal's send type, such as "cyclicAndSpontanX". */
uint32_t cb_sends_of_label(const char *label);
/* Whether a send type is none of those, and no filler such as "NotUsed" either. */
bool cb_is_odd_send_type(const char *label);

/* Strings are UTF-8, and are copied. Without a name, the id serves as one. Times are 0 where
 * absent. */
typedef struct cb_draft {
    const char *name, *sender, *comment;
    uint32_t line;
    uint32_t id, bytes;
    bool extended, fd, no_brs, remote;
    bool j1939, nmea2000;
    bool several_senders;
    uint32_t pages;       /* values of its multiplexer */
    uint32_t timed_pages; /* those that state the cycle time for themselves */

    uint32_t sends, signal_sends; /* cb_sends */
    bool odd_send_type, maybe_triggered;
    int64_t cycle_ns, fast_cycle_ns, least_delay_ns;
    int64_t deadline_ns, jitter_ns;
    bool repeats;       /* one event causes several frames */
    bool fast_on_start; /* it uses the fast cycle for a while after start-up */
    bool has_offset;
    int64_t offset_ns;
} cb_draft;

typedef enum cb_doubt {
    CB_DOUBT_FAST_CYCLE,
    CB_DOUBT_FAST_ON_START,
    CB_DOUBT_ACTIVE_OFFSET,
    CB_DOUBT_EVENT_SIGNALS,
    CB_DOUBT_SEND_TYPE,
    CB_DOUBT_TRIGGERED,
    CB_DOUBT_IMPLIED_FD,
    CB_DOUBT_REPETITIONS,
    CB_DOUBT_SENDERS,
    CB_DOUBT_PAGES,
    CB_DOUBT_BAD_TIME,
    CB_DOUBT_INCOMPLETE,
    CB_DOUBT_NO_ID,
    CB_DOUBT_MODES,
    CB_DOUBT_MODE_OFFSET,
    CB_DOUBT_GIVEN_TWICE,
    CB_DOUBT_PARTS,
    CB_DOUBT_COUNT,
} cb_doubt;

enum { CB_DOUBT_EXAMPLES = 3 };

/* A bus that is being filled. Its doubts are gathered, so that each kind makes one warning. */
typedef struct cb_drafting {
    const cb_reading *reading;
    size_t bus;
    struct cb_doubt_tally {
        size_t count;
        const char *names[CB_DOUBT_EXAMPLES];
        uint32_t line;
    } doubts[CB_DOUBT_COUNT];
} cb_drafting;

/* Adds a bus. Without a name it takes the file's; a name that is taken gets a number. */
bool cb_drafting_start(cb_drafting *drafting, const cb_reading *reading, const char *name,
                       uint32_t line);
cb_bus *cb_drafting_bus(const cb_drafting *drafting);
/* Like cb_bus_add_message(): NULL on failure. */
cb_message *cb_drafting_add(cb_drafting *drafting, const cb_draft *draft);
/* `name` must last until the end. */
void cb_drafting_doubt(cb_drafting *drafting, cb_doubt doubt, const char *name, uint32_t line);
/* Adds the warnings. */
void cb_drafting_end(const cb_drafting *drafting);

/* A bit rate as a file states it, or 0 if it is none that a CAN bus runs at. */
uint32_t cb_plausible_bitrate(int64_t bitrate);

/* The shorter of two times, where 0 is none. */
static inline int64_t cb_least_given(int64_t a_ns, int64_t b_ns)
{
    return a_ns == 0 || (b_ns != 0 && b_ns < a_ns) ? b_ns : a_ns;
}

#endif
