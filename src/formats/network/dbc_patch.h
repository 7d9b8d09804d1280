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

/* The signals in the content of a file, which may be damaged, or no DBC at all. */
size_t cb_dbc_count_signals(const cb_text *text);

/* Adds to `out` the file at `path` with these changes, in its own encoding. Ids may swap. Refuses
 * two different changes of one id, an id that no message has, a new id that the file still uses
 * for something else, and an offset that is no whole millisecond where the attribute is an INT. */
bool cb_dbc_patch(cb_caller *caller, const char *path, const cb_dbc_change *changes, size_t count,
                  cb_text *out, cb_error *error);

#endif
