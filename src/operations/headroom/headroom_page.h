/* The room that is left on each bus. */
#ifndef CB_OPERATIONS_HEADROOM_HEADROOM_PAGE_H
#define CB_OPERATIONS_HEADROOM_HEADROOM_PAGE_H

#include "optimize/headroom.h"
#include "optimize/new_message.h"
#include "render/page.h"

/* `headrooms` has one for each bus. `fit` may be NULL, and so may `repeat`, the network and the
 * options as the user gave them. */
void cb_add_headroom(cb_page *page, const cb_bounds *bounds, const cb_headroom *headrooms,
                     const cb_fit *fit, const char *repeat);

#endif
