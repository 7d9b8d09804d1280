#include "optimize/ids/space.h"

#include "base/arithmetic.h"

#include <string.h>

static int64_t key_of(int64_t id, bool extended)
{
    return cb_priority((uint32_t)id, extended, false);
}

static bool has_no_choice(const cb_id_space *space, const cb_id_item *item)
{
    return item->choice.least > item->choice.most ||
           cb_taken_span(&space->taken, item->id, item->extended) != NULL;
}

/* Both choices hold the item's own id, unless a range excludes it, so their steps line up. */
static cb_id_choice common_choice(cb_id_choice a, cb_id_choice b)
{
    const cb_id_choice coarse = a.step > b.step ? a : b;
    const int64_t least = cb_max(a.least, b.least), most = cb_min(a.most, b.most);
    return (cb_id_choice){least + cb_remainder(coarse.least - least, coarse.step),
                          most - cb_remainder(most - coarse.most, coarse.step), coarse.step};
}

static void add_stream(cb_id_space *space, const cb_rules *rules, uint32_t index)
{
    const cb_frame_stream *stream = &space->bus->streams[index];
    const bool extended = stream->message->extended;
    const int64_t id = cb_last_id_before((int64_t)stream->priority + 1, extended);
    const cb_id_choice choice = cb_choice_of(rules, space->bus->bus, stream->message);
    if (!space->count || space->items[space->count - 1].key != key_of(id, extended))
        space->items[space->count++] = (cb_id_item){.key = key_of(id, extended),
                                                    .choice = choice,
                                                    .first = index,
                                                    .id = (uint32_t)id,
                                                    .extended = extended};
    cb_id_item *item = &space->items[space->count - 1];
    item->choice = common_choice(item->choice, choice);
    item->end = index + 1;
    space->item_of[index] = space->count - 1;
}

static size_t row_bytes(const cb_id_space *space)
{
    return space->count / 8 + 1;
}

bool cb_id_space_init(cb_id_space *space, const cb_bus_streams *bus, const cb_rules *rules,
                      cb_arena *arena)
{
    *space = (cb_id_space){.bus = bus,
                           .items = CB_NEW(arena, cb_id_item, bus->count + 1U),
                           .item_of = CB_NEW(arena, uint32_t, bus->count + 1U),
                           .frontier = CB_NEW(arena, int64_t, bus->count + 2U)};
    /* An id that is shared with a message that was left out has to stay; a reserved one may go. */
    const cb_rules unreserved = {.whole = rules->whole};
    if (arena->failed || !cb_find_taken_ids(&unreserved, bus->bus, false, arena, &space->taken))
        return false;
    for (uint32_t i = 0; i < bus->count; i++)
        add_stream(space, rules, i);
    for (cb_id_item *item = space->items; item < space->items + space->count; item++)
        if (has_no_choice(space, item))
            item->choice = (cb_id_choice){1, 0, 1};
    (void)cb_spare_untimed(space, false);
    space->kept = CB_NEW(arena, uint8_t, row_bytes(space) * space->count + 1);
    return space->kept && cb_find_taken_ids(rules, bus->bus, false, arena, &space->taken);
}

bool cb_spare_untimed(cb_id_space *space, bool spare)
{
    int64_t first_key = CB_KEY_END;
    for (uint32_t i = space->count; i-- > 0;) {
        cb_id_item *item = &space->items[i];
        item->fixed = item->choice.least > item->choice.most;
        for (uint32_t s = item->first; s < item->end; s++) {
            const cb_frame_stream *stream = &space->bus->streams[s];
            if (!cb_is_untimed(stream))
                continue;
            first_key = item->key;
            item->fixed |= spare && !stream->which && !stream->message->deadline_ns;
        }
    }
    for (cb_id_item *item = space->items; item < space->items + space->count; item++)
        item->key_limit = spare && item->key < first_key ? first_key : CB_KEY_END;
    return first_key != CB_KEY_END;
}

int64_t cb_key_before(const cb_id_space *space, const cb_id_item *item, int64_t limit)
{
    const int64_t own = item->key < limit ? item->key : -1;
    if (item->fixed)
        return own;
    const cb_id_choice *choice = &item->choice;
    int64_t id =
        cb_min(cb_last_id_before(cb_min(limit, item->key_limit), item->extended), choice->most);
    while (id >= choice->least) {
        id -= (id - choice->least) & (choice->step - 1);
        const cb_id_span *span = cb_taken_span(&space->taken, id, item->extended);
        if (!span)
            return cb_max(own, key_of(id, item->extended));
        id = span->least - 1;
    }
    return own;
}

/* From the least urgent item up, frontier[k] is the greatest key that the last one can have while
 * at least k keep theirs. Returns the most that can be kept, or -1. */
static int64_t fill_frontier(const cb_id_space *space, const uint32_t *order)
{
    int64_t *frontier = space->frontier, most = 0;
    frontier[0] = CB_KEY_END;
    memset(space->kept, 0, row_bytes(space) * space->count);
    for (uint32_t at = space->count; most >= 0 && at-- > 0;) {
        const cb_id_item *item = &space->items[order[at]];
        frontier[++most] = -1;
        for (int64_t k = most; k >= 0; k--) {
            frontier[k] = cb_key_before(space, item, frontier[k]);
            if (k && item->key < frontier[k - 1] && item->key >= frontier[k]) {
                frontier[k] = item->key;
                space->kept[at * row_bytes(space) + (size_t)k / 8] |= (uint8_t)(1 << k % 8);
            }
        }
        while (most >= 0 && frontier[most] < 0)
            most--;
    }
    return most;
}

/* The least key above `floor` that the item can have. `known` is one such. */
static int64_t key_after(const cb_id_space *space, const cb_id_item *item, int64_t floor,
                         int64_t known)
{
    for (int64_t low = floor; known - low > 1;) {
        const int64_t middle = (low + known) / 2, key = cb_key_before(space, item, middle + 1);
        if (key > floor)
            known = key;
        else
            low = middle;
    }
    return known;
}

uint32_t cb_fit_order(const cb_id_space *space, const uint32_t *order, int64_t *keys)
{
    int64_t kept = fill_frontier(space, order);
    if (kept < 0)
        return CB_NONE;
    for (uint32_t at = 0; at < space->count; at++) {
        const bool keeps = space->kept[at * row_bytes(space) + (size_t)kept / 8] >> kept % 8 & 1;
        keys[order[at]] = keeps ? space->items[order[at]].key : -1;
        kept -= keeps;
    }
    int64_t limit = CB_KEY_END, floor = -1;
    for (uint32_t at = space->count; at-- > 0; limit = keys[order[at]])
        if (keys[order[at]] < 0)
            keys[order[at]] = cb_key_before(space, &space->items[order[at]], limit);
    /* A new id lies as near to the old one as the order allows. */
    uint32_t moved = 0;
    for (uint32_t at = 0; at < space->count; floor = keys[order[at++]]) {
        const cb_id_item *item = &space->items[order[at]];
        int64_t *key = &keys[order[at]];
        if (*key > item->key)
            *key = key_after(space, item, cb_max(floor, item->key - 1), *key);
        moved += *key != item->key;
    }
    return moved;
}
