/* Writing Vector's ASC. Each function returns as cb_output_write() does. */
#ifndef CB_FORMATS_LOG_ASC_WRITE_H
#define CB_FORMATS_LOG_ASC_WRITE_H

#include "base/output.h"
#include "formats/log/record.h"

/* `start_ns` is the date of time 0, since 1970 and not before it. */
bool cb_write_asc_header(cb_output *output, int64_t start_ns);
/* Channels count from 1. The record's own channel is ignored. */
bool cb_write_asc(cb_output *output, uint32_t channel, const cb_record *record);
bool cb_write_asc_footer(cb_output *output);

#endif
