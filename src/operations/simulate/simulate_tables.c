#include "operations/simulate/simulate_tables.h"

#include "base/array.h"
#include "base/text.h"
#include "sim/summary.h"

#include <inttypes.h>

enum { MOST_BARS = 20, BAR_WIDTH = 50 };

static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"sender", NULL, CB_KIND_TEXT, false},
    {"sent", "Sent", CB_KIND_INTEGER, false},
    {"missed", NULL, CB_KIND_INTEGER, false},
    {"dropped", NULL, CB_KIND_INTEGER, false},
    {NULL, "Missed", CB_KIND_INTEGER, true},
    {NULL, "Dropped", CB_KIND_INTEGER, true},
    {"min_us", "Min", CB_KIND_TIME, false},
    {"mean_us", "Mean", CB_KIND_TIME, false},
    {"p50_us", NULL, CB_KIND_TIME, false},
    {"p90_us", NULL, CB_KIND_TIME, false},
    {"p99_us", "99 %", CB_KIND_TIME, false},
    {"p999_us", NULL, CB_KIND_TIME, false},
    {"max_us", "Max", CB_KIND_TIME, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"untimed", NULL, CB_KIND_FLAG, false},
    {"released", NULL, CB_KIND_INTEGER, false},
    {"pending", NULL, CB_KIND_INTEGER, false},
    {"overdue", NULL, CB_KIND_INTEGER, false},
    {"failed_runs", NULL, CB_KIND_INTEGER, false},
    {"miss_probability", NULL, CB_KIND_REAL, false},
    {"miss_probability_low", NULL, CB_KIND_REAL, false},
    {"miss_probability_high", NULL, CB_KIND_REAL, false},
    {"histogram", NULL, CB_KIND_TABLE, false},
};

static const cb_column bar_columns[] = {
    {"from_us", NULL, CB_KIND_TIME, false},
    {"to_us", NULL, CB_KIND_TIME, false},
    {"count", NULL, CB_KIND_INTEGER, false},
};

static const cb_column odds_columns[] = {
    {NULL, "Message", CB_KIND_TEXT, false},
    {NULL, "Runs with a miss", CB_KIND_INTEGER, false},
    {NULL, "Miss probability", CB_KIND_REAL, false},
    {NULL, "95 % from", CB_KIND_REAL, false},
    {NULL, "to", CB_KIND_REAL, false},
};

static const cb_column node_columns[] = {
    {"name", "Node", CB_KIND_TEXT, false},
    {"assumed_ideal", NULL, CB_KIND_FLAG, false},
    {"controller", "Controller", CB_KIND_TEXT, true},
    {"deepest_queue", "Deepest queue", CB_KIND_INTEGER, false},
    {"inversion_us", "Lost to inversion", CB_KIND_TIME, false},
    {"max_tec", NULL, CB_KIND_INTEGER, false},
    {"times_passive", NULL, CB_KIND_INTEGER, false},
    {"times_bus_off", NULL, CB_KIND_INTEGER, false},
    {NULL, "Max TEC", CB_KIND_INTEGER, true},
    {NULL, "Passive", CB_KIND_INTEGER, true},
    {NULL, "Bus-off", CB_KIND_INTEGER, true},
};

static cb_cell trouble_cell(uint64_t count)
{
    cb_cell cell = cb_cell_positive((int64_t)count);
    cell.tone = count ? CB_TONE_BAD : CB_TONE_PLAIN;
    return cell;
}

static cb_cell quantile_cell(const cb_tally *tally, uint32_t message, double quantile)
{
    return cb_cell_positive(
        tally->messages[message].sent ? cb_tally_quantile_ns(tally, message, quantile) : 0);
}

static cb_table *histogram_table(cb_page *page, const cb_tally *tally, uint32_t message)
{
    cb_table *table = CB_TABLE(page, bar_columns);
    cb_bar bars[MOST_BARS];
    const size_t count = cb_tally_histogram(tally, message, bars, MOST_BARS);
    for (const cb_bar *bar = bars; bar < bars + count; bar++) {
        const cb_cell cells[] = {cb_cell_integer(bar->from_ns), cb_cell_integer(bar->to_ns),
                                 cb_cell_count(bar->count)};
        if (bar->count)
            cb_table_add(table, cells);
    }
    return table;
}

