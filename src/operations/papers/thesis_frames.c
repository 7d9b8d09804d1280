/* Chapters 6 and 7: overclocked and fixed-length frames. */
#include "operations/papers/tables.h"

#include "analysis/odds/random_errors.h"
#include "base/array.h"
#include "base/quantity.h"

enum { MEGABIT = 1000000 };

static double time_us(cb_bits bits, uint32_t bitrate, uint32_t fast_bitrate)
{
    return (double)cb_bits_ns(bits, bitrate, fast_bitrate) / CB_US;
}

/* Fills the shortest time, the longest, and their difference. */
static void add_times(cb_figure *figures, const cb_shape *shape, uint32_t bitrate,
                      uint32_t fast_bitrate, double printed_spread)
{
    figures[0] = cb_ours(time_us(cb_least_bits(shape), bitrate, fast_bitrate));
    figures[1] = cb_ours(time_us(cb_worst_bits(shape), bitrate, fast_bitrate));
    figures[2] = cb_beside(printed_spread, figures[1].ours - figures[0].ours);
}

bool cb_thesis_table_6_1(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const char *const names[] = {"Benign", "Normal", "Aggressive"};
    static const double printed[][3] = {{9.055e-8, 3.0e-3, 3.0e-9}, {1.139e-7}, {1.508e-7}};
    *table = (cb_paper_table){
        .title = "Thesis, Table 6.1: noise, and the bit error rate at 5 Mbit/s",
        .row_title = "Environment",
        .columns = {{"Noise", -3}, {"At 2 V", -1}, {"At 4 V", -1}},
        .remark = "The noise follows from the measured rates of 3.0e-11, 3.1e-9 and 2.6e-7 at "
                  "1 Mbit/s if the Q of eq. 6.6.3 is read as erfc, as the thesis's text names it, "
                  "and not as the Gaussian tail. The rate at 4 V is printed as a round figure.",
    };
    for (cb_environment i = CB_BENIGN; i <= CB_AGGRESSIVE; i++) {
        const double noise =
            cb_noise_energy(cb_environment_ber(i), CB_ENVIRONMENT_BITRATE, CB_NOMINAL_VOLTS);
        cb_figure *row = cb_paper_row(table, "%s", names[i]);
        row[0] = cb_beside(printed[i][0], noise);
        row[1] = cb_beside(printed[i][1], cb_estimate_ber(noise, 5 * MEGABIT, 2));
        row[2] = cb_beside(printed[i][2], cb_estimate_ber(noise, 5 * MEGABIT, 4));
    }
    return true;
}

bool cb_thesis_figure_6_10a(cb_paper_table *table, cb_error *error)
{
    (void)error;
    *table = (cb_paper_table){
        .title = "Thesis, Figure 6.10(a): frame time at 1 Mbit/s, plain and overclocked to 5 (us)",
        .row_title = "Bytes",
        .columns = {{"Least", 0},
                    {"Most", 0},
                    {"Spread", 0},
                    {"Fast, least", 1},
                    {"Fast, most", 1},
                    {"Fast, spread", 1}},
        .remark =
            "The figure has no numbers, and the text quotes only the two spreads at 16 bytes, "
            "in whole microseconds. Ours run from no stuff bit to the most, and 16 bytes need "
            "a length field of 5 bits.",
    };
    for (uint8_t bytes = 1; bytes <= 16; bytes++) {
        cb_shape shape = {.bytes = bytes, .length_bits = bytes < 16 ? 4 : 5};
        cb_figure *row = cb_paper_row(table, "%u", bytes);
        add_times(row, &shape, MEGABIT, 0, bytes == 16 ? 40 : 0);
        shape.overclocked = true;
        add_times(row + 3, &shape, MEGABIT, 5 * MEGABIT, bytes == 16 ? 10 : 0);
    }
    return true;
}

bool cb_thesis_figure_6_10b(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const uint32_t factors[] = {1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20};
    const uint32_t bitrate = 250000;
    const cb_shape shape = {.bytes = 8, .dlc = 8, .overclocked = true};
    *table = (cb_paper_table){
        .title = "Thesis, Figure 6.10(b): frame time at 250 kbit/s by overclocking factor (us)",
        .row_title = "Factor",
        .columns = {{"Least", 1}, {"Most", 1}, {"Spread", 1}},
        .remark =
            "The thesis gives no numbers and no payload size; ours is 8 bytes. As it says, the "
            "spread levels off, because the stuff bits of the id stay slow.",
    };
    for (size_t i = 0; i < CB_COUNT(factors); i++)
        add_times(cb_paper_row(table, "%u", factors[i]), &shape, bitrate, factors[i] * bitrate, 0);
    return true;
}

bool cb_thesis_table_7_1(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const double printed[][2] = {{37, 37.6907}, {39, 38.9368}, {41, 40.9210}, {43, 42.1386},
                                        {45, 44.1220}, {47, 46.1165}, {49, 48.1082}, {51, 50.0901},
                                        {53, 52.0856}, {55, 54.0808}, {57, 56.0700}, {59, 58.0500},
                                        {61, 60.0303}, {63, 62.0106}, {65, 63.9915}};
    *table = (cb_paper_table){
        .title = "Thesis, Table 7.1: fixed-length frames at 1 and 5 Mbit/s (us)",
        .row_title = "Bytes",
        .columns = {{"Ideal", 0}, {"Measured", 1}},
        .remark = "The ideal times agree: 35 + 2n us. The measured means come from hardware, timed "
                  "by another processor, with an id that the thesis does not give. Beside them "
                  "stands our bound, since an id with fewer stuff bits saves 1 us for each.",
    };
    for (uint8_t bytes = 1; bytes <= (uint8_t)CB_COUNT(printed); bytes++) {
        const cb_shape shape = {
            .bytes = bytes, .overclocked = true, .fixed_length = true, .length_bits = 4};
        const double bound_us = time_us(cb_worst_bits(&shape), MEGABIT, 5 * MEGABIT);
        cb_figure *row = cb_paper_row(table, "%u", bytes);
        row[0] = cb_beside(printed[bytes - 1][0], bound_us);
        row[1] = cb_beside(printed[bytes - 1][1], bound_us);
    }
    return true;
}
