/* Class 8.8. Transmitter: FD bit timing. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static uint32_t start_to(cb_tester *t, cb_test_part part)
{
    cb_start_frame(t, CB_AS_SENDER, cb_any_frame(t));
    return cb_bit_at(t, part, 1);
}

static uint32_t start_with_data_bit(cb_tester *t, cb_pin level, cb_pin before)
{
    cb_bit_query wanted = {.part = CB_PART_DATA,
                           .level = level,
                           .after_same = before == level,
                           .after_opposite = before != level};
    return cb_start_with(t, CB_AS_SENDER, cb_any_frame(t), wanted);
}

static void sample_res(cb_tester *t)
{
    cb_begin_run(t, "res recessive in phase 2");
    cb_force_phase_2(t, start_to(t, CB_PART_RES), CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void sample_brs(cb_tester *t)
{
    cb_begin_run(t, "BRS dominant in quanta 0 to T - 1");
    cb_force_before_sample(t, start_to(t, CB_PART_BRS), CB_PIN_DOMINANT);
    cb_expect_success(t);
}

static void sample_data(cb_tester *t)
{
    cb_begin_run(t, "a dominant bit recessive in phase 2");
    cb_force_phase_2(t, start_with_data_bit(t, CB_PIN_DOMINANT, CB_PIN_RECESSIVE),
                     CB_PIN_RECESSIVE);
    cb_expect_success(t);

    cb_begin_run(t, "a recessive bit dominant in quanta 0 to T - 1");
    cb_force_before_sample(t, start_with_data_bit(t, CB_PIN_RECESSIVE, CB_PIN_DOMINANT),
                           CB_PIN_DOMINANT);
    cb_expect_success(t);
}

static void sample_crc_delimiter(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.data;
    cb_begin_run(t, "CRC delimiter dominant but for 2 data quanta");
    cb_bit_query last = {.part = CB_PART_CRC, .level = CB_PIN_RECESSIVE, .number = 17};
    uint32_t bit = cb_start_with(t, CB_AS_SENDER, cb_any_frame(t), last) + 1;
    cb_force_before_sample(t, bit, CB_PIN_DOMINANT);
    cb_force_clocks(t, bit, CB_PIN_DOMINANT, cb_clocks_to_sample(timing) + timing->prescaler,
                    cb_clocks_in_bit(t, bit));
    cb_expect_success(t);
}

/* RX lags TX by `lag` data bits, the DUT's own delay included. So the echo of a bit, and its SSP,
 * lie that many bits further on. */
typedef void echo_run(cb_tester *t, uint32_t lag);

static void with_each_delay(cb_tester *t, const char *name, uint32_t ssp_quantum, echo_run *run)
{
    const cb_device_timing *timing = &t->setup.data;
    foreach (lag, 1, 2) {
        foreach (compensation, CB_DEVICE_TDC_MEASURED, CB_DEVICE_TDC_FIXED) {
            bool fixed = compensation == CB_DEVICE_TDC_FIXED;
            uint32_t delay = lag * cb_clocks_per_bit(timing);
            t->setup.compensation = compensation;
            t->setup.ssp_clocks = (ssp_quantum + 1) * timing->prescaler + (fixed ? delay : 0);
            cb_begin_run(t, "%s; %s delay of %u data bits, ssp_clocks %u", name,
                         fixed ? "fixed" : "measured", lag, t->setup.ssp_clocks);
            t->pins.loop_delay_clocks = delay - t->pins.device->input_delay_clocks;
            run(t, lag);
        }
    }
}

