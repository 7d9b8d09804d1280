#include "operations/common/design.h"

#include "base/quantity.h"
#include "protocol/shape.h"
#include "witness/confirm.h"

#include <string.h>

static bool parse_span(cb_call *call, const char *text, cb_rule *rule)
{
    const char *dash = strchr(text, '-');
    const char *first = dash ? cb_arena_text(&call->arena, text, (size_t)(dash - text)) : text;
    int64_t least, most;
    if (!first)
        return cb_fail_memory(&call->error);
    if (!cb_parse_integer(first, 0, CB_MAX_EXTENDED_ID, &least, NULL) ||
        !cb_parse_integer(dash ? dash + 1 : text, least, CB_MAX_EXTENDED_ID, &most, NULL))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "\"%s\" is no range of ids; write the lower one first, as in 0x100-0x1FF",
                       text);
    rule->least = (uint32_t)least;
    rule->most = (uint32_t)most;
    return true;
}

static bool parse_rule(cb_call *call, const char *text, cb_rule *rule)
{
    const char *equals = rule->kind == CB_RULE_RANGE ? strrchr(text, '=') : NULL;
    if (rule->kind == CB_RULE_PIN) {
        rule->messages = text;
        return true;
    }
    if (equals && !(rule->messages = cb_arena_text(&call->arena, text, (size_t)(equals - text))))
        return cb_fail_memory(&call->error);
    return parse_span(call, equals ? equals + 1 : text, rule);
}

/* Each value is a list with commas. */
static bool parse_rules(cb_call *call, cb_rules *rules)
{
    static const char *const names[] = {"pin", "range", "reserve"};
    size_t most = 1;
    for (size_t i = 0; i < call->given_count; i++)
        most += call->given[i].value ? strlen(call->given[i].value) + 1 : 0;
    cb_rule *items = CB_NEW(&call->arena, cb_rule, most);
    *rules = (cb_rules){.items = items, .j1939 = cb_has_option(call, "j1939")};
    for (cb_rule_kind kind = CB_RULE_PIN; kind <= CB_RULE_RESERVE; kind++) {
        const char *list;
        for (size_t i = 0; (list = cb_option_nth_text(call, names[kind], i)); i++) {
            do {
                const size_t length = strcspn(list, ",");
                const char *text = cb_arena_text(&call->arena, list, length);
                if (!text || !items)
                    return cb_fail_memory(&call->error);
                items[rules->count].kind = kind;
                if (!parse_rule(call, text, &items[rules->count++]))
                    return cb_fail_option(call, names[kind]);
                list += length;
            } while (*list++);
        }
    }
    return true;
}

bool cb_open_design(cb_call *call, cb_design *design)
{
    cb_setup setup;
    *design = (cb_design){0};
    if (!cb_read_setup(call, &setup) || !cb_read_assumptions(call, &design->assumptions) ||
        !parse_rules(call, &design->rules))
        return false;
    design->rules.whole = design->whole = cb_open_network(call, call->operands[0]);
    if (!design->whole)
        return false;
    cb_warn_all(call, &design->whole->warnings); /* a clone has none */
    design->network = cb_apply_assumptions(call, cb_network_clone(design->whole, &call->error),
                                           &design->assumptions);
    if (!design->network)
        return false;
    setup.unjudged = cb_hidden_buses(design->network);
    for (size_t i = 0; design->assumptions.bus && i < design->network->bus_count; i++)
        if (!design->network->buses[i].hidden)
            design->rules.only_bus = design->network->buses[i].name;
    design->bounds = cb_analyze_and_confirm(design->network, &setup, &call->error);
    return design->bounds != NULL;
}

void cb_design_free(cb_design *design)
{
    cb_bounds_free(design->bounds);
    cb_network_free(design->network);
    cb_network_free(design->whole);
}
