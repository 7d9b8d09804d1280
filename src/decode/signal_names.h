/* The names of a capture's signals, as users type and read them. */
#ifndef CB_DECODE_SIGNAL_NAMES_H
#define CB_DECODE_SIGNAL_NAMES_H

#include "formats/capture/capture.h"

/* By its path or the end of that, and failing that in any case. */
bool cb_find_signal(const cb_capture_facts *facts, const char *name, uint32_t *signal,
                    cb_error *error);
/* The shortest name that cb_find_signal() takes for it. */
const char *cb_signal_label(const cb_capture_facts *facts, uint32_t signal);

#endif
