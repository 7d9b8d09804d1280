#include "operations/optimize/rewrite.h"

#include "base/output.h"
#include "formats/network/dbc_patch.h"
#include "formats/network/formats.h"
#include "formats/network/write.h"
#include "formats/network/yaml_patch.h"
#include "network/find.h"
#include "optimize/variants.h"

#include <stdlib.h>
#include <string.h>

typedef struct rewriting {
    const cb_optimized *optimized;
    cb_network *result; /* all of the file, changed */
    const char *path;
    bool lossless;
    cb_text *out;
    cb_notes *notes;
    cb_error *error;
} rewriting;

/* What the options said of the bus itself. How its traffic was counted stays out of the file. */
static void carry_facts(const cb_bus *from, cb_bus *to)
{
    to->bitrate = from->bitrate;
    to->data_bitrate = from->data_bitrate;
    to->errors = from->errors;
    to->overload_frames = from->overload_frames;
    memcpy(to->nodes, from->nodes, to->node_count * sizeof *to->nodes);
}

static bool was_checked(const rewriting *self, uint32_t index)
{
    const cb_bus *bus = cb_bus_named(self->optimized->network, self->result->buses[index].name);
    return bus && !bus->hidden;
}

/* A bus that feeds the chosen one is analysed, but its deadlines are not looked at. */
static bool feeds_unchecked_bus(const rewriting *self)
{
    const cb_network *whole = self->result;
    for (const cb_route *route = whole->routes; route < whole->routes + whole->route_count; route++)
        if (was_checked(self, route->from.bus) && !was_checked(self, route->to.bus))
            return true;
    return false;
}

static bool merge(rewriting *self, const cb_network *whole)
{
    const cb_network *changed = self->optimized->network;
    self->result = cb_network_clone(whole, self->error);
    if (!self->result)
        return false;
    for (const cb_bus *bus = changed->buses; bus < changed->buses + changed->bus_count; bus++)
        carry_facts(bus, cb_bus_named(self->result, bus->name));
    if (feeds_unchecked_bus(self))
        cb_note(self->notes, "only the chosen bus was checked; analyze the whole result too, since "
                             "routes carry delays on to other buses");
    return cb_carry_over(self->optimized->before->network, changed, self->result, self->error);
}

/* The one bus that was optimised, or NULL if there are several. */
static const cb_bus *only_bus(const rewriting *self)
{
    const cb_network *network = self->optimized->network;
    const cb_bus *found = NULL;
    for (size_t i = 0; i < network->bus_count; i++) {
        if (network->buses[i].hidden)
            continue;
        if (found)
            return NULL;
        found = cb_bus_named(self->result, network->buses[i].name);
    }
    return found;
}

/* An import numbers its messages as the file does, so serials find them. */
static bool patch(rewriting *self, const cb_bus *bus, const cb_network *source)
{
    const cb_bus *was = source->buses;
    uint32_t *indices = cb_index_by_serial(bus);
    cb_dbc_change *changes = malloc((was->message_count + 1) * sizeof *changes);
    size_t count = 0;
    bool done = (indices && changes) || cb_fail_memory(self->error);
    for (const cb_message *old = was->messages; done && old < was->messages + was->message_count;
         old++) {
        if (old->serial >= bus->next_serial || indices[old->serial] == CB_NONE)
            continue;
        const cb_message *now = &bus->messages[indices[old->serial]];
        if (now->extended == old->extended &&
            (now->id != old->id || now->offset_ns != old->offset_ns))
            changes[count++] =
                (cb_dbc_change){old->id, old->extended, now->id,
                                now->offset_ns == old->offset_ns ? CB_NO_OFFSET : now->offset_ns};
    }
    done = done &&
           cb_dbc_patch(self->result->caller, source->path, changes, count, self->out, self->error);
    free(indices);
    free(changes);
    return done;
}

/* What a network file adds to its import cannot go into the DBC. */
static bool note_overlay(const rewriting *self, const cb_bus *bus, const cb_bus *was,
                         const char *from)
{
    const cb_comparison *comparison = &self->optimized->comparison;
    uint32_t *indices = cb_index_by_serial(was);
    if (!indices)
        return cb_fail_memory(self->error);
    cb_note(self->notes,
            "%s is %s with the new ids and offsets; what %s adds stays there, so import the new "
            "file in it, and drop any id or offset that it sets for a changed message",
            self->path, from, self->result->path);
    for (const cb_pair *pair = comparison->pairs; pair < comparison->pairs + comparison->count;
         pair++) {
        if (!cb_has_new_id(pair) && !cb_has_new_offset(pair))
            continue;
        const cb_message *now = pair->now;
        const uint32_t index = now->serial < was->next_serial ? indices[now->serial] : CB_NONE;
        if (index == CB_NONE || was->messages[index].extended != now->extended)
            cb_note(self->notes, "message %s has changed, but %s in %s; change it in %s by hand",
                    now->name, index == CB_NONE ? "is not" : "has an id of the other width",
                    bus->imported_from, self->result->path);
    }
    free(indices);
    return true;
}

