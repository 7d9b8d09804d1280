/* PEAK's PCAN symbol files, versions 5 and 6. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "formats/network/database.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "protocol/shape.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* All the blocks of one name. Where they differ, the value that loads the bus more wins. */
typedef struct symbol {
    cb_db_message declared;
    uint32_t last_id; /* of a range */
    uint32_t keys_seen;
    bool has_id;
    bool padded;   /* its id has eight digits, which means 29 bits unless the type says otherwise */
    bool standard; /* by its type */
} symbol;

typedef struct sym {
    const cb_reading *reading;
    cb_arena arena;
    symbol *symbols;
    size_t symbol_count, symbol_capacity;
    cb_map symbol_indices;
    size_t current; /* SIZE_MAX outside a block */
    uint32_t line, block_line;
    bool is_sym, in_header, in_messages, no_brs;
} sym;

static bool add_symbol(sym *self, const char *name)
{
    if (self->symbol_count > CB_MAX_MESSAGES)
        return cb_fail(self->reading->error, CB_ERROR_LIMIT, "the limit is %d messages",
                       CB_MAX_MESSAGES);
    if (!CB_RESERVE(self->symbols, self->symbol_capacity, self->symbol_count + 1) ||
        !cb_map_put(&self->symbol_indices, name, self->symbol_count))
        return cb_fail_memory(self->reading->error);
    self->current = self->symbol_count++;
    self->symbols[self->current] = (symbol){.declared = {.name = name,
                                                         .line = self->block_line,
                                                         .bytes = CB_CLASSICAL_MAX_BYTES,
                                                         .no_brs = self->no_brs}};
    return true;
}

static bool open_block(sym *self, char *line)
{
    char *end = strrchr(line, ']');
    if (!end)
        return cb_fail(self->reading->error, CB_ERROR_INPUT, "\"%.60s\" lacks its ]", line);
    *end = '\0';
    char *name = cb_trim(line + 1);
    const size_t length = strlen(name);
    if (length >= 2 && name[0] == '"' && name[length - 1] == '"') {
        name[length - 1] = '\0';
        name++;
    }
    self->block_line = self->line;
    return cb_map_get(&self->symbol_indices, name, &self->current) || add_symbol(self, name);
}

/* Hex with the suffix h, or else decimal. */
static bool parse_id(char *text, uint32_t *id, bool *padded)
{
    const size_t length = strlen(text);
    const bool suffixed = length > 0 && (text[length - 1] | 0x20) == 'h';
    const bool prefixed = strncasecmp(text, "0x", 2) == 0;
    if (suffixed)
        text[length - 1] = '\0';
    if (!cb_parse_digits(text + (prefixed ? 2 : 0), suffixed || prefixed ? 16 : 10, id))
        return false;
    *padded |= suffixed && length == 9;
    return *id <= CB_MAX_EXTENDED_ID;
}

static bool read_id(sym *self, char *value)
{
    cb_label original = {{0}};
    memcpy(original.text, value, strnlen(value, sizeof original.text - 1));
    char *dash = strchr(value, '-');
    if (dash)
        *dash = '\0';
    uint32_t first = 0;
    bool padded = false;
    bool valid = parse_id(cb_trim(value), &first, &padded);
    uint32_t last = first;
    valid = valid && (!dash || parse_id(cb_trim(dash + 1), &last, &padded)) && last >= first;
    if (!valid)
        return cb_fail(self->reading->error, CB_ERROR_INPUT,
                       "\"%s\" is no id up to 1FFFFFFFh, such as 2BEh, and no range such as "
                       "022h-023h",
                       original.text);
    /* A block that repeats a name with another id is another message. */
    const symbol *earlier = &self->symbols[self->current];
    if (earlier->has_id && earlier->declared.id != first &&
        !add_symbol(self, earlier->declared.name))
        return false;
    symbol *entry = &self->symbols[self->current];
    entry->has_id = true;
    entry->declared.id = first;
    entry->last_id = (uint32_t)cb_max(entry->last_id, last);
    entry->declared.extended |= last > CB_MAX_BASE_ID;
    entry->padded |= padded;
    return true;
}

typedef enum key { TYPE, LENGTH, CYCLE, INTERVAL, BRS, KEY_COUNT } key;

static bool read_least_time(const char *value, int64_t *least_ns, cb_error *error)
{
    int64_t time_ns;
    if (!cb_parse_bare_time(value, 6, &time_ns, error))
        return false;
    *least_ns = cb_shorter_time(*least_ns, time_ns);
    return true;
}

