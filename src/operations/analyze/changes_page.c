#include "operations/analyze/changes_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/text.h"
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/chain_page.h"
#include "operations/common/cells.h"
#include "witness/confirm.h"

#include <string.h>

static const cb_column data_columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},         {"name", NULL, CB_KIND_TEXT, false},
    {"change", NULL, CB_KIND_TEXT, false},      {"old_name", NULL, CB_KIND_TEXT, false},
    {"old_id", NULL, CB_KIND_ID, false},        {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},    {"old_offset_us", NULL, CB_KIND_TIME, false},
    {"offset_us", NULL, CB_KIND_TIME, false},   {"old_deadline_us", NULL, CB_KIND_TIME, false},
    {"deadline_us", NULL, CB_KIND_TIME, false}, {"old_wcrt_us", NULL, CB_KIND_TIME, false},
    {"wcrt_us", NULL, CB_KIND_TIME, false},     {"old_status", NULL, CB_KIND_TEXT, false},
    {"status", NULL, CB_KIND_TEXT, false},      {"reached_us", NULL, CB_KIND_TIME, false},
    {"confirmed", NULL, CB_KIND_FLAG, false},
};

static const cb_column shown_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},        {NULL, "New ID", CB_KIND_ID, true},
    {NULL, "Message", CB_KIND_TEXT, false}, {NULL, "New offset", CB_KIND_TIME, true},
    {NULL, "Deadline", CB_KIND_TIME, true}, {NULL, "Before", CB_KIND_TIME, false},
    {NULL, "After", CB_KIND_TIME, false},   {NULL, "Change", CB_KIND_TIME, true},
    {NULL, "Status", CB_KIND_TEXT, false},
};

static const cb_cell unknown = {.known = false};

static bool is_notable(const cb_pair *pair)
{
    return !pair->old || !pair->now || cb_has_new_id(pair) || cb_has_new_offset(pair) ||
           pair->old_bound->status != pair->bound->status;
}

static bool differs(const cb_pair *pair)
{
    return is_notable(pair) || pair->old_bound->wcrt_ns != pair->bound->wcrt_ns ||
           pair->old_bound->deadline_ns != pair->bound->deadline_ns ||
           strcmp(pair->old->name, pair->now->name) != 0;
}

/* The cells of one side of a pair. */
typedef struct cells {
    cb_cell name, id, offset, deadline, bound, status, reached, confirmed;
} cells;

static cells cells_of(const cb_message *message, const cb_message_bound *bound)
{
    if (!message)
        return (cells){.name = unknown};
    const cb_confirmation confirmation = cb_confirmation_of(bound, bound->deadline_ns);
    return (cells){
        cb_cell_text(message->name),
        cb_cell_id(message->id, message->extended),
        cb_cell_offset(message),
        cb_cell_positive(bound->deadline_ns),
        cb_cell_bound(bound->wcrt_ns),
        cb_cell_confirmed_status(bound->status, confirmation),
        cb_cell_reached(bound, confirmation),
        cb_cell_confirmed(confirmation),
    };
}

static cb_cell outcome_of(const cb_pair *pair, cb_cell status)
{
    static const char *const added[] = {"added, met", "added, MISSED", "added, untimed",
                                        "added, unproven"};
    static const char *const turned[] = {"now met", "NOW MISSED", "now untimed", "now unproven"};
    if (!pair->now)
        return cb_cell_text("removed");
    const bool not_proven =
        pair->bound->status == CB_STATUS_MISSED &&
        cb_confirmation_of(pair->bound, pair->bound->deadline_ns) != CB_CONFIRMED;
    if (!pair->old)
        status.label = not_proven ? "added, not proven" : added[pair->bound->status];
    else if (pair->old_bound->status != pair->bound->status)
        status.label = not_proven ? "now not proven" : turned[pair->bound->status];
    return status;
}

