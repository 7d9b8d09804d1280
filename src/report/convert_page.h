/* What a conversion wrote. */
#ifndef CB_REPORT_CONVERT_PAGE_H
#define CB_REPORT_CONVERT_PAGE_H

#include "formats/log/convert.h"
#include "network/model.h"
#include "report/page.h"

/* NULL if memory has run out. */
cb_page *cb_converted_network_page(const cb_network *network, const char *path);
cb_page *cb_converted_log_page(const cb_log_conversion *conversion, const char *path);

#endif
