/* Bit timing: counts quanta, follows the edges on RX, and hands each sample to the protocol. */
#include "controller/stages.h"

static void restart_bit(cb_bit_clock *clock)
{
    clock->to_start = 0;
    clock->to_sample = 1 + clock->segments.tseg1;
}

void cb_clock_reset(cb_controller *c)
{
    c->clock = (cb_bit_clock){.segments = c->config.nominal, .levels = 7, .may_synchronise = true};
    c->echo = (cb_echo){0};
    restart_bit(&c->clock);
}

void cb_clock_go_fast(cb_controller *c, const cb_segments *segments)
{
    c->clock.segments = *segments;
    c->clock.fast = true;
}

void cb_clock_go_nominal(cb_controller *c)
{
    c->clock.segments = c->config.nominal;
    c->clock.fast = false;
    c->echo.draining = c->echo.active;
    c->echo.active = false;
}

/* Transmitter delay compensation. A fast bit may come back from the transceiver after later ones
 * have gone out, so the sender queues its bits and checks each at a secondary sample point. */
static void queue_sent_bit(cb_controller *c)
{
    cb_echo *echo = &c->echo;
    echo->draining = false;
    if (echo->active) {
        echo->sent = echo->sent << 1 | (uint32_t)c->next_tx;
        echo->backlog++;
    } else if (c->stage == CB_STAGE_RES) {
        echo->measuring = c->config.compensation == CB_COMPENSATION_MEASURED;
        echo->delay_clocks = 0;
    }
}

void cb_echo_start(cb_controller *c, uint32_t ssp_clocks)
{
    const cb_segments *segments = &c->clock.segments;
    const uint32_t latest = CB_MAX_SSP_BITS * cb_segments_quanta(segments);
    const uint32_t quanta = ssp_clocks == 0 ? 1 : (ssp_clocks - 1) / segments->prescaler + 1;
    c->echo.active = true;
    c->echo.mismatch = false;
    c->echo.backlog = 0;
    c->echo.to_check = segments->tseg2 + cb_lesser(quanta, latest);
}

static void check_echo(cb_controller *c, bool rx)
{
    cb_echo *echo = &c->echo;
    echo->backlog--;
    if (rx != (echo->sent >> echo->backlog & 1))
        echo->mismatch = true;
    echo->to_check = cb_segments_quanta(&c->clock.segments);
}

static void begin_idle_bit(cb_controller *c)
{
    const bool was_resting = c->clock.resting;
    c->clock.resting = false;
    if (cb_request_is_due(c)) {
        cb_attempt_begin(c);
        cb_enter_stage(c, CB_STAGE_SOF, false);
    } else if (cb_controller_rx(c)) {
        c->clock.resting = true;
        if (!was_resting)
            c->events |= CB_EVENT_IDLE;
    }
}

static void begin_bit(cb_controller *c)
{
    if (c->stage == CB_STAGE_IDLE)
        begin_idle_bit(c);
    else if (c->stage == CB_STAGE_SUSPEND && c->stage_bit == 0)
        c->events |= CB_EVENT_SUSPEND;
    if (c->transmitter)
        queue_sent_bit(c);
    c->tx = c->next_tx || c->config.listen_only;
    if (c->report_bits && !c->clock.resting && c->stage > CB_STAGE_BUS_OFF)
        c->events |= CB_EVENT_BIT;
}

static bool expects_sof(const cb_controller *c)
{
    return c->stage == CB_STAGE_IDLE || c->stage == CB_STAGE_SUSPEND ||
           (c->stage == CB_STAGE_INTERMISSION && c->stage_bit == 2);
}

static bool is_hard_synchronisation(const cb_controller *c)
{
    if (c->stage == CB_STAGE_INTERMISSION && c->stage_bit == 1)
        return c->clock.to_start == 0; /* phase 2 of the first bit is not yet the second */
    return expects_sof(c) || c->stage == CB_STAGE_RES || c->stage == CB_STAGE_INTEGRATING ||
           c->stage == CB_STAGE_RECOVERING;
}

