/* The transmit buffer, with its window. */
#include "controller/internal.h"

static bool can_send(const cb_controller_config *config, const cb_shape *shape)
{
    const uint32_t length_bits = config->extensions.length_bits;
    if (shape->id > (shape->extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID) || config->listen_only)
        return false;
    if (shape->fd && (config->generation != CB_GENERATION_FD || shape->remote))
        return false;
    if (!shape->fd && length_bits > 0)
        return shape->bytes <= CB_LONG_MAX_BYTES && shape->bytes >> length_bits == 0 &&
               !(shape->remote && shape->bytes > 0);
    return shape->dlc <= CB_MAX_DLC &&
           shape->bytes == (shape->remote ? 0 : cb_dlc_bytes(shape->dlc, shape->fd));
}

bool cb_controller_send_shape(cb_controller *controller, const cb_shape *shape, const uint8_t *data,
                              const cb_send_options *options)
{
    cb_request_buffer *request = &controller->request;
    if (controller->pending || controller->stage == CB_STAGE_STOPPED ||
        !can_send(&controller->config, shape))
        return false;
    request->shape = *shape;
    request->long_data = shape->bytes > CB_FRAME_MAX_BYTES ? data : NULL;
    if (shape->bytes > 0 && shape->bytes <= CB_FRAME_MAX_BYTES)
        __builtin_memcpy(request->data, data, shape->bytes);
    request->options = options ? *options : (cb_send_options){0};
    request->options.single_shot |= controller->config.single_shot;
    request->made_at_clock = controller->clocks;
    controller->pending = true;
    return true;
}

bool cb_controller_send(cb_controller *controller, const cb_frame *frame,
                        const cb_send_options *options)
{
    const cb_shape shape = cb_shape_of(frame);
    return shape.dlc <= CB_MAX_DLC &&
           cb_controller_send_shape(controller, &shape, frame->data, options);
}

bool cb_controller_abort(cb_controller *controller)
{
    if (controller->in_attempt) {
        controller->request.options.single_shot = true;
        return false;
    }
    controller->pending = false;
    return true;
}

/* The thesis's counter C, which is compared with the bound registers. It runs on the clock and not
 * on sample points, which come faster in a data phase. */
static bool counter_reached(const cb_controller *c, uint32_t bits)
{
    const cb_segments *nominal = &c->config.nominal;
    const uint64_t bit_clocks = (uint64_t)nominal->prescaler * cb_segments_quanta(nominal);
    return c->clocks - c->request.made_at_clock >= bits * bit_clocks;
}

static bool window_is_over(const cb_controller *c)
{
    const uint32_t bound = c->request.options.upper_bound_bits;
    return bound > 0 && counter_reached(c, bound);
}

bool cb_request_is_due(const cb_controller *c)
{
    return c->pending && counter_reached(c, c->request.options.lower_bound_bits) &&
           !window_is_over(c);
}

static void drop(cb_controller *c)
{
    c->pending = false;
    c->events |= CB_EVENT_DROPPED;
}

void cb_request_check_window(cb_controller *c)
{
    if (!c->in_attempt && window_is_over(c))
        drop(c);
}

void cb_attempt_begin(cb_controller *c)
{
    c->in_attempt = true;
    c->transmitter = true;
    c->frame_bit = 0;
    c->events |= CB_EVENT_ATTEMPT;
}

void cb_attempt_fail(cb_controller *c)
{
    c->in_attempt = false;
    if (c->request.options.single_shot)
        drop(c);
}
