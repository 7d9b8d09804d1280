/* Writing a candump log. */
#ifndef CB_FORMATS_LOG_CANDUMP_WRITE_H
#define CB_FORMATS_LOG_CANDUMP_WRITE_H

#include "base/output.h"
#include "formats/log/record.h"

/* Writes "(1.000000) can0 123#1122\n", with the time rounded to 1 us. Of `bus`, the first 64 bytes
 * are used, and whatever would break the line becomes `_`. The record's channel is ignored. An
 * error record without a class is written as a bus error. Returns as cb_output_write() does. */
bool cb_write_candump(cb_output *output, const char *bus, const cb_record *record);

#endif
