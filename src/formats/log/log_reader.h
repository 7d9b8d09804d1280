/* Reading a log of any supported format, record by record, in bounded memory. */
#ifndef CB_FORMATS_LOG_LOG_READER_H
#define CB_FORMATS_LOG_LOG_READER_H

#include "base/input.h"
#include "base/notes.h"
#include "formats/log/record.h"

enum { CB_MAX_CHANNELS = 256, CB_MAX_CHANNEL_NAME_BYTES = 63 };

/* No record's time is further from 0, so the difference of two always fits. About the year 2100. */
#define CB_MAX_LOG_TIME_NS INT64_C(4100000000000000000)

typedef struct cb_log cb_log;

/* What is known so far; more may be learned with each record. */
typedef struct cb_log_facts {
    const char *format;       /* its name, for people */
    uint32_t first_channel;   /* the number from which this format counts its channels */
    bool untimed;             /* the log begins without time stamps, or the clock stands still */
    bool has_copies;          /* a warning has said that frames may have been written twice */
    const char *how_to_stamp; /* advice for a log without them, or NULL */
    int64_t start_ns;         /* the date of time 0, since 1970 in the log's zone; or 0 */
    uint64_t skipped;         /* damaged records */
    uint16_t channel_count;
} cb_log_facts;

/* Whether the input starts as a log does. It consumes nothing, but calls cb_input_as_text() on
 * what is not a binary log, which leaves a zip archive as it is. */
bool cb_input_is_log(cb_input *input);

/* Recognises the format by content. The arguments must outlive the log. On failure returns NULL and
 * fills `error`. */
cb_log *cb_log_open(cb_input *input, cb_notes *warnings, cb_error *error);
/* The same, unless `columns` names those of a text log, such as "time(ms),id,length,data". */
cb_log *cb_log_open_columns(cb_input *input, const char *columns, cb_notes *warnings,
                            cb_error *error);
/* Accepts NULL. */
void cb_log_close(cb_log *log);

/* Up to `most` frames or error records, in the order of the file. It waits only for the first. What
 * is damaged is skipped with a warning. 0 at the end, or on a failure that cb_log_finish() then
 * reports. Bad clocks are repaired, and frames that the log holds twice are given once. */
size_t cb_log_next_some(cb_log *log, cb_record *records, size_t most);
/* Call it once, after the last record. It adds the number of skipped records to the warnings, and
 * fails if reading failed, a limit was passed, or the log was all damage. */
bool cb_log_finish(cb_log *log, cb_error *error);

const cb_log_facts *cb_log_facts_of(const cb_log *log);
/* As the log has it: "can0", or a number. It lives as long as the log. */
const char *cb_log_channel_name(const cb_log *log, uint16_t channel);

/* From now on gives only the records of the channel of that name, which must outlive the log.
 * If there turns out to be none, cb_log_finish() fails and lists those that there are. */
void cb_log_select(cb_log *log, const char *name);
/* From now on fills each frame's `wire_bits`. A trace leaves that to the thread that reads. */
void cb_log_count_wire_bits(cb_log *log);

#endif
