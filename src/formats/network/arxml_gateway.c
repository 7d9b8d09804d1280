#include "formats/network/arxml_gateway.h"

#include "base/array.h"
#include "formats/network/imports.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NESTING = 8, MAX_HOPS = 16 };

/* A message, and what the mappings say of it as a target. */
typedef struct frame {
    cb_route_end end;
    uint32_t signal_count, mapped_signal_count;
    struct frame *source; /* the first one */
    const char *gateway;
    uint32_t line;
    bool is_forwarded; /* as a whole, each time that its frame or PDU arrives */
    bool has_several_sources, has_outside_source, is_queued_by_route;
} frame;

/* A frame triggering, a PDU or a signal in one frame. */
typedef struct content {
    frame *frame;
    struct content *next; /* the same in another frame of the bus */
    bool fills_frame, is_signal, is_mapped;
} content;

typedef struct router {
    cb_ar_system *system;
    cb_arena arena;
    const cb_ar_node *clusters[CB_MAX_BUSES];
    frame *frames[CB_MAX_BUSES]; /* by serial */
    cb_map indices;              /* from a bus and a path into `contents` */
    content **contents;
    size_t content_count, content_capacity;
    cb_text key;
} router;

static cb_message *message_of(const router *self, const frame *own)
{
    return &self->system->reading->network->buses[own->end.bus].messages[own->end.serial];
}

static const char *key_of(router *self, uint32_t bus, const char *path)
{
    cb_text_clear(&self->key);
    cb_text_printf(&self->key, "%" PRIu32 " %s", bus, path);
    return cb_text_string(&self->key);
}

static bool add_content(router *self, const char *path, content added)
{
    const char *key = key_of(self, added.frame->end.bus, path);
    size_t index = self->content_count;
    if (cb_map_get(&self->indices, key, &index)) {
        added.next = self->contents[index];
        if (added.next->frame == added.frame)
            return true;
    } else if (!(key = cb_arena_string(&self->arena, key)) ||
               !CB_RESERVE(self->contents, self->content_capacity, index + 1) ||
               !cb_map_put(&self->indices, key, index)) {
        return cb_fail_memory(self->system->reading->error);
    }
    self->content_count += !added.next;
    added.frame->signal_count += added.is_signal;
    self->contents[index] = cb_arena_copy(&self->arena, &added, sizeof added);
    return self->contents[index] || cb_fail_memory(self->system->reading->error);
}

/* `element` is a frame, a PDU or a PDU triggering. */
static bool add_contents(router *self, frame *own, const cb_ar_node *element, bool fills_frame,
                         uint32_t depth)
{
    if (!element || depth == MAX_NESTING)
        return true;
    if (!cb_ar_visit(self->system, element))
        return false;
    const cb_ar_node *first = cb_ar_seek(element->first, CB_AR_PDU_REF);
    fills_frame &= element->tag != CB_AR_MULTIPLEXED_PDU && element->tag != CB_AR_CONTAINER_PDU &&
                   !(first && cb_ar_seek(first->next, CB_AR_PDU_REF));
    bool done = true;
    for (const cb_ar_node *child = element->first; done && child; child = child->next) {
        if (child->tag == CB_AR_SIGNAL_REF)
            done = add_content(self, child->text, (content){own, .is_signal = true});
        else if (child->tag == CB_AR_STATIC_PART)
            done = add_contents(self, own, child, false, depth + 1);
        else if (child->tag == CB_AR_PDU_REF)
            done = add_content(self, child->text, (content){own, .fills_frame = fills_frame}) &&
                   add_contents(self, own, cb_ar_find(&self->system->tree, child->text),
                                fills_frame, depth + 1);
    }
    return done;
}

