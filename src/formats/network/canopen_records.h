/* What canopen.c leaves for canopen_finish.c. */
#ifndef CB_FORMATS_NETWORK_CANOPEN_RECORDS_H
#define CB_FORMATS_NETWORK_CANOPEN_RECORDS_H

#include "formats/network/canopen.h"

/* The sender of what the devices expect, until a file or the user names another. */
extern const char cb_unnamed_master[];

/* What must be remembered of a message until the user has had a say. */
typedef struct cb_canopen_message {
    const cb_device *device; /* its sender, or the first that expects it */
    const cb_pdo *pdo;       /* or NULL */
    bool is_expected;        /* no file says that it is sent */
    bool is_sync;
    int64_t window_ns; /* the shortest synchronous window of its sender and its receivers */
} cb_canopen_message;

/* NULL for a message that came from elsewhere. */
cb_canopen_message *cb_canopen_record(const cb_canopen *self, const cb_message *message);
/* The message with this id that was indexed last, or NULL. */
cb_message *cb_canopen_find(const cb_canopen *self, uint32_t id, bool extended);
bool cb_canopen_index(cb_canopen *self, const cb_message *message);

#endif
