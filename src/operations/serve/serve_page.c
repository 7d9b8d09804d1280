/* The summary of a live run: that of `simulate`, and what the clients did. */
#include "base/arithmetic.h"
#include "operations/serve/live_api.h"
#include "operations/simulate/simulate_page.h"

#include <inttypes.h>

static const cb_column client_columns[] = {
    {"number", "Client", CB_KIND_INTEGER, false},
    {"bus", "Bus", CB_KIND_TEXT, false},
    {"driver", "Driver", CB_KIND_TEXT, true},
    {"sent", "Sent", CB_KIND_INTEGER, false},
    {"dropped", "Dropped", CB_KIND_INTEGER, false},
    {"queue_full", "Queue full", CB_KIND_INTEGER, false},
    {"times_bus_off", "Bus-off", CB_KIND_INTEGER, false},
    {"max_us", "Max response", CB_KIND_TIME, false},
};

static void add_clients(cb_page *page, const cb_live *live)
{
    const uint64_t count = cb_outside_count(live->run.sim);
    cb_table *table = CB_TABLE(page, client_columns);
    for (uint64_t number = 1; number <= count && number <= CB_OUTSIDE_TALLIES; number++) {
        const cb_outside_tally *tally = cb_outside_tally_of(live->run.sim, number);
        const bool is_shared = number == CB_OUTSIDE_TALLIES && count > number;
        const cb_cell cells[CB_COUNT(client_columns)] = {
            cb_cell_count(number),
            cb_cell_text(is_shared ? NULL : live->network->buses[tally->bus].name),
            cb_cell_text(is_shared ? NULL : tally->driver),
            cb_cell_count(tally->sent),
            cb_cell_count(tally->dropped),
            cb_cell_count(tally->found_full),
            cb_cell_count(tally->times_bus_off),
            cb_cell_positive(tally->max_ns),
        };
        cb_table_add(table, cells);
    }
    cb_page_heading(page, "Clients");
    if (!count)
        cb_page_line(page, "No client joined.");
    cb_page_table(page, table);
    if (count > CB_OUTSIDE_TALLIES)
        cb_page_line(page, "The last row adds up clients %d to %" PRIu64 ".", CB_OUTSIDE_TALLIES,
                     count);
    cb_page_field(page, "clients", CB_KIND_TABLE, cb_cell_table(table));
}

/* Moves the last line to just below the answer. */
static void raise_last_line(cb_page *page)
{
    if (!cb_page_is_whole(page, NULL))
        return;
    cb_block *line = page->last_block, *before = page->blocks;
    while (before->next != line)
        before = before->next;
    before->next = NULL;
    page->last_block = before;
    line->next = page->blocks->next;
    page->blocks->next = line;
}

/* The answer says nothing of messages that nobody sent, so this stands next to it. */
static void tell_unsent(cb_page *page, const cb_tally *tally)
{
    const cb_plan *plan = tally->plan;
    const char *first = NULL;
    size_t others = 0;
    for (uint32_t i = 0; i < plan->message_count; i++) {
        if (!plan->messages[i].left_out || tally->messages[i].released)
            continue;
        others += first != NULL;
        first = first ? first : plan->messages[i].model->name;
    }
    if (others)
        cb_page_line(page,
                     "No client sent %s or %zu other message%s of the nodes that were left out.",
                     first, others, cb_plural(others));
    else if (first)
        cb_page_line(page, "No client sent %s, whose node was left out.", first);
    if (first)
        raise_last_line(page);
}

cb_page *cb_live_page(cb_live *live, cb_verdict *verdict)
{
    /* An endless run is whole whenever it stops. */
    int64_t *duration_ns = &live->run.plan->options.duration_ns;
    const int64_t planned_ns = *duration_ns;
    cb_tally *tally = cb_live_run_tally(&live->run, NULL);
    if (!tally)
        return NULL;
    if (live->is_endless) {
        *duration_ns = cb_max(live->run.now_ns, 1);
        tally->total->interrupted_runs = 0;
    }
    const cb_simulate_view view = {
        .planned_runs = 1, .json_histograms = true, .drawn_message = CB_NONE};
    const cb_simulate_verdict counts = cb_simulate_verdict_of(tally, &view);
    *verdict = counts.status;
    cb_page *page = cb_simulate_page(tally, &view);
    if (counts.status == CB_VERDICT_UNPROVEN && !counts.timed && counts.frames &&
        cb_page_is_whole(page, NULL))
        page->blocks->text = "Only clients sent frames, and none of those has a deadline.";
    add_clients(page, live);
    tell_unsent(page, tally);
    *duration_ns = planned_ns;
    cb_tally_free(tally);
    return page;
}
