/* What the reader of one log format provides, and what it can ask of the log. */
#ifndef CB_FORMATS_LOG_LOG_FORMAT_H
#define CB_FORMATS_LOG_LOG_FORMAT_H

#include "formats/log/log_reader.h"
#include "formats/log/wire_bits.h"
#include "protocol/shape.h"

typedef enum cb_line_result {
    CB_LINE_RECORD,
    CB_LINE_OTHER,   /* a header, a comment, or an event that is not bus traffic */
    CB_LINE_DAMAGED, /* see cb_log_damaged() */
} cb_line_result;

typedef struct cb_log_format {
    const char *name;
    uint32_t first_channel;
    bool marks_requests;          /* which may never have been sent; see the log's `is_request` */
    bool stamps_are_fine;         /* so that equal frames with equal stamps are one frame */
    size_t state_size;            /* of the log's `state`, which starts zeroed */
    bool (*begin)(cb_log *log);   /* optional; false after filling the log's `failure` */
    void (*finish)(cb_log *log);  /* optional: warnings after the last record */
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

extern const cb_log_format cb_candump_format, cb_asc_format, cb_trc_format, cb_columns_format,
    cb_busmaster_format, cb_blf_format, cb_pcap_format, cb_pcapng_format, cb_mdf_format;

/* NULL if it is none of them. Consumes nothing. */
const cb_log_format *cb_detect_log_format(cb_input *input);

typedef struct cb_log_repair cb_log_repair;

typedef struct cb_log_channel {
    char name[CB_MAX_CHANNEL_NAME_BYTES + 1];
    size_t name_length;
    int64_t number; /* -1 if it was given by name */
    bool unwanted;
    bool had_trouble; /* see cb_log_set_status() */
} cb_log_channel;

struct cb_log {
    cb_input *input;
    const char *file;
    const char *columns; /* as the user names them, or NULL */
    cb_notes *warnings;
    const cb_log_format *format;
    void *state;
    cb_log_facts facts;
    cb_error failure; /* once it is filled, reading stops */

    cb_log_repair *repair;
    bool is_request; /* the last record was handed to the driver, and may follow again as sent */
    bool may_have_deltas; /* the stamps are written as candump -t d writes them */
    uint64_t cut_frames;  /* see cb_log_accept_bytes() */
    uint64_t unstamped;   /* records without a time stamp, which take that of a neighbour */

    bool is_decorated; /* see cb_undecorate() */
    cb_line line;
    bool line_has_more;  /* records; so read_line() is given it again */
    const char *problem; /* with the current line */
    cb_error first_damage;
    uint64_t records;
    const char *selected;
    cb_log_channel channels[CB_MAX_CHANNELS];
    bool counts_wire_bits;
    cb_header_cache headers;
};

/* Up to `most` records as the format gives them, unrepaired. A request comes alone. */
size_t cb_log_read(cb_log *log, cb_record *records, size_t most);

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

/* Whether the `count` data bytes of a line will do for the frame. Some tools save only the first
 * eight of an FD frame. The others are then filled with zeros, and there is a warning. */
bool cb_log_accept_bytes(cb_log *log, cb_frame *frame, uint32_t count);
/* Makes the record a report of the state of a numbered channel. False if it is to be passed over:
 * loggers begin by saying of every channel, used or not, that all is well. */
bool cb_log_set_status(cb_log *log, uint32_t number, const cb_log_report *report,
                       cb_record *record);

/* Gives a frame whose flags are set the length that a log states as a DLC, or as a byte count.
 * Values past the greatest are capped. */
static inline void cb_frame_set_dlc(cb_frame *frame, uint32_t dlc)
{
    frame->dlc = (uint8_t)(dlc < CB_MAX_DLC ? dlc : CB_MAX_DLC);
    if (frame->flags & CB_FRAME_REMOTE)
        frame->bytes = 0;
    else
        frame->bytes = dlc <= 8 ? frame->dlc : cb_dlc_bytes(frame->dlc, frame->flags & CB_FRAME_FD);
}

/* More than 8 bytes make it an FD frame. */
static inline void cb_frame_set_bytes(cb_frame *frame, uint32_t bytes)
{
    if (bytes <= CB_CLASSICAL_MAX_BYTES || (frame->flags & CB_FRAME_REMOTE)) {
        cb_frame_set_dlc(frame, bytes);
        return;
    }
    frame->flags |= CB_FRAME_FD;
    frame->bytes = (uint8_t)(bytes < CB_FRAME_MAX_BYTES ? bytes : CB_FRAME_MAX_BYTES);
    frame->dlc = cb_bytes_dlc(frame->bytes);
}

/* Starts a frame. An id that needs 29 bits is extended whatever the log says. */
static inline void cb_frame_set_id(cb_frame *frame, uint32_t id, bool extended)
{
    frame->id = id & CB_MAX_EXTENDED_ID;
    frame->flags = extended || frame->id > CB_MAX_BASE_ID ? CB_FRAME_EXTENDED : 0;
}

static inline void cb_frame_set_fd(cb_frame *frame, bool brs, bool esi)
{
    frame->flags &= (uint16_t)~CB_FRAME_REMOTE;
    frame->flags |= (uint16_t)(CB_FRAME_FD | (brs ? CB_FRAME_BRS : 0) | (esi ? CB_FRAME_ESI : 0));
}

#endif
