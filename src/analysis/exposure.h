/* When a message finishes if a given number of errors strike its busy period. */
#ifndef CB_ANALYSIS_EXPOSURE_H
#define CB_ANALYSIS_EXPOSURE_H

#include "analysis/bounds.h"

typedef struct cb_exposure cb_exposure;

typedef struct cb_finish {
    int64_t exposed_ns;  /* how long errors can strike; it grows with their number */
    int64_t response_ns; /* from the event. Both are CB_UNBOUNDED if it may never finish. */
} cb_finish;

/* `bounds` must outlive the result. The errors that its network assumes count as well, so pass
 * one that assumes none to see random errors alone. */
cb_exposure *cb_exposure_new(const cb_bounds *bounds, cb_error *error);
void cb_exposure_free(cb_exposure *exposure);

/* The streams of a message: 1, or 2 if it is both cyclic and event-driven; 0 if it is untimed. */
uint32_t cb_exposure_streams(const cb_exposure *exposure, uint32_t bus, uint32_t message);

/* Whether the message has the textbook equations, which tell its instances apart. If not (real
 * nodes, a deadline that needs the offsets, a route, a request or a transfer), only instance 0 of
 * stream 0 may be asked for. It stands for every instance of its busy period, with that many errors
 * on each bus on its way, and above 8 errors the answer is that of a somewhat larger number. */
bool cb_exposure_has_instances(const cb_exposure *exposure, uint32_t bus, uint32_t message);

typedef struct cb_exposed {
    uint32_t bus, message, stream, instance;
} cb_exposed;

/* Fastest when the errors rise from one call to the next. Not for windowed messages. */
bool cb_exposure_finish(cb_exposure *exposure, cb_exposed which, uint32_t errors, cb_finish *finish,
                        cb_error *error);

#endif
