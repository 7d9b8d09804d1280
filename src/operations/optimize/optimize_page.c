#include "operations/optimize/optimize_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/text.h"
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/chain_page.h"
#include "operations/analyze/changes_page.h"
#include "operations/analyze/miss_lines.h"
#include "operations/common/cells.h"
#include "witness/confirm.h"

#include <inttypes.h>

static const cb_column gain_columns[] = {
    {NULL, "Mean over the messages", CB_KIND_TEXT, false},
    {NULL, "Before", CB_KIND_TIME, false},
    {NULL, "After", CB_KIND_TIME, false},
    {NULL, "Gain", CB_KIND_FRACTION, false},
};

static const cb_column simulated_columns[] = {
    {"runs", NULL, CB_KIND_INTEGER, false},         {"duration_us", NULL, CB_KIND_TIME, false},
    {"old_mean_us", NULL, CB_KIND_TIME, false},     {"mean_us", NULL, CB_KIND_TIME, false},
    {"old_mean_max_us", NULL, CB_KIND_TIME, false}, {"mean_max_us", NULL, CB_KIND_TIME, false},
    {"old_missed", NULL, CB_KIND_INTEGER, false},   {"missed", NULL, CB_KIND_INTEGER, false},
};

static const cb_column tolerance_columns[] = {
    {"bus", "Bus", CB_KIND_TEXT, false},
    {"old_errors", "Errors tolerated before", CB_KIND_INTEGER, false},
    {"errors", "After", CB_KIND_INTEGER, false},
    {"old_delay_us", "Delay tolerated before", CB_KIND_TIME, false},
    {"delay_us", "After", CB_KIND_TIME, false},
};

static void add_nothing_to_do(cb_page *page, const cb_optimized *o)
{
    const char *why = "no deadline is missed";
    if (!o->options.keeps_ids && cb_count_chains(o->after, CB_STATUS_MISSED))
        why = "no id can mend a chain that is missed";
    else if (o->options.confirmed_only && o->after->verdict == CB_STATUS_MISSED)
        why = "no message is late in a replay";
    else if (o->options.keeps_ids)
        why = "no offsets were found that lower the bounds. They help where one node sends "
              "several messages whose periods have a large common divisor";
    else if (o->options.goal.aim != CB_AIM_FEWEST)
        why = "no ids were found that tolerate more";
    cb_page_answer(page, cb_status_tone(o->after->verdict), "Nothing was changed: %s.", why);
}

static void add_answer(cb_page *page, const cb_optimized *o)
{
    const cb_comparison *c = &o->comparison;
    const size_t before = cb_count_missed_deadlines(o->before),
                 after = cb_count_missed_deadlines(o->after);
    cb_text line = {0};
    /* A better driver is the smaller change, and the one that lasts. */
    const cb_driver_blame blame = cb_blame_drivers(page, o->before);
    const bool drivers_first = blame.mended && c->new_ids;
    if (drivers_first) {
        cb_page_answer(page, cb_status_tone(o->after->verdict), "%s", cb_blame_text(page, &blame));
        cb_add_driver_lines(page, o->before, &blame);
        cb_page_gap(page);
    }
    cb_text_put(&line, drivers_first ? "With the drivers as they are, changing " : "Changing ");
    if (c->new_ids)
        cb_text_printf(&line, "%zu of %zu id%s%s", c->new_ids, c->count, cb_plural(c->count),
                       c->new_offsets ? " and " : "");
    if (c->new_offsets)
        cb_text_printf(&line, "%zu offset%s", c->new_offsets, cb_plural(c->new_offsets));
    if (after && o->options.confirmed_only)
        cb_text_printf(&line, " mends %zu of %zu misses, and leaves %zu not proven.",
                       o->comparison.mended, before, after);
    else if (after)
        cb_text_printf(&line, " leaves %zu of %zu miss%s.", after, before, before == 1 ? "" : "es");
    else if (before == 1)
        cb_text_put(&line, " mends the one miss.");
    else if (before == 2)
        cb_text_put(&line, " mends both misses.");
    else if (before)
        cb_text_printf(&line, " mends all %zu misses.", before);
    else
        cb_text_put(&line, c->new_offsets ? " lowers the bounds." : " widens the margin.");
    if (c->new_ids && o->fewest && o->options.goal.aim == CB_AIM_FEWEST)
        cb_text_put(&line, " No fewer ids will do.");
    if (drivers_first)
        cb_page_line(page, "%s", cb_text_string(&line));
    else
        cb_page_answer(page, cb_status_tone(o->after->verdict), "%s", cb_text_string(&line));
    cb_page_free_text(page, &line);
}

