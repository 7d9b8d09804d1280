#include "operations/analyze/chain_page.h"

#include "analysis/task_jitter.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"

#include <math.h>

enum { MOST_LINES = 3, BAR_WIDTH = 24 };

static const cb_column step_columns[] = {
    {"name", "Step", CB_KIND_TEXT, false},
    {"kind", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},
    {"node", "Node", CB_KIND_TEXT, true},
    {"period_us", "Period", CB_KIND_TIME, false},
    {"wait_us", "Waits", CB_KIND_TIME, false},
    {"response_us", "Takes", CB_KIND_TIME, false},
    {"share", "Share", CB_KIND_FRACTION, false},
    {"shares_clock", NULL, CB_KIND_FLAG, false},
    {NULL, "Waits (-), takes (#)", CB_KIND_TEXT, true},
};

static const cb_column chain_columns[] = {
    {"name", "Chain", CB_KIND_TEXT, false},
    {"latency_us", "Latency", CB_KIND_TIME, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"reached_us", "Replay", CB_KIND_TIME, true},
    {"status", "Status", CB_KIND_TEXT, false},
    {"confirmed", NULL, CB_KIND_FLAG, false},
    {"shorten_first", "Period to shorten first", CB_KIND_TEXT, false},
    {"steps", NULL, CB_KIND_TABLE, false},
};

static const cb_column task_columns[] = {
    {"name", "Task", CB_KIND_TEXT, false},
    {"node", "Node", CB_KIND_TEXT, false},
    {"period_us", "Period", CB_KIND_TIME, true},
    {"after", "After", CB_KIND_TEXT, true},
    {"priority", "Priority", CB_KIND_INTEGER, true},
    {"wcet_us", "WCET", CB_KIND_TIME, true},
    {"response_us", "Response", CB_KIND_TIME, false},
};

size_t cb_count_chains(const cb_bounds *bounds, cb_status status)
{
    size_t count = 0;
    for (size_t i = 0; i < bounds->network->chain_count; i++)
        count += bounds->chains[i].status == status;
    return count;
}

