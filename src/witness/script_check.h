/* Whether a network allows what a script does. Each error says which rule is broken. */
#ifndef CB_WITNESS_SCRIPT_CHECK_H
#define CB_WITNESS_SCRIPT_CHECK_H

#include "sim/script.h"

/* The last two events of a message. Start with zeros. */
typedef struct cb_history {
    int64_t events_ns[2];
    uint32_t count;
} cb_history;

/* `history` is that of the release's message, and takes it in. Events may be missing, but none may
 * come too soon. Offsets are not checked. */
bool cb_check_release(const cb_plan *plan, cb_script_release release, cb_history *history,
                      cb_error *error);
bool cb_check_clock(const cb_plan *plan, cb_script_clock clock, cb_error *error);

/* `history` is that of the job's task. A chain's witness may leave out none of its releases. */
bool cb_check_job(const cb_plan *plan, cb_script_job job, cb_history *history, cb_error *error);

#endif