/* On such a bus the misses are real, though a replay may be too short to show them. */
static bool has_overloaded_bus(const cb_bounds *bounds)
{
    bool found = false;
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        found |= cb_is_judged(bounds, i) && bounds->buses[i].load_with_errors > 1;
    return found;
}

/* Whether a message that is late in a replay would be late with any id. */
static bool obstacle_is_confirmed(const cb_optimized *o)
{
    const cb_obstacle *obstacle = &o->obstacle;
    if (obstacle->crowd != 1)
        return false;
    const cb_message_bound *bound = &o->after->buses[obstacle->bus].messages[obstacle->message];
    return cb_confirmation_of(bound, bound->deadline_ns) == CB_CONFIRMED;
}

void cb_add_unconfirmed_line(cb_page *page, const cb_optimized *o)
{
    size_t misses[CB_CONFIRMED + 1] = {0};
    cb_count_misses(o->before, misses);
    const size_t count = misses[CB_UNCONFIRMED];
    if (!count || o->options.confirmed_only || o->options.keeps_ids ||
        o->options.goal.aim != CB_AIM_FEWEST || has_overloaded_bus(o->before))
        return;
    cb_text line = {0};
    if (misses[CB_CONFIRMED] || misses[CB_NOT_REPLAYED])
        cb_text_printf(&line, "%zu of the misses %s not confirmed: no replay of %s is late.", count,
                       count == 1 ? "is" : "are", count == 1 ? "it" : "them");
    else
        cb_text_put(&line, "No miss is confirmed: no replay is late.");
    if (o->obstacle.kind && misses[CB_CONFIRMED] && !obstacle_is_confirmed(o))
        cb_text_put(&line, " With --confirmed-only, ids may be found for the others.");
    else if (o->unconfirmed_ids && o->comparison.new_ids == 1)
        cb_text_put(
            &line,
            " The new id serves only an unconfirmed miss, and --confirmed-only leaves it out.");
    else if (o->unconfirmed_ids)
        cb_text_printf(&line,
                       " %zu of the %zu new id%s serve%s only unconfirmed misses, and "
                       "--confirmed-only leaves %s out.",
                       o->unconfirmed_ids, o->comparison.new_ids, cb_plural(o->comparison.new_ids),
                       o->unconfirmed_ids == 1 ? "s" : "", o->unconfirmed_ids == 1 ? "it" : "them");
    else if (o->comparison.new_ids)
        cb_text_put(&line, " None of the new ids serves only an unconfirmed miss.");
    cb_page_line(page, "%s", cb_text_string(&line));
    cb_page_free_text(page, &line);
}

static void add_canopen_line(cb_page *page, const cb_optimized *o)
{
    const cb_network *network = o->before->network;
    bool has_canopen = false;
    for (size_t i = 0; i < network->bus_count; i++)
        has_canopen |= !network->buses[i].hidden && cb_is_canopen_bus(&network->buses[i]);
    if (has_canopen && (o->comparison.new_ids || o->obstacle.kind))
        cb_page_line(
            page,
            "On a CANopen bus only PDOs with a writable COB-ID are moved, within 0x181 to 0x57F.%s",
            o->comparison.new_ids ? " Write each new id to the sender (object 1800+n, sub-index 1) "
                                    "and to every receiver (1400+n); no EDS or DCF is changed."
                                  : "");
}

static void add_gain(cb_table *table, const char *what, double before_ns, double after_ns)
{
    if (before_ns > 0)
        cb_table_add(table,
                     (const cb_cell[]){cb_cell_text(what), cb_cell_integer((int64_t)before_ns),
                                       cb_cell_integer((int64_t)after_ns),
                                       cb_cell_real(1 - after_ns / before_ns)});
}

