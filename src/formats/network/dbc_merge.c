#include "formats/network/dbc_merge.h"

#include "formats/network/dbc_patch.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "formats/network/read.h"

#include <string.h>

static bool has_same_id(const cb_message *a, const cb_message *b)
{
    return a->id == b->id && a->extended == b->extended;
}

/* Gives each message of `wanted` its namesake in `file`, or NULL. Where a name repeats, those that
 * kept their ids are paired first, and the others in order. The array lives in `arena`. */
static const cb_message **match(const cb_bus *wanted, const cb_bus *file, cb_arena *arena)
{
    const cb_message **partners = CB_NEW(arena, const cb_message *, wanted->message_count + 1);
    size_t *next_named = CB_NEW(arena, size_t, file->message_count + 1);
    bool *is_taken = CB_NEW(arena, bool, file->message_count + 1);
    cb_map first_named = {0};
    bool done = !arena->failed;
    for (size_t i = file->message_count; done && i-- > 0;) {
        if (!cb_map_get(&first_named, file->messages[i].name, &next_named[i]))
            next_named[i] = SIZE_MAX;
        done = cb_map_put(&first_named, file->messages[i].name, i);
    }
    for (uint32_t pass = 0; done && pass < 2; pass++) {
        for (size_t i = 0; i < wanted->message_count; i++) {
            const cb_message *message = &wanted->messages[i];
            size_t at;
            if (partners[i] || !cb_map_get(&first_named, message->name, &at))
                continue;
            while (at != SIZE_MAX &&
                   (is_taken[at] || (pass == 0 && !has_same_id(message, &file->messages[at]))))
                at = next_named[at];
            if (at != SIZE_MAX) {
                partners[i] = &file->messages[at];
                is_taken[at] = true;
            }
        }
    }
    cb_map_free(&first_named);
    return done ? partners : NULL;
}

static bool check_identifier(const char *name, const char *path, cb_error *error)
{
    static const char allowed[] = "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    return !name || (*name > '9' && !name[strspn(name, allowed)]) ||
           cb_fail_at(error, ((cb_place){path, 0}),
                      "\"%s\" cannot be added: a name in a DBC has only letters, digits and _, and "
                      "does not start with a digit",
                      name);
}

typedef struct merger {
    const cb_bus *wanted;
    const char *path;
    cb_caller *caller;
    cb_notes *notes;
    cb_error *error;
    cb_arena arena;
} merger;

static bool patch(merger *self, const cb_bus *file, cb_text *out)
{
    const cb_bus *wanted = self->wanted;
    cb_dbc_change *ids = CB_NEW(&self->arena, cb_dbc_change, wanted->message_count + 1);
    cb_dbc_update *updates = CB_NEW(&self->arena, cb_dbc_update, wanted->message_count + 1);
    const cb_message **partners = match(wanted, file, &self->arena);
    if (!partners)
        return cb_fail_memory(self->error);
    cb_dbc_changes changes = {
        .ids = ids,
        .updates = updates,
        .bitrate = wanted->bitrate == file->bitrate ? 0 : wanted->bitrate,
        .data_bitrate = wanted->data_bitrate == file->data_bitrate ? 0 : wanted->data_bitrate};
    for (size_t i = 0; i < wanted->message_count; i++) {
        const cb_message *now = &wanted->messages[i], *old = partners[i];
        if (!old) {
            if (!check_identifier(now->name, self->path, self->error) ||
                !check_identifier(now->sender, self->path, self->error))
                return false;
            updates[changes.update_count++] = (cb_dbc_update){now, true, true, now->period_ns > 0};
            continue;
        }
        if (now->extended != old->extended)
            continue; /* left to the comparison */
        const cb_dbc_update update = {now, false, now->bytes != old->bytes,
                                      now->period_ns != old->period_ns};
        const bool is_updated = update.has_new_bytes || update.has_new_period;
        const int64_t offset_ns = now->offset_ns == old->offset_ns ? CB_NO_OFFSET : now->offset_ns;
        if (is_updated)
            updates[changes.update_count++] = update;
        if (is_updated || now->id != old->id || offset_ns != CB_NO_OFFSET)
            ids[changes.id_count++] = (cb_dbc_change){old->id, old->extended, now->id, offset_ns};
        if (now->bytes < old->bytes)
            cb_note(self->notes, "%s is shorter now; check that its signals still fit", now->name);
    }
    return cb_dbc_patch_all(self->caller, self->path, &changes, out, self->error);
}

static bool differs(const cb_key *key, const cb_message *a, const cb_message *b)
{
    if (key->type != CB_KEY_TEXT)
        return cb_key_differs(key, a, b);
    const char *one = *(const char *const *)((const char *)a + key->offset);
    const char *other = *(const char *const *)((const char *)b + key->offset);
    return strcmp(one ? one : "", other ? other : "") != 0;
}

/* Notes what a DBC could hold, and this one does not. */
static bool compare(merger *self, const cb_bus *written)
{
    const cb_bus *wanted = self->wanted;
    const cb_message **partners = match(wanted, written, &self->arena);
    if (!partners)
        return cb_fail_memory(self->error);
    for (size_t i = 0; i < wanted->message_count; i++) {
        const cb_message *message = &wanted->messages[i];
        if (!partners[i])
            return cb_fail_at(self->error, ((cb_place){self->path, 0}),
                              "%s cannot be added: a DBC reserves that name", message->name);
        for (const cb_key *key = cb_message_keys; key->name; key++)
            if (cb_is_one_of(key->name, cb_dbc_held_keys.message_keys) &&
                differs(key, message, partners[i]))
                cb_note(self->notes, "the new DBC gives %s another `%s`; change it there by hand",
                        message->name, key->name);
    }
    if (written->message_count > wanted->message_count)
        cb_note(self->notes, "the new DBC keeps %zu message%s that the network does not have",
                written->message_count - wanted->message_count,
                cb_plural(written->message_count - wanted->message_count));
    if ((written->bitrate && written->bitrate != wanted->bitrate) ||
        (written->data_bitrate && written->data_bitrate != wanted->data_bitrate))
        cb_note(self->notes, "the new DBC states another bit rate; change it there by hand");
    return true;
}

/* NULL unless it is a DBC. */
static cb_network *read_original(const merger *self, const cb_read_options *options)
{
    cb_input *input = cb_input_open(self->caller, self->path, self->error);
    const cb_network_format *format = input ? cb_format_of_input(input, self->error) : NULL;
    const bool is_dbc =
        format && (format->read == cb_read_dbc ||
                   cb_fail_at(self->error, ((cb_place){self->path, 0}), "%s", "this is no DBC"));
    cb_network *network = is_dbc ? cb_network_from_input(input, options, self->error) : NULL;
    cb_input_close(input);
    return network;
}

bool cb_dbc_merge(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                  cb_error *error)
{
    merger self = {cb_dbc_bus(network, error), path, network->caller, notes, error, {0}};
    const cb_read_options options = {.caller = network->caller};
    cb_network *original = self.wanted ? read_original(&self, &options) : NULL;
    cb_network *written =
        original && patch(&self, original->buses, out)
            ? cb_network_parse(path, cb_text_string(out), out->length, &options, error)
            : NULL;
    const bool done = written && compare(&self, written->buses);
    if (done)
        cb_note_losses(network, &cb_dbc_held_keys, notes);
    cb_network_free(original);
    cb_network_free(written);
    cb_arena_free(&self.arena);
    return done;
}