static void add_rows(cb_table *data, cb_table *shown, const cb_pair *pair, bool brief)
{
    const cells old = cells_of(pair->old, pair->old_bound), now = cells_of(pair->now, pair->bound);
    const cells *last = pair->now ? &now : &old;
    const char *change = !pair->old ? "added" : pair->now ? "changed" : "removed";
    cb_table_add(data, (const cb_cell[CB_COUNT(data_columns)]){
                           cb_cell_text(pair->bus->name), last->name, cb_cell_text(change),
                           old.name, old.id, now.id, cb_cell_integer(last->id.extended), old.offset,
                           now.offset, old.deadline, now.deadline, old.bound, now.bound, old.status,
                           now.status, now.reached, now.confirmed});
    if (brief && !is_notable(pair))
        return;
    const bool has_change = !brief && old.bound.known && now.bound.known;
    cb_table_add(shown,
                 (const cb_cell[CB_COUNT(shown_columns)]){
                     pair->old ? old.id : now.id, cb_has_new_id(pair) ? now.id : unknown,
                     last->name, cb_has_new_offset(pair) ? now.offset : unknown, last->deadline,
                     old.bound, now.bound,
                     has_change ? cb_cell_integer(now.bound.integer - old.bound.integer) : unknown,
                     outcome_of(pair, now.status)});
}

void cb_add_changes(cb_page *page, const cb_comparison *comparison, bool brief)
{
    const cb_pair *pairs = comparison->pairs, *end = pairs + comparison->count;
    cb_table *data = CB_TABLE(page, data_columns);
    for (const cb_pair *pair = pairs; pair < end;) {
        const cb_bus *bus = pair->bus;
        cb_table *shown = CB_TABLE(page, shown_columns);
        for (; pair < end && pair->bus == bus; pair++)
            if (differs(pair))
                add_rows(data, shown, pair, brief);
        if (shown && shown->row_count && pairs->bus != end[-1].bus)
            cb_page_heading(page, "Bus %s", bus->name);
        cb_page_table(page, shown);
    }
    cb_page_field(page, "changes", CB_KIND_TABLE, cb_cell_table(data));
    cb_page_sheet(page, NULL, data);
}

static void put_count(cb_text *line, size_t count, const char *one, const char *many)
{
    if (count)
        cb_text_printf(line, "%s%zu %s", line->length ? ", " : "", count, count == 1 ? one : many);
}

static void add_answer(cb_page *page, const cb_comparison *c)
{
    const size_t late = c->newly_confirmed, not_proven = c->newly_late - late;
    if (late && not_proven)
        cb_page_answer(
            page, CB_TONE_BAD,
            "The change makes %zu message%s late, and leaves %zu more not proven to be in time.",
            late, cb_plural(late), not_proven);
    else if (late)
        cb_page_answer(page, CB_TONE_BAD, "The change makes %zu message%s late.", late,
                       cb_plural(late));
    else if (not_proven)
        cb_page_answer(page, CB_TONE_BAD,
                       "The change leaves %zu message%s not proven to be in time.", not_proven,
                       cb_plural(not_proven));
    else if (c->newly_unproven)
        cb_page_answer(page, CB_TONE_DOUBT, "The change leaves %zu message%s without a proof.",
                       c->newly_unproven, cb_plural(c->newly_unproven));
    else if (c->mended)
        cb_page_answer(page, CB_TONE_GOOD,
                       "The change mends %zu miss%s, and makes no message late.", c->mended,
                       c->mended == 1 ? "" : "es");
    else
        cb_page_answer(page, CB_TONE_PLAIN, "The change makes no message late.");
    cb_text line = {0};
    put_count(&line, c->rose, "bound rose", "bounds rose");
    put_count(&line, c->fell, "bound fell", "bounds fell");
    put_count(&line, c->newly_late ? c->newly_unproven : 0, "proof was lost", "proofs were lost");
    put_count(&line, c->newly_late || c->newly_unproven ? c->mended : 0, "miss was mended",
              "misses were mended");
    put_count(&line, c->added, "message was added", "messages were added");
    put_count(&line, c->removed, "message was removed", "messages were removed");
    put_count(&line, c->new_ids, "id changed", "ids changed");
    put_count(&line, c->new_offsets, "offset changed", "offsets changed");
    cb_page_line(page, "%s.", line.length ? cb_text_string(&line) : "No bound has changed");
    cb_page_free_text(page, &line);
}

