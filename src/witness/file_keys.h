/* The keys of a saved witness, described once for its reader and its writer. */
#ifndef CB_WITNESS_FILE_KEYS_H
#define CB_WITNESS_FILE_KEYS_H

#include "network/keys.h"

/* The fields of any entry, and of the file itself. What is absent is zero. */
typedef struct cb_witness_entry {
    const char *bus, *node, *message;
    int64_t event_ns, time_ns, drift_ppb;
    uint32_t number;
} cb_witness_entry;

extern const cb_key cb_witness_keys[];
extern const cb_key cb_clock_keys[], cb_delay_keys[], cb_error_keys[], cb_release_keys[];

#endif
