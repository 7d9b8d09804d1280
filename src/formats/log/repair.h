/* Between the reader of a format and its user: repairs bad clocks, and drops frames that a log
 * holds twice. Either would give a wrong load. */
#ifndef CB_FORMATS_LOG_REPAIR_H
#define CB_FORMATS_LOG_REPAIR_H

#include "formats/log/log_format.h"

/* NULL if there is no memory. The caller frees it with free(). */
cb_log_repair *cb_log_repair_new(void);
/* As cb_log_next_some(), but for all channels. */
size_t cb_log_repair_next(cb_log *log, cb_record *records, size_t most);
/* After the last record: warns of what was repaired, and of what could not be. */
void cb_log_repair_finish(cb_log *log);

#endif