static bool index_bus(router *self, uint32_t bus, const cb_ar_node *cluster)
{
    const cb_reading *reading = self->system->reading;
    self->clusters[bus] = cluster;
    self->frames[bus] = CB_NEW(&self->arena, frame, reading->network->buses[bus].message_count + 1);
    if (!self->frames[bus])
        return cb_fail_memory(reading->error);
    uint32_t serial = 0;
    CB_AR_EACH (triggering, cluster, CB_AR_FRAME_TRIGGERING) {
        if (!cb_ar_identifier(triggering))
            continue;
        frame *own = &self->frames[bus][serial];
        own->end = (cb_route_end){.bus = bus, .serial = serial++};
        const char *path = cb_ar_text(triggering, CB_AR_FRAME_REF);
        if (!add_content(self, triggering->text, (content){own, .fills_frame = true}) ||
            !add_contents(self, own, cb_ar_find(&self->system->tree, path), true, 0))
            return false;
    }
    return true;
}

/* The bus of the cluster that holds the triggering at this path, or CB_NONE. */
static uint32_t bus_of(router *self, const char *path)
{
    enum { LEVELS_BELOW_CLUSTER = 2 }; /* the physical channel, and the triggering */
    cb_text_clear(&self->key);
    cb_text_put(&self->key, path);
    char *slash;
    for (int up = 0;
         up < LEVELS_BELOW_CLUSTER && (slash = strrchr(cb_text_string(&self->key), '/')); up++) {
        *slash = '\0';
        const cb_ar_node *owner = cb_ar_find(&self->system->tree, self->key.bytes);
        for (uint32_t bus = 0; owner && bus < self->system->reading->network->bus_count; bus++)
            if (self->clusters[bus] == owner)
                return bus;
    }
    return CB_NONE;
}

/* What the triggering at this path sends. NULL if that is in no CAN frame of the file. */
static content *find_content(router *self, const char *path)
{
    const cb_ar_node *triggering = cb_ar_find(&self->system->tree, path);
    const uint32_t bus = triggering ? bus_of(self, path) : CB_NONE;
    if (bus == CB_NONE)
        return NULL;
    const char *sent = triggering->tag == CB_AR_FRAME_TRIGGERING ? triggering->text
                       : triggering->tag == CB_AR_PDU_TRIGGERING
                           ? cb_ar_text(triggering, CB_AR_PDU_REF)
                           : cb_ar_text(triggering, CB_AR_SIGNAL_REF);
    size_t index;
    return cb_map_get(&self->indices, key_of(self, bus, sent), &index) ? self->contents[index]
                                                                       : NULL;
}

static bool read_mapping(router *self, const cb_ar_node *mapping, const cb_ar_ecu *gateway)
{
    const content *source = find_content(self, cb_ar_text(mapping, CB_AR_SOURCE_REF));
    for (content *target = find_content(self, cb_ar_text(mapping, CB_AR_TARGET_REF)); target;
         target = target->next) {
        if (!cb_ar_visit(self->system, mapping))
            return false;
        frame *own = target->frame;
        own->line = own->line ? own->line : mapping->line;
        own->gateway = gateway ? gateway->name : own->gateway;
        own->mapped_signal_count += target->is_signal && !target->is_mapped;
        target->is_mapped = true;
        own->has_outside_source |= !source;
        if (!source)
            continue;
        own->source = own->source ? own->source : source->frame;
        own->has_several_sources |= source->next || own->source != source->frame;
        own->is_forwarded |= target->fills_frame;
    }
    return true;
}

/* Gateways may map two frames onto each other, so that either side can be the sender. */
static bool leads_back(const frame *own)
{
    const frame *hop = own;
    for (uint32_t i = 0; hop && i < MAX_HOPS; i++)
        hop = hop->source;
    return hop != NULL;
}

/* A whole frame or PDU is forwarded when it arrives. The period that its copy shares with it is
 * then the original's, and to take it for the gateway's own would hide the jitter of the first bus.
 * Signals only update the copy's data, unless there is nothing else that could send it. */
static bool is_queued_by_source(const router *self, const frame *own)
{
    const cb_message *copy = message_of(self, own), *original = message_of(self, own->source);
    if (own->is_forwarded)
        return !copy->period_ns || copy->period_ns == original->period_ns;
    return !copy->period_ns && !copy->min_gap_ns && own->signal_count > 0 &&
           own->mapped_signal_count == own->signal_count;
}