static void add_message(cb_table *table, const cb_tally *tally, uint32_t index, cb_table *histogram)
{
    const cb_sim_message *message = &tally->plan->messages[index];
    const cb_message *model = message->model;
    const cb_message_tally *counts = &tally->messages[index];
    const cb_estimate odds = cb_tally_miss_probability(tally, index);
    cb_cell sent = cb_cell_count(counts->sent);
    sent.label = message->timed || counts->released ? NULL : "untimed";
    cb_cell max = cb_cell_positive(counts->max_ns);
    max.tone = counts->late ? CB_TONE_BAD : CB_TONE_PLAIN;
    const cb_cell cells[CB_COUNT(message_columns)] = {
        cb_cell_id(model->id, model->extended),
        cb_cell_text(model->name),
        cb_cell_id(model->id, model->extended),
        cb_cell_integer(model->extended),
        cb_cell_text(model->sender),
        sent,
        cb_cell_count(cb_message_missed(counts)),
        cb_cell_count(counts->dropped),
        trouble_cell(cb_message_missed(counts)),
        trouble_cell(counts->dropped),
        cb_cell_positive(counts->sent ? counts->min_ns : 0),
        cb_cell_positive(counts->sent ? cb_tally_mean_ns(tally, index) : 0),
        quantile_cell(tally, index, 0.5),
        quantile_cell(tally, index, 0.9),
        quantile_cell(tally, index, 0.99),
        quantile_cell(tally, index, 0.999),
        max,
        cb_cell_positive(message->deadline_ns == INT64_MAX ? 0 : message->deadline_ns),
        cb_cell_integer(!message->timed),
        cb_cell_count(counts->released),
        cb_cell_count(counts->pending),
        cb_cell_count(counts->overdue),
        cb_cell_count(counts->failed_runs),
        cb_cell_real(odds.value),
        cb_cell_real(odds.low),
        cb_cell_real(odds.high),
        cb_cell_table(histogram),
    };
    cb_table_add(table, cells);
}

cb_table *cb_simulated_messages(cb_page *page, const cb_tally *tally, uint32_t bus,
                                bool with_histograms)
{
    const cb_plan_bus *layout = &tally->plan->buses[bus];
    cb_table *table = CB_TABLE(page, message_columns);
    for (uint32_t i = layout->first_message; i < layout->first_message + layout->message_count; i++)
        add_message(table, tally, i, with_histograms ? histogram_table(page, tally, i) : NULL);
    return table;
}

cb_table *cb_simulated_odds(cb_page *page, const cb_tally *tally, uint32_t bus)
{
    const cb_plan_bus *layout = &tally->plan->buses[bus];
    cb_table *table = CB_TABLE(page, odds_columns);
    for (uint32_t i = layout->first_message; i < layout->first_message + layout->message_count;
         i++) {
        const cb_estimate odds = cb_tally_miss_probability(tally, i);
        const cb_cell cells[] = {cb_cell_text(tally->plan->messages[i].model->name),
                                 cb_cell_count(tally->messages[i].failed_runs),
                                 cb_cell_real(odds.value), cb_cell_real(odds.low),
                                 cb_cell_real(odds.high)};
        if (tally->messages[i].failed_runs)
            cb_table_add(table, cells);
    }
    return table;
}

cb_table *cb_simulated_nodes(cb_page *page, const cb_tally *tally, uint32_t bus)
{
    const cb_plan_bus *layout = &tally->plan->buses[bus];
    cb_table *table = CB_TABLE(page, node_columns);
    for (size_t i = 0; i < layout->bus->node_count; i++) {
        const cb_node *node = &layout->bus->nodes[i];
        const cb_node_tally *counts = &tally->nodes[layout->first_node + i];
        const cb_cell cells[CB_COUNT(node_columns)] = {
            cb_cell_text(node->name),
            cb_cell_integer(!node->described),
            cb_cell_text(node->controller),
            cb_cell_count(counts->deepest),
            cb_cell_integer(counts->inversion_ns),
            cb_cell_count(counts->most_transmit_errors),
            cb_cell_count(counts->times_passive),
            cb_cell_count(counts->times_bus_off),
            cb_cell_positive((int64_t)counts->most_transmit_errors),
            trouble_cell(counts->times_passive),
            trouble_cell(counts->times_bus_off),
        };
        cb_table_add(table, cells);
    }
    return table;
}

