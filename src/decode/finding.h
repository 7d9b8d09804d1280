/* Something that the decoder met on the wire. */
#ifndef CB_DECODE_FINDING_H
#define CB_DECODE_FINDING_H

#include "base/text.h"
#include "controller/controller.h"
#include "formats/log/record.h"

typedef enum cb_finding_kind {
    CB_FOUND_FRAME,
    CB_FOUND_ERROR,
    CB_FOUND_OVERLOAD,
    CB_FOUND_UNKNOWN_FORMAT, /* a recessive res bit, as in CAN XL */
    CB_FOUND_UNKNOWN_RATE,   /* a data phase, but no data bit rate was given */
    CB_FOUND_CUT_START,      /* the capture starts inside a frame */
    CB_FOUND_CUT_END,
    CB_FOUND_KINDS
} cb_finding_kind;

typedef struct cb_finding {
    cb_finding_kind kind;
    int64_t start_ps;       /* of its SOF */
    int64_t time_ps;        /* the start of the last bit that was read */
    cb_frame frame;         /* only the id and its width, unless the frame is valid */
    bool has_id;            /* it was read that far */
    bool acknowledged;      /* of a frame */
    cb_error_capture error; /* of a cut frame, only the place */
} cb_finding;

typedef void cb_finding_sink(void *context, const cb_finding *finding);

/* For all but a frame: one sentence that starts with the time. */
void cb_describe_finding(cb_text *out, const cb_finding *finding);
/* A frame, or an error or overload as Linux reports it. False for the other kinds. */
bool cb_finding_record(const cb_finding *finding, cb_record *record);

#endif