static bool ignores_edge(const cb_controller *c)
{
    if (!c->clock.may_synchronise || c->stage <= CB_STAGE_BUS_OFF)
        return true;
    if (c->transmitter && (c->clock.fast || c->echo.draining))
        return true;
    /* Its own edge, delayed by the transceiver. */
    return !c->tx && c->clock.to_start == 0 && c->clock.to_sample <= c->clock.segments.tseg1;
}

/* For a falling edge in the quantum that is ending, before that quantum is counted. */
static void synchronise(cb_controller *c)
{
    cb_bit_clock *clock = &c->clock;
    clock->resting = false;
    if (ignores_edge(c))
        return;
    clock->may_synchronise = false;
    if (expects_sof(c))
        c->events |= CB_EVENT_SOF_EDGE;
    /* Fast data bits may all fall between the sample points of a node that waits for silence. */
    if ((c->stage == CB_STAGE_INTEGRATING || c->stage == CB_STAGE_RECOVERING) &&
        c->config.generation != CB_GENERATION_CLASSICAL)
        c->stage_bit = 0;

    const uint32_t jump = is_hard_synchronisation(c) ? UINT32_MAX : clock->segments.sjw;
    const bool early = clock->to_start > 0;
    if (early) {
        const uint32_t shift = cb_lesser(clock->to_start, jump);
        clock->to_start -= shift;
        clock->to_sample -= shift;
    } else {
        clock->to_sample += cb_lesser(1 + clock->segments.tseg1 - clock->to_sample, jump);
    }
    if (clock->to_start == 0 && (early || c->stage == CB_STAGE_IDLE))
        begin_bit(c);
}

static void sample_stage(cb_controller *c, bool bit)
{
    static void (*const handlers[CB_STAGE_COUNT])(cb_controller *, bool) = {
        [CB_STAGE_RECOVERING] = cb_sample_recovery,
        [CB_STAGE_INTEGRATING] = cb_sample_integration,
        [CB_STAGE_IDLE] = cb_sample_idle,
        [CB_STAGE_CRC_DELIMITER] = cb_sample_crc_delimiter,
        [CB_STAGE_ACK] = cb_sample_ack,
        [CB_STAGE_ACK_DELIMITER] = cb_sample_ack_delimiter,
        [CB_STAGE_EOF] = cb_sample_eof,
        [CB_STAGE_ACTIVE_FLAG] = cb_sample_dominant_flag,
        [CB_STAGE_PASSIVE_FLAG] = cb_sample_passive_flag,
        [CB_STAGE_OVERLOAD_FLAG] = cb_sample_dominant_flag,
        [CB_STAGE_AFTER_FLAG] = cb_sample_after_flag,
        [CB_STAGE_DELIMITER] = cb_sample_delimiter,
        [CB_STAGE_INTERMISSION] = cb_sample_intermission,
        [CB_STAGE_SUSPEND] = cb_sample_suspend,
    };
    if (c->stage >= CB_STAGE_SOF && c->stage <= CB_STAGE_PADDING)
        cb_sample_field(c, bit);
    else if (handlers[c->stage])
        handlers[c->stage](c, bit);
}

static bool sampled_value(const cb_controller *c)
{
    enum { MAJORITY_OF_THREE = 0xE8 }; /* the truth table */
    if (c->echo.active)
        return c->next_tx != c->echo.mismatch;
    if (c->config.listen_only && !c->next_tx)
        return false;
    if (c->config.triple_sampling && !c->clock.fast)
        return MAJORITY_OF_THREE >> c->clock.levels & 1;
    return cb_controller_rx(c);
}

static void sample(cb_controller *c)
{
    const bool bit = sampled_value(c);
    c->clock.may_synchronise = bit;
    c->echo.measuring = false;
    if (c->frame_bit < UINT16_MAX)
        c->frame_bit++;
    sample_stage(c, bit);
    if (c->pending)
        cb_request_check_window(c);
    c->clock.to_start = c->clock.segments.tseg2;
    c->clock.to_sample = cb_segments_quanta(&c->clock.segments);
}

