#include "operations/analyze/miss_lines.h"

#include "analysis/explain_parts.h"
#include "base/quantity.h"
#include "network/lanes.h"
#include "network/traffic.h"
#include "operations/common/cells.h"
#include "operations/common/name_list.h"
#include "optimize/variants.h"
#include "witness/confirm.h"

#include <string.h>

static const cb_column count_columns[] = {
    {"confirmed", NULL, CB_KIND_INTEGER, false},
    {"unconfirmed", NULL, CB_KIND_INTEGER, false},
    {"not_replayed", NULL, CB_KIND_INTEGER, false},
};

void cb_add_miss_field(cb_page *page, const cb_bounds *bounds)
{
    size_t counts[CB_CONFIRMED + 1] = {0};
    cb_count_misses(bounds, counts);
    cb_table *table = CB_TABLE(page, count_columns);
    cb_table_add(table, (const cb_cell[]){cb_cell_count(counts[CB_CONFIRMED]),
                                          cb_cell_count(counts[CB_UNCONFIRMED]),
                                          cb_cell_count(counts[CB_NOT_REPLAYED])});
    cb_page_field(page, "misses", CB_KIND_OBJECT, cb_cell_table(table));
}

const char *cb_range_text(cb_arena *arena, const cb_message_bound *bound)
{
    const cb_label reached = cb_time_label(cb_shown_reach_ns(bound));
    const char *text = "is never sent in a replay";
    if (bound->reached_ns && bound->wcrt_ns == CB_UNBOUNDED)
        text = cb_arena_printf(arena, "takes %s in a replay, and has no bound", reached.text);
    else if (bound->reached_ns && strcmp(reached.text, cb_time_label(bound->wcrt_ns).text) == 0)
        text = cb_arena_printf(arena, "takes %s in a replay, which is its bound", reached.text);
    else if (bound->reached_ns)
        text = cb_arena_printf(arena, "takes %s in a replay, and %s %s", reached.text,
                               bound->reached_ns > bound->wcrt_ns ? "so breaks its bound of"
                                                                  : "at most",
                               cb_time_label(bound->wcrt_ns).text);
    return text ? text : "";
}

/* The missed messages of one cb_confirmation. */
typedef struct miss_group {
    cb_few_names names;
    cb_message_ref worst;
    double worst_share; /* of its deadline that its replay takes */
} miss_group;

static void group_misses(const cb_bounds *bounds, miss_group groups[CB_CONFIRMED + 1])
{
    for (uint32_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (uint32_t i = 0; !bus->hidden && i < bus->message_count; i++) {
            const cb_message_bound *bound = &bounds->buses[b].messages[i];
            if (bound->status != CB_STATUS_MISSED || !bound->deadline_ns)
                continue;
            miss_group *group = &groups[cb_confirmation_of(bound, bound->deadline_ns)];
            const double share = (double)bound->reached_ns / (double)bound->deadline_ns;
            if (!group->names.count || share > group->worst_share) {
                group->worst = (cb_message_ref){b, i};
                group->worst_share = share;
            }
            cb_add_name(&group->names, bus->messages[i].name);
        }
    }
}

/* " 18 more urgent frames can go first.", if they take most of the bound; or else "". */
static const char *interference_text(cb_page *page, const cb_bounds *bounds, cb_message_ref ref)
{
    const cb_bus *bus = &bounds->network->buses[ref.bus];
    const int64_t wcrt_ns = bounds->buses[ref.bus].messages[ref.message].wcrt_ns;
    cb_explanation explanation = {.ref = ref};
    int64_t *by_node = CB_NEW(&page->arena, int64_t, bus->node_count + 1);
    page->arena.failed |= !cb_list_parts(bounds, &explanation);
    int64_t frames = 0, time_ns = 0;
    size_t busiest = bus->node_count;
    for (size_t i = 0; by_node && i < explanation.part_count; i++) {
        const cb_part *part = &explanation.parts[i];
        if (part->kind != CB_PART_INTERFERENCE)
            continue;
        frames += part->count;
        time_ns += part->time_ns;
        if (part->message && part->message->node < bus->node_count) {
            by_node[part->message->node] += part->count;
            busiest =
                by_node[part->message->node] > by_node[busiest] ? part->message->node : busiest;
        }
    }
    cb_explanation_free(&explanation);
    if (!by_node || time_ns <= wcrt_ns / 2)
        return "";
    const char *from = "";
    if (by_node[busiest] == frames)
        from = cb_arena_printf(&page->arena, " from %s", bus->nodes[busiest].name);
    else if (2 * by_node[busiest] > frames)
        from = cb_arena_printf(&page->arena, ", %lld of them from %s,", (long long)by_node[busiest],
                               bus->nodes[busiest].name);
    const char *text =
        cb_arena_printf(&page->arena, " Up to %lld more urgent frame%s%s can go first.",
                        (long long)frames, cb_plural((uint64_t)frames), from ? from : "");
    return text ? text : "";
}

