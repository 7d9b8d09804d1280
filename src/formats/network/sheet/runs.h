/* The text of a workbook's cell or shared string, which comes in runs. */
#ifndef CB_FORMATS_NETWORK_SHEET_RUNS_H
#define CB_FORMATS_NETWORK_SHEET_RUNS_H

#include "base/arena.h"
#include "base/xml.h"

typedef struct cb_runs {
    cb_text text;
    bool phonetic; /* inside a guide to its pronunciation, which is no part of it */
} cb_runs;

/* For each start and end of an element. */
void cb_runs_see(cb_runs *runs, const cb_xml_element *element);
/* The trimmed text so far, which starts anew. NULL if memory has run out. */
const char *cb_runs_take(cb_runs *runs, cb_arena *arena);

#endif
