/* Chapter 8: the size of transmission windows. */
#include "operations/papers/tables.h"

#include "analysis/odds/window_size.h"
#include "base/array.h"
#include "base/random.h"
#include "protocol/length.h"

#include <math.h>

enum { STREAMS = 100000 };

bool cb_thesis_table_8_1(cb_paper_table *table, cb_error *error)
{
    static const double printed[] = {0,    0,    0,    0,    0,    0.33, 0.39, 0.46, 0.52, 0.59,
                                     0.66, 0.70, 0.74, 0.78, 0.81, 0.83, 0.86, 0.88, 0.89, 0.91};
    const cb_clean_run run = {.bits = 5, .ber = 0.2};
    *table = (cb_paper_table){
        .title =
            "Thesis, Table 8.1: the chance of 5 clean bits in a row at a bit error rate of 0.2",
        .row_title = "Window",
        .columns = {{"Success", 2}},
        .remark = "At 13 bits the exact value is 0.7747. The second example of the same section "
                  "needs a window of 498 bits, "
                  "where 489 is printed; the thesis's algorithm, run in doubles, answers 403.",
    };
    for (size_t bits = 0; bits < CB_COUNT(printed); bits++) {
        double failure = 1;
        if (!cb_window_failure(&run, (int64_t)bits, &failure, error))
            return false;
        *cb_paper_row(table, "%zu", bits) = (cb_figure){true, true, printed[bits], 1 - failure};
    }
    return true;
}

static double between(cb_random *random, double least, double most)
{
    return least + (most - least) * cb_random_unit(random);
}

/* Gives the mean and greatest saving in percent, and the mean and greatest window. */
static bool study(double least_ber, cb_random random, double results[4], cb_error *error)
{
    for (uint32_t i = 0; i < STREAMS; i++) {
        const uint8_t bytes = (uint8_t)cb_random_between(&random, 0, CB_CLASSICAL_MAX_BYTES);
        const cb_shape shape = {
            .bytes = bytes, .dlc = bytes, .extended = cb_random_between(&random, 0, 1)};
        const cb_clean_run run = {.bits = cb_worst_bits(&shape).nominal + CB_ERROR_RECOVERY_BITS,
                                  .ber = between(&random, least_ber, 100 * least_ber)};
        const double period_h = between(&random, 1, 1000) / 3.6e6;
        const double target = between(&random, 1e-9, 1e-5) * period_h;
        cb_window_size size;
        if (!cb_size_window(&run, target, CB_MAX_WINDOW_BITS, &size, error))
            return false;
        const double saving =
            100 * cb_window_saving(&run, size.bits, cb_copies_needed(&run, target));
        results[0] += saving / STREAMS;
        results[1] = fmax(results[1], saving);
        results[2] += (double)size.bits / STREAMS;
        results[3] = fmax(results[3], (double)size.bits);
    }
    return true;
}

bool cb_thesis_table_8_2(cb_paper_table *table, cb_error *error)
{
    static const struct {
        const char *name;
        double least_ber, printed[4];
    } environments[] = {
        {"Benign/Normal", 1e-9, {2.7, 33.3, 280, 571}},
        {"Normal/Aggressive", 1e-7, {12.0, 33.2, 410, 797}},
        {"Aggressive/Hostile", 1e-5, {29.1, 39.1, 810, 1883}},
    };
    *table = (cb_paper_table){
        .title = "Thesis, Table 8.2: windows against copies, 100,000 random streams a row",
        .row_title = "Environment",
        .columns = {{"Mean saving %", 1}, {"Most %", 1}, {"Mean bits", 0}, {"Most bits", 0}},
        .remark = "The streams are drawn from the thesis's ranges with another generator, which "
                  "moves the maxima most. The thesis's recurrence also loses precision at the "
                  "smallest targets, where it stops early.",
    };
    for (size_t i = 0; i < CB_COUNT(environments); i++) {
        double results[4] = {0};
        if (!study(environments[i].least_ber, cb_random_stream(1, i), results, error))
            return false;
        cb_figure *row = cb_paper_row(table, "%s", environments[i].name);
        for (size_t column = 0; column < CB_COUNT(results); column++)
            row[column] = cb_beside(environments[i].printed[column], results[column]);
    }
    return true;
}
