/* Reading the members of a ZIP archive, one at a time. */
#ifndef CB_BASE_ZIP_H
#define CB_BASE_ZIP_H

#include "base/text.h"

typedef struct cb_zip cb_zip;

/* On failure returns NULL and fills `error`. `name` starts every message; it and `bytes` must
 * outlive the archive. */
cb_zip *cb_zip_open_memory(const char *name, const void *bytes, size_t size, cb_error *error);
/* Accepts NULL. */
void cb_zip_close(cb_zip *zip);

/* Member names match in any case. */
bool cb_zip_has(cb_zip *zip, const char *member);

/* Adds a whole member to `text`. More than `limit` bytes are a CB_ERROR_LIMIT. */
bool cb_zip_read_all(cb_zip *zip, const char *member, uint64_t limit, cb_text *text,
                     cb_error *error);

#endif
