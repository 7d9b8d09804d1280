/* Class 8.7. Transmitter: classical bit timing. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

/* Id and data alternate, from a recessive first bit on. */
enum { DOMINANT_ID_BIT = 4 };

static void start_alternating(cb_tester *t)
{
    cb_test_frame frame = cb_base_frame(t, 0x555, 1);
    frame.content.data[0] = 0xAA;
    cb_start_frame(t, CB_AS_SENDER, frame);
}

static void sample_point(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    uint32_t sample = cb_clocks_to_sample(timing);
    cb_begin_run(t, "recessive from just after, then from just before the sample point");
    start_alternating(t);
    cb_force_clocks(t, cb_bit_at(t, CB_PART_DATA, 2), CB_PIN_RECESSIVE, sample + 1,
                    cb_clocks_per_bit(timing));
    cb_force_clocks(t, cb_bit_at(t, CB_PART_DATA, 6), CB_PIN_RECESSIVE,
                    sample - timing->prescaler - 1, cb_clocks_per_bit(timing));
    cb_expect_error_frame(t);
}

/* A frame fails, and the bus stays recessive for some clocks of intermission bit 3. */
static void play_into_last_intermission_bit(cb_tester *t, uint32_t id, uint32_t clocks)
{
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, id));
    cb_break_data(t);
    cb_expect_flag(t);
    cb_play_delimiter(t);
    cb_play_intermission(t, 2);
    cb_name_bit(t, "intermission", 3);
    cb_play_clocks(t, clocks, CB_PIN_RECESSIVE);
}

/* The first id bit is recessive and leaves no trace on TX, so the second one is timed. */
static void sof_before_sample_point(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    uint32_t bit = cb_clocks_per_bit(timing);
    cb_begin_run(t, "an edge one quantum and one clock before the sample point");
    play_into_last_intermission_bit(t, 0x555, cb_clocks_to_sample(timing) - timing->prescaler - 1);
    cb_start_joined(t);
    cb_play_through(t, 0);
    cb_name_bit(t, "ID", 1);
    cb_await_edge(t, bit - timing->prescaler, bit);
    t->next_bit = 2;
    cb_expect_success(t);
}

static void sof_after_sample_point(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    uint32_t processing = t->pins.device->processing_quanta * timing->prescaler;
    cb_begin_run(t, "an edge the processing time after the sample point");
    play_into_last_intermission_bit(t, 0x2AA, cb_clocks_to_sample(timing) + processing);
    cb_start_request(t);
    t->grace_clocks = timing->prescaler;
    cb_force_quanta(t, 0, CB_PIN_DOMINANT, 0, timing->tseg1);
    cb_expect_success(t);
}

static cb_error_range early_range(const cb_tester *t, cb_sjw_side reach)
{
    const cb_device_timing *timing = &t->setup.nominal;
    return cb_phase_errors(timing, reach, timing->tseg2 - t->pins.device->processing_quanta);
}

static void early_edges(cb_tester *t, cb_sjw_side reach)
{
    cb_error_range range = early_range(t, reach);
    for (uint32_t e = range.least; e <= range.most; e++) {
        cb_begin_run(t, "an edge %u quanta early", e);
        start_alternating(t);
        cb_play_early_edge(t, DOMINANT_ID_BIT, e);
        cb_expect_success(t);
    }
}

static void early_within_sjw(cb_tester *t)
{
    early_edges(t, CB_WITHIN_SJW);
}

static void early_beyond_sjw(cb_tester *t)
{
    early_edges(t, CB_BEYOND_SJW);
}

static void second_edge(cb_tester *t)
{
    if (early_range(t, CB_WITHIN_SJW).most == 0)
        return;
    cb_begin_run(t, "an edge one quantum early, and another two quanta later");
    start_alternating(t);
    cb_shorten_bit(t, DOMINANT_ID_BIT - 1, 1);
    cb_force_quanta(t, DOMINANT_ID_BIT, CB_PIN_DOMINANT, 0, 0);
    cb_force_quanta(t, DOMINANT_ID_BIT, CB_PIN_RECESSIVE, 1, 1);
    cb_force_quanta(t, DOMINANT_ID_BIT, CB_PIN_DOMINANT, 2, t->setup.nominal.tseg1);
    cb_expect_success(t);
}

