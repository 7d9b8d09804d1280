/* Kayak's XML format. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/xml.h"
#include "formats/network/database.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "protocol/shape.h"

#include <stdlib.h>
#include <string.h>

enum { SCHEMA_BITRATE = 500000, MAX_BITS = 1 << 24 };

typedef struct kcd {
    const cb_reading *reading;
    cb_arena arena;
    cb_map node_indices; /* from a Node's id */
    const char **node_names;
    size_t node_count, node_capacity;
    cb_db_builder builder;
    cb_db_message declared; /* its sender is a Node's id until the end, since nodes may come last */
    bool in_bus, in_message, in_producer, automatic_length;
    uint32_t message_depth;
} kcd;

static bool is_true(const cb_xml_element *element, const char *attribute)
{
    const char *text = cb_xml_attribute(element, attribute);
    return text && cb_is_one_of(text, "true|1");
}

static bool blame(const kcd *self, const cb_xml_element *element, const char *attribute)
{
    const char *name = cb_xml_attribute(element, "name");
    return cb_fail_within(self->reading->error, cb_reading_place(self->reading, element->line),
                          "%s %.200s: %s: ", element->name, name ? name : "", attribute);
}

/* Leaves `value` alone if the attribute is absent. */
static bool read_number(const kcd *self, const cb_xml_element *element, const char *attribute,
                        int64_t most, uint32_t *value)
{
    const char *text = cb_xml_attribute(element, attribute);
    int64_t number = *value;
    if (text && !cb_parse_integer(text, 0, most, &number, self->reading->error))
        return blame(self, element, attribute);
    *value = (uint32_t)number;
    return true;
}

static bool copy(kcd *self, const char *text, const char **copied)
{
    *copied = text ? cb_arena_string(&self->arena, text) : NULL;
    return !self->arena.failed || cb_fail_memory(self->reading->error);
}

static bool read_node(kcd *self, const cb_xml_element *element)
{
    const char *id, *name;
    if (!copy(self, cb_xml_attribute(element, "id"), &id) ||
        !copy(self, cb_xml_attribute(element, "name"), &name))
        return false;
    if (!id || !name || !name[0] || self->node_count > CB_MAX_MESSAGES)
        return true;
    if (!CB_RESERVE(self->node_names, self->node_capacity, self->node_count + 1) ||
        !cb_map_put(&self->node_indices, id, self->node_count))
        return cb_fail_memory(self->reading->error);
    self->node_names[self->node_count++] = name;
    return true;
}

static bool start_bus(kcd *self, const cb_xml_element *element)
{
    uint32_t bitrate = 0;
    if (!read_number(self, element, "baudrate", UINT32_MAX, &bitrate) ||
        !cb_db_start_bus(&self->builder, self->reading, cb_xml_attribute(element, "name"),
                         element->line))
        return false;
    cb_bus *bus = cb_db_bus(&self->builder);
    bus->bitrate = cb_plausible_bitrate(bitrate);
    if (!cb_xml_attribute(element, "baudrate")) {
        bus->bitrate = SCHEMA_BITRATE;
        cb_note_at(&self->reading->network->warnings, bus->place,
                   "bus %s has no baudrate, which in KCD means 500 kbit/s; --bitrate overrides it",
                   bus->name);
    }
    self->in_bus = true;
    return true;
}

static bool read_timing(kcd *self, const cb_xml_element *element)
{
    cb_db_message *declared = &self->declared;
    const char *interval = cb_xml_attribute(element, "interval");
    uint32_t repetitions = 0;
    if (interval && !cb_parse_bare_time(interval, 6, &declared->cycle_ns, self->reading->error))
        return blame(self, element, "interval");
    if (!read_number(self, element, "count", UINT32_MAX, &repetitions))
        return false;
    /* Exporters mark plain cyclic messages as triggered, but give those no count. */
    declared->maybe_triggered = is_true(element, "triggered");
    if (declared->maybe_triggered && repetitions > 0)
        declared->sends = CB_SENDS_ON_EVENTS;
    return true;
}