static void add_group(cb_page *page, const cb_bounds *bounds, const miss_group *group,
                      const char *title, const char *cause)
{
    const cb_message_ref ref = group->worst;
    const cb_message_bound *bound = &bounds->buses[ref.bus].messages[ref.message];
    const bool several = group->names.count > 1;
    cb_page_line(page, "%s: %s. %s %s; its deadline is %s.%s", title,
                 cb_join_names(&page->arena, &group->names),
                 several ? bounds->network->buses[ref.bus].messages[ref.message].name : "It",
                 cb_range_text(&page->arena, bound), cb_time_label(bound->deadline_ns).text, cause);
}

/* A task queues its messages together already. */
static bool has_unknown_phase(const cb_message *message)
{
    return message->period_ns && message->offset_ns == CB_NO_OFFSET && message->sender &&
           message->task == CB_NONE;
}

/* The command that a missed reply goes back to, if its phase is unknown; or NULL. */
static const cb_message *loose_command(const cb_bounds *bounds, size_t bus, size_t index)
{
    const cb_network *network = bounds->network;
    const cb_message *reply = &network->buses[bus].messages[index];
    if (bounds->buses[bus].messages[index].status != CB_STATUS_MISSED || reply->route == CB_NONE ||
        network->routes[reply->route].from.bus != bus)
        return NULL;
    const cb_message *command = cb_message_source(network, reply);
    return command->route == CB_NONE && has_unknown_phase(command) ? command : NULL;
}

/* A control loop nearly always queues its commands together, and a file has to say so. */
static void add_loop_advice(cb_page *page, const cb_bounds *bounds)
{
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        const cb_message *command = NULL;
        for (size_t i = 0; !command && !bus->hidden && i < bus->message_count; i++)
            command = loose_command(bounds, b, i);
        cb_few_names names = {0};
        for (const cb_message *each = bus->messages;
             command && each < bus->messages + bus->message_count; each++)
            if (has_unknown_phase(each) && each->node == command->node &&
                each->period_ns == command->period_ns)
                cb_add_name(&names, each->name);
        if (names.count > 1)
            cb_page_line(page,
                         "If %s queues these together, give each `offset: 0`, which lowers the "
                         "bounds of their replies: %s.",
                         command->sender, cb_join_names(&page->arena, &names));
    }
}

void cb_add_miss_lines(cb_page *page, const cb_bounds *bounds)
{
    miss_group groups[CB_CONFIRMED + 1] = {0};
    group_misses(bounds, groups);
    const miss_group *late = &groups[CB_CONFIRMED];
    const cb_few_names *untried = &groups[CB_NOT_REPLAYED].names;
    if (late->names.count)
        add_group(page, bounds, late, "Late", interference_text(page, bounds, late->worst));
    if (groups[CB_UNCONFIRMED].names.count)
        add_group(page, bounds, &groups[CB_UNCONFIRMED],
                  "Not proven, though in time in every replay", "");
    if (untried->count)
        cb_page_line(page, "Not proven, and not replayed here: %s.",
                     cb_join_names(&page->arena, untried));
    add_loop_advice(page, bounds);
}

static bool has_real_driver(const cb_network *network)
{
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; i < bus->node_count; i++)
            if (!cb_driver_is_ideal(&bus->nodes[i].driver))
                return true;
    return false;
}

cb_driver_blame cb_blame_drivers(cb_page *page, const cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    cb_driver_blame blame = {0};
    if (bounds->verdict != CB_STATUS_MISSED || !has_real_driver(network))
        return blame;
    cb_setup setup = bounds->setup;
    setup.ideal_nodes = true;
    cb_error error = {0};
    cb_bounds *ideal = cb_analyze_with(network, &setup, &error);
    page->arena.failed |= error.code == CB_ERROR_MEMORY;
    for (size_t b = 0; ideal && b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        blame.by_node[b] = CB_NEW(&page->arena, size_t, bus->node_count + 1);
        for (size_t i = 0; blame.by_node[b] && i < bus->message_count; i++) {
            if (!cb_is_late(bounds, b, i))
                continue;
            if (bus->messages[i].node != CB_NONE)
                blame.by_node[b][bus->messages[i].node] += cb_is_late_by_itself(bounds, b, i)
                                                               ? !cb_is_late_by_itself(ideal, b, i)
                                                               : !cb_is_late(ideal, b, i);
        }
    }
    if (ideal) {
        const size_t left = cb_count_missed_deadlines(ideal);
        blame.misses = cb_count_missed_deadlines(bounds);
        blame.mended = blame.misses > left ? blame.misses - left : 0;
    }
    cb_bounds_free(ideal);
    return blame;
}

