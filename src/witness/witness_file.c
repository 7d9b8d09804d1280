#include "witness/witness_file.h"

#include "base/output.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "formats/network/yaml_emit.h"
#include "formats/network/yaml_values.h"
#include "network/keys.h"
#include "sim/plan.h"
#include "witness/script_check.h"

/* The fields of any entry, and of the file itself. What is absent is zero. */
typedef struct witness_entry {
    const char *bus, *node, *message, *chain, *task;
    int64_t event_ns, time_ns, drift_ppb;
    uint32_t number;
} witness_entry;

#define FIELD(field) CB_KEY_FIELD(witness_entry, field)

static const cb_key witness_keys[] = {
    {"witness", CB_KEY_COUNT, FIELD(number), .most = INT32_MAX, .required = true},
    {"message", CB_KEY_TEXT, FIELD(message)},
    {"chain", CB_KEY_TEXT, FIELD(chain)},
    {"reached", CB_KEY_TIME, FIELD(time_ns)},
    {.name = "clocks"},
    {.name = "delays"},
    {.name = "errors"},
    {.name = "jobs"},
    {.name = "releases", .required = true},
    {0},
};

static const cb_key clock_keys[] = {
    {"node", CB_KEY_TEXT, FIELD(node), .required = true},
    {"first_tick", CB_KEY_TIME, FIELD(time_ns)},
    {"drift", CB_KEY_DRIFT, FIELD(drift_ppb)},
    {0},
};

static const cb_key delay_keys[] = {
    {"message", CB_KEY_TEXT, FIELD(message), .required = true},
    {"from_instance", CB_KEY_COUNT, FIELD(number), .most = INT32_MAX},
    {"delay", CB_KEY_TIME, FIELD(time_ns), .required = true},
    {0},
};

static const cb_key error_keys[] = {
    {"bus", CB_KEY_TEXT, FIELD(bus), .required = true},
    {"message", CB_KEY_TEXT, FIELD(message)},
    {"from", CB_KEY_TIME, FIELD(time_ns)},
    {0},
};

static const cb_key job_keys[] = {
    {"task", CB_KEY_TEXT, FIELD(task), .required = true},
    {"release", CB_KEY_TIME, FIELD(event_ns), .required = true},
    {0},
};

static const cb_key release_keys[] = {
    {"message", CB_KEY_TEXT, FIELD(message), .required = true},
    {"event", CB_KEY_TIME, FIELD(event_ns), .required = true},
    {"queued", CB_KEY_TIME, FIELD(time_ns), .required = true},
    {0},
};

/* A file names things as BUS/NAME, with #2, #3 and so on where a name repeats. */
typedef struct name_list {
    const char **names; /* NULL for the stand-in node of a message without a sender */
    uint32_t count;
    cb_map indices;
} name_list;

typedef struct name_index {
    cb_arena arena;
    name_list buses, messages, nodes, tasks, chains;
} name_index;

static void add_name(cb_arena *arena, name_list *list, uint32_t index, const char *name)
{
    const char *unique = name;
    for (uint32_t nth = 2; unique && cb_map_get(&list->indices, unique, NULL); nth++)
        unique = cb_arena_printf(arena, "%s#%u", name, nth);
    list->names[index] = unique;
    arena->failed |= !unique || !cb_map_put(&list->indices, unique, index);
}

static name_list new_list(cb_arena *arena, uint32_t count)
{
    return (name_list){.names = CB_NEW(arena, const char *, count), .count = count};
}

/* False if out of memory. The caller frees them either way. */
static bool names_of(const cb_plan *plan, name_index *names)
{
    *names = (name_index){0};
    cb_arena *arena = &names->arena;
    names->buses = new_list(arena, plan->bus_count);
    names->messages = new_list(arena, plan->message_count);
    names->nodes = new_list(arena, plan->node_count);
    names->tasks = new_list(arena, (uint32_t)plan->network->task_count);
    names->chains = new_list(arena, (uint32_t)plan->network->chain_count);
    for (uint32_t i = 0; i < names->tasks.count && !arena->failed; i++)
        add_name(arena, &names->tasks, i, plan->network->tasks[i].name);
    for (uint32_t i = 0; i < names->chains.count && !arena->failed; i++)
        add_name(arena, &names->chains, i, plan->network->chains[i].name);
    for (uint32_t i = 0; i < plan->bus_count && !arena->failed; i++)
        add_name(arena, &names->buses, i, plan->buses[i].bus->name);
    for (uint32_t i = 0; i < plan->message_count && !arena->failed; i++) {
        const cb_message *message = plan->messages[i].model;
        add_name(arena, &names->messages, i,
                 cb_arena_printf(arena, "%s/%s", plan->buses[plan->messages[i].bus].bus->name,
                                 cb_message_key(message)));
    }
    for (uint32_t i = 0; i < plan->node_count && !arena->failed; i++) {
        const cb_sim_node *node = &plan->nodes[i];
        if (node->model)
            add_name(arena, &names->nodes, i,
                     cb_arena_printf(arena, "%s/%s", plan->buses[node->bus].bus->name, node->name));
    }
    return !arena->failed;
}

