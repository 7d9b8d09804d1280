/* Writing users' text into CSV (RFC 4180). */
#ifndef CB_BASE_CSV_H
#define CB_BASE_CSV_H

#include "base/text.h"

/* Whether a spreadsheet would run a cell with this text, or with what follows its
 * apostrophes. So a reader can take off exactly what the writer put on. */
bool cb_is_formula(const char *string);
/* Adds one cell in valid UTF-8, quoted if it must be. An apostrophe makes a formula text. */
void cb_csv_add_text(cb_text *out, const char *string);

/* Whether that replaces a control character of this text, which may be NULL. */
bool cb_csv_alters(const char *string);

#endif