const char *cb_blame_text(cb_page *page, const cb_driver_blame *blame)
{
    const char *text = "A driver is the cause: with ideal ones, that deadline would be met.";
    if (blame->misses > 1 && blame->mended == blame->misses)
        text = cb_arena_printf(
            &page->arena, "Drivers are the cause: with ideal ones, %s %zu deadlines would be met.",
            blame->misses == 2 ? "the" : "all", blame->misses);
    else if (blame->misses > 1)
        text = cb_arena_printf(&page->arena,
                               "Drivers are part of the cause: with ideal ones, %zu of the %zu "
                               "deadlines would be met.",
                               blame->mended, blame->misses);
    return text ? text : "";
}

static bool queues_in_order(const cb_driver *driver)
{
    return driver->queue == CB_QUEUE_FIFO;
}

static bool picks_by_buffer(const cb_driver *driver)
{
    return driver->pick != CB_PICK_ID && cb_lane_buffers(driver, CB_LANE_MAIN, 0) > 1;
}

static bool never_aborts(const cb_driver *driver)
{
    return !queues_in_order(driver) && driver->buffers && !driver->abort;
}

static bool polls(const cb_driver *driver)
{
    return driver->poll_ns > 0;
}

static bool copies_slowly(const cb_driver *driver)
{
    return driver->copy_ns > 0;
}

/* The ways in which a driver delays an urgent frame. Each text follows "In A, B, ". */
static const struct {
    bool (*has)(const cb_driver *driver);
    const char *text;
} flaws[] = {
    {polls, "frames wait for the driver to poll. Load the buffers from the transmit interrupt, "
            "and take `poll` from the node."},
    {queues_in_order,
     "an urgent frame waits behind less urgent ones in a FIFO queue. Order the queue by id and "
     "abort a less urgent frame in the buffer (`queue: priority`, `abort: true`)."},
    {never_aborts,
     "less urgent frames can fill every transmit buffer. Abort one when a more urgent "
     "frame waits (`abort: true`), or keep a buffer for each urgent message (`buffer`)."},
    {picks_by_buffer,
     "the controller does not send the buffer with the lowest id first. Set it to, if it can "
     "(`pick: id`)."},
    {copies_slowly, "other frames can take the bus while a buffer is loaded. Load it sooner, with "
                    "more `buffers`, or faster (`copy`)."},
};

/* With `senders_only`, those of the nodes that send a mended message. */
static size_t add_flaws(cb_page *page, const cb_network *network, const cb_driver_blame *blame,
                        bool senders_only)
{
    size_t lines = 0;
    for (size_t flaw = 0; flaw < CB_COUNT(flaws); flaw++) {
        cb_few_names names = {0};
        for (size_t b = 0; b < network->bus_count; b++) {
            const cb_bus *bus = &network->buses[b];
            for (size_t i = 0; blame->by_node[b] && i < bus->node_count; i++) {
                if ((senders_only && !blame->by_node[b][i]) ||
                    !flaws[flaw].has(&bus->nodes[i].driver))
                    continue;
                cb_add_name(&names, network->bus_count == 1
                                        ? bus->nodes[i].name
                                        : cb_arena_printf(&page->arena, "%s/%s", bus->name,
                                                          bus->nodes[i].name));
            }
        }
        if (names.count && !page->arena.failed)
            cb_page_line(page, "In %s, %s", cb_join_names(&page->arena, &names), flaws[flaw].text);
        lines += names.count > 0;
    }
    return lines;
}

void cb_add_driver_lines(cb_page *page, const cb_bounds *bounds, const cb_driver_blame *blame)
{
    /* If the senders are sound, other nodes hold frames back and then send them in a burst. */
    if (!add_flaws(page, bounds->network, blame, true))
        add_flaws(page, bounds->network, blame, false);
}

void cb_add_driver_blame(cb_page *page, const cb_bounds *bounds)
{
    const cb_driver_blame blame = cb_blame_drivers(page, bounds);
    if (!blame.mended)
        return;
    cb_page_line(page, "%s", cb_blame_text(page, &blame));
    cb_add_driver_lines(page, bounds, &blame);
}
