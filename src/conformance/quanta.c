#include "conformance/quanta.h"

static uint32_t start_of_quantum(const cb_tester *t, uint32_t bit, uint32_t quantum)
{
    const cb_device_timing *head = cb_head_timing(t, bit);
    if (quantum <= head->tseg1)
        return quantum * head->prescaler;
    return cb_clocks_to_sample(head) +
           (quantum - head->tseg1 - 1) * cb_tail_timing(t, bit)->prescaler;
}

static uint32_t start_of_last(const cb_tester *t, uint32_t bit, uint32_t quanta)
{
    return cb_clocks_in_bit(t, bit) - quanta * cb_tail_timing(t, bit)->prescaler;
}

void cb_force_clocks(cb_tester *t, uint32_t bit, cb_pin level, uint32_t from, uint32_t until)
{
    if (from >= until)
        return;
    cb_play_to(t, bit, from, CB_PIN_ANY);
    cb_play_to(t, bit, until, cb_forcing(level));
}

void cb_force_quanta(cb_tester *t, uint32_t bit, cb_pin level, uint32_t first, uint32_t last)
{
    cb_force_clocks(t, bit, level, start_of_quantum(t, bit, first),
                    start_of_quantum(t, bit, last + 1));
}

void cb_force_before_sample(cb_tester *t, uint32_t bit, cb_pin level)
{
    cb_force_quanta(t, bit, level, 0, cb_head_timing(t, bit)->tseg1 - 1);
}

void cb_force_last(cb_tester *t, uint32_t bit, cb_pin level, uint32_t quanta)
{
    cb_force_clocks(t, bit, level, start_of_last(t, bit, quanta), cb_clocks_in_bit(t, bit));
}

void cb_force_phase_2(cb_tester *t, uint32_t bit, cb_pin level)
{
    cb_force_last(t, bit, level, cb_tail_timing(t, bit)->tseg2);
}

void cb_force_second_edge(cb_tester *t, uint32_t bit)
{
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, 0, 0);
    cb_force_quanta(t, bit, CB_PIN_RECESSIVE, 1, 1);
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, 2, cb_head_timing(t, bit)->tseg1);
    cb_force_phase_2(t, bit, CB_PIN_RECESSIVE);
}

void cb_shorten_bit(cb_tester *t, uint32_t bit, uint32_t quanta)
{
    cb_play_to(t, bit, start_of_last(t, bit, quanta), CB_PIN_ANY);
    t->next_bit = bit + 1;
    t->next_clock = 0;
    /* The DUT learns of an early edge only when that quantum ends, or when it has dealt with the
     * sample before, and cannot change TX any sooner. */
    uint32_t busy = t->pins.device->processing_quanta;
    t->grace_clocks = cb_greater(busy, 1) * cb_tail_timing(t, bit)->prescaler;
}

void cb_lengthen_bit(cb_tester *t, uint32_t bit, uint32_t quanta)
{
    const cb_device_timing *timing = cb_tail_timing(t, bit);
    cb_play_through(t, bit);
    cb_tester_hold(t, timing, quanta * timing->prescaler, t->bits.at[bit].drive,
                   t->bits.at[bit].expect);
}

void cb_play_late_edge(cb_tester *t, uint32_t bit, uint32_t e)
{
    const cb_device_timing *timing = cb_head_timing(t, bit);
    uint32_t jump = cb_lesser(e, timing->sjw);
    cb_lengthen_bit(t, bit - 1, jump);
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, e - jump, timing->tseg1 - 1);
}

void cb_lead_into_bit(cb_tester *t, uint32_t bit, uint32_t e)
{
    uint32_t jump = cb_lesser(e, cb_head_timing(t, bit)->sjw);
    cb_force_clocks(t, bit - 1, CB_PIN_DOMINANT, start_of_last(t, bit - 1, e),
                    start_of_last(t, bit - 1, jump));
    cb_shorten_bit(t, bit - 1, jump);
}

void cb_play_early_edge(cb_tester *t, uint32_t bit, uint32_t e)
{
    cb_lead_into_bit(t, bit, e);
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, 0, cb_head_timing(t, bit)->tseg1);
}

cb_error_range cb_phase_errors(const cb_device_timing *timing, cb_sjw_side reach, uint32_t limit)
{
    if (reach == CB_WITHIN_SJW)
        return (cb_error_range){1, cb_lesser(timing->sjw, limit)};
    return (cb_error_range){timing->sjw + 1, limit};
}
