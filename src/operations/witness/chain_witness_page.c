#include "operations/witness/chain_witness_page.h"

#include "base/arithmetic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/chain_page.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"
#include "operations/witness/witness_tables.h"

#include <math.h>

static const cb_column chain_columns[] = {
    {"name", "Chain", CB_KIND_TEXT, false},
    {"latency_us", "Bound", CB_KIND_TIME, false},
    {"reached_us", "Reached", CB_KIND_TIME, false},
    {"reached_share", "Of bound", CB_KIND_FRACTION, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"status", NULL, CB_KIND_TEXT, false},
    {"late", NULL, CB_KIND_FLAG, false},
    {"above_bound", NULL, CB_KIND_FLAG, false},
    {NULL, "Finding", CB_KIND_TEXT, true},
    {"change_us", NULL, CB_KIND_TIME, false},
    {"steps", NULL, CB_KIND_TABLE, false},
    {"timeline", NULL, CB_KIND_TABLE, false},
};

static const cb_column step_columns[] = {
    {"name", "Step", CB_KIND_TEXT, false},   {"kind", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},      {"node", "Node", CB_KIND_TEXT, true},
    {"ready_us", NULL, CB_KIND_TIME, false}, {"start_us", NULL, CB_KIND_TIME, false},
    {"end_us", NULL, CB_KIND_TIME, false},   {NULL, "Starts", CB_KIND_TIME, false},
    {NULL, "Ends", CB_KIND_TIME, false},     {NULL, "Waits (-), takes (#)", CB_KIND_TEXT, false},
};

/* The bound of a chain that is unproven does not cover a frame that is lost. */
static bool is_refuted(const cb_survey *survey, uint32_t chain)
{
    const cb_chain_bound *bound = &survey->bounds->chains[chain];
    return bound->weak_step == CB_NONE && survey->chains_reached_ns[chain] > bound->latency_ns;
}

static bool is_late(const cb_survey *survey, uint32_t chain)
{
    const int64_t deadline_ns = survey->plan->network->chains[chain].deadline_ns;
    return deadline_ns && survey->chains_reached_ns[chain] > deadline_ns;
}

cb_witness_verdict cb_chain_verdict_of(const cb_survey *survey, uint32_t only)
{
    cb_witness_verdict verdict = {0};
    for (uint32_t i = 0; i < survey->plan->network->chain_count; i++) {
        const cb_status status = survey->bounds->chains[i].status;
        if (only != CB_NONE && i != only)
            continue;
        verdict.shown++;
        verdict.refuted += is_refuted(survey, i);
        verdict.late += is_late(survey, i);
        verdict.doubtful += status == CB_STATUS_MISSED && !is_late(survey, i);
        verdict.met += status == CB_STATUS_MET;
        verdict.unproven += status == CB_STATUS_UNPROVEN;
    }
    return verdict;
}

/* For people, without the nanoseconds by which each step just misses its input. */
static int64_t shown_ns(int64_t time_ns)
{
    return time_ns < CB_MS ? time_ns : (time_ns + CB_US / 2) / CB_US * CB_US;
}

/* `detail` holds the last three cells, or is NULL. */
static void add_chain(cb_table *table, const cb_survey *survey, uint32_t index,
                      const cb_cell *detail)
{
    const cb_chain *chain = &survey->plan->network->chains[index];
    const cb_chain_bound *bound = &survey->bounds->chains[index];
    const int64_t reached_ns = survey->chains_reached_ns[index];
    const cb_witness_verdict verdict = cb_chain_verdict_of(survey, index);
    cb_cell finding = cb_cell_text(verdict.refuted    ? "ABOVE THE BOUND"
                                   : verdict.late     ? "LATE"
                                   : verdict.doubtful ? "may be late"
                                                      : NULL);
    finding.tone = verdict.doubtful ? CB_TONE_DOUBT : CB_TONE_BAD;
    finding.label = finding.known ? NULL : "";
    cb_cell cells[CB_COUNT(chain_columns)] = {
        cb_cell_text(chain->name),
        cb_cell_bound(bound->latency_ns),
        cb_cell_positive(reached_ns),
        cb_cell_real(reached_ns ? (double)reached_ns / (double)bound->latency_ns : NAN),
        cb_cell_positive(chain->deadline_ns),
        cb_cell_text(cb_status_name(bound->status)),
        cb_cell_integer(verdict.late),
        cb_cell_integer(verdict.refuted),
        finding,
    };
    if (detail)
        memcpy(cells + CB_COUNT(cells) - 3, detail, 3 * sizeof *detail);
    cb_table_add(table, cells);
}

void cb_add_reached_chains(cb_page *page, const cb_survey *survey)
{
    cb_table *table = CB_TABLE(page, chain_columns);
    for (uint32_t i = 0; i < survey->plan->network->chain_count; i++)
        add_chain(table, survey, i, NULL);
    cb_page_table(page, table);
    cb_page_field(page, "chains", CB_KIND_TABLE, cb_cell_table(table));
}

/* A script lets every job take its longest, but one that has queued its message has ended. */
static int64_t end_of_step_ns(const cb_witness *witness, uint32_t step)
{
    const cb_chain_way *way = &witness->way;
    int64_t end_ns = way->visits[step].end_ns;
    if (step + 1 == way->steps ||
        cb_link_of(witness->plan->network, witness->chain, step + 1) != CB_LINK_QUEUED)
        return end_ns;
    for (size_t i = 0; i < witness->replay.count; i++)
        if (cb_is_frame_of_step(witness, &witness->replay.frames[i], step + 1))
            end_ns = cb_min(end_ns, witness->replay.frames[i].offer.queued_ns);
    return end_ns;
}

