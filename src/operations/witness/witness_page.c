#include "operations/witness/witness_page.h"

#include "base/array.h"
#include "base/text.h"
#include "network/traffic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"
#include "operations/witness/chain_witness_page.h"
#include "operations/witness/witness_tables.h"

#include <inttypes.h>
#include <math.h>

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"messages", NULL, CB_KIND_TABLE, false},
};

static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"sender", NULL, CB_KIND_TEXT, false},
    {"wcrt_us", "Bound", CB_KIND_TIME, false},
    {"reached_us", "Reached", CB_KIND_TIME, false},
    {"reached_share", "Of bound", CB_KIND_FRACTION, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"status", NULL, CB_KIND_TEXT, false},
    {"late", NULL, CB_KIND_FLAG, false},
    {"above_bound", NULL, CB_KIND_FLAG, false},
    {NULL, "Finding", CB_KIND_TEXT, true},
    {"releases", NULL, CB_KIND_TABLE, false},
    {"timeline", NULL, CB_KIND_TABLE, false},
};

static const cb_message_bound *bound_of(const cb_survey *survey, uint32_t message)
{
    const cb_message_ref at = cb_plan_ref(survey->plan, message);
    return &survey->bounds->buses[at.bus].messages[at.message];
}

/* A route's deadline counts too. 0 if there is none. */
static int64_t deadline_of(const cb_survey *survey, uint32_t message)
{
    return cb_strictest_deadline_ns(survey->plan->network, survey->plan->messages[message].model);
}

static bool misses_deadline(const cb_survey *survey, uint32_t message, int64_t response_ns)
{
    const int64_t deadline_ns = deadline_of(survey, message);
    return deadline_ns && response_ns > deadline_ns;
}

static bool is_late(const cb_survey *survey, uint32_t message)
{
    return misses_deadline(survey, message, survey->reached_ns[message]);
}

/* A route whose data waits for a period can be late too, though no replay shows that wait. */
static cb_status status_of(const cb_survey *survey, uint32_t message)
{
    const cb_message_bound *bound = bound_of(survey, message);
    const cb_message_ref at = cb_plan_ref(survey->plan, message);
    const int64_t deadline_ns = cb_binding_deadline_ns(survey->bounds, at.bus, at.message);
    return deadline_ns && bound->wcrt_ns > deadline_ns ? CB_STATUS_MISSED : bound->status;
}

static bool is_doubtful(const cb_survey *survey, uint32_t message)
{
    return status_of(survey, message) == CB_STATUS_MISSED && !is_late(survey, message);
}

static bool is_shown(const cb_survey *survey, uint32_t message, uint32_t only)
{
    const cb_plan *plan = survey->plan;
    if (only != CB_NONE)
        return message == only;
    return !plan->buses[plan->messages[message].bus].bus->hidden ||
           cb_survey_refutes(survey, message);
}

cb_witness_verdict cb_witness_verdict_of(const cb_survey *survey, uint32_t only)
{
    cb_witness_verdict verdict = {0};
    for (uint32_t message = 0; message < survey->plan->message_count; message++) {
        if (!is_shown(survey, message, only))
            continue;
        verdict.shown++;
        verdict.tight += cb_survey_is_tight(survey, message);
        verdict.refuted += cb_survey_refutes(survey, message);
        verdict.late += is_late(survey, message);
        verdict.doubtful += is_doubtful(survey, message);
        verdict.met += status_of(survey, message) == CB_STATUS_MET;
        verdict.unproven += status_of(survey, message) == CB_STATUS_UNPROVEN;
    }
    return verdict;
}

static cb_cell finding_cell(const cb_survey *survey, uint32_t message)
{
    cb_cell cell = cb_cell_text(NULL);
    if (cb_survey_refutes(survey, message))
        cell = cb_cell_text("ABOVE THE BOUND");
    else if (is_late(survey, message))
        cell = cb_cell_text("LATE");
    else if (is_doubtful(survey, message))
        cell = cb_cell_text("may be late");
    cell.tone = is_doubtful(survey, message) ? CB_TONE_DOUBT : CB_TONE_BAD;
    cell.label = cell.known ? NULL : "";
    return cell;
}

