/* The host's side: configuring, starting and stopping, and the transmit buffer. */
#include "controller/stages.h"

/* Far beyond any chip, and small enough that the clocks of 32 bits fit 32 bits. */
enum { MAX_PRESCALER = 1 << 15, MAX_SEGMENT = 1 << 10, MAX_DELAY_CLOCKS = 1 << 30 };

static bool is_within(uint32_t value, uint32_t least, uint32_t most)
{
    return value >= least && value <= most;
}

static bool segments_are_valid(const cb_segments *segments)
{
    return is_within(segments->prescaler, 1, MAX_PRESCALER) &&
           is_within(segments->tseg1, 1, MAX_SEGMENT) &&
           is_within(segments->tseg2, 1, MAX_SEGMENT) && is_within(segments->sjw, 1, MAX_SEGMENT);
}

static bool extensions_are_valid(const cb_extensions *extensions)
{
    return (extensions->overclock.prescaler == 0 || segments_are_valid(&extensions->overclock)) &&
           (extensions->length_bits == 0 || is_within(extensions->length_bits, 4, 11)) &&
           extensions->loop_delay_clocks <= MAX_DELAY_CLOCKS;
}

static bool config_is_valid(const cb_controller_config *config)
{
    return segments_are_valid(&config->nominal) &&
           (config->data.prescaler == 0 || segments_are_valid(&config->data)) &&
           config->generation <= CB_GENERATION_FD &&
           config->compensation <= CB_COMPENSATION_FIXED &&
           config->ssp_clocks <= MAX_DELAY_CLOCKS && config->overload_frames <= 2 &&
           extensions_are_valid(&config->extensions);
}

void cb_controller_stop(cb_controller *controller)
{
    controller->tx = true;
    controller->transmitter = false;
    controller->pending = false;
    controller->in_attempt = false;
    controller->own_overloads = 0;
    cb_enter_stage(controller, CB_STAGE_STOPPED, true);
    cb_clock_reset(controller);
}

bool cb_controller_start(cb_controller *controller, const cb_controller_config *config)
{
    const bool valid = config_is_valid(config);
    if (valid)
        controller->config = *config;
    if (controller->config.data.prescaler == 0)
        controller->config.data = controller->config.nominal;
    cb_controller_stop(controller);
    if (valid)
        controller->stage =
            controller->confinement == CB_BUS_OFF ? CB_STAGE_RECOVERING : CB_STAGE_INTEGRATING;
    return valid;
}

bool cb_controller_init(cb_controller *controller, const cb_controller_config *config)
{
    const cb_controller_config wanted = *config; /* it may be the controller's own */
    /* Some timing, so that a controller whose configuration is refused can still be stepped. */
    *controller = (cb_controller){.config.nominal = {1, 5, 2, 1}};
    return cb_controller_start(controller, &wanted);
}

void cb_controller_assume_idle(cb_controller *controller)
{
    if (controller->stage != CB_STAGE_INTEGRATING)
        return;
    cb_enter_stage(controller, CB_STAGE_IDLE, true);
    cb_clock_reset(controller);
    controller->clock.resting = true;
}

void cb_controller_init_listener(cb_controller *controller)
{
    static const cb_controller_config config = {
        .generation = CB_GENERATION_FD, .nominal = {1, 1, 1, 1}, .listen_only = true};
    cb_controller_init(controller, &config);
    cb_controller_assume_idle(controller);
}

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

/* Whether so many nominal bits have passed since the request: the counter C of Sheikh's thesis. It
 * runs on the clock and not on sample points, which come faster in a data phase. */
static bool has_waited(const cb_controller *c, uint32_t bits)
{
    const cb_segments *nominal = &c->config.nominal;
    const uint64_t bit_clocks = (uint64_t)nominal->prescaler * cb_segments_quanta(nominal);
    return c->clocks - c->request.made_at_clock >= bits * bit_clocks;
}

static bool window_is_over(const cb_controller *c)
{
    const uint32_t bound = c->request.options.upper_bound_bits;
    return bound > 0 && has_waited(c, bound);
}

bool cb_request_is_due(const cb_controller *c)
{
    return c->pending && has_waited(c, c->request.options.lower_bound_bits) && !window_is_over(c);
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

const char *cb_stage_name(cb_stage stage)
{
    static const char *const names[CB_STAGE_COUNT] = {
        [CB_STAGE_STOPPED] = "stopped",
        [CB_STAGE_BUS_OFF] = "bus-off",
        [CB_STAGE_RECOVERING] = "recovering",
        [CB_STAGE_INTEGRATING] = "integrating",
        [CB_STAGE_IDLE] = "idle",
        [CB_STAGE_SOF] = "sof",
        [CB_STAGE_ID] = "id",
        [CB_STAGE_SRR] = "rtr/srr",
        [CB_STAGE_IDE] = "ide",
        [CB_STAGE_ID_EXTENSION] = "id extension",
        [CB_STAGE_RTR] = "rtr",
        [CB_STAGE_FDF] = "fdf",
        [CB_STAGE_R0] = "r0",
        [CB_STAGE_RES] = "res",
        [CB_STAGE_BRS] = "brs",
        [CB_STAGE_ESI] = "esi",
        [CB_STAGE_DLC] = "dlc",
        [CB_STAGE_DATA] = "data",
        [CB_STAGE_STUFF_COUNT] = "stuff count",
        [CB_STAGE_CRC] = "crc",
        [CB_STAGE_PADDING] = "padding",
        [CB_STAGE_CRC_DELIMITER] = "crc delimiter",
        [CB_STAGE_ACK] = "ack",
        [CB_STAGE_ACK_DELIMITER] = "ack delimiter",
        [CB_STAGE_EOF] = "eof",
        [CB_STAGE_ACTIVE_FLAG] = "active flag",
        [CB_STAGE_PASSIVE_FLAG] = "passive flag",
        [CB_STAGE_OVERLOAD_FLAG] = "overload flag",
        [CB_STAGE_AFTER_FLAG] = "after flag",
        [CB_STAGE_DELIMITER] = "delimiter",
        [CB_STAGE_INTERMISSION] = "intermission",
        [CB_STAGE_SUSPEND] = "suspend",
    };
    return names[stage];
}

const char *cb_violation_name(cb_violation violation)
{
    static const char *const names[CB_VIOLATION_COUNT] = {"bit", "stuff", "crc", "form", "ack"};
    return names[violation];
}
