#include "optimize/rewrite.h"

#include "base/output.h"
#include "formats/network/dbc_patch.h"
#include "formats/network/formats.h"
#include "formats/network/write.h"
#include "formats/network/yaml_patch.h"
#include "network/find.h"
#include "optimize/variants.h"

#include <stdlib.h>
#include <string.h>

typedef struct job {
    const cb_optimized *optimized;
    cb_network *result; /* all of the file, changed */
    const char *path;
    bool lossless;
    cb_text *out;
    cb_notes *notes;
    cb_error *error;
} job;

/* What the options said of the bus itself. How its traffic was counted stays out of the file. */
static void carry_facts(const cb_bus *from, cb_bus *to)
{
    to->bitrate = from->bitrate;
    to->data_bitrate = from->data_bitrate;
    to->errors = from->errors;
    to->overload_frames = from->overload_frames;
    memcpy(to->nodes, from->nodes, to->node_count * sizeof *to->nodes);
}

static bool was_checked(const job *j, uint32_t index)
{
    const cb_bus *bus = cb_bus_named(j->optimized->network, j->result->buses[index].name);
    return bus && !bus->hidden;
}

/* A bus that feeds the chosen one is analysed, but its deadlines are not looked at. */
static bool feeds_unchecked_bus(const job *j)
{
    const cb_network *whole = j->result;
    for (const cb_route *route = whole->routes; route < whole->routes + whole->route_count; route++)
        if (was_checked(j, route->from.bus) && !was_checked(j, route->to.bus))
            return true;
    return false;
}

static bool merge(job *j, const cb_network *whole)
{
    const cb_network *changed = j->optimized->network;
    j->result = cb_network_clone(whole, j->error);
    if (!j->result)
        return false;
    for (const cb_bus *bus = changed->buses; bus < changed->buses + changed->bus_count; bus++)
        carry_facts(bus, cb_bus_named(j->result, bus->name));
    if (feeds_unchecked_bus(j))
        cb_note(j->notes, "only the chosen bus was checked; analyze the whole result too, since "
                          "routes carry delays on to other buses");
    return cb_carry_over(j->optimized->before->network, changed, j->result, j->error);
}

/* The one bus that was optimised, or NULL if there are several. */
static const cb_bus *only_bus(const job *j)
{
    const cb_network *network = j->optimized->network;
    const cb_bus *found = NULL;
    for (size_t i = 0; i < network->bus_count; i++) {
        if (network->buses[i].hidden)
            continue;
        if (found)
            return NULL;
        found = cb_bus_named(j->result, network->buses[i].name);
    }
    return found;
}

/* An import numbers its messages as the file does, so serials find them. */
static bool patch(job *j, const cb_bus *bus, const cb_network *source)
{
    const cb_bus *was = source->buses;
    uint32_t *indices = cb_index_by_serial(bus);
    cb_dbc_change *changes = malloc((was->message_count + 1) * sizeof *changes);
    size_t count = 0;
    bool done = (indices && changes) || cb_fail_memory(j->error);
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
    done = done && cb_dbc_patch(j->result->caller, source->path, changes, count, j->out, j->error);
    free(indices);
    free(changes);
    return done;
}

/* What a network file adds to its import cannot go into the DBC. */
static bool note_overlay(const job *j, const cb_bus *bus, const cb_bus *was, const char *from)
{
    const cb_comparison *comparison = &j->optimized->comparison;
    uint32_t *indices = cb_index_by_serial(was);
    if (!indices)
        return cb_fail_memory(j->error);
    cb_note(j->notes,
            "%s is %s with the new ids and offsets; what %s adds stays there, so import the new "
            "file in it, and drop any id or offset that it sets for a changed message",
            j->path, from, j->result->path);
    for (const cb_pair *pair = comparison->pairs; pair < comparison->pairs + comparison->count;
         pair++) {
        if (!cb_has_new_id(pair) && !cb_has_new_offset(pair))
            continue;
        const cb_message *now = pair->now;
        const uint32_t index = now->serial < was->next_serial ? indices[now->serial] : CB_NONE;
        if (index == CB_NONE || was->messages[index].extended != now->extended)
            cb_note(j->notes, "message %s has changed, but %s in %s; change it in %s by hand",
                    now->name, index == CB_NONE ? "is not" : "has an id of the other width",
                    bus->imported_from, j->result->path);
    }
    free(indices);
    return true;
}

