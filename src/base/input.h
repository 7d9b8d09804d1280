/* Buffered input from a file, a pipe or memory. Gzip is recognised by content and unpacked.
 *
 * A failed read looks like the end of the input. Ask cb_input_check() afterwards. */
#ifndef CB_BASE_INPUT_H
#define CB_BASE_INPUT_H

#include "base/caller.h"
#include "base/text.h"

enum {
    CB_MAX_PEEK_BYTES = 1 << 16,
    CB_MAX_LINE_BYTES = 1 << 15,
};

/* What the readers allow cb_input_allow_seeking() to copy. */
#define CB_MAX_COPIED_BYTES (UINT64_C(4) << 30)

typedef struct cb_input cb_input;

/* "-" is standard input. Nothing is read yet. On failure these return NULL and fill `error`.
 *
 * `caller`, unless it is NULL, may supply the file. Reading reports the progress to it, and the
 * input ends early once it has cancelled. */
cb_input *cb_input_open(cb_caller *caller, const char *path, cb_error *error);
/* `bytes` must outlive the input. */
cb_input *cb_input_from_memory(const char *name, const void *bytes, size_t size, cb_error *error);
/* Whether an input that starts with these bytes is unpacked. */
bool cb_is_gzip(const void *bytes, size_t size);
/* Accepts NULL. */
void cb_input_close(cb_input *input);

/* For messages: the path, or "standard input". It lives as long as the input. */
const char *cb_input_name(const cb_input *input);
/* False if the input ended early: CB_ERROR_IO if the system refused a read, CB_ERROR_INPUT if the
 * gzip data is cut or damaged. All that came before was delivered. */
bool cb_input_check(const cb_input *input, cb_error *error);

/* Whether it is a pipe or a device, whose bytes may be long in coming. */
bool cb_input_may_wait(const cb_input *input);

/* Shows what comes next without consuming it, and returns how many bytes that is: whatever is at
 * hand, but no fewer than `least` (at most CB_MAX_PEEK_BYTES) unless the input ends first. A pipe
 * is not waited on for more than `least`. The bytes hold until the next call that reads. */
size_t cb_input_peek(cb_input *input, size_t least, const uint8_t **bytes);
/* These return how many bytes there were: `size`, unless the input ends first. */
size_t cb_input_read(cb_input *input, void *bytes, size_t size);
uint64_t cb_input_skip(cb_input *input, uint64_t size);
/* How many bytes have been consumed, after unpacking. */
uint64_t cb_input_offset(const cb_input *input);
/* Adds the rest to `text`. Fails as cb_input_check() does, or with CB_ERROR_LIMIT. */
bool cb_input_read_all(cb_input *input, size_t limit_bytes, cb_text *text, cb_error *error);

/* From here on the input is text: a byte-order mark is dropped, and UTF-16 (marked or not) becomes
 * UTF-8. Other bytes pass as they are. Only the first call has an effect. */
void cb_input_as_text(cb_input *input);

typedef struct cb_line {
    char *text; /* NUL-terminated, without its line end; the caller may change it in place */
    size_t length;
    uint64_t number; /* from 1 */
    bool unfinished; /* the last line, and it has no line end */
    bool too_long;   /* only its first CB_MAX_LINE_BYTES are given */
} cb_line;

/* The next line, which holds until the next call that reads. False at the end. Lines end in LF or
 * CRLF, or in CR if cb_input_as_text() saw only those. */
bool cb_input_line(cb_input *input, cb_line *line);

/* Consumes so many whole lines, of `size` bytes in all, which cb_input_peek() has shown. */
void cb_input_skip_lines(cb_input *input, size_t size, uint64_t lines);

/* Prepares for cb_input_read_at() and gives the size. Nothing may have been consumed before, and
 * nothing else may be read after. A pipe or gzip data is first copied to a temporary file, and is
 * refused past `limit_bytes`. */
bool cb_input_allow_seeking(cb_input *input, uint64_t limit_bytes, uint64_t *size, cb_error *error);
/* Unbuffered. Returns how many bytes there were. */
size_t cb_input_read_at(cb_input *input, uint64_t offset, void *bytes, size_t size);

#endif
