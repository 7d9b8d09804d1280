#include "optimize/free_ids.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "network/find.h"
#include "network/traffic.h"

#include <stdlib.h>

static void take(cb_taken_ids *taken, bool extended, int64_t least, int64_t most)
{
    taken->spans[extended][taken->counts[extended]++] = (cb_id_span){least, most};
}

static int by_start(const void *left, const void *right)
{
    return CB_COMPARE(((const cb_id_span *)left)->least, ((const cb_id_span *)right)->least);
}

static size_t join_spans(cb_id_span *spans, size_t count)
{
    qsort(spans, count, sizeof *spans, by_start);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept && spans[i].least <= spans[kept - 1].most + 1)
            spans[kept - 1].most = cb_max(spans[kept - 1].most, spans[i].most);
        else
            spans[kept++] = spans[i];
    }
    return kept;
}

bool cb_find_taken_ids(const cb_rules *rules, const cb_bus *bus, bool all, cb_arena *arena,
                       cb_taken_ids *taken)
{
    const cb_bus *whole = rules->whole ? cb_bus_named(rules->whole, bus->name) : bus;
    const size_t most = rules->count + whole->message_count + bus->ignored_count + 1;
    *taken =
        (cb_taken_ids){{CB_NEW(arena, cb_id_span, most), CB_NEW(arena, cb_id_span, most)}, {0}};
    uint32_t *present = taken->spans[0] && taken->spans[1] ? cb_index_by_serial(bus) : NULL;
    if (!present)
        return false;
    for (size_t i = 0; i < rules->count; i++) {
        const cb_rule *rule = &rules->items[i];
        if (rule->kind == CB_RULE_RESERVE)
            take(taken, rule->most > CB_MAX_BASE_ID, rule->least, rule->most);
    }
    for (size_t i = 0; i < bus->ignored_count; i++)
        take(taken, bus->ignored[i].extended, bus->ignored[i].id, bus->ignored[i].id);
    for (size_t i = 0; i < whole->message_count; i++) {
        const cb_message *message = &whole->messages[i];
        if (all || present[message->serial] == CB_NONE || cb_message_is_transfer(message))
            take(taken, message->extended, message->id, message->id);
    }
    free(present);
    for (size_t i = 0; i < CB_COUNT(taken->spans); i++)
        taken->counts[i] = join_spans(taken->spans[i], taken->counts[i]);
    return true;
}

const cb_id_span *cb_next_taken_span(const cb_taken_ids *taken, int64_t id, bool extended)
{
    const cb_id_span *spans = taken->spans[extended];
    size_t low = 0;
    for (size_t high = taken->counts[extended]; low < high;) {
        const size_t middle = (low + high) / 2;
        if (spans[middle].most < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < taken->counts[extended] ? &spans[low] : NULL;
}

const cb_id_span *cb_taken_span(const cb_taken_ids *taken, int64_t id, bool extended)
{
    const cb_id_span *span = cb_next_taken_span(taken, id, extended);
    return span && span->least <= id ? span : NULL;
}

int64_t cb_last_id_before(int64_t limit, bool extended)
{
    if (limit <= 0)
        return -1;
    const int64_t base = (limit - 1) >> 21;
    if (!extended)
        return base;
    const int64_t beyond = limit - 1 - cb_priority((uint32_t)base << 18, true, false);
    return (base << 18) + (beyond < 0 ? -1 : beyond >> 1);
}
