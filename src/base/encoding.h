/* Text in the encodings that editors save without saying so. Encodings go by their iconv names. */
#ifndef CB_BASE_ENCODING_H
#define CB_BASE_ENCODING_H

#include "base/text.h"

bool cb_is_utf8(const char *bytes, size_t size);

/* By a byte-order mark, or by the place of the zeros in the first four bytes. */
bool cb_is_utf16(const char *bytes, size_t size, bool big_endian);
/* "UTF-16LE" or "UTF-16BE" if it is one of them, or NULL. */
const char *cb_wide_encoding(const char *bytes, size_t size);

/* For text that is not UTF-16: NULL if it is UTF-8, or else the likeliest Windows code page. Only
 * names and comments depend on this guess. */
const char *cb_guess_code_page(const char *bytes, size_t size);

/* Adds `bytes` to `out` in another encoding. What cannot be converted becomes a replacement
 * character in UTF-8, and is an error in any other target. */
bool cb_recode(const char *bytes, size_t size, const char *from, const char *to, cb_text *out,
               cb_error *error);

#endif
