#include "operations/papers/tables.h"

#include "analysis/bounds.h"
#include "base/array.h"
#include "base/quantity.h"
#include "operations/papers/pinho_printed.h"

#include <math.h>

enum { MESSAGE_F = 5, SLOW = 125000, MOST_ERRORS = 4 };

typedef struct scenario {
    uint32_t bitrate, errors, failed_nodes; /* the errors are those of 100 ms */
    cb_pessimism pessimism;
} scenario;

typedef struct outcome {
    double response_ms[CB_SAE_MESSAGES];
    double load_percent, error_load_percent;
} outcome;

/* The SAE benchmark, as their Table 1 has it. */
static bool build(cb_network *network, const scenario *wanted, cb_error *error)
{
    static const uint8_t bytes[CB_SAE_MESSAGES] = {1, 2, 1, 2, 1, 2, 6, 1, 2,
                                                   2, 1, 4, 1, 1, 3, 1, 1};
    static const int16_t periods_ms[CB_SAE_MESSAGES] = {50, 5,   5,   5,   5,   5,    10,   10,  10,
                                                        10, 100, 100, 100, 100, 1000, 1000, 1000};
    cb_bus *bus = cb_network_add_bus(network, "sae", (cb_place){0}, error);
    if (!bus)
        return false;
    bus->bitrate = wanted->bitrate;
    bus->errors = (cb_bus_errors){
        .count = wanted->errors, .per_ns = 100 * CB_MS, .failed_nodes = wanted->failed_nodes};
    for (uint32_t i = 0; i < CB_SAE_MESSAGES; i++) {
        const char name[] = {(char)('A' + i), '\0'};
        cb_message *message = cb_bus_add_message(network, bus, name, (cb_place){0}, error);
        if (!message)
            return false;
        message->id = i + 1;
        message->bytes = bytes[i];
        message->period_ns = periods_ms[i] * CB_MS;
    }
    return cb_network_finish(network, error);
}

static bool solve(scenario wanted, outcome *out, cb_error *error)
{
    const cb_setup setup = {.method = CB_METHOD_PINHO_VASQUES, .pessimism = wanted.pessimism};
    cb_network *network = cb_network_new(error);
    cb_bounds *bounds =
        network && build(network, &wanted, error) ? cb_analyze_with(network, &setup, error) : NULL;
    const bool fine = bounds != NULL;
    if (fine) {
        for (size_t i = 0; i < CB_SAE_MESSAGES; i++) {
            const int64_t wcrt_ns = cb_bounds_response_ns(bounds, 0, i);
            out->response_ms[i] = wcrt_ns == CB_UNBOUNDED ? INFINITY : (double)wcrt_ns / CB_MS;
        }
        out->load_percent = 100 * bounds->buses->load_with_errors;
        out->error_load_percent = out->load_percent - 100 * bounds->buses->load;
    }
    cb_bounds_free(bounds);
    cb_network_free(network);
    return fine;
}

static bool fill_column(cb_paper_table *table, size_t column, scenario wanted,
                        const cb_pinho_table printed, cb_error *error)
{
    outcome result;
    if (!solve(wanted, &result, error))
        return false;
    for (size_t i = 0; i < CB_SAE_MESSAGES; i++) {
        if (column == 0)
            cb_paper_row(table, "%c", (char)('A' + i));
        table->figures[i][column] = cb_beside(printed[i][column] / 1e3, result.response_ms[i]);
    }
    return true;
}

static bool fill_errors(cb_paper_table *table, uint32_t bitrate, const cb_pinho_table printed,
                        cb_error *error)
{
    static const char *const titles[CB_PINHO_COLUMNS] = {"0 errors", "1 error",  "2 errors",
                                                         "3 errors", "4 errors", "Station"};
    table->row_title = "Message";
    for (uint32_t i = 0; i < CB_PINHO_COLUMNS; i++) {
        const bool station = i > MOST_ERRORS;
        const scenario wanted = {
            .bitrate = bitrate, .errors = station ? 0 : i, .failed_nodes = station};
        table->columns[i] = (cb_quantity_column){titles[i], 3};
        if (!fill_column(table, i, wanted, printed, error))
            return false;
    }
    return true;
}

bool cb_pinho_table_2(cb_paper_table *table, cb_error *error)
{
    table->title = "Pinho and Vasques, Table 2: response times at 125 kbit/s (ms)";
    table->remark =
        "Errors are those of 100 ms, and \"Station\" is one failed node. Ours follow the paper's "
        "equations (--method pinho-vasques), and the marked cells do not. All are long responses "
        "that are printed too long. Six of them are what errors every 10 ms would give, the "
        "interval that the paper's loads use; the empty cells are where those loads pass 100 %. "
        "The method itself is optimistic: it allows "
        "one stuff bit in five, and looks at the first instance alone.";
    return fill_errors(table, SLOW, cb_pinho_printed_2, error);
}

bool cb_pinho_table_3(cb_paper_table *table, cb_error *error)
{
    table->title = "Pinho and Vasques, Table 3: response times at 250 kbit/s (ms)";
    table->remark = "M with two errors does not follow from the paper's equations.";
    return fill_errors(table, 2 * SLOW, cb_pinho_printed_3, error);
}

