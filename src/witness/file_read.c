#include "base/quantity.h"
#include "formats/network/yaml_values.h"
#include "witness/file.h"
#include "witness/file_keys.h"
#include "witness/names.h"
#include "witness/rules.h"

typedef struct reader {
    cb_reading reading; /* its network only owns the strings */
    cb_names names;
    cb_witness *witness;
    cb_history *histories; /* by message */
    cb_error *error;
} reader;

typedef bool entry_reader(reader *self, const cb_witness_entry *entry);

static bool find_message(const reader *self, const char *name, uint32_t *message)
{
    return cb_name_find(&self->names.messages, "message", name, message, self->error);
}

static bool read_clock(reader *self, const cb_witness_entry *entry)
{
    cb_script_clock clock = {.first_tick_ns = entry->time_ns, .drift_ppb = entry->drift_ppb};
    return cb_name_find(&self->names.nodes, "node", entry->node, &clock.node, self->error) &&
           cb_check_clock(self->witness->plan, clock, self->error) &&
           (cb_script_add_clock(&self->witness->script, clock) || cb_fail_memory(self->error));
}

static bool read_delay(reader *self, const cb_witness_entry *entry)
{
    cb_script_delay delay = {.from_instance = entry->number, .delay_ns = entry->time_ns};
    return find_message(self, entry->message, &delay.message) &&
           (cb_script_add_delay(&self->witness->script, delay) || cb_fail_memory(self->error));
}

static bool read_error(reader *self, const cb_witness_entry *entry)
{
    cb_script_error hit = {.message = CB_NONE, .from_ns = entry->time_ns};
    return cb_name_find(&self->names.buses, "bus", entry->bus, &hit.bus, self->error) &&
           (!entry->message || find_message(self, entry->message, &hit.message)) &&
           (cb_script_add_error(&self->witness->script, hit) || cb_fail_memory(self->error));
}

static bool read_release(reader *self, const cb_witness_entry *entry)
{
    cb_script *script = &self->witness->script;
    cb_script_release release = {.event_ns = entry->event_ns, .queued_ns = entry->time_ns};
    if (script->release_count &&
        release.queued_ns < script->releases[script->release_count - 1].queued_ns)
        return cb_fail(self->error, CB_ERROR_INPUT, "releases must be in the order of `queued`");
    return find_message(self, entry->message, &release.message) &&
           cb_check_release(self->witness->plan, release, &self->histories[release.message],
                            self->error) &&
           (cb_script_add_release(script, release) || cb_fail_memory(self->error));
}

static bool read_list(reader *self, const cb_yaml *root, const char *key, const cb_key *keys,
                      size_t most, entry_reader *read_entry)
{
    const cb_yaml *list = cb_yaml_find(root, key);
    if (!list)
        return true;
    if (!cb_yaml_expect(&(cb_yaml_owner){.reading = &self->reading}, list, CB_YAML_LIST))
        return false;
    size_t count = 0;
    for (const cb_yaml *item = list->first; item; item = item->next) {
        const cb_place place = cb_reading_place(&self->reading, item->line);
        cb_witness_entry entry = {0};
        if (++count > most)
            return cb_fail_at(self->error, place, "%s has more than %zu entries", key, most);
        if (!cb_yaml_store(&(cb_yaml_owner){&self->reading, key, NULL, &entry, NULL}, keys, item))
            return false;
        if (!read_entry(self, &entry))
            return cb_fail_within(self->error, place, "%s", "");
    }
    return true;
}

static bool check_version(const reader *self, const cb_yaml *root)
{
    const cb_yaml *version = root->kind == CB_YAML_MAPPING ? cb_yaml_find(root, "witness") : NULL;
    if (!version || version->kind != CB_YAML_SCALAR)
        return cb_fail_at(self->error, cb_reading_place(&self->reading, 0),
                          "this is not a witness (\"canbound witness NETWORK MESSAGE --save FILE\" "
                          "writes one)");
    int64_t number = 0;
    return cb_parse_integer(version->text, CB_WITNESS_VERSION, CB_WITNESS_VERSION, &number, NULL) ||
           cb_fail_at(self->error, cb_reading_place(&self->reading, version->line),
                      "the witness has version %s, but this canbound reads version %d",
                      version->text, CB_WITNESS_VERSION);
}

static bool read_root(reader *self, const cb_yaml *root, int64_t *saved_ns)
{
    cb_witness_entry head = {0};
    const cb_yaml_owner owner = {.reading = &self->reading, .fields = &head};
    if (!check_version(self, root) || !cb_yaml_store(&owner, cb_witness_keys, root))
        return false;
    *saved_ns = head.time_ns;
    if (!find_message(self, head.message, &self->witness->message))
        return cb_yaml_blame(&owner, cb_yaml_find(root, "message"));
    const cb_plan *plan = self->witness->plan;
    return read_list(self, root, "clocks", cb_clock_keys, plan->node_count, read_clock) &&
           read_list(self, root, "delays", cb_delay_keys, 1024 + 3 * (size_t)plan->message_count,
                     read_delay) &&
           read_list(self, root, "errors", cb_error_keys,
                     (size_t)CB_MOST_SCRIPT_ERRORS * plan->bus_count, read_error) &&
           read_list(self, root, "releases", cb_release_keys, CB_MOST_SCRIPT_RELEASES,
                     read_release);
}

static bool read_input(reader *self, cb_text *content, int64_t *saved_ns)
{
    cb_reading *reading = &self->reading;
    const cb_plan *plan = self->witness->plan;
    cb_input_as_text(reading->input);
    if (!cb_input_read_all(reading->input, CB_MAX_NETWORK_FILE_BYTES, content, self->error))
        return false;
    reading->path = cb_input_name(reading->input);
    reading->bytes = cb_text_string(content);
    reading->size = content->length;
    if (cb_names_of(plan, &self->names))
        self->histories = CB_NEW(&self->names.arena, cb_history, plan->message_count);
    if (self->names.arena.failed)
        return cb_fail_memory(self->error);
    const cb_yaml *root = cb_yaml_parse(reading, &self->names.arena);
    return root && read_root(self, root, saved_ns);
}

bool cb_witness_load(const char *path, const cb_plan *plan, cb_witness *witness, int64_t *saved_ns,
                     cb_error *error)
{
    *witness = (cb_witness){.plan = plan};
    reader self = {.reading.error = error, .witness = witness, .error = error};
    cb_text content = {0};
    self.reading.network = cb_network_new(error);
    self.reading.input =
        self.reading.network ? cb_input_open_for(plan->network->caller, path, error) : NULL;
    const bool done = self.reading.input && read_input(&self, &content, saved_ns);
    cb_text_free(&content);
    cb_names_free(&self.names);
    cb_input_close(self.reading.input);
    cb_network_free(self.reading.network);
    return done;
}
