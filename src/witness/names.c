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
    names->flows = new_list(arena, plan->flow_count);
    names->stations = new_list(arena, plan->station_count);
    for (uint32_t i = 0; i < plan->bus_count && !arena->failed; i++)
        add(arena, &names->buses, i, plan->buses[i].bus->name);
    for (uint32_t i = 0; i < plan->flow_count && !arena->failed; i++) {
        const cb_message *message = plan->flows[i].message;
        add(arena, &names->flows, i,
            cb_arena_printf(arena, "%s/%s", plan->buses[plan->flows[i].bus].bus->name,
                            cb_message_key(message)));
    }
    for (uint32_t i = 0; i < plan->station_count && !arena->failed; i++) {
        const cb_station *station = &plan->stations[i];
        if (station->node)
            add(arena, &names->stations, i,
                cb_arena_printf(arena, "%s/%s", plan->buses[station->bus].bus->name,
                                station->name));
    }
    return !arena->failed;
}

void cb_names_free(cb_names *names)
{
    cb_map_free(&names->buses.indices);
    cb_map_free(&names->flows.indices);
    cb_map_free(&names->stations.indices);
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