bool cb_pinho_table_4(cb_paper_table *table, cb_error *error)
{
    *table = (cb_paper_table){
        .title = "Pinho and Vasques, Table 4: response times with one failed node (ms)",
        .row_title = "Message",
        .columns = {{"1 Mbit/s", 3}, {"500 kbit/s", 3}, {"250 kbit/s", 3}, {"125 kbit/s", 3}},
        .remark = "E at 500 kbit/s does not follow from the paper's equations. The paper charges "
                  "a failed node 16 errors, which only make it error-passive; our default method "
                  "charges 32.",
    };
    for (uint32_t i = 0; table->columns[i].title; i++)
        if (!fill_column(table, i, (scenario){.bitrate = 8 * SLOW >> i, .failed_nodes = 1},
                         cb_pinho_printed_4, error))
            return false;
    return true;
}

bool cb_pinho_loads(cb_paper_table *table, cb_error *error)
{
    static const double printed[][MOST_ERRORS + 1] = {{81.19, 91.67, 102.15, 112.63, 123.11},
                                                      {40.596, 45.836, 51.076, 56.316, 61.556},
                                                      {20.298},
                                                      {10.149}};
    *table = (cb_paper_table){
        .title = "Pinho and Vasques, Tables 2 to 4: network load (%)",
        .row_title = "kbit/s, errors",
        .columns = {{"Load", 2}, {"Errors' part, at 10 ms", 2}},
        .remark = "The printed load without errors cannot be reproduced: the paper's frame lengths "
                  "give 84.2 % with intermission and 80.7 % without. What the errors add is ten "
                  "times too much for 100 ms, and agrees if they come every 10 ms.",
    };
    for (uint32_t rate = 0, bitrate = SLOW; rate < CB_COUNT(printed); rate++, bitrate *= 2) {
        for (uint32_t errors = 0; errors <= MOST_ERRORS && printed[rate][errors] > 0; errors++) {
            outcome result;
            if (!solve((scenario){.bitrate = bitrate, .errors = errors}, &result, error))
                return false;
            cb_figure *row = cb_paper_row(table, "%u, %u", bitrate / 1000, errors);
            row[0] = cb_beside(printed[rate][errors], result.load_percent);
            if (errors)
                row[1] = cb_beside(printed[rate][errors] - printed[rate][0],
                                   10 * result.error_load_percent);
        }
    }
    return true;
}

/* Fills the response of F and the load. */
static bool fill_pair(cb_figure *pair, uint32_t errors, cb_pessimism factors, double printed_ms,
                      cb_error *error)
{
    outcome result;
    if (!solve((scenario){.bitrate = SLOW, .errors = errors, .pessimism = factors}, &result, error))
        return false;
    pair[0] = cb_beside(printed_ms, result.response_ms[MESSAGE_F]);
    pair[1] = cb_ours(result.load_percent);
    return true;
}

bool cb_pinho_figure_3(cb_paper_table *table, cb_error *error)
{
    *table = (cb_paper_table){
        .title = "Pinho and Vasques, Figure 3: response of F (ms) and load (%) by each factor",
        .row_title = "Factor",
        .columns =
            {{"A: F", 3}, {"A: load", 1}, {"B: F", 3}, {"B: load", 1}, {"C: F", 3}, {"C: load", 1}},
        .remark = "The figure has no numbers. A scales 4 errors in 100 ms; B, the share of the "
                  "frame that is lost, and C, that of the error frame's last six bits, apply to 3. "
                  "As the paper says, A matters most, and C hardly at all.",
    };
    for (uint32_t quarters = 0; quarters <= 4; quarters++) {
        const double share = quarters / 4.0;
        cb_figure *row = cb_paper_row(table, "%.2f", share);
        if (!fill_pair(row, MOST_ERRORS, (cb_pessimism){true, share, 1, 1}, 0, error) ||
            !fill_pair(row + 2, 3, (cb_pessimism){true, 1, share, 1}, 0, error) ||
            !fill_pair(row + 4, 3, (cb_pessimism){true, 1, 1, share}, 0, error))
            return false;
    }
    return true;
}

bool cb_pinho_figure_4(cb_paper_table *table, cb_error *error)
{
    static const double quoted_ms[] = {0, 0, 4.744, 0, 5.176};
    *table = (cb_paper_table){
        .title = "Pinho and Vasques, Figure 4: response of F (ms) and load (%) by B and errors",
        .row_title = "B",
        .columns = {{"1: F", 3},
                    {"1: load", 1},
                    {"2: F", 3},
                    {"2: load", 1},
                    {"3: F", 3},
                    {"3: load", 1},
                    {"4: F", 3},
                    {"4: load", 1}},
        .remark = "The text quotes two values, both for one error, and they agree.",
    };
    for (uint32_t quarters = 0; quarters < CB_COUNT(quoted_ms); quarters++) {
        const cb_pessimism factors = {true, 1, quarters / 4.0, 1};
        cb_figure *pair = cb_paper_row(table, "%.2f", factors.frame);
        for (uint32_t errors = 1; errors <= MOST_ERRORS; errors++, pair += 2)
            if (!fill_pair(pair, errors, factors, errors == 1 ? quoted_ms[quarters] : 0, error))
                return false;
    }
    return true;
}