void cb_draw_histogram(cb_page *page, const cb_tally *tally, uint32_t message)
{
    cb_bar bars[MOST_BARS];
    const size_t count = cb_tally_histogram(tally, message, bars, MOST_BARS);
    cb_page_heading(page, "Response times of %s", tally->plan->messages[message].model->name);
    if (!count) {
        cb_page_line(page, "It was never sent.");
        return;
    }
    uint64_t tallest = 1;
    for (size_t i = 0; i < count; i++)
        tallest = bars[i].count > tallest ? bars[i].count : tallest;
    cb_text lines = {0};
    for (const cb_bar *bar = bars; bar < bars + count; bar++) {
        cb_text_printf(&lines, "  up to %11s %12" PRIu64 "%s", cb_time_label(bar->to_ns).text,
                       bar->count, bar->count ? "  #" : "");
        cb_text_repeat(&lines, '#',
                       (size_t)((BAR_WIDTH - 1) * (double)bar->count / (double)tallest));
        cb_text_char(&lines, '\n');
    }
    cb_page_verbatim(page, cb_text_string(&lines));
    cb_page_free_text(page, &lines);
}

static const cb_column task_columns[] = {
    {"name", "Task", CB_KIND_TEXT, false},
    {"node", "Node", CB_KIND_TEXT, false},
    {"jobs", "Jobs", CB_KIND_INTEGER, false},
    {"dropped", NULL, CB_KIND_INTEGER, false},
    {"max_us", "Longest response", CB_KIND_TIME, false},
};

static const cb_column chain_columns[] = {
    {"name", "Chain", CB_KIND_TEXT, false},
    {"outputs", "New outputs", CB_KIND_INTEGER, false},
    {"missed", "Missed", CB_KIND_INTEGER, false},
    {"min_us", "Min", CB_KIND_TIME, false},
    {"max_us", "Max", CB_KIND_TIME, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
};

void cb_add_simulated_tasks_and_chains(cb_page *page, const cb_tally *tally)
{
    const cb_network *network = tally->plan->network;
    cb_table *tasks = CB_TABLE(page, task_columns), *chains = CB_TABLE(page, chain_columns);
    for (size_t i = 0; i < network->task_count; i++) {
        const cb_task_tally *seen = &tally->tasks[i];
        const cb_cell cells[CB_COUNT(task_columns)] = {
            cb_cell_text(network->tasks[i].name),
            cb_cell_text(network->tasks[i].node),
            cb_cell_count(seen->jobs),
            cb_cell_count(seen->dropped),
            {.integer = seen->max_ns, .known = seen->jobs > 0},
        };
        cb_table_add(tasks, cells);
    }
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_message_tally *seen = &tally->chains[i];
        cb_cell cells[CB_COUNT(chain_columns)] = {
            cb_cell_text(network->chains[i].name),
            cb_cell_count(seen->sent),
            cb_cell_count(seen->late),
            cb_cell_positive(seen->sent ? seen->min_ns : 0),
            cb_cell_positive(seen->max_ns),
            cb_cell_positive(network->chains[i].deadline_ns),
        };
        cells[2].tone = seen->late ? CB_TONE_BAD : CB_TONE_PLAIN;
        cb_table_add(chains, cells);
    }
    cb_page_table(page, tasks);
    cb_page_table(page, chains);
    cb_page_field(page, "tasks", CB_KIND_TABLE, cb_cell_table(tasks));
    cb_page_field(page, "chains", CB_KIND_TABLE, cb_cell_table(chains));
}
