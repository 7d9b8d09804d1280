/* The tables of the papers, regenerated. */
#ifndef CB_REPORT_PAPERS_PAPERS_PAGE_H
#define CB_REPORT_PAPERS_PAPERS_PAGE_H

#include "report/page.h"

/* Those whose key starts with `prefix`. On failure returns NULL and fills `error`. */
cb_page *cb_papers_page(const char *prefix, cb_error *error);

#endif
