#include "operations/common/cells.h"

#include "base/quantity.h"
#include "base/text.h"
#include "optimize/headroom.h"

#include <string.h>

cb_tone cb_status_tone(cb_status status)
{
    static const cb_tone tones[] = {CB_TONE_GOOD, CB_TONE_BAD, CB_TONE_DOUBT, CB_TONE_DOUBT};
    return tones[status];
}

cb_cell cb_cell_status(cb_status status)
{
    cb_cell cell = cb_cell_text(cb_status_name(status));
    cell.tone = cb_status_tone(status);
    cell.label = status == CB_STATUS_MISSED ? "MISSED" : NULL;
    return cell;
}

cb_cell cb_cell_confirmed_status(cb_status status, cb_confirmation confirmation)
{
    cb_cell cell = cb_cell_status(status);
    if (status == CB_STATUS_MISSED && confirmation != CB_CONFIRMED)
        cell.label = "not proven";
    return cell;
}

cb_cell cb_cell_confirmed(cb_confirmation confirmation)
{
    return (cb_cell){.integer = confirmation == CB_CONFIRMED,
                     .known = confirmation != CB_NOT_REPLAYED};
}

cb_cell cb_cell_reached(const cb_message_bound *bound, cb_confirmation confirmation)
{
    cb_cell cell = cb_cell_positive(confirmation == CB_NOT_REPLAYED ? 0 : bound->reached_ns);
    cell.label = confirmation != CB_NOT_REPLAYED && !cell.known ? "never sent" : NULL;
    return cell;
}

int64_t cb_shown_reach_ns(const cb_message_bound *bound)
{
    enum { HEAD_START_NS = 16 };
    const int64_t whole_ns = (bound->reached_ns + HEAD_START_NS) / CB_US * CB_US;
    return whole_ns > bound->reached_ns && whole_ns <= bound->wcrt_ns ? whole_ns
                                                                      : bound->reached_ns;
}

cb_cell cb_cell_bound(int64_t wcrt_ns)
{
    return wcrt_ns == CB_UNBOUNDED ? (cb_cell){.label = "unbounded"} : cb_cell_integer(wcrt_ns);
}

cb_cell cb_cell_margin(int64_t margin)
{
    return margin == CB_NO_MARGIN ? (cb_cell){.known = false} : cb_cell_integer(margin);
}

cb_cell cb_cell_offset(const cb_message *message)
{
    return (cb_cell){.integer = message->offset_ns, .known = message->offset_ns != CB_NO_OFFSET};
}

cb_cell cb_cell_odds(cb_page *page, double value)
{
    cb_cell cell = cb_cell_real(value);
    if (page && cell.known)
        cell.label = cb_arena_printf(&page->arena, "%.3g", value);
    return cell;
}

cb_cell cb_cell_route_end(cb_page *page, const cb_network *network, cb_route_end end)
{
    const cb_bus *bus = &network->buses[end.bus];
    return cb_cell_text(
        cb_arena_printf(&page->arena, "%s/%s", bus->name, bus->messages[end.message].name));
}

cb_cell cb_cell_choice(cb_page *page, const char *choices, uint32_t index)
{
    size_t length;
    const char *word = cb_nth_choice(choices, index, &length);
    return cb_cell_text(page ? cb_arena_text(&page->arena, word, length) : NULL);
}

cb_cell cb_cell_rate(int64_t period_ns)
{
    const int64_t millihertz = period_ns ? 1000 * CB_SECOND / period_ns : 0;
    return period_ns ? cb_cell_real((double)millihertz / 1000) : (cb_cell){0};
}
