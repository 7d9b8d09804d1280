/* The file that an optimised network goes out as. */
#ifndef CB_OPERATIONS_OPTIMIZE_REWRITE_H
#define CB_OPERATIONS_OPTIMIZE_REWRITE_H

#include "base/text.h"
#include "network/assume.h"
#include "optimize/optimize.h"

/* Adds to `out` the text for `path`: all of `whole`, with the new ids and offsets and with the
 * rates, errors and drivers that they were chosen for. Where `path` names a DBC and the messages
 * came from one, it is that file with single tokens changed, and so it is where `path` is the
 * network file that was read. The text is read back and analysed under the assumptions before it is
 * returned. `notes` hears what the format cannot hold. */
bool cb_rewrite(const cb_optimized *optimized, const cb_network *whole,
                const cb_assumptions *assumptions, const char *path, cb_text *out, cb_notes *notes,
                cb_error *error);

#endif