static void add_loads(cb_page *page, const cb_bounds *old, const cb_bounds *now)
{
    for (size_t i = 0; i < now->network->bus_count; i++) {
        const cb_bus *bus = &now->network->buses[i];
        const cb_bus *was = bus->hidden ? NULL : cb_counterpart(now, bus, old);
        if (!was)
            continue;
        const cb_label before = cb_percent_label(old->buses[was - old->network->buses].load);
        const cb_label after = cb_percent_label(now->buses[i].load);
        if (was->bitrate != bus->bitrate)
            cb_page_line(page, "Bus %s went from %s to %s.", bus->name,
                         cb_bitrate_label(was->bitrate).text, cb_bitrate_label(bus->bitrate).text);
        if (strcmp(before.text, after.text) != 0)
            cb_page_line(page, "The load of bus %s went from %s to %s.", bus->name, before.text,
                         after.text);
    }
}

static void add_late_routes(cb_page *page, const cb_bounds *now)
{
    const cb_network *network = now->network;
    for (const cb_route *route = network->routes; route < network->routes + network->route_count;
         route++) {
        const cb_bus *bus = &network->buses[route->to.bus];
        if (!bus->hidden && cb_route_status(now, route) == CB_STATUS_MISSED &&
            now->buses[route->to.bus].messages[route->to.message].status != CB_STATUS_MISSED)
            cb_page_line(
                page, "The route to %s/%s %s.", bus->name, bus->messages[route->to.message].name,
                cb_route_confirmation(now, route) == CB_CONFIRMED ? "can be late"
                                                                  : "is not proven to be in time");
    }
}

void cb_add_chain_changes(cb_page *page, const cb_bounds *old, const cb_bounds *now)
{
    for (size_t i = 0; i < now->network->chain_count; i++) {
        const char *name = now->network->chains[i].name;
        for (size_t k = 0; k < old->network->chain_count; k++) {
            const int64_t was_ns = old->chains[k].latency_ns, is_ns = now->chains[i].latency_ns;
            if (was_ns != is_ns && !strcmp(old->network->chains[k].name, name))
                cb_page_line(page, "Chain %s went from %s to %s.", name,
                             was_ns == CB_UNBOUNDED ? "no bound" : cb_time_label(was_ns).text,
                             is_ns == CB_UNBOUNDED ? "no bound" : cb_time_label(is_ns).text);
        }
    }
}

cb_page *cb_against_page(const cb_bounds *old, const cb_bounds *now)
{
    cb_page *page = cb_page_new();
    cb_comparison comparison;
    if (!page || !cb_pair_messages(old, now, false, &page->arena, &comparison))
        return page;
    if (!comparison.newly_late &&
        cb_count_chains(now, CB_STATUS_MISSED) > cb_count_chains(old, CB_STATUS_MISSED))
        cb_page_answer(page, CB_TONE_BAD, "The change takes a chain past its deadline.");
    else
        add_answer(page, &comparison);
    cb_add_chain_changes(page, old, now);
    add_loads(page, old, now);
    add_late_routes(page, now);
    cb_add_bounds(page, now, false);
    cb_page_field(page, "old_verdict", CB_KIND_TEXT, cb_cell_text(cb_status_name(old->verdict)));
    cb_add_changes(page, &comparison, false);
    cb_page_heading(page, "After the change");
    cb_add_verdict(page, now);
    return page;
}