static bool add_route(router *self, frame *own, cb_db_builder *warnings)
{
    const cb_reading *reading = self->system->reading;
    cb_message *copy = message_of(self, own);
    if (!copy->sender && own->gateway &&
        !(copy->sender = cb_arena_string(&reading->network->arena, own->gateway)))
        return cb_fail_memory(reading->error);
    const bool is_mixed = own->has_several_sources || own->has_outside_source;
    const bool is_usable = own->source && !leads_back(own);
    const bool is_queued = is_usable && !is_mixed && is_queued_by_source(self, own);
    const bool is_sampled = is_usable && !is_queued && copy->period_ns;
    if (is_mixed && own->is_forwarded) {
        copy->untimed_events = copy->period_ns > 0;
        copy->min_gap_ns = 0;
        cb_db_warn(warnings, CB_DB_WARN_SEVERAL_SOURCES, copy->name, own->line);
        return true;
    }
    if (is_mixed || !(is_queued || is_sampled))
        cb_db_warn(warnings, CB_DB_WARN_NO_ROUTE, copy->name, own->line);
    if (!is_queued && !is_sampled)
        return true;
    if (is_sampled && own->is_forwarded)
        cb_db_warn(warnings, CB_DB_WARN_OWN_PERIOD, copy->name, own->line);
    cb_db_warn(warnings, CB_DB_WARN_GATEWAY_DELAY, copy->name, own->line);
    cb_route *route = cb_network_add_route(reading->network, reading->error);
    if (!route)
        return false;
    *route = (cb_route){
        .from = own->source->end, .to = own->end, .place = cb_reading_place(reading, own->line)};
    own->is_queued_by_route = is_queued;
    return true;
}

/* This comes last, since each route is judged by the periods that the file gives. */
static void drop_own_timing(cb_message *copy)
{
    copy->period_ns = copy->min_gap_ns = copy->fast_period_ns = 0;
    copy->offset_ns = CB_NO_OFFSET;
    copy->untimed_events = false;
}

static bool add_routes(router *self)
{
    const cb_ar_node *root = &self->system->tree.root;
    const cb_network *network = self->system->reading->network;
    uint32_t bus = 0;
    for (const cb_ar_node *node = root->first; node; node = node->next)
        if (cb_ar_is_cluster(node) && !index_bus(self, bus++, node))
            return false;
    CB_AR_EACH (gateway, root, CB_AR_GATEWAY) {
        const cb_ar_ecu *ecu = cb_ar_owner(self->system, cb_ar_text(gateway, CB_AR_ECU_REF));
        CB_AR_EACH (mapping, gateway, CB_AR_MAPPING)
            if (!read_mapping(self, mapping, ecu))
                return false;
    }
    cb_db_builder warnings = {.reading = self->system->reading};
    for (bus = 0; bus < network->bus_count; bus++)
        for (size_t i = 0; self->frames[bus] && i < network->buses[bus].message_count; i++)
            if (self->frames[bus][i].line && !add_route(self, &self->frames[bus][i], &warnings))
                return false;
    for (const cb_route *route = network->routes; route < network->routes + network->route_count;
         route++)
        if (self->frames[route->to.bus] &&
            self->frames[route->to.bus][route->to.serial].is_queued_by_route)
            drop_own_timing(&network->buses[route->to.bus].messages[route->to.serial]);
    cb_db_end_bus(&warnings);
    return !self->key.failed || cb_fail_memory(self->system->reading->error);
}

bool cb_ar_add_routes(cb_ar_system *system)
{
    const cb_reading *reading = system->reading;
    const cb_ar_node *gateway = cb_ar_seek(system->tree.root.first, CB_AR_GATEWAY);
    if (!gateway)
        return true;
    if (reading->imports->depth > 1) {
        cb_note_at(&reading->network->warnings, cb_reading_place(reading, gateway->line),
                   "an import takes no routes, so forwarded frames keep the timing of their PDUs; "
                   "`canbound convert` writes a network file that has the gateway's routes");
        return true;
    }
    router self = {.system = system};
    const bool done = add_routes(&self);
    cb_map_free(&self.indices);
    free(self.contents);
    cb_text_free(&self.key);
    cb_arena_free(&self.arena);
    return done;
}
