#include "optimize/rules.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/find.h"
#include "network/traffic.h"
#include "os/system.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define J1939_PRIORITY_STEP (INT64_C(1) << 26)

static const char node_prefix[] = "node:";

static const char *node_pattern(const char *pattern)
{
    return strncmp(pattern, node_prefix, strlen(node_prefix)) ? NULL
                                                              : pattern + strlen(node_prefix);
}

static bool is_like(const char *pattern, const char *name)
{
    return name && (!strcmp(pattern, name) || cb_os_matches(pattern, name));
}

static bool names_on_bus(const char *pattern, const cb_message *message)
{
    int64_t id;
    if (is_like(pattern, message->name) || is_like(pattern, message->key))
        return true;
    if (node_pattern(pattern))
        return is_like(node_pattern(pattern), message->sender);
    return !strncasecmp(pattern, "0x", 2) &&
           cb_parse_integer(pattern, 0, CB_MAX_EXTENDED_ID, &id, NULL) && id == message->id;
}

static bool names(const char *pattern, const cb_bus *bus, const cb_message *message)
{
    const size_t length = strlen(bus->name);
    return names_on_bus(pattern, message) ||
           (!strncmp(pattern, bus->name, length) && pattern[length] == '/' &&
            names_on_bus(pattern + length + 1, message));
}

static bool check_pattern(const char *pattern, const cb_network *network, cb_error *error)
{
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; i < bus->message_count; i++)
            if (names(pattern, bus, &bus->messages[i]))
                return true;
    /* These fail with the nearest valid name. */
    cb_message_ref message;
    uint32_t node;
    if (node_pattern(pattern)
            ? network->bus_count == 1 &&
                  !cb_find_node(network->buses, node_pattern(pattern), &node, error)
            : !cb_find_message(network, pattern, &message, error))
        return false;
    return cb_fail(error, CB_ERROR_INPUT, "\"%s\" matches no message", pattern);
}

bool cb_check_rules(const cb_rules *rules, const cb_network *network, cb_error *error)
{
    for (size_t i = 0; i < rules->count; i++) {
        const cb_rule *rule = &rules->items[i];
        if (rule->messages &&
            !check_pattern(rule->messages, rules->whole ? rules->whole : network, error))
            return cb_fail_within(error, (cb_place){0},
                                  "--%s: ", rule->kind == CB_RULE_PIN ? "pin" : "range");
    }
    return true;
}

bool cb_is_pinned(const cb_rules *rules, const cb_bus *bus, const cb_message *message)
{
    for (size_t i = 0; i < rules->count; i++)
        if (rules->items[i].kind == CB_RULE_PIN && names(rules->items[i].messages, bus, message))
            return true;
    return rules->only_bus && strcmp(bus->name, rules->only_bus) != 0;
}

/* The last that names the message, or else the last for all ids of its width. */
static const cb_rule *range_of(const cb_rules *rules, const cb_bus *bus, const cb_message *message)
{
    const cb_rule *found = NULL;
    for (size_t i = 0; i < rules->count; i++) {
        const cb_rule *rule = &rules->items[i];
        if (rule->kind == CB_RULE_RANGE &&
            (rule->messages ? names(rule->messages, bus, message)
                            : (rule->most > CB_MAX_BASE_ID) == message->extended &&
                                  !(found && found->messages)))
            found = rule;
    }
    return found;
}

/* CANopen gives the ids around those of its PDOs to NMT, SYNC, emergencies, SDOs and heartbeats. */
enum { FIRST_PDO_ID = 0x181, LAST_PDO_ID = 0x57F };

bool cb_is_canopen_bus(const cb_bus *bus)
{
    for (size_t i = 0; i < bus->node_count; i++)
        if (bus->nodes[i].node_id)
            return true;
    return false;
}

static bool has_fixed_id(const cb_bus *bus, const cb_message *message)
{
    const bool is_no_pdo =
        !message->extended && (message->id < FIRST_PDO_ID || message->id > LAST_PDO_ID);
    return message->fixed_id || cb_message_is_transfer(message) ||
           (is_no_pdo && cb_is_canopen_bus(bus));
}

cb_id_choice cb_choice_of(const cb_rules *rules, const cb_bus *bus, const cb_message *message)
{
    if (cb_is_pinned(rules, bus, message) || has_fixed_id(bus, message))
        return (cb_id_choice){1, 0, 1};
    cb_id_choice choice = {0, message->extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID, 1};
    const cb_rule *range = range_of(rules, bus, message);
    if (range)
        choice = (cb_id_choice){range->least, cb_min(range->most, choice.most), 1};
    if (message->extended && (rules->j1939 || message->transport != CB_TRANSPORT_SINGLE)) {
        choice.step = J1939_PRIORITY_STEP;
        choice.least += cb_remainder(message->id - choice.least, choice.step);
        choice.most -= cb_remainder(choice.most - message->id, choice.step);
    }
    return choice;
}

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
    const size_t most = rules->count + 2 * whole->message_count + bus->ignored_count + 2;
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
    if (cb_is_canopen_bus(bus)) {
        take(taken, false, 0, FIRST_PDO_ID - 1);
        take(taken, false, LAST_PDO_ID + 1, CB_MAX_BASE_ID);
    }
    for (size_t i = 0; i < bus->ignored_count; i++)
        take(taken, bus->ignored[i].extended, bus->ignored[i].id, bus->ignored[i].id);
    for (size_t i = 0; i < whole->message_count; i++) {
        const cb_message *message = &whole->messages[i];
        if (all || present[message->serial] == CB_NONE || cb_message_is_transfer(message))
            take(taken, message->extended, message->id, message->id);
        if (cb_framing_of(message).block)
            take(taken, message->extended, cb_flow_control_id(message),
                 cb_flow_control_id(message));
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
