/* The records of a log in blocks, which a second thread reads while the caller uses earlier ones.
 */
#ifndef CB_FORMATS_LOG_READ_AHEAD_H
#define CB_FORMATS_LOG_READ_AHEAD_H

#include "formats/log/log_reader.h"

typedef struct cb_read_ahead cb_read_ahead;

/* Until the stop, the caller may use the log only for the names of the channels that it has met.
 * NULL if there is no memory or thread to spare; the log is then as it was. */
cb_read_ahead *cb_read_ahead_start(cb_log *log);
/* The next records, which the caller may change, and which hold until the next call. 0 at the end.
 */
size_t cb_read_ahead_next(cb_read_ahead *ahead, cb_record **records);
/* At the end, or before it. */
void cb_read_ahead_stop(cb_read_ahead *ahead);

#endif