static void names_free(name_index *names)
{
    cb_map_free(&names->buses.indices);
    cb_map_free(&names->messages.indices);
    cb_map_free(&names->nodes.indices);
    cb_map_free(&names->tasks.indices);
    cb_map_free(&names->chains.indices);
    cb_arena_free(&names->arena);
}

/* The error names the nearest. `kind` is for that, such as "message". */
static bool name_find(const name_list *list, const char *kind, const char *name, uint32_t *index,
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

static void put_fields(cb_yaml_emitter *emitter, const cb_key *keys, const witness_entry *entry)
{
    static const witness_entry absent;
    for (const cb_key *key = keys; key->name; key++)
        if (cb_key_has_field(key) && (key->required || cb_key_differs(key, entry, &absent)))
            cb_yaml_put_field(emitter, key, entry);
}

static void put_entry(cb_text *out, const char *list, size_t index, const cb_key *keys,
                      witness_entry entry)
{
    if (index == 0)
        cb_text_printf(out, "%s:\n", list);
    cb_text_put(out, "  - {");
    put_fields(&(cb_yaml_emitter){.out = out}, keys, &entry);
    cb_text_put(out, "}\n");
}

static void put_lists(cb_text *out, const cb_script *script, const name_index *names)
{
    const char **messages = names->messages.names;
    for (size_t i = 0; i < script->clock_count; i++) {
        const cb_script_clock *clock = &script->clocks[i];
        put_entry(out, "clocks", i, clock_keys,
                  (witness_entry){.node = names->nodes.names[clock->node],
                                  .time_ns = clock->first_tick_ns,
                                  .drift_ppb = clock->drift_ppb});
    }
    for (size_t i = 0; i < script->delay_count; i++) {
        const cb_script_delay *delay = &script->delays[i];
        put_entry(out, "delays", i, delay_keys,
                  (witness_entry){.message = messages[delay->message],
                                  .number = delay->from_instance,
                                  .time_ns = delay->delay_ns});
    }
    for (size_t i = 0; i < script->error_count; i++) {
        const cb_script_error *hit = &script->errors[i];
        put_entry(
            out, "errors", i, error_keys,
            (witness_entry){.bus = names->buses.names[hit->bus],
                            .message = hit->message == CB_NONE ? NULL : messages[hit->message],
                            .time_ns = hit->from_ns});
    }
    for (size_t i = 0; i < script->job_count; i++)
        put_entry(out, "jobs", i, job_keys,
                  (witness_entry){.task = names->tasks.names[script->jobs[i].task],
                                  .event_ns = script->jobs[i].release_ns});
    if (!script->release_count)
        cb_text_put(out, "releases: []\n");
    for (size_t i = 0; i < script->release_count; i++) {
        const cb_script_release *release = &script->releases[i];
        put_entry(out, "releases", i, release_keys,
                  (witness_entry){.message = messages[release->message],
                                  .event_ns = release->event_ns,
                                  .time_ns = release->queued_ns});
    }
}

void cb_witness_to_text(const cb_witness *witness, cb_text *out)
{
    name_index names;
    if (names_of(witness->plan, &names)) {
        cb_text_put(out, "# Replay it with: canbound simulate NETWORK --witness THIS_FILE");
        put_fields(&(cb_yaml_emitter){.out = out, .indent = ""}, witness_keys,
                   &(witness_entry){
                       .number = CB_WITNESS_VERSION,
                       .message = witness->chain ? NULL : names.messages.names[witness->message],
                       .chain = witness->chain ? witness->chain->name : NULL,
                       .time_ns = witness->replay.reached_ns});
        cb_text_char(out, '\n');
        put_lists(out, &witness->script, &names);
    } else {
        out->failed = true;
    }
    names_free(&names);
}

bool cb_witness_save(const cb_witness *witness, const char *path, cb_error *error)
{
    cb_text text = {0};
    cb_witness_to_text(witness, &text);
    const bool written = cb_write_file(witness->plan->network->caller, path, &text, error);
    cb_text_free(&text);
    return written;
}

typedef struct reader {
    cb_reading reading; /* its network only owns the strings */
    name_index names;
    cb_witness *witness;
    cb_history *histories; /* by message, and then by task */
    cb_error *error;
} reader;

typedef bool entry_reader(reader *self, const witness_entry *entry);

static bool find_message(const reader *self, const char *name, uint32_t *message)
{
    return name_find(&self->names.messages, "message", name, message, self->error);
}

static bool read_clock(reader *self, const witness_entry *entry)
{
    cb_script_clock clock = {.first_tick_ns = entry->time_ns, .drift_ppb = entry->drift_ppb};
    return name_find(&self->names.nodes, "node", entry->node, &clock.node, self->error) &&
           cb_check_clock(self->witness->plan, clock, self->error) &&
           (cb_script_add_clock(&self->witness->script, clock) || cb_fail_memory(self->error));
}

static bool read_delay(reader *self, const witness_entry *entry)
{
    cb_script_delay delay = {.from_instance = entry->number, .delay_ns = entry->time_ns};
    return find_message(self, entry->message, &delay.message) &&
           (cb_script_add_delay(&self->witness->script, delay) || cb_fail_memory(self->error));
}

static bool read_error(reader *self, const witness_entry *entry)
{
    cb_script_error hit = {.message = CB_NONE, .from_ns = entry->time_ns};
    return name_find(&self->names.buses, "bus", entry->bus, &hit.bus, self->error) &&
           (!entry->message || find_message(self, entry->message, &hit.message)) &&
           (cb_script_add_error(&self->witness->script, hit) || cb_fail_memory(self->error));
}

static bool read_release(reader *self, const witness_entry *entry)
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

static bool read_job(reader *self, const witness_entry *entry)
{
    const cb_plan *plan = self->witness->plan;
    cb_script_job job = {.release_ns = entry->event_ns};
    return name_find(&self->names.tasks, "task", entry->task, &job.task, self->error) &&
           cb_check_job(plan, job, &self->histories[plan->message_count + job.task], self->error) &&
           (cb_script_add_job(&self->witness->script, job) || cb_fail_memory(self->error));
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
        witness_entry entry = {0};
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

/* What the witness is for. */
static bool read_subject(reader *self, const cb_yaml_owner *owner, const cb_yaml *root)
{
    const witness_entry *head = owner->fields;
    cb_witness *witness = self->witness;
    uint32_t chain = 0;
    if (!head->message == !head->chain)
        return cb_fail_at(self->error, cb_reading_place(&self->reading, root->line),
                          "a witness needs either the key \"message\" or the key \"chain\"");
    if (head->message)
        return find_message(self, head->message, &witness->message) ||
               cb_yaml_blame(owner, cb_yaml_find(root, "message"));
    if (!name_find(&self->names.chains, "chain", head->chain, &chain, self->error))
        return cb_yaml_blame(owner, cb_yaml_find(root, "chain"));
    witness->chain = &witness->plan->network->chains[chain];
    witness->script.follows_chains = true;
    return true;
}

static bool read_root(reader *self, const cb_yaml *root, int64_t *saved_ns)
{
    witness_entry head = {0};
    const cb_yaml_owner owner = {.reading = &self->reading, .fields = &head};
    if (!check_version(self, root) || !cb_yaml_store(&owner, witness_keys, root))
        return false;
    *saved_ns = head.time_ns;
    const cb_plan *plan = self->witness->plan;
    return read_subject(self, &owner, root) &&
           read_list(self, root, "jobs", job_keys, CB_MOST_SCRIPT_RELEASES, read_job) &&
           read_list(self, root, "clocks", clock_keys, plan->node_count, read_clock) &&
           read_list(self, root, "delays", delay_keys, 1024 + 3 * (size_t)plan->message_count,
                     read_delay) &&
           read_list(self, root, "errors", error_keys,
                     (size_t)CB_MOST_SCRIPT_ERRORS * plan->bus_count, read_error) &&
           read_list(self, root, "releases", release_keys, CB_MOST_SCRIPT_RELEASES, read_release);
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
    if (names_of(plan, &self->names))
        self->histories =
            CB_NEW(&self->names.arena, cb_history, plan->message_count + plan->network->task_count);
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
        self.reading.network ? cb_input_open(plan->network->caller, path, error) : NULL;
    const bool done = self.reading.input && read_input(&self, &content, saved_ns);
    cb_text_free(&content);
    names_free(&self.names);
    cb_input_close(self.reading.input);
    cb_network_free(self.reading.network);
    return done;
}