static void add_gains(cb_page *page, const cb_optimized *o)
{
    const cb_simulated *old = &o->simulated[0], *now = &o->simulated[1];
    double before_ns = 0, after_ns = 0, count = 0;
    for (const cb_pair *pair = o->comparison.pairs;
         pair < o->comparison.pairs + o->comparison.count; pair++) {
        if (pair->old_bound->wcrt_ns == CB_UNBOUNDED || pair->bound->wcrt_ns == CB_UNBOUNDED)
            continue;
        count++;
        before_ns += ((double)pair->old_bound->wcrt_ns - before_ns) / count;
        after_ns += ((double)pair->bound->wcrt_ns - after_ns) / count;
    }
    cb_table *gains = CB_TABLE(page, gain_columns), *data = CB_TABLE(page, simulated_columns);
    add_gain(gains, "Bound", before_ns, after_ns);
    add_gain(gains, "Longest simulated response", (double)old->worst_ns, (double)now->worst_ns);
    add_gain(gains, "Mean simulated response", (double)old->mean_ns, (double)now->mean_ns);
    cb_page_table(page, gains);
    cb_page_line(page,
                 "In %" PRIu64 " runs of %s with random phases, %" PRIu64
                 " frames were late before and %" PRIu64 " after.",
                 now->runs, cb_time_label(now->duration_ns).text, old->missed, now->missed);
    cb_table_add(data, (const cb_cell[CB_COUNT(simulated_columns)]){
                           cb_cell_count(now->runs), cb_cell_integer(now->duration_ns),
                           cb_cell_integer(old->mean_ns), cb_cell_integer(now->mean_ns),
                           cb_cell_integer(old->worst_ns), cb_cell_integer(now->worst_ns),
                           cb_cell_count(old->missed), cb_cell_count(now->missed)});
    cb_page_field(page, "simulated", CB_KIND_OBJECT, cb_cell_table(data));
}

static void add_tolerances(cb_page *page, const cb_optimized *o)
{
    cb_table *table = CB_TABLE(page, tolerance_columns);
    for (size_t i = 0; i < o->network->bus_count; i++) {
        const cb_tolerance *old = &o->tolerances[2 * i], *now = old + 1;
        if (!o->network->buses[i].hidden)
            cb_table_add(table, (const cb_cell[CB_COUNT(tolerance_columns)]){
                                    cb_cell_text(o->network->buses[i].name),
                                    cb_cell_margin(old->errors), cb_cell_margin(now->errors),
                                    cb_cell_margin(old->delay_ns), cb_cell_margin(now->delay_ns)});
    }
    cb_page_table(page, table);
    cb_page_field(page, "tolerance", CB_KIND_TABLE, cb_cell_table(table));
}

void cb_add_fix(cb_page *page, const cb_optimized *optimized)
{
    const cb_comparison *comparison = &optimized->comparison;
    if (!page)
        return;
    if (optimized->obstacle.kind)
        cb_add_obstacle(page, optimized);
    else if (comparison->new_ids || comparison->new_offsets)
        add_answer(page, optimized);
    else
        add_nothing_to_do(page, optimized);
    if (!optimized->obstacle.kind)
        cb_add_unconfirmed_line(page, optimized);
    cb_add_chain_changes(page, optimized->before, optimized->after);
    cb_page_field(page, "ids_for_unconfirmed", CB_KIND_INTEGER,
                  cb_cell_count(optimized->unconfirmed_ids));
    if (comparison->new_offsets)
        add_gains(page, optimized);
    if (optimized->tolerances)
        add_tolerances(page, optimized);
    cb_add_changes(page, comparison, true);
}

cb_page *cb_optimize_page(const cb_optimized *optimized, const char *path, const char *repeat)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const bool changed = optimized->comparison.new_ids || optimized->comparison.new_offsets;
    cb_add_bounds(page, optimized->after, false);
    cb_add_fix(page, optimized);
    cb_page_field(page, "output", CB_KIND_TEXT, cb_cell_text(path));
    cb_page_heading(page, changed ? "The result" : "The network as it is");
    if (optimized->obstacle.kind)
        cb_add_verdict_after_drivers(page, optimized->after);
    else
        cb_add_verdict(page, optimized->after);
    cb_page_gap(page);
    add_canopen_line(page, optimized);
    if (path)
        cb_page_line(page, "Written to %s.", path);
    else if (optimized->obstacle.kind)
        cb_page_line(page, "No file was written.");
    else if (changed)
        cb_page_hint(page, "Save", "canbound optimize %s -o FILE", repeat);
    if (optimized->options.keeps_ids && optimized->after->verdict == CB_STATUS_MISSED)
        cb_page_hint(page, "Fix", "canbound optimize %s --ids", repeat);
    return page;
}
