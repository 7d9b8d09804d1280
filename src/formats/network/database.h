/* A message as a database describes it, and the one set of rules that turns that into the model. */
#ifndef CB_FORMATS_NETWORK_DATABASE_H
#define CB_FORMATS_NETWORK_DATABASE_H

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
bool cb_is_unknown_send_type(const char *label);

/* Strings are UTF-8, and are copied. Without a name, the id serves as one. Times are 0 where
 * absent. */
typedef struct cb_db_message {
    const char *name, *sender, *comment;
    uint32_t line;
    uint32_t id, bytes;
    bool extended, fd, no_brs, remote;
    bool j1939, nmea2000;
    cb_transport transport; /* any other one that the file names */
    bool several_senders;
    uint32_t pages;       /* values of its multiplexer */
    uint32_t timed_pages; /* those that state the cycle time for themselves */

    uint32_t sends, signal_sends; /* cb_sends */
    bool unknown_send_type, maybe_triggered;
    int64_t cycle_ns, fast_cycle_ns, min_delay_ns;
    int64_t deadline_ns, jitter_ns;
    bool repeats;       /* one event causes several frames */
    bool fast_on_start; /* it uses the fast cycle for a while after start-up */
    bool has_offset;
    int64_t offset_ns;
} cb_db_message;

typedef enum cb_db_warning {
    CB_DB_WARN_FAST_CYCLE,
    CB_DB_WARN_FAST_ON_START,
    CB_DB_WARN_ACTIVE_OFFSET,
    CB_DB_WARN_EVENT_SIGNALS,
    CB_DB_WARN_SEND_TYPE,
    CB_DB_WARN_TRIGGERED,
    CB_DB_WARN_IMPLIED_FD,
    CB_DB_WARN_REPETITIONS,
    CB_DB_WARN_SENDERS,
    CB_DB_WARN_PAGES,
    CB_DB_WARN_BAD_TIME,
    CB_DB_WARN_INCOMPLETE,
    CB_DB_WARN_NO_ID,
    CB_DB_WARN_MODES,
    CB_DB_WARN_MODE_OFFSET,
    CB_DB_WARN_GIVEN_TWICE,
    CB_DB_WARN_PARTS,
    CB_DB_WARN_GATEWAY_DELAY,
    CB_DB_WARN_OWN_PERIOD,
    CB_DB_WARN_SEVERAL_SOURCES,
    CB_DB_WARN_NO_ROUTE,
    CB_DB_WARN_NO_SYNC_PERIOD,
    CB_DB_WARN_NO_INHIBIT_TIME,
    CB_DB_WARN_PDO_ON_REQUEST,
    CB_DB_WARN_PDO_TYPE,
    CB_DB_WARN_NO_RATE,
    CB_DB_WARN_NO_MAPPING,
    CB_DB_WARN_SYNC_RPDO,
    CB_DB_WARN_SYNC_DELAY,
    CB_DB_WARNING_COUNT,
} cb_db_warning;

enum { CB_DB_NAMES_IN_WARNING = 3 };

/* A bus that is being filled. Its warnings are gathered, so that each kind makes one warning. */
typedef struct cb_db_builder {
    const cb_reading *reading;
    size_t bus;
    struct cb_db_warning_count {
        size_t count;
        const char *names[CB_DB_NAMES_IN_WARNING];
        cb_place place;
    } warnings[CB_DB_WARNING_COUNT];
} cb_db_builder;

/* Adds a bus. Without a name it takes the file's; a name that is taken gets a number. */
bool cb_db_start_bus(cb_db_builder *builder, const cb_reading *reading, const char *name,
                     uint32_t line);
cb_bus *cb_db_bus(const cb_db_builder *builder);
/* Like cb_bus_add_message(): NULL on failure. */
cb_message *cb_db_add_message(cb_db_builder *builder, const cb_db_message *declared);
/* `name` must last until the end. */
void cb_db_warn(cb_db_builder *builder, cb_db_warning kind, const char *name, uint32_t line);
void cb_db_warn_at(cb_db_builder *builder, cb_db_warning kind, const char *name, cb_place place);
/* Adds the warnings. */
void cb_db_end_bus(const cb_db_builder *builder);

/* A bit rate as a file states it, or 0 if it is none that a CAN bus runs at. */
uint32_t cb_plausible_bitrate(int64_t bitrate);

/* The shorter of two times, where 0 is none. */
static inline int64_t cb_shorter_time(int64_t a_ns, int64_t b_ns)
{
    return a_ns == 0 || (b_ns != 0 && b_ns < a_ns) ? b_ns : a_ns;
}

#endif
