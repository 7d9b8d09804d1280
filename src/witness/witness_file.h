/* A witness as a YAML file. docs/simulation.md describes the format. */
#ifndef CB_WITNESS_WITNESS_FILE_H
#define CB_WITNESS_WITNESS_FILE_H

#include "base/text.h"
#include "witness/search.h"

enum { CB_WITNESS_VERSION = 1 };

void cb_witness_to_text(const cb_witness *witness, cb_text *out);
/* Whole or not at all. */
bool cb_witness_save(const cb_witness *witness, const char *path, cb_error *error);

/* Reads a witness for the plan's network, and refuses one that the network does not allow. Sets
 * `saved_ns` to what it reached when it was saved, or 0. The caller frees the witness, also on
 * failure. It has not been played. */
bool cb_witness_load(const char *path, const cb_plan *plan, cb_witness *witness, int64_t *saved_ns,
                     cb_error *error);

#endif