/* Tells whether `path` is a file that can be read again, and is one for this reader. It was read as
 * a network before, so any trouble with it now is a failure. */
static bool is_file_for(const job *j, const char *path, bool (*reader)(cb_reading *), bool *matches)
{
    *matches = false;
    cb_caller *caller = j->result->caller;
    const bool may_be_supplied = caller && (caller->file_count > 0 || caller->host.open_file);
    if (!path || strcmp(path, "-") == 0 || !(may_be_supplied || cb_same_file(path, path)))
        return true;
    cb_input *input = cb_input_open_for(caller, path, j->error);
    const cb_network_format *format = input ? cb_format_of_input(input, j->error) : NULL;
    cb_input_close(input);
    *matches = format && format->read == reader;
    return format != NULL;
}

/* Whether the output is the network file that was read, and so must keep all that it holds. */
static bool is_edit_of_yaml(const job *j, bool *is_edit)
{
    *is_edit = false;
    const char *input = j->result->path;
    const bool is_input = input && (strcmp(input, j->path) == 0 || cb_same_file(input, j->path));
    return !is_input || is_file_for(j, input, cb_read_yaml, is_edit);
}

static bool write_dbc(job *j)
{
    const cb_bus *bus = only_bus(j);
    const char *from = bus && bus->imported_from ? bus->imported_from : j->result->path;
    bool is_dbc = false;
    if (bus && !is_file_for(j, from, cb_read_dbc, &is_dbc))
        return false;
    if (!is_dbc) {
        cb_note(j->notes,
                "%s is written afresh, and has no signals; only a DBC that is read from a file of "
                "its own keeps them",
                j->path);
        for (uint32_t i = 0; i < j->result->bus_count; i++)
            j->result->buses[i].hidden = !was_checked(j, i);
        return cb_network_to_text(j->result, j->path, j->out, j->notes, j->error);
    }
    cb_network *source =
        cb_network_load(from, &(cb_read_options){.caller = j->result->caller}, j->error);
    j->lossless = !strcmp(from, j->result->path);
    const bool done = source && patch(j, bus, source) &&
                      (j->lossless || note_overlay(j, bus, source->buses, source->path));
    cb_network_free(source);
    return done;
}

static bool same_bounds(const cb_bounds *a, const cb_bounds *b)
{
    const cb_score first = cb_score_of(a), second = cb_score_of(b);
    return a->verdict == b->verdict && first.misses == second.misses;
}

static bool check(const job *j, cb_assumptions assumptions)
{
    const cb_bounds *expected = j->optimized->after;
    cb_network *read = cb_network_parse(j->path, cb_text_string(j->out), j->out->length,
                                        &(cb_read_options){.caller = j->result->caller}, j->error);
    if (read && read->bus_count == 1)
        assumptions.bus = NULL;
    cb_bounds *bounds = read && cb_network_assume(read, &assumptions, j->error)
                            ? cb_analyze_with(read, &expected->setup, j->error)
                            : NULL;
    const bool done = bounds && (same_bounds(bounds, expected) ||
                                 cb_fail(j->error, CB_ERROR_INPUT, "its verdict differs"));
    cb_bounds_free(bounds);
    cb_network_free(read);
    return done || cb_fail_within(j->error, (cb_place){j->path, 0},
                                  "not written, since it does not read back as the result: ");
}

bool cb_rewrite(const cb_optimized *optimized, const cb_network *whole,
                const cb_assumptions *assumptions, const char *path, cb_text *out, cb_notes *notes,
                cb_error *error)
{
    const cb_network_format *format = cb_format_of_path(path);
    job j = {optimized, NULL, path, !format || format->write == cb_write_yaml, out, notes, error};
    bool is_edit = false;
    bool done = merge(&j, whole) && is_edit_of_yaml(&j, &is_edit);
    if (done && is_edit)
        done = cb_yaml_patch(j.result, out, error);
    else if (done && format && format->write == cb_write_dbc)
        done = write_dbc(&j);
    else if (done)
        done = cb_network_to_text(j.result, path, out, notes, error);
    done = done && (!(j.lossless || is_edit) || check(&j, *assumptions));
    cb_network_free(j.result);
    return done;
}
