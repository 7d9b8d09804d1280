/* The result of `decode` in the formats other than a candump log. */
#ifndef CB_REPORT_DECODE_PAGE_H
#define CB_REPORT_DECODE_PAGE_H

#include "decode/decode.h"
#include "report/page.h"

typedef struct cb_decode_tables {
    cb_page *page;
    cb_table *frames, *errors;
} cb_decode_tables;

cb_decode_tables cb_decode_page_begin(void);
void cb_decode_page_add(const cb_decode_tables *tables, const cb_finding *finding);
cb_page *cb_decode_page_end(const cb_decode_tables *tables, const cb_decode_summary *summary);

#endif