uint32_t cb_tightest_chain(const cb_bounds *bounds)
{
    uint32_t tightest = CB_NONE;
    double most = 0;
    for (uint32_t i = 0; i < bounds->network->chain_count; i++) {
        const int64_t deadline_ns = bounds->network->chains[i].deadline_ns;
        const double share = (double)bounds->chains[i].latency_ns /
                             (double)(deadline_ns ? deadline_ns : CB_LONGEST_NS);
        tightest = share > most ? i : tightest;
        most = fmax(most, share);
    }
    return tightest;
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

const char *cb_chain_answer(cb_arena *arena, const cb_bounds *bounds, uint32_t index)
{
    const cb_chain *chain = &bounds->network->chains[index];
    const cb_chain_bound *bound = &bounds->chains[index];
    const cb_label latency = cb_time_label(bound->latency_ns);
    const int64_t slack_ns = chain->deadline_ns - bound->latency_ns;
    if (bound->latency_ns == CB_UNBOUNDED)
        return or_empty(cb_arena_printf(arena, "Chain %s has no bound.", chain->name));
    if (!chain->deadline_ns)
        return or_empty(
            cb_arena_printf(arena, "Chain %s takes up to %s.", chain->name, latency.text));
    return or_empty(cb_arena_printf(
        arena, "Chain %s takes up to %s, which is %s %s its deadline of %s.", chain->name,
        latency.text, cb_time_label(slack_ns < 0 ? -slack_ns : slack_ns).text,
        slack_ns < 0 ? "past" : "within", cb_time_label(chain->deadline_ns).text));
}

static const char *period_to_shorten(const cb_bounds *bounds, uint32_t index)
{
    const cb_network *network = bounds->network;
    const uint32_t step = bounds->chains[index].slowest_step;
    return step == CB_NONE
               ? NULL
               : cb_period_owner(network, cb_step_of(network, &network->chains[index], step));
}

static const char *tell_weak_step(cb_arena *arena, const cb_bounds *bounds, uint32_t index)
{
    const cb_network *network = bounds->network;
    const cb_chain_bound *bound = &bounds->chains[index];
    const cb_chain_step *step = cb_step_of(network, &network->chains[index], bound->weak_step);
    if (!bound->cause)
        return cb_arena_printf(
            arena,
            "%s has no period, so a new value can wait for it without limit. Give it "
            "one, or the `task` or `after` that sends it.",
            cb_period_owner(network, step));
    return cb_arena_printf(arena, "%s %s, because %s.",
                           bound->latency_ns == CB_UNBOUNDED ? "There is none for"
                                                             : "That is unproven for",
                           step->name, cb_cause_text(bound->cause));
}

const char *cb_chain_advice(cb_arena *arena, const cb_bounds *bounds, uint32_t index)
{
    const cb_chain *chain = &bounds->network->chains[index];
    const cb_chain_bound *bound = &bounds->chains[index];
    if (bound->weak_step != CB_NONE &&
        (bound->latency_ns == CB_UNBOUNDED || bound->status == CB_STATUS_UNPROVEN))
        return or_empty(tell_weak_step(arena, bounds, index));
    if (bound->slowest_step == CB_NONE)
        return "";
    uint32_t longest = 0;
    for (uint32_t i = 1; i < chain->step_count; i++)
        longest = bound->steps[i].response_ns > bound->steps[longest].response_ns ? i : longest;
    const char *more = "";
    if (bound->steps[longest].response_ns > bound->slowest_wait_ns)
        more = cb_arena_printf(arena, " %s itself takes longer still, %s.",
                               cb_step_of(bounds->network, chain, longest)->name,
                               cb_time_label(bound->steps[longest].response_ns).text);
    return or_empty(cb_arena_printf(
        arena, "The period to shorten first is that of %s: the value waits up to %s for it.%s",
        period_to_shorten(bounds, index), cb_time_label(bound->slowest_wait_ns).text,
        or_empty(more)));
}

void cb_add_chain_lines(cb_page *page, const cb_bounds *bounds)
{
    static const cb_status gravest_first[] = {CB_STATUS_MISSED, CB_STATUS_UNPROVEN};
    size_t count = 0;
    for (size_t s = 0; s < CB_COUNT(gravest_first); s++)
        for (uint32_t i = 0; i < bounds->network->chain_count; i++)
            if (bounds->chains[i].status == gravest_first[s] && count++ < MOST_LINES)
                cb_page_line(page, "%s %s", cb_chain_answer(&page->arena, bounds, i),
                             cb_chain_advice(&page->arena, bounds, i));
    if (count > MOST_LINES)
        cb_page_line(page, "Further chains that are missed or unproven: %zu.", count - MOST_LINES);
    if (!count && bounds->network->chain_count)
        cb_page_line(page, "%s%s", cb_chain_answer(&page->arena, bounds, cb_tightest_chain(bounds)),
                     bounds->network->chain_count > 1 ? " No chain has less room." : "");
}

void cb_fill_step_cells(cb_cell *cells, const cb_network *network, const cb_chain_step *step)
{
    const cb_message *message = cb_step_message(network, step);
    cells[0] = cb_cell_text(message ? message->name : step->name);
    cells[1] = cb_cell_text(message ? "message" : "task");
    cells[2] = cb_cell_text(message ? network->buses[step->message.bus].name : NULL);
    cells[3] = cb_cell_text(cb_step_node(network, step));
}

cb_cell cb_cell_step_bar(cb_page *page, int64_t ready_ns, int64_t start_ns, int64_t end_ns,
                         int64_t whole_ns)
{
    const double columns_per_ns = BAR_WIDTH / (double)cb_max(whole_ns, 1);
    const int64_t ready = llround((double)ready_ns * columns_per_ns);
    const int64_t start = cb_min(llround((double)start_ns * columns_per_ns), BAR_WIDTH - 1);
    const int64_t end = cb_max(llround((double)end_ns * columns_per_ns), start + 1);
    char bar[BAR_WIDTH + 1] = {0};
    for (int64_t i = 0; i < end && i < BAR_WIDTH; i++)
        bar[i] = (char)(i >= start ? '#' : i >= ready ? '-' : '.');
    return cb_cell_text(cb_arena_string(&page->arena, bar));
}

static cb_table *step_table(cb_page *page, const cb_bounds *bounds, uint32_t index, bool with_bars)
{
    const cb_chain *chain = &bounds->network->chains[index];
    const cb_chain_bound *bound = &bounds->chains[index];
    cb_table *table = CB_TABLE(page, step_columns);
    int64_t ready_ns = 0;
    for (uint32_t i = 0; i < chain->step_count; i++) {
        const cb_step_bound *step = &bound->steps[i];
        cb_cell cells[CB_COUNT(step_columns)] = {0}, *own = cells + CB_STEP_CELLS;
        cb_fill_step_cells(cells, bounds->network, cb_step_of(bounds->network, chain, i));
        own[0] = cb_cell_positive(step->period_ns);
        own[1] = cb_cell_bound(step->wait_ns);
        own[2] = cb_cell_bound(step->response_ns);
        own[4] = cb_cell_integer(step->shares_clock);
        if (bound->latency_ns != CB_UNBOUNDED) {
            const int64_t end_ns = ready_ns + step->wait_ns + step->response_ns;
            own[3] = cb_cell_real((double)(end_ns - ready_ns) / (double)bound->latency_ns);
            if (with_bars)
                own[5] = cb_cell_step_bar(page, ready_ns, ready_ns + step->wait_ns, end_ns,
                                          bound->latency_ns);
            ready_ns = end_ns;
        }
        cb_table_add(table, cells);
    }
    return table;
}

static void add_chain(cb_page *page, cb_table *table, const cb_bounds *bounds, uint32_t index)
{
    const cb_chain *chain = &bounds->network->chains[index];
    const cb_chain_bound *bound = &bounds->chains[index];
    const cb_cell cells[CB_COUNT(chain_columns)] = {
        cb_cell_text(chain->name),
        cb_cell_bound(bound->latency_ns),
        cb_cell_positive(chain->deadline_ns),
        cb_cell_positive(bound->reached_ns),
        cb_cell_confirmed_status(bound->status, bound->confirmation),
        cb_cell_confirmed(bound->confirmation),
        cb_cell_text(period_to_shorten(bounds, index)),
        cb_cell_table(step_table(page, bounds, index, false)),
    };
    cb_table_add(table, cells);
}

static cb_table *task_table(cb_page *page, const cb_network *network)
{
    cb_table *table = CB_TABLE(page, task_columns);
    for (size_t i = 0; i < network->task_count; i++) {
        const cb_task *task = &network->tasks[i];
        const cb_cell cells[CB_COUNT(task_columns)] = {
            cb_cell_text(task->name),
            cb_cell_text(task->node),
            cb_cell_positive(task->period_ns),
            cb_cell_text(task->after),
            {.integer = task->priority, .known = task->priority != CB_NONE},
            cb_cell_positive(task->wcet_ns),
            cb_cell_bound(cb_task_bound_ns(task)),
        };
        cb_table_add(table, cells);
    }
    return table;
}

void cb_add_tasks_and_chains(cb_page *page, const cb_bounds *bounds, bool shown)
{
    const cb_network *network = bounds->network;
    cb_table *tasks = task_table(page, network), *chains = CB_TABLE(page, chain_columns);
    for (uint32_t i = 0; i < network->chain_count; i++)
        add_chain(page, chains, bounds, i);
    if (shown) {
        cb_page_table(page, tasks);
        cb_page_table(page, chains);
    }
    cb_page_field(page, "tasks", CB_KIND_TABLE, cb_cell_table(tasks));
    cb_page_field(page, "chains", CB_KIND_TABLE, cb_cell_table(chains));
}

/* Whether it and an earlier step are periodic tasks of one node, whose phase is left open. */
static bool lacks_offset(const cb_network *network, const cb_chain *chain, uint32_t index)
{
    const cb_task *task = cb_step_task(network, cb_step_of(network, chain, index));
    for (uint32_t i = 0; task && !task->after && i < index; i++) {
        const cb_task *other = cb_step_task(network, cb_step_of(network, chain, i));
        if (other && other != task && !other->after &&
            other->first_of_node == task->first_of_node &&
            (other->offset_ns == CB_NO_OFFSET || task->offset_ns == CB_NO_OFFSET))
            return true;
    }
    return false;
}

static void tell_clocks(cb_page *page, const cb_bounds *bounds, uint32_t index)
{
    const cb_network *network = bounds->network;
    const cb_chain *chain = &network->chains[index];
    for (uint32_t i = 0; i < chain->step_count; i++) {
        const cb_chain_step *step = cb_step_of(network, chain, i);
        if (bounds->chains[index].steps[i].shares_clock)
            cb_page_line(page, "%s runs on the clock of an earlier step, which shortens its wait.",
                         step->name);
        else if (lacks_offset(network, chain, i))
            cb_page_line(
                page,
                "%s shares node %s with an earlier task, at an unknown phase. If one timer "
                "releases both, give each its `offset`.",
                step->name, cb_step_node(network, step));
    }
}

/* NULL if the chain has no message. */
static const cb_chain_step *slowest_message(const cb_bounds *bounds, uint32_t index)
{
    const cb_chain *chain = &bounds->network->chains[index];
    const cb_chain_step *slowest = NULL;
    int64_t most_ns = -1;
    for (uint32_t i = 0; i < chain->step_count; i++) {
        const cb_chain_step *step = cb_step_of(bounds->network, chain, i);
        if (step->task == CB_NONE && bounds->chains[index].steps[i].response_ns > most_ns) {
            slowest = step;
            most_ns = bounds->chains[index].steps[i].response_ns;
        }
    }
    return slowest;
}

cb_page *cb_chain_page(const cb_bounds *bounds, uint32_t index, const char *repeat)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_network *network = bounds->network;
    const cb_chain *chain = &network->chains[index];
    const cb_chain_bound *bound = &bounds->chains[index];
    cb_page_answer(page, cb_status_tone(bound->status), "%s",
                   cb_chain_answer(&page->arena, bounds, index));
    cb_page_line(page, "%s", cb_chain_advice(&page->arena, bounds, index));
    tell_clocks(page, bounds, index);
    cb_add_traffic_options(page, network);
    const cb_table *steps = step_table(page, bounds, index, true);
    cb_page_table(page, steps);
    cb_page_sheet(page, NULL, steps);
    cb_add_bounds(page, bounds, false);
    cb_page_field(page, "chain", CB_KIND_TEXT, cb_cell_text(chain->name));
    cb_page_field(page, "steps", CB_KIND_TABLE, cb_cell_table(steps));
    const cb_chain_step *slowest = slowest_message(bounds, index);
    if (slowest)
        cb_page_hint(
            page, "Slowest frame", "canbound analyze %s --explain %s", repeat,
            cb_message_operand(&page->arena, network,
                               (cb_message_ref){slowest->message.bus, slowest->message.message}));
    if (bound->latency_ns != CB_UNBOUNDED)
        cb_page_hint(page, "Replay", "canbound witness %s %s", repeat,
                     cb_quoted(&page->arena, chain->name));
    return page;
}
