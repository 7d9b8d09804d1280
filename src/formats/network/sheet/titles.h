/* The titles that people give to the columns of a message list. */
#ifndef CB_FORMATS_NETWORK_SHEET_TITLES_H
#define CB_FORMATS_NETWORK_SHEET_TITLES_H

#include "formats/network/sheet/header.h"

typedef struct cb_meaning {
    cb_role role; /* CB_ROLE_COUNT if the title is unknown */
    cb_unit unit;
    uint32_t rank;
    bool of_message; /* it says so, and cannot be about a signal */
} cb_meaning;

/* `below` is the rest of the title, from a second row, or "". */
cb_meaning cb_meaning_of_title(const char *title, const char *below);
/* Much quicker, and true of every title that means CB_ROLE_ID. */
bool cb_may_title_ids(const char *title);

#endif
