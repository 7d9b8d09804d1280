/* Reading the members of a ZIP archive, one at a time. */
#ifndef CB_BASE_ZIP_H
#define CB_BASE_ZIP_H

#include "base/text.h"

typedef struct cb_zip cb_zip;

/* On failure these return NULL and fill `error`. `path` and `name` start every message; they, and
 * `bytes`, must outlive the archive. */
cb_zip *cb_zip_open(const char *path, cb_error *error);
cb_zip *cb_zip_open_memory(const char *name, const void *bytes, size_t size, cb_error *error);
/* Accepts NULL. */
void cb_zip_close(cb_zip *zip);

/* Member names match in any case. This ends the reading of a selected member. */
bool cb_zip_has(cb_zip *zip, const char *member);

/* Starts reading a member. One that unpacks to more than `limit` bytes is a CB_ERROR_LIMIT. */
bool cb_zip_select(cb_zip *zip, const char *member, uint64_t limit, cb_error *error);
/* The next bytes of that member. At its end `*got` is 0, and its checksum has been checked. */
bool cb_zip_read(cb_zip *zip, void *buffer, size_t size, size_t *got, cb_error *error);

/* Adds a whole member to `text`. */
bool cb_zip_read_all(cb_zip *zip, const char *member, uint64_t limit, cb_text *text,
                     cb_error *error);

#endif
