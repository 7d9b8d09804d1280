#include "sim/wire/share.h"

#include <string.h>

bool cb_share_init(cb_share *share, const cb_controller_config *config)
{
    cb_controller_config own = *config;
    own.extensions.long_payload = share->heard;
    share->in_last_bit = false;
    return cb_controller_init(&share->controller, &own);
}

/* Either it accepted the frame and then met a flag, or it is itself one of those that object. */
static bool sees_disagreement(const cb_share *share, uint32_t events)
{
    const cb_controller *controller = &share->controller;
    if (events & CB_EVENT_ERROR)
        return controller->error.stage == CB_STAGE_EOF &&
               controller->error.stage_bit == CB_LAST_BUT_ONE_EOF_BIT;
    return share->in_last_bit && controller->stage == CB_STAGE_OVERLOAD_FLAG;
}

bool cb_share_handle(cb_share *share, cb_wire *wire, const cb_wire_event *event)
{
    const bool repeat = sees_disagreement(share, event->events) && !share->controller.pending;
    share->in_last_bit = event->events & CB_EVENT_RECEIVED;
    if (!repeat)
        return false;
    const cb_shape shape = *cb_controller_last_shape(&share->controller);
    memcpy(share->kept, share->heard, shape.bytes);
    return cb_controller_send_shape(cb_wire_touch(wire, event->node), &shape, share->kept, NULL);
}