/* Counts a step that is only part of a quantum. True if the quantum ends with it. */
static bool finish_part(cb_controller *c, uint32_t clocks, bool rx)
{
    if (c->echo.measuring && rx)
        c->echo.delay_clocks++;
    else
        c->echo.measuring = false;
    c->clock.spent_clocks += clocks;
    if (c->clock.spent_clocks < c->clock.segments.prescaler)
        return false;
    c->clock.spent_clocks = 0;
    return true;
}

uint32_t cb_controller_step(cb_controller *controller, bool rx)
{
    cb_controller *c = controller;
    cb_bit_clock *clock = &c->clock;
    const uint32_t clocks = cb_controller_step_clocks(c);
    c->clocks += clocks;
    if ((c->echo.measuring || clock->spent_clocks > 0) && !finish_part(c, clocks, rx))
        return 0;

    c->events = 0;
    const bool falling = cb_controller_rx(c) && !rx;
    clock->levels = (uint8_t)((clock->levels << 1 | rx) & 7);
    if (falling)
        synchronise(c);
    if (c->echo.active && --c->echo.to_check == 0)
        check_echo(c, rx);
    if (--clock->to_sample == 0)
        sample(c);
    else if (clock->to_start > 0 && --clock->to_start == 0)
        begin_bit(c);
    return c->events;
}

uint32_t cb_controller_begin_bit(cb_controller *controller)
{
    controller->events = 0;
    if (controller->clock.resting) {
        restart_bit(&controller->clock);
        begin_bit(controller);
    }
    return controller->events;
}

uint32_t cb_controller_take_bit(cb_controller *controller, bool bit)
{
    controller->events = 0;
    controller->clock.levels = bit ? 7 : 0;
    sample(controller);
    return controller->events;
}

static bool sleeps(const cb_controller *c)
{
    return (c->clock.resting || c->stage <= CB_STAGE_BUS_OFF) && !c->pending && c->tx;
}

static bool acts_at_bit_start(const cb_controller *c)
{
    if (c->tx != c->next_tx || c->report_bits || c->stage == CB_STAGE_IDLE ||
        c->stage == CB_STAGE_SUSPEND)
        return true;
    return c->transmitter && (c->echo.active || c->echo.draining || c->stage == CB_STAGE_RES);
}

uint32_t cb_controller_quiet_steps(const cb_controller *controller)
{
    const cb_controller *c = controller;
    if (sleeps(c))
        return CB_QUIET_FOREVER;
    if (c->echo.measuring || c->clock.spent_clocks > 0)
        return 0;
    uint32_t steps = c->clock.to_sample;
    if (c->clock.to_start > 0 && acts_at_bit_start(c))
        steps = c->clock.to_start;
    if (c->echo.active)
        steps = cb_lesser(steps, c->echo.to_check);
    return steps - 1;
}

/* Only a sleeping controller skips sample points. Its bit clock runs on. */
static uint32_t skip_samples(cb_bit_clock *clock, uint32_t steps)
{
    const uint32_t quanta = cb_segments_quanta(&clock->segments);
    const uint32_t rest = (steps - clock->to_sample) % quanta;
    clock->to_start = clock->segments.tseg2;
    clock->to_sample = quanta;
    return rest;
}

void cb_controller_skip(cb_controller *controller, uint32_t steps, bool rx)
{
    cb_bit_clock *clock = &controller->clock;
    const uint32_t shift = cb_lesser(steps, 3);
    const uint32_t filling = rx ? (1U << shift) - 1 : 0;
    clock->levels = (uint8_t)(((uint32_t)clock->levels << shift | filling) & 7);
    controller->clocks += (uint64_t)steps * clock->segments.prescaler;
    if (controller->echo.active)
        controller->echo.to_check -= steps;
    if (steps >= clock->to_sample)
        steps = skip_samples(clock, steps);
    clock->to_sample -= steps;
    clock->to_start -= cb_lesser(steps, clock->to_start);
}
