/* Changing the messages of a DBC file, and keeping every other byte. */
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

/* What else may change. The messages have their new ids, and only one may have each. */
typedef struct cb_dbc_update {
    const cb_message *message;
    bool is_new; /* it is added, and its name and sender must be C identifiers */
    bool has_new_bytes, has_new_period;
} cb_dbc_update;

typedef struct cb_dbc_changes {
    const cb_dbc_change *ids; /* a message that is updated and not new must be among these */
    size_t id_count;
    const cb_dbc_update *updates;
    size_t update_count;
    uint32_t bitrate, data_bitrate; /* replace those that the file states; 0 keeps them */
} cb_dbc_changes;

/* The signals in the content of a file, which may be damaged, or no DBC at all. */
size_t cb_dbc_count_signals(const cb_text *text);

/* Adds to `out` the file at `path` with these changes, in its own encoding. Ids may swap. Refuses
 * two different changes of one id, an id that no message has, a new id that the file still uses
 * for something else, and an offset that is no whole millisecond where the attribute is an INT. */
bool cb_dbc_patch(cb_caller *caller, const char *path, const cb_dbc_change *changes, size_t count,
                  cb_text *out, cb_error *error);
/* The same with further changes. Periods are refused as offsets are. */
bool cb_dbc_patch_all(cb_caller *caller, const char *path, const cb_dbc_changes *changes,
                      cb_text *out, cb_error *error);

#endif
