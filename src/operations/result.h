/* The inside of a cb_result. */
#ifndef CB_OPERATIONS_RESULT_H
#define CB_OPERATIONS_RESULT_H

#include "operations/call.h"

enum { CB_MAX_KEPT_WARNINGS = 200 };

struct cb_result {
    cb_verdict verdict;
    cb_format format;
    bool is_delivered;
    cb_page *page;
    cb_text html; /* if the operation has drawn one itself */
    cb_text rendering;
    cb_arena arena; /* of the warnings and the values */
    const char *warnings[CB_MAX_KEPT_WARNINGS];
    size_t warning_count;
    const cb_value *value; /* NULL until it is asked for */
};

#endif
