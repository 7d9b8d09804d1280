#include "witness/names.h"

#include "base/suggest.h"

static void add(cb_arena *arena, cb_name_list *list, uint32_t index, const char *name)
{
    const char *unique = name;
    for (uint32_t nth = 2; unique && cb_map_get(&list->indices, unique, NULL); nth++)
        unique = cb_arena_printf(arena, "%s#%u", name, nth);
    list->names[index] = unique;
    arena->failed |= !unique || !cb_map_put(&list->indices, unique, index);
}

static cb_name_list new_list(cb_arena *arena, uint32_t count)
{
    return (cb_name_list){.names = CB_NEW(arena, const char *, count), .count = count};
}

bool cb_names_of(const cb_plan *plan, cb_names *names)
{
    *names = (cb_names){0};
    cb_arena *arena = &names->arena;
    names->buses = new_list(arena, plan->bus_count);
    names->messages = new_list(arena, plan->message_count);
    names->nodes = new_list(arena, plan->node_count);
    for (uint32_t i = 0; i < plan->bus_count && !arena->failed; i++)
        add(arena, &names->buses, i, plan->buses[i].bus->name);
    for (uint32_t i = 0; i < plan->message_count && !arena->failed; i++) {
        const cb_message *message = plan->messages[i].model;
        add(arena, &names->messages, i,
            cb_arena_printf(arena, "%s/%s", plan->buses[plan->messages[i].bus].bus->name,
                            cb_message_key(message)));
    }
    for (uint32_t i = 0; i < plan->node_count && !arena->failed; i++) {
        const cb_sim_node *node = &plan->nodes[i];
        if (node->model)
            add(arena, &names->nodes, i,
                cb_arena_printf(arena, "%s/%s", plan->buses[node->bus].bus->name, node->name));
    }
    return !arena->failed;
}

void cb_names_free(cb_names *names)
{
    cb_map_free(&names->buses.indices);
    cb_map_free(&names->messages.indices);
    cb_map_free(&names->nodes.indices);
    cb_arena_free(&names->arena);
}

bool cb_name_find(const cb_name_list *list, const char *kind, const char *name, uint32_t *index,
                  cb_error *error)
{
    size_t found = 0;
    if (cb_map_get(&list->indices, name, &found)) {
        *index = (uint32_t)found;
        return true;
    }
    cb_suggestion suggestion = {.typed = name};
    for (uint32_t i = 0; i < list->count; i++)
        if (list->names[i])
            cb_suggest(&suggestion, list->names[i]);
    return cb_fail_unknown(kind, &suggestion, error);
}