static void delay_own_edges(cb_tester *t, bool extended, cb_bit_query edge)
{
    cb_begin_run(t, "every falling edge 2 quanta late, with one %s %s",
                 edge.stuff ? "at a stuff bit in" : "at the start of", cb_part_name(edge.part));
    edge.level = CB_PIN_DOMINANT;
    edge.after_opposite = true;
    cb_start_with(t, CB_AS_SENDER, cb_random_frame(t, extended, 3), edge);
    for (uint32_t bit = 0; bit < cb_ack_bit(t); bit++) {
        if (t->bits.at[bit].level == CB_PIN_DOMINANT &&
            (bit == 0 || t->bits.at[bit - 1].level == CB_PIN_RECESSIVE))
            cb_force_quanta(t, bit, CB_PIN_RECESSIVE, 0, 1);
    }
    cb_expect_success(t);
}

/* A core that takes its next bit from another register in each field may get this right in one and
 * wrong in the next. So an edge is put at the start of each field that can have one. */
static void own_edges_late(cb_tester *t)
{
    foreach (part, CB_PART_ID_EXTENSION, CB_PART_RTR, CB_PART_DATA, CB_PART_CRC)
        delay_own_edges(t, part == CB_PART_ID_EXTENSION, (cb_bit_query){.part = part, .number = 1});
    delay_own_edges(t, true, (cb_bit_query){.part = CB_PART_RTR});
    foreach (part, CB_PART_ID, CB_PART_DATA, CB_PART_CRC)
        delay_own_edges(t, false, (cb_bit_query){.part = part, .stuff = true});
}

static void edge_at_sample_point(cb_tester *t)
{
    cb_begin_run(t, "all of phase 2 of a recessive data bit dominant");
    start_alternating(t);
    cb_play_early_edge(t, cb_bit_at(t, CB_PART_DATA, 4), t->setup.nominal.tseg2);
    cb_expect_success(t);
}

/* The edge is P - 1 quanta early. */
static void edge_after_bit_error(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    cb_begin_run(t, "quanta T and T + 1 of a dominant data bit recessive");
    start_alternating(t);
    uint32_t bit = cb_bit_at(t, CB_PART_DATA, 4);
    cb_force_quanta(t, bit, CB_PIN_RECESSIVE, timing->tseg1, timing->tseg1 + 1);
    cb_shorten_bit(t, bit, cb_lesser(timing->sjw, timing->tseg2 - 1));
    cb_expect_error_frame(t);
}

static const cb_conform_test tests[] = {
    {"8.7.1", CB_SCOPE_C_SWEEP, sample_point, "Sample point"},
    {"8.7.2", CB_SCOPE_C_SWEEP, sof_before_sample_point, "SOF before the sample point"},
    {"8.7.3", CB_SCOPE_C_SWEEP, sof_after_sample_point, "SOF after the sample point"},
    {"8.7.4", CB_SCOPE_C_SWEEP, early_within_sjw, "Early edge within SJW"},
    {"8.7.5", CB_SCOPE_C_SWEEP, early_beyond_sjw, "Early edge beyond SJW"},
    {"8.7.6", CB_SCOPE_C_SWEEP, second_edge, "A second edge after an early one"},
    {"8.7.7", CB_SCOPE_C_SWEEP, own_edges_late, "No synchronisation on its own late edges"},
    {"8.7.8", CB_SCOPE_C_SWEEP, edge_at_sample_point, "An edge right after the sample point"},
    {"8.7.9", CB_SCOPE_C_SWEEP, edge_after_bit_error, "An edge right after a bit error"},
};

const cb_conform_class cb_class_8_7 = {"8.7", "Transmitter: classical bit timing", tests,
                                       CB_COUNT(tests)};