static bool start_message(kcd *self, const cb_xml_element *element)
{
    cb_db_message *declared = &self->declared;
    const char *length = cb_xml_attribute(element, "length");
    const char *format = cb_xml_attribute(element, "format");
    *declared =
        (cb_db_message){.line = element->line,
                        .fd = is_true(element, "fd"),
                        .no_brs = is_true(element, "fd") && !is_true(element, "bitrateswitch"),
                        .remote = is_true(element, "remote")};
    self->in_message = true;
    self->message_depth = element->depth;
    self->automatic_length = !length || cb_is_one_of(length, "auto|");
    if (!cb_xml_attribute(element, "id")) {
        cb_error_set(self->reading->error, CB_ERROR_INPUT, "it is missing (add id=\"0x120\"?)");
        return blame(self, element, "id");
    }
    if (!read_number(self, element, "id", CB_MAX_EXTENDED_ID, &declared->id) ||
        (!self->automatic_length &&
         !read_number(self, element, "length", INT32_MAX, &declared->bytes)))
        return false;
    declared->extended =
        declared->id > CB_MAX_BASE_ID || (format && cb_is_one_of(format, "extended"));
    return copy(self, cb_xml_attribute(element, "name"), &declared->name) &&
           read_timing(self, element);
}

static bool read_signal(kcd *self, const cb_xml_element *element)
{
    uint32_t offset = 0, bits = 1;
    if (!self->automatic_length)
        return true;
    if (!read_number(self, element, "offset", MAX_BITS, &offset) ||
        !read_number(self, element, "length", MAX_BITS, &bits))
        return false;
    self->declared.bytes = (uint32_t)cb_max(self->declared.bytes, cb_ceil_div(offset + bits, 8));
    return true;
}

static bool read_producer(kcd *self, const cb_xml_element *element)
{
    const char *id = cb_xml_attribute(element, "id");
    if (!self->declared.sender)
        return copy(self, id, &self->declared.sender);
    self->declared.several_senders |= id && strcmp(id, self->declared.sender) != 0;
    return true;
}

static bool on_start(void *context, const cb_xml_element *element)
{
    kcd *self = context;
    if (element->depth == 0 && !cb_xml_is(element, "NetworkDefinition"))
        return cb_fail_at(self->reading->error, cb_reading_place(self->reading, element->line),
                          "the root is <%.60s>, but that of a KCD file is <NetworkDefinition>",
                          element->name);
    if (element->depth == 1)
        return cb_xml_is(element, "Node") ? read_node(self, element)
                                          : !cb_xml_is(element, "Bus") || start_bus(self, element);
    if (!self->in_message)
        return !self->in_bus || !cb_xml_is(element, "Message") || start_message(self, element);
    self->in_producer |= cb_xml_is(element, "Producer");
    self->declared.pages += cb_xml_is(element, "MuxGroup");
    if (cb_xml_is(element, "Signal") || cb_xml_is(element, "Multiplex"))
        return read_signal(self, element);
    return !self->in_producer || !cb_xml_is(element, "NodeRef") || read_producer(self, element);
}

static bool on_end(void *context, const cb_xml_element *element)
{
    kcd *self = context;
    self->in_producer &= !cb_xml_is(element, "Producer");
    if (self->in_bus && element->depth == 1) {
        self->in_bus = false;
        cb_db_end_bus(&self->builder);
    }
    if (!self->in_message)
        return true;
    if (element->depth == self->message_depth + 1 && cb_xml_is(element, "Notes") &&
        !self->declared.comment)
        return copy(self, cb_trim(element->text), &self->declared.comment);
    self->in_message = element->depth > self->message_depth;
    return self->in_message || cb_db_add_message(&self->builder, &self->declared);
}

/* A reference to no Node keeps its id as the name. */
static bool name_senders(kcd *self)
{
    cb_network *network = self->reading->network;
    if (network->bus_count == 0)
        return cb_fail_at(self->reading->error, cb_reading_place(self->reading, 0),
                          "this KCD file has no <Bus>");
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (size_t i = 0, node; i < bus->message_count; i++) {
            const char **sender = &bus->messages[i].sender;
            if (*sender && cb_map_get(&self->node_indices, *sender, &node))
                *sender = cb_arena_text(&network->arena, self->node_names[node],
                                        strnlen(self->node_names[node], CB_MAX_NAME_BYTES + 1));
        }
    }
    return !network->arena.failed || cb_fail_memory(self->reading->error);
}

bool cb_read_kcd(cb_reading *reading)
{
    static const cb_xml_handlers handlers = {on_start, on_end};
    kcd self = {.reading = reading};
    const bool done = cb_xml_parse(reading->input, reading->options->encoding, &handlers, &self,
                                   reading->error) &&
                      name_senders(&self);
    cb_map_free(&self.node_indices);
    free(self.node_names);
    cb_arena_free(&self.arena);
    return done;
}
