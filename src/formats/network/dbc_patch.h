/* Giving the messages of a DBC file new ids and offsets, and keeping every other byte. */
#ifndef CB_FORMATS_NETWORK_DBC_PATCH_H
#define CB_FORMATS_NETWORK_DBC_PATCH_H

#include "base/text.h"
#include "network/model.h"

/* A DBC's statements name a message by its id alone, so messages that share one change together. */
typedef struct cb_dbc_change {
    uint32_t id;
    bool extended;
    uint32_t new_id;   /* of the same width; `id` to keep it */
    int64_t offset_ns; /* CB_NO_OFFSET leaves it as it is */
} cb_dbc_change;

/* Tells whether `path` is a file that can be read again, and holds a DBC. It must have been read as
 * a network before, so that any trouble with it now is a failure. */
bool cb_check_dbc_file(const char *path, bool *is_dbc, cb_error *error);

/* Adds to `out` the file at `path` with these changes, in its own encoding. Ids may swap. Refuses
 * two different changes of one id, an id that no message has, a new id that the file still uses
 * for something else, and an offset that is no whole millisecond where the attribute is an INT. */
bool cb_dbc_patch(const char *path, const cb_dbc_change *changes, size_t count, cb_text *out,
                  cb_error *error);

#endif