/* Tells whether `path` is a file that can be read again, and is one for this reader. It was read as
 * a network before, so any trouble with it now is a failure. */
static bool is_file_for(const rewriting *self, const char *path, bool (*reader)(cb_reading *),
                        bool *matches)
{
    *matches = false;
    cb_caller *caller = self->result->caller;
    const bool may_be_supplied = caller && (caller->file_count > 0 || caller->host.open_file);
    if (!path || strcmp(path, "-") == 0 || !(may_be_supplied || cb_same_file(path, path)))
        return true;
    cb_input *input = cb_input_open(caller, path, self->error);
    const cb_network_format *format = input ? cb_format_of_input(input, self->error) : NULL;
    cb_input_close(input);
    *matches = format && format->read == reader;
    return format != NULL;
}

/* Whether the output is the network file that was read, and so must keep all that it holds. */
static bool is_edit_of_yaml(const rewriting *self, bool *is_edit)
{
    *is_edit = false;
    const char *input = self->result->path;
    const bool is_input =
        input && (strcmp(input, self->path) == 0 || cb_same_file(input, self->path));
    return !is_input || is_file_for(self, input, cb_read_yaml, is_edit);
}

static bool write_dbc(rewriting *self)
{
    const cb_bus *bus = only_bus(self);
    const char *from = bus && bus->imported_from ? bus->imported_from : self->result->path;
    bool is_dbc = false;
    if (bus && !is_file_for(self, from, cb_read_dbc, &is_dbc))
        return false;
    if (!is_dbc) {
        cb_note(self->notes,
                "%s is written afresh, and has no signals; only a DBC that is read from a file of "
                "its own keeps them",
                self->path);
        for (uint32_t i = 0; i < self->result->bus_count; i++)
            self->result->buses[i].hidden = !was_checked(self, i);
        return cb_network_to_text(self->result, self->path, self->out, self->notes, self->error);
    }
    cb_network *source =
        cb_network_load(from, &(cb_read_options){.caller = self->result->caller}, self->error);
    self->lossless = !strcmp(from, self->result->path);
    const bool done = source && patch(self, bus, source) &&
                      (self->lossless || note_overlay(self, bus, source->buses, source->path));
    cb_network_free(source);
    return done;
}

static bool same_bounds(const cb_bounds *a, const cb_bounds *b)
{
    const cb_score first = cb_score_of(a), second = cb_score_of(b);
    return a->verdict == b->verdict && first.misses == second.misses;
}

static bool check(const rewriting *self, cb_assumptions assumptions)
{
    const cb_bounds *expected = self->optimized->after;
    cb_network *read =
        cb_network_parse(self->path, cb_text_string(self->out), self->out->length,
                         &(cb_read_options){.caller = self->result->caller}, self->error);
    if (read && read->bus_count == 1)
        assumptions.bus = NULL;
    cb_bounds *bounds = NULL;
    if (read && cb_network_assume(read, &assumptions, self->error)) {
        cb_setup setup = expected->setup;
        setup.unjudged = cb_hidden_buses(read);
        bounds = cb_analyze_with(read, &setup, self->error);
    }
    const bool done = bounds && (same_bounds(bounds, expected) ||
                                 cb_fail(self->error, CB_ERROR_INPUT, "its verdict differs"));
    cb_bounds_free(bounds);
    cb_network_free(read);
    return done || cb_fail_within(self->error, (cb_place){self->path, 0},
                                  "not written, since it does not read back as the result: ");
}

bool cb_rewrite(const cb_optimized *optimized, const cb_network *whole,
                const cb_assumptions *assumptions, const char *path, cb_text *out, cb_notes *notes,
                cb_error *error)
{
    const cb_network_format *format = cb_format_of_path(path);
    rewriting self = {optimized, NULL,  path, !format || format->write == cb_write_yaml,
                      out,       notes, error};
    bool is_edit = false;
    bool done = merge(&self, whole) && is_edit_of_yaml(&self, &is_edit);
    if (done && is_edit)
        done = cb_yaml_patch(self.result, out, error);
    else if (done && format && format->write == cb_write_dbc)
        done = write_dbc(&self);
    else if (done)
        done = cb_network_to_text(self.result, path, out, notes, error);
    done = done && (!(self.lossless || is_edit) || check(&self, *assumptions));
    cb_network_free(self.result);
    return done;
}
