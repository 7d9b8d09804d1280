/* What the reader of one log format provides, and what it can ask of the log. */
#ifndef CB_FORMATS_LOG_FORMAT_H
#define CB_FORMATS_LOG_FORMAT_H

#include "formats/log/fill_record.h"
#include "formats/log/reader.h"

typedef enum cb_line_result {
    CB_LINE_RECORD,
    CB_LINE_OTHER,   /* a header, a comment, or an event that is not bus traffic */
    CB_LINE_DAMAGED, /* see cb_log_damaged() */
} cb_line_result;

typedef struct cb_log_format {
    const char *name;
    uint32_t first_channel;
    size_t state_size;            /* of the log's `state`, which starts zeroed */
    bool (*begin)(cb_log *log);   /* optional; false after filling the log's `failure` */
    void (*release)(void *state); /* optional */

    /* A text format has these two. `text` is a line without the blanks before it, and not empty. */
    bool (*recognises_line)(const char *text);
    cb_line_result (*read_line)(cb_log *log, const char *text, cb_record *record);

    /* A binary format has these. `bytes` are the first eight. */
    bool (*recognises_magic)(const uint8_t *bytes);
    bool (*next)(cb_log *log, cb_record *record);

    /* Optional, for speed: after a record, up to `most` more that are at hand and need no care. */
    size_t (*read_more)(cb_log *log, cb_record *records, size_t most);
} cb_log_format;

extern const cb_log_format cb_candump_format, cb_asc_format, cb_trc_format, cb_gvret_format,
    cb_busmaster_format, cb_blf_format, cb_pcap_format, cb_pcapng_format, cb_mdf_format;

/* NULL if it is none of them. Consumes nothing. */
const cb_log_format *cb_detect_log_format(cb_input *input);

typedef struct cb_log_channel {
    char name[CB_MAX_CHANNEL_NAME_BYTES + 1];
    size_t name_length;
    int64_t number; /* -1 if it was given by name */
    bool unwanted;
} cb_log_channel;

struct cb_log {
    cb_input *input;
    const char *file;
    cb_notes *warnings;
    const cb_log_format *format;
    void *state;
    cb_log_facts facts;
    cb_error failure; /* once it is filled, reading stops */

    bool is_decorated; /* see cb_undecorate() */
    cb_line line;
    const char *problem; /* with the current line */
    cb_error first_damage;
    uint64_t records;
    const char *selected;
    cb_log_channel channels[CB_MAX_CHANNELS];
};

/* The index of a channel, which is added if it is new. One too many fails the log. */
uint16_t cb_log_channel_named(cb_log *log, const char *name, size_t length);
uint16_t cb_log_channel_numbered(cb_log *log, uint32_t number);

static inline cb_line_result cb_log_damaged(cb_log *log, const char *problem)
{
    log->problem = problem;
    return CB_LINE_DAMAGED;
}
/* Counts one skipped record of a binary format, and warns about the first few. */
void cb_log_skip_at(cb_log *log, uint64_t offset, const char *problem);
/* The current line of a text format. */
cb_place cb_log_place(const cb_log *log);

#endif
