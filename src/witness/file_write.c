#include "base/output.h"
#include "formats/network/yaml_emit.h"
#include "witness/file.h"
#include "witness/file_keys.h"
#include "witness/names.h"

static void put_fields(cb_yaml_emitter *emitter, const cb_key *keys, const cb_witness_entry *entry)
{
    static const cb_witness_entry absent;
    for (const cb_key *key = keys; key->name; key++)
        if (cb_key_has_field(key) && (key->required || cb_key_differs(key, entry, &absent)))
            cb_yaml_put_field(emitter, key, entry);
}

static void put_entry(cb_text *out, const char *list, size_t index, const cb_key *keys,
                      cb_witness_entry entry)
{
    if (index == 0)
        cb_text_printf(out, "%s:\n", list);
    cb_text_put(out, "  - {");
    put_fields(&(cb_yaml_emitter){.out = out}, keys, &entry);
    cb_text_put(out, "}\n");
}

static void put_lists(cb_text *out, const cb_script *script, const cb_names *names)
{
    const char **messages = names->messages.names;
    for (size_t i = 0; i < script->clock_count; i++) {
        const cb_script_clock *clock = &script->clocks[i];
        put_entry(out, "clocks", i, cb_clock_keys,
                  (cb_witness_entry){.node = names->nodes.names[clock->node],
                                     .time_ns = clock->first_tick_ns,
                                     .drift_ppb = clock->drift_ppb});
    }
    for (size_t i = 0; i < script->delay_count; i++) {
        const cb_script_delay *delay = &script->delays[i];
        put_entry(out, "delays", i, cb_delay_keys,
                  (cb_witness_entry){.message = messages[delay->message],
                                     .number = delay->from_instance,
                                     .time_ns = delay->delay_ns});
    }
    for (size_t i = 0; i < script->error_count; i++) {
        const cb_script_error *hit = &script->errors[i];
        put_entry(
            out, "errors", i, cb_error_keys,
            (cb_witness_entry){.bus = names->buses.names[hit->bus],
                               .message = hit->message == CB_NONE ? NULL : messages[hit->message],
                               .time_ns = hit->from_ns});
    }
    for (size_t i = 0; i < script->release_count; i++) {
        const cb_script_release *release = &script->releases[i];
        put_entry(out, "releases", i, cb_release_keys,
                  (cb_witness_entry){.message = messages[release->message],
                                     .event_ns = release->event_ns,
                                     .time_ns = release->queued_ns});
    }
}

void cb_witness_to_text(const cb_witness *witness, cb_text *out)
{
    cb_names names;
    if (cb_names_of(witness->plan, &names)) {
        cb_text_put(out, "# Replay it with: canbound simulate NETWORK --witness THIS_FILE");
        put_fields(&(cb_yaml_emitter){.out = out, .indent = ""}, cb_witness_keys,
                   &(cb_witness_entry){.number = CB_WITNESS_VERSION,
                                       .message = names.messages.names[witness->message],
                                       .time_ns = witness->replay.reached_ns});
        cb_text_char(out, '\n');
        put_lists(out, &witness->script, &names);
    } else {
        out->failed = true;
    }
    cb_names_free(&names);
}

bool cb_witness_save(const cb_witness *witness, const char *path, cb_error *error)
{
    cb_text text = {0};
    cb_witness_to_text(witness, &text);
    const bool written = cb_write_file_for(witness->plan->network->caller, path, &text, error);
    cb_text_free(&text);
    return written;
}
