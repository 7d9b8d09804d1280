/* Frames in candump syntax: 123#1122, 12345678#R2, 123##1AABB, 123#1122334455667788_C. */
#ifndef CB_FORMATS_LOG_FRAME_TEXT_H
#define CB_FORMATS_LOG_FRAME_TEXT_H

#include "base/caller.h"
#include "formats/log/record.h"

#include <stddef.h>

enum { CB_FRAME_TEXT_BYTES = 8 + 3 + 2 * CB_FRAME_MAX_BYTES + 1 };

/* The end of an id such as 1A0, 0x1A0 or 1A0h. `id` holds only if there are 1 to 8 `digits`. */
const char *cb_read_hex_id(const char *text, uint32_t *id, size_t *digits);

/* Takes the whole string, apart from blanks around it. FD data of a length that no DLC encodes is
 * padded with zeros. The error quotes the text and says what is wrong; the caller adds the place.
 */
bool cb_parse_frame(const char *text, cb_frame *frame, cb_error *error);

/* For logs: also takes an error report and an id of any width, and leaves an odd FD length as it
 * is. Fills the record's `frame` and `is_error`, and moves `*cursor` past the frame. Returns NULL,
 * or what is wrong. */
const char *cb_scan_frame(const char **cursor, cb_record *record);

/* Writes at most CB_FRAME_TEXT_BYTES, the last of them a NUL, and returns where that is. */
char *cb_put_frame(char *out, const cb_frame *frame);

/* A zeroed list is empty. Its owner frees `frames` with free(). */
typedef struct cb_frame_list {
    cb_frame *frames;
    size_t count, capacity;
} cb_frame_list;

/* Each word is a frame, or "-" for those of standard input. */
bool cb_frame_list_gather(cb_caller *caller, cb_frame_list *list, const char *const *words,
                          size_t count, cb_error *error);

#endif