static void res_ends_early(cb_tester *t, uint32_t lag)
{
    (void)lag;
    cb_force_phase_2(t, start_to(t, CB_PART_RES), CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void no_ssp_at_res(cb_tester *t)
{
    with_each_delay(t, "res recessive in phase 2", t->setup.data.tseg1, res_ends_early);
}

static void brs_starts_late(cb_tester *t, uint32_t lag)
{
    (void)lag;
    uint32_t brs = start_to(t, CB_PART_BRS);
    cb_plant_error(t, brs, CB_PIN_RECESSIVE);
    cb_force_quanta(t, brs, CB_PIN_DOMINANT, 0, t->setup.nominal.tseg1);
    cb_play_through(t, brs);
    cb_expect_error_frame(t);
}

static void no_ssp_at_brs(cb_tester *t)
{
    with_each_delay(t, "BRS dominant through quantum T", t->setup.data.tseg1, brs_starts_late);
}

static void force_after_ssp(cb_tester *t, uint32_t echo, cb_pin level)
{
    cb_force_last(t, echo, level, t->setup.data.tseg2 - 1);
}

static void echo_ends_early(cb_tester *t, uint32_t lag)
{
    uint32_t bit = start_with_data_bit(t, CB_PIN_DOMINANT, CB_PIN_RECESSIVE);
    force_after_ssp(t, bit + lag, CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void echo_starts_late(cb_tester *t, uint32_t lag)
{
    uint32_t bit = start_with_data_bit(t, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
    cb_force_before_sample(t, bit + lag, CB_PIN_DOMINANT);
    cb_expect_success(t);
}

static void echo_is_wrong(cb_tester *t, uint32_t lag)
{
    uint32_t bit = start_with_data_bit(t, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
    cb_plant_error(t, bit + lag, CB_PIN_DOMINANT);
    cb_play_through(t, bit + lag);
    cb_expect_error_frame(t);
}

static void ssp_in_data(cb_tester *t)
{
    uint32_t sample = t->setup.data.tseg1;
    with_each_delay(t, "a dominant bit recessive after its SSP", sample, echo_ends_early);
    with_each_delay(t, "a recessive bit dominant before its SSP", sample, echo_starts_late);
    /* Without this, a DUT that never checks its echo would pass. The SSP is a quantum earlier, to
     * leave no doubt about which ordinary sample point comes next. */
    with_each_delay(t, "a recessive bit dominant throughout", sample - 1, echo_is_wrong);
}

static void last_echo_is_narrow(cb_tester *t, uint32_t lag)
{
    uint32_t echo = start_to(t, CB_PART_CRC_DELIMITER) - 1;
    cb_pin inverse = cb_opposite_pin(t->bits.at[echo - lag].level);
    cb_force_before_sample(t, echo, inverse);
    force_after_ssp(t, echo, inverse);
    cb_expect_success(t);
}

static void ssp_in_crc(cb_tester *t)
{
    with_each_delay(t, "a CRC bit inverted but for 2 quanta", t->setup.data.tseg1,
                    last_echo_is_narrow);
}

/* An edge comes `early` quanta before a recessive bit, which is dominant from `first` to T - 1. */
static void ignore_early_edge(cb_tester *t, cb_test_part part, uint32_t early, uint32_t first)
{
    cb_begin_run(t, "an edge %u quanta early", early);
    if (part == CB_PART_ESI)
        cb_make_passive(t, CB_AS_SENDER);
    uint32_t bit = part == CB_PART_ESI ? start_to(t, part)
                                       : start_with_data_bit(t, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    cb_force_last(t, bit - 1, CB_PIN_DOMINANT, early);
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, first, t->setup.data.tseg1 - 1);
    cb_expect_success(t);
}

static void early_edge_esi(cb_tester *t)
{
    ignore_early_edge(t, CB_PART_ESI, t->setup.data.sjw, 0);
}

static void early_edge_data(cb_tester *t)
{
    ignore_early_edge(t, CB_PART_DATA, t->setup.data.sjw, 0);
}

static void two_edges_esi(cb_tester *t)
{
    ignore_early_edge(t, CB_PART_ESI, 1, 1);
}

static void two_edges_data(cb_tester *t)
{
    ignore_early_edge(t, CB_PART_DATA, 1, 1);
}

static void ignore_late_edge(cb_tester *t, uint32_t bit)
{
    cb_force_quanta(t, bit, CB_PIN_RECESSIVE, 0, t->setup.data.sjw - 1);
    cb_force_phase_2(t, bit, CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void late_edge_esi(cb_tester *t)
{
    cb_begin_run(t, "ESI recessive in its first J quanta and in phase 2");
    ignore_late_edge(t, start_to(t, CB_PART_ESI));
}

static void late_edge_data(cb_tester *t)
{
    cb_begin_run(t, "a dominant bit recessive in its first J quanta and in phase 2");
    ignore_late_edge(t, start_with_data_bit(t, CB_PIN_DOMINANT, CB_PIN_RECESSIVE));
}

static const cb_conform_test tests[] = {
    {"8.8.1.1", CB_SCOPE_F, sample_res, "Sample point of res"},
    {"8.8.1.2", CB_SCOPE_F, sample_brs, "Sample point of BRS"},
    {"8.8.1.3", CB_SCOPE_F, sample_data, "Sample point of a data bit"},
    {"8.8.1.4", CB_SCOPE_F, sample_crc_delimiter, "Sample point of the CRC delimiter"},
    {"8.8.2.1", CB_SCOPE_F, no_ssp_at_res, "No secondary sample point at res"},
    {"8.8.2.2", CB_SCOPE_F, no_ssp_at_brs, "No secondary sample point at BRS"},
    {"8.8.2.3", CB_SCOPE_F, ssp_in_data, "Secondary sample point of a data bit"},
    {"8.8.2.4", CB_SCOPE_F, ssp_in_crc, "Secondary sample point at the end of the CRC"},
    {"8.8.3.1", CB_SCOPE_F, early_edge_esi, "No synchronisation on an early edge: ESI"},
    {"8.8.3.2", CB_SCOPE_F, early_edge_data, "No synchronisation on an early edge: data"},
    {"8.8.4.1", CB_SCOPE_F, two_edges_esi, "No synchronisation on two edges: ESI"},
    {"8.8.4.2", CB_SCOPE_F, two_edges_data, "No synchronisation on two edges: data"},
    {"8.8.5.1", CB_SCOPE_F, late_edge_esi, "No synchronisation on a late edge: ESI"},
    {"8.8.5.2", CB_SCOPE_F, late_edge_data, "No synchronisation on a late edge: data"},
};

const cb_conform_class cb_class_8_8 = {"8.8", "Transmitter: FD bit timing", tests, CB_COUNT(tests)};
