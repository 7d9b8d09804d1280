/* Writing a candump log, or Vector's ASC. Each function returns as cb_output_write() does. */
#ifndef CB_FORMATS_LOG_LOG_WRITE_H
#define CB_FORMATS_LOG_LOG_WRITE_H

#include "base/output.h"
#include "formats/log/record.h"

/* Writes "(1.000000) can0 123#1122\n", with the time rounded to 1 us. Of `bus`, the first 64 bytes
 * are used, and whatever would break the line becomes `_`. The record's channel is ignored. An
 * error record without a class is written as a bus error. */
bool cb_write_candump(cb_output *output, const char *bus, const cb_record *record);

/* `start_ns` is the date of time 0, since 1970 and not before it. */
bool cb_write_asc_header(cb_output *output, int64_t start_ns);
/* Channels count from 1. The record's own channel is ignored. */
bool cb_write_asc(cb_output *output, uint32_t channel, const cb_record *record);
bool cb_write_asc_footer(cb_output *output);

#endif
