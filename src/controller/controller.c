/* Configuring, starting and stopping. */
#include "controller/internal.h"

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
