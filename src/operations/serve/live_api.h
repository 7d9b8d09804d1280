/* The inside of a cb_live, on which `serve` is built too. */
#ifndef CB_OPERATIONS_SERVE_LIVE_API_H
#define CB_OPERATIONS_SERVE_LIVE_API_H

#include "operations/call.h"
#include "sim/live.h"

struct cb_live {
    cb_call *call;
    cb_network *network;
    cb_node_ref *left_out;
    size_t left_out_count, left_out_capacity;
    const char *driver; /* of a node that asks for none, or NULL */
    bool is_endless;    /* it has no --duration */
    cb_live_run run;
};

/* For a zeroed `live`, during a run of the call. Release it either way. */
bool cb_live_prepare(cb_live *live, cb_call *call);
void cb_live_release(cb_live *live);
/* The summary so far, which may be NULL if memory ran out. */
cb_page *cb_live_page(cb_live *live, cb_verdict *verdict);

#endif
