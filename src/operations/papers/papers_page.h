/* The tables of the papers, regenerated. */
#ifndef CB_OPERATIONS_PAPERS_PAPERS_PAGE_H
#define CB_OPERATIONS_PAPERS_PAPERS_PAGE_H

#include "render/page.h"

/* Those whose key starts with `prefix`. On failure returns NULL and fills `error`. */
cb_page *cb_papers_page(const char *prefix, cb_error *error);

#endif
