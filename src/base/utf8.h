/* Reading UTF-8 that may not be valid. */
#ifndef CB_BASE_UTF8_H
#define CB_BASE_UTF8_H

#include "base/text.h"

enum { CB_REPLACEMENT_CHARACTER = 0xFFFD };

/* The length of the valid sequence that starts with a byte above 0x7F, or 0. It reads at most
 * `left` bytes, and none past a NUL. */
size_t cb_utf8_sequence_length(const uint8_t *at, size_t left);
/* The character at `*cursor` in a NUL-terminated string, which then moves past it. A byte that
 * starts no valid sequence gives the replacement character. */
uint32_t cb_utf8_next(const char **cursor);
void cb_utf8_add(cb_text *text, uint32_t character);

/* Whether it is a control character, or one that turns the direction of text. */
bool cb_is_control(uint32_t character);
/* Adds `string` as one line that is safe on a terminal: control and direction characters become
 * spaces or replacement characters. */
void cb_utf8_add_printable(cb_text *text, const char *string);
/* The terminal columns that a character or a string takes. */
size_t cb_character_width(uint32_t character);
size_t cb_utf8_width(const char *string);

#endif