static void add_message(cb_table *table, const cb_survey *survey, uint32_t message,
                        const cb_table *releases, const cb_table *timeline)
{
    const cb_message *model = survey->plan->messages[message].model;
    const int64_t bound_ns = survey->bounds_ns[message];
    const int64_t reached_ns = survey->reached_ns[message];
    const bool bounded = bound_ns != CB_UNBOUNDED;
    cb_cell share =
        cb_cell_real(bounded && reached_ns ? (double)reached_ns / (double)bound_ns : NAN);
    share.label = cb_survey_is_tight(survey, message) ? "tight" : NULL;
    const cb_cell cells[CB_COUNT(message_columns)] = {
        cb_cell_id(model->id, model->extended),
        cb_cell_text(model->name),
        cb_cell_id(model->id, model->extended),
        cb_cell_integer(model->extended),
        cb_cell_text(model->sender),
        cb_cell_bound(bound_ns),
        cb_cell_positive(reached_ns),
        share,
        cb_cell_positive(deadline_of(survey, message)),
        cb_cell_text(cb_status_name(status_of(survey, message))),
        cb_cell_integer(is_late(survey, message)),
        cb_cell_integer(cb_survey_refutes(survey, message)),
        finding_cell(survey, message),
        cb_cell_table(releases),
        cb_cell_table(timeline),
    };
    cb_table_add(table, cells);
}

static void add_bus(cb_table *buses, const cb_bus *bus, const cb_table *messages)
{
    const cb_cell cells[] = {cb_cell_text(bus->name), cb_cell_integer(bus->bitrate),
                             cb_cell_table(messages)};
    cb_table_add(buses, cells);
}

static void add_search_hint(cb_page *page, const char *label, const char *arguments,
                            const cb_plan *plan, uint32_t message, const char *after)
{
    cb_page_hint(page, label, "canbound witness %s %s%s", arguments,
                 cb_message_operand(&page->arena, plan->network, cb_plan_ref(plan, message)),
                 after);
}

static void tell_survey(cb_page *page, const cb_survey *survey)
{
    const cb_witness_verdict verdict = cb_witness_verdict_of(survey, CB_NONE);
    const cb_witness_verdict chains = cb_chain_verdict_of(survey, CB_NONE);
    if (verdict.refuted)
        cb_page_answer(page, CB_TONE_BAD,
                       "This is a bug in canbound: replays exceed the bound%s of %" PRIu32
                       " message%s. Please report it, with the witness.",
                       cb_plural(verdict.refuted), verdict.refuted, cb_plural(verdict.refuted));
    else if (chains.refuted)
        cb_page_answer(page, CB_TONE_BAD,
                       "This is a bug in canbound: a replay exceeds the bound of a chain. Please "
                       "report it, with the witness.");
    else if (chains.late && !verdict.late)
        cb_page_answer(
            page, CB_TONE_BAD, "Replays make %" PRIu32 " of %" PRIu32 " chain%s miss %s deadline.",
            chains.late, chains.shown, cb_plural(chains.shown), chains.late == 1 ? "its" : "their");
    else if (verdict.late)
        cb_page_answer(page, CB_TONE_BAD,
                       "Replays make %" PRIu32 " of %" PRIu32 " message%s miss %s deadline.",
                       verdict.late, verdict.shown, cb_plural(verdict.shown),
                       verdict.late == 1 ? "its" : "their");
    else
        cb_page_answer(page,
                       verdict.doubtful || verdict.unproven || !verdict.met ||
                               chains.met < chains.shown
                           ? CB_TONE_DOUBT
                           : CB_TONE_GOOD,
                       "No replay misses a deadline or exceeds a bound.");
    cb_page_line(page, "%" PRIu32 " of %" PRIu32 " message%s reached the bound, to two bit times.",
                 verdict.tight, verdict.shown, cb_plural(verdict.shown));
    if (verdict.doubtful)
        cb_page_line(
            page,
            "%" PRIu32
            " may be late: the analysis cannot rule it out, though the search found no such case.",
            verdict.doubtful);
    if (verdict.unproven)
        cb_page_line(page, "%" PRIu32 " deadline%s unproven; `canbound analyze` says why.",
                     verdict.unproven, verdict.unproven == 1 ? " is" : "s are");
    else if (!verdict.met && !verdict.late && !verdict.doubtful)
        cb_page_line(page, "Nothing is proven, since no message has a known rate.");
}

/* The message to look at next: a broken bound, or else the one that gets nearest to its deadline.
 */
static uint32_t most_notable(const cb_survey *survey)
{
    uint32_t chosen = CB_NONE;
    double highest = 0;
    for (uint32_t message = 0; message < survey->plan->message_count; message++) {
        const int64_t deadline_ns = deadline_of(survey, message);
        const double share =
            (double)survey->reached_ns[message] / (double)(deadline_ns ? deadline_ns : INT64_MAX);
        if (cb_survey_refutes(survey, message))
            return survey->found_by[message];
        chosen = share > highest ? message : chosen;
        highest = share > highest ? share : highest;
    }
    return chosen;
}

void cb_tell_interruption(cb_page *page, const cb_survey *survey)
{
    if (survey->stopped)
        cb_page_line(page, "The search was interrupted; this is what it had found.");
    cb_page_field(page, "interrupted", CB_KIND_FLAG, cb_cell_integer(survey->stopped));
}