static cb_table *step_table(cb_page *page, const cb_witness *witness)
{
    const cb_network *network = witness->plan->network;
    const int64_t change_ns = witness->way.change_ns;
    cb_table *table = CB_TABLE(page, step_columns);
    int64_t ready_ns = change_ns;
    for (uint32_t i = 0; i < witness->way.steps; i++) {
        const int64_t start_ns = cb_max(witness->way.visits[i].read_ns, ready_ns);
        const int64_t end_ns = cb_max(end_of_step_ns(witness, i), start_ns);
        cb_cell cells[CB_COUNT(step_columns)] = {0}, *own = cells + CB_STEP_CELLS;
        cb_fill_step_cells(cells, network, cb_step_of(network, witness->chain, i));
        own[0] = cb_cell_integer(ready_ns);
        own[1] = cb_cell_integer(start_ns);
        own[2] = cb_cell_integer(end_ns);
        own[3] = cb_cell_integer(shown_ns(start_ns - change_ns));
        own[4] = cb_cell_integer(shown_ns(end_ns - change_ns));
        own[5] = cb_cell_step_bar(page, ready_ns - change_ns, start_ns - change_ns,
                                  end_ns - change_ns, witness->replay.reached_ns);
        cb_table_add(table, cells);
        ready_ns = end_ns;
    }
    return table;
}

static void tell_reach(cb_page *page, const cb_survey *survey, uint32_t index)
{
    const cb_chain *chain = &survey->plan->network->chains[index];
    const cb_chain_bound *bound = &survey->bounds->chains[index];
    const int64_t reached_ns = survey->chains_reached_ns[index];
    const cb_label reached = cb_time_label(shown_ns(reached_ns)),
                   most = cb_time_label(bound->latency_ns);
    const cb_label deadline = cb_time_label(chain->deadline_ns);
    const cb_tone tone = is_late(survey, index)           ? CB_TONE_BAD
                         : bound->status == CB_STATUS_MET ? CB_TONE_GOOD
                                                          : CB_TONE_DOUBT;
    if (is_refuted(survey, index))
        cb_page_answer(page, CB_TONE_BAD,
                       "This is a bug in canbound: chain %s takes %s more than its bound of %s. "
                       "Please report it, with the witness.",
                       chain->name, cb_time_literal(reached_ns - bound->latency_ns).text,
                       most.text);
    else if (bound->latency_ns == CB_UNBOUNDED)
        cb_page_answer(page, tone, "Chain %s has no bound, so there is none to reach.",
                       chain->name);
    else if (!reached_ns)
        cb_page_answer(page, CB_TONE_DOUBT, "No replay got a change through chain %s.",
                       chain->name);
    else
        cb_page_answer(
            page, tone, "Chain %s takes %s in this replay, which is %s of its bound of %s.",
            chain->name, reached.text,
            cb_percent_label((double)shown_ns(reached_ns) / (double)bound->latency_ns).text,
            most.text);
    if (is_late(survey, index))
        cb_page_line(page, "That misses its deadline of %s.", deadline.text);
    else if (chain->deadline_ns && bound->status == CB_STATUS_MISSED)
        cb_page_line(page, "The analysis cannot rule out that it misses its deadline of %s.",
                     deadline.text);
    else if (chain->deadline_ns)
        cb_page_line(page, "Its deadline is %s.", deadline.text);
    if (bound->latency_ns == CB_UNBOUNDED || bound->status == CB_STATUS_UNPROVEN)
        cb_page_line(page, "%s", cb_chain_advice(&page->arena, survey->bounds, index));
}

cb_page *cb_chain_witness_page(const cb_survey *survey, const cb_witness *witness,
                               const char *arguments, const char *saved_as)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_network *network = survey->plan->network;
    const uint32_t index = (uint32_t)(witness->chain - network->chains);
    cb_timeline timeline;
    page->arena.failed |= !cb_timeline_of_chain(witness, &timeline, NULL);
    tell_reach(page, survey, index);
    cb_add_traffic_options(page, network);
    cb_tell_interruption(page, survey);
    cb_table *steps = step_table(page, witness), *chains = CB_TABLE(page, chain_columns);
    const cb_cell detail[] = {{.integer = witness->way.change_ns, .known = witness->way.steps > 0},
                              cb_cell_table(steps),
                              cb_cell_table(cb_timeline_table(page, &timeline))};
    add_chain(chains, survey, index, detail);
    if (witness->way.steps)
        cb_page_heading(page, "The steps, with times from the change");
    cb_page_table(page, steps);
    cb_page_sheet(page, NULL, steps);
    cb_page_field(page, "chains", CB_KIND_TABLE, cb_cell_table(chains));
    cb_page_field(page, "releases", CB_KIND_TABLE, cb_cell_table(cb_release_table(page, witness)));
    if (saved_as)
        cb_page_hint(page, "Replay", "canbound simulate %s --witness %s", arguments,
                     cb_quoted(&page->arena, saved_as));
    else if (witness->way.steps)
        cb_page_hint(page, "Save", "canbound witness %s %s --save witness.yaml", arguments,
                     cb_quoted(&page->arena, witness->chain->name));
    cb_timeline_free(&timeline);
    return page;
}
