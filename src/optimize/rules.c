#include "optimize/rules.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/find.h"
#include "network/traffic.h"
#include "os/system.h"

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
    return bus->hidden;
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

cb_id_choice cb_choice_of(const cb_rules *rules, const cb_bus *bus, const cb_message *message)
{
    if (cb_is_pinned(rules, bus, message) || cb_message_is_transfer(message))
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