static bool read_value(const sym *self, symbol *entry, key which, bool repeated, char *value)
{
    cb_db_message *declared = &entry->declared;
    cb_error *error = self->reading->error;
    int64_t bytes;
    value[strcspn(value, " \t")] = '\0'; /* switches follow, such as -p for paused */
    switch (which) {
    case TYPE:
        declared->extended |= cb_is_one_of(value, "Extended|FDExtended");
        entry->standard |= cb_is_one_of(value, "Standard|FDStandard");
        declared->fd |= strncasecmp(value, "FD", 2) == 0;
        return true;
    case LENGTH:
        if (!cb_parse_integer(value, 0, INT32_MAX, &bytes, error))
            return false;
        declared->bytes = (uint32_t)cb_max(bytes, repeated ? declared->bytes : 0);
        return true;
    case CYCLE:
        return read_least_time(value, &declared->cycle_ns, error);
    case INTERVAL:
        return read_least_time(value, &declared->min_delay_ns, error);
    default:
        declared->no_brs = cb_is_one_of(value, "False|0") || (repeated && declared->no_brs);
        return true;
    }
}

static bool read_key(sym *self, const char *name, char *value)
{
    static const char *const names[KEY_COUNT] = {"Type", "Len|DLC", "CycleTime", "MinInterval",
                                                 "BRS"};
    if (cb_is_one_of(name, "ID"))
        return read_id(self, value);
    symbol *entry = &self->symbols[self->current];
    entry->declared.pages += cb_is_one_of(name, "Mux");
    entry->declared.timed_pages += cb_is_one_of(name, names[CYCLE]) && value[0] != '0';
    for (key which = TYPE; which < KEY_COUNT; which++) {
        const bool repeated = entry->keys_seen & 1U << which;
        if (cb_is_one_of(name, names[which])) {
            entry->keys_seen |= 1U << which;
            return read_value(self, entry, which, repeated, value);
        }
    }
    return true;
}

static void cut_comment(char *line)
{
    for (bool quoted = false; *line; line++) {
        quoted ^= *line == '"';
        if (!quoted && line[0] == '/' && line[1] == '/') {
            *line = '\0';
            return;
        }
    }
}

static bool read_line(sym *self, char *line)
{
    cut_comment(line);
    line = cb_trim(line);
    if (line[0] == '{') {
        self->in_header = false;
        self->in_messages = cb_is_one_of(line, "{SEND}|{RECEIVE}|{SENDRECEIVE}");
        self->is_sym |= self->in_messages;
        self->current = SIZE_MAX;
        return true;
    }
    if (line[0] == '[')
        return !self->in_messages || open_block(self, line);
    char *value = strchr(line, '=');
    if (!value)
        return true;
    *value = '\0';
    const char *name = cb_trim(line);
    value = cb_trim(value + 1);
    self->is_sym |= self->in_header && cb_is_one_of(name, "FormatVersion");
    if (self->in_header && cb_is_one_of(name, "BRS"))
        self->no_brs = cb_is_one_of(value, "False|0");
    return self->current == SIZE_MAX || read_key(self, name, value) ||
           cb_fail_within(self->reading->error, (cb_place){0},
                          "message %.200s: %s: ", self->symbols[self->current].declared.name, name);
}

static bool read_lines(sym *self)
{
    const cb_reading *reading = self->reading;
    char *line = cb_arena_text(&self->arena, reading->bytes, reading->size);
    if (!line)
        return cb_fail_memory(reading->error);
    for (const char *end = line + reading->size; line < end;) {
        const size_t length = strcspn(line, "\r\n");
        const size_t line_end = line[length] == '\r' && line[length + 1] == '\n' ? 2 : 1;
        line[length] = '\0';
        self->line++;
        if (!read_line(self, line))
            return cb_fail_within(reading->error, cb_reading_place(reading, self->line), "%s", "");
        line += length + line_end;
    }
    return self->is_sym ||
           cb_fail_at(reading->error, cb_reading_place(reading, 1),
                      "this is no PCAN symbol file: it has no FormatVersion and no {SEND} section");
}

static bool add_messages(const sym *self)
{
    const cb_reading *reading = self->reading;
    cb_db_builder builder;
    if (!cb_db_start_bus(&builder, reading, NULL, 0))
        return false;
    for (size_t i = 0; i < self->symbol_count; i++) {
        cb_db_message declared = self->symbols[i].declared;
        if (!self->symbols[i].has_id) {
            cb_db_warn(&builder, CB_DB_WARN_NO_ID, declared.name, declared.line);
            continue;
        }
        declared.extended |= self->symbols[i].padded && !self->symbols[i].standard;
        if (declared.cycle_ns == 0)
            declared.sends = CB_SENDS_ON_EVENTS;
        for (; declared.id <= self->symbols[i].last_id; declared.id++)
            if (!cb_db_add_message(&builder, &declared))
                return false;
    }
    cb_db_end_bus(&builder);
    return true;
}

bool cb_read_sym(cb_reading *reading)
{
    sym self = {.reading = reading, .current = SIZE_MAX, .in_header = true};
    const bool done = read_lines(&self) && add_messages(&self);
    free(self.symbols);
    cb_map_free(&self.symbol_indices);
    cb_arena_free(&self.arena);
    return done;
}
