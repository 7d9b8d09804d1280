/* The lines of a candump log that begin as earlier ones did, read many characters at a time.
 *
 * It takes only sound lines, and reads them as candump.c would. All else is left to that. */
#ifndef CB_FORMATS_LOG_CANDUMP_FAST_H
#define CB_FORMATS_LOG_CANDUMP_FAST_H

#include "formats/log/log_format.h"

enum { CB_CACHED_NAMES = 8, CB_LENGTH_SLOTS = 2048 };

/* Up to 16 characters. */
typedef struct cb_short_text {
    uint64_t words[2], masks[2];
    size_t length;
} cb_short_text;

typedef struct cb_candump_cache {
    cb_short_text second; /* "(1700000000." */
    int64_t second_ns;
    cb_short_text names[CB_CACHED_NAMES]; /* ") can0 ", by channel */
    size_t name_count;
    uint8_t lengths[CB_LENGTH_SLOTS]; /* by id: one more than its only length so far; 0 if none */
} cb_candump_cache;

/* Notes how the log's current line begins, which was read as `record`. */
void cb_cache_line_start(cb_candump_cache *cache, const cb_line *line, const cb_record *record);

/* Whether the frame is shorter than all of its id before it, which had one length. */
bool cb_note_length(cb_candump_cache *cache, const cb_frame *frame);

/* Reads up to `most` such lines from what the input has at hand, and returns how many. */
size_t cb_read_candump_fast(cb_candump_cache *cache, cb_input *input, cb_record *records,
                            size_t most);

#endif