cb_page *cb_survey_page(const cb_survey *survey, const char *arguments)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_plan *plan = survey->plan;
    tell_survey(page, survey);
    cb_add_traffic_options(page, plan->network);
    cb_tell_interruption(page, survey);
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (const cb_plan_bus *layout = plan->buses; layout < plan->buses + plan->bus_count;
         layout++) {
        cb_table *messages = CB_TABLE(page, message_columns);
        for (uint32_t i = layout->first_message; i < layout->first_message + layout->message_count;
             i++)
            if (is_shown(survey, i, CB_NONE))
                add_message(messages, survey, i, NULL, NULL);
        if (layout->bus->hidden && !(messages && messages->row_count))
            continue;
        if (plan->bus_count > 1)
            cb_page_heading(page, "Bus %s", layout->bus->name);
        cb_page_table(page, messages);
        cb_page_sheet(page, layout->bus->name, messages);
        add_bus(buses, layout->bus, messages);
    }
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    cb_add_reached_chains(page, survey);
    if (most_notable(survey) != CB_NONE)
        add_search_hint(page, "How", arguments, plan, most_notable(survey), "");
    return page;
}

static void tell_reach(cb_page *page, const cb_survey *survey, uint32_t message)
{
    const char *name = survey->plan->messages[message].model->name;
    const cb_label reached = cb_time_label(survey->reached_ns[message]);
    const cb_label bound = cb_time_label(survey->bounds_ns[message]);
    const cb_tone tone = is_late(survey, message)       ? CB_TONE_BAD
                         : is_doubtful(survey, message) ? CB_TONE_DOUBT
                                                        : CB_TONE_GOOD;
    if (cb_survey_refutes(survey, message))
        cb_page_answer(
            page, CB_TONE_BAD,
            "This is a bug in canbound: %s takes %s, which is %s above its bound of %s. "
            "Please report it, with the witness.",
            name, reached.text,
            cb_time_literal(survey->reached_ns[message] - survey->bounds_ns[message]).text,
            bound.text);
    else if (!survey->reached_ns[message])
        cb_page_answer(page, CB_TONE_DOUBT, "No replay got %s sent.", name);
    else if (survey->bounds_ns[message] == CB_UNBOUNDED)
        cb_page_answer(page, tone, "%s takes %s in this replay, and has no bound.", name,
                       reached.text);
    else if (cb_survey_is_tight(survey, message))
        cb_page_answer(page, tone, "%s takes %s in this replay, so its bound of %s is tight.", name,
                       reached.text, bound.text);
    else
        cb_page_answer(page, tone,
                       "%s takes %s in this replay. Its worst case lies between that and the bound "
                       "of %s.",
                       name, reached.text, bound.text);
}

static void tell_deadline(cb_page *page, const cb_survey *survey, uint32_t message)
{
    const cb_message_bound *bound = bound_of(survey, message);
    const cb_label deadline = cb_time_label(deadline_of(survey, message));
    if (is_late(survey, message))
        cb_page_line(page, "That misses its deadline of %s.", deadline.text);
    else if (is_doubtful(survey, message))
        cb_page_line(page, "The analysis cannot rule out that it misses its deadline of %s.",
                     deadline.text);
    else if (deadline_of(survey, message))
        cb_page_line(page, "Its deadline is %s.", deadline.text);
    if (bound->cause != CB_CAUSE_NONE)
        cb_page_line(page, "Nothing is proven for it, because %s.", cb_cause_text(bound->cause));
}

cb_page *cb_witness_page(const cb_survey *survey, const cb_witness *witness, const char *arguments,
                         const char *saved_as)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_plan *plan = survey->plan;
    cb_timeline timeline;
    page->arena.failed |= !cb_timeline_of(witness, &timeline, NULL);
    tell_reach(page, survey, witness->message);
    tell_deadline(page, survey, witness->message);
    cb_add_traffic_options(page, plan->network);
    cb_tell_interruption(page, survey);
    cb_draw_timeline(page, &timeline);
    const cb_table *releases = cb_release_table(page, witness);
    const cb_table *frames = cb_timeline_table(page, &timeline);
    cb_table *messages = CB_TABLE(page, message_columns);
    add_message(messages, survey, witness->message, releases, frames);
    cb_table *buses = CB_TABLE(page, bus_columns);
    add_bus(buses, plan->buses[timeline.message.bus].bus, messages);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    cb_page_field(page, "releases", CB_KIND_TABLE, cb_cell_table(releases));
    cb_page_sheet(page, NULL, frames);
    if (saved_as)
        cb_page_hint(page, "Replay", "canbound simulate %s --witness %s", arguments,
                     cb_quoted(&page->arena, saved_as));
    else if (timeline.count)
        add_search_hint(page, "Save", arguments, plan, witness->message, " --save witness.yaml");
    cb_timeline_free(&timeline);
    return page;
}
