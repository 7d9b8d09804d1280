#include "formats/network/dbc_patch.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/encoding.h"
#include "base/quantity.h"
#include "formats/network/dbc_parse.h"
#include "formats/network/edits.h"
#include "protocol/shape.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define PSEUDO_MESSAGE_ID UINT32_C(0x40000000)

/* The parts of a file in their usual order. What is added goes to the end of its part. */
typedef enum part { MESSAGES, DECLARATIONS, DEFINITIONS, DEFAULTS, VALUES, PART_COUNT } part;

/* The times that are written, each as an attribute in milliseconds. */
typedef enum time_kind { PERIOD, OFFSET, TIME_COUNT } time_kind;
static const char *const time_names[TIME_COUNT] = {"GenMsgCycleTime", "GenMsgStartDelayTime"};
#define KEPT CB_NO_OFFSET

typedef struct target {
    uint32_t key, new_key;        /* ids with the extended bit */
    int64_t times_ns[TIME_COUNT]; /* or KEPT */
    const cb_dbc_update *update;  /* or NULL */
    uint32_t new_number;          /* as its BO_ will have it */
    bool found, is_written[TIME_COUNT];
} target;

/* What the file says of an attribute that holds a time. */
typedef struct time_attribute {
    cb_dbc_token type, least, most;
    bool has_default;
} time_attribute;

typedef struct patcher {
    const char *path;
    const cb_dbc_changes *changes;
    cb_dbc_lexer lexer;
    cb_error *error;
    cb_arena arena;
    target *targets;   /* those of the file, sorted by key, and then the new ones */
    uint32_t *claimed; /* the new keys of those that move or are new, sorted */
    size_t old_count, target_count, claimed_count;
    cb_edits edits;
    const char *part_ends[PART_COUNT];
    cb_text added[PART_COUNT];
    time_attribute times[TIME_COUNT];
    /* The file's BU_ and its lists of send types and frame formats, each before its first word. */
    cb_dbc_lexer nodes, send_types, frame_formats;
    const char *newline;
} patcher;

static cb_label key_label(uint32_t key)
{
    return cb_id_label(key & CB_MAX_EXTENDED_ID, key & CB_DBC_EXTENDED_BIT);
}

static bool fail_key(const patcher *self, uint32_t line, uint32_t key, const char *problem)
{
    return cb_fail_at(self->error, ((cb_place){self->path, line}), "id %s %s", key_label(key).text,
                      problem);
}

static bool take_ids(patcher *self)
{
    const cb_dbc_change *changes = self->changes->ids;
    const size_t count = self->changes->id_count, most = count + self->changes->update_count + 1;
    target *targets = self->targets = CB_NEW(&self->arena, target, most);
    self->claimed = CB_NEW(&self->arena, uint32_t, most);
    if (!targets || !self->claimed)
        return cb_fail_memory(self->error);
    for (size_t i = 0; i < count; i++) {
        const uint32_t flag = changes[i].extended ? CB_DBC_EXTENDED_BIT : 0;
        targets[i] = (target){.key = changes[i].id | flag,
                              .new_key = changes[i].new_id | flag,
                              .times_ns = {[PERIOD] = KEPT, [OFFSET] = changes[i].offset_ns}};
    }
    qsort(targets, count, sizeof *targets, cb_compare_uint32);
    for (size_t i = 0; i < count; i++) {
        const target *last = self->target_count ? &targets[self->target_count - 1] : NULL;
        if (!last || last->key != targets[i].key)
            targets[self->target_count++] = targets[i];
        else if (last->new_key != targets[i].new_key ||
                 last->times_ns[OFFSET] != targets[i].times_ns[OFFSET])
            return fail_key(self, 0, last->key,
                            "belongs to several messages, which a DBC cannot tell apart; give "
                            "each its own id first, or write YAML");
        if (targets[i].new_key != targets[i].key)
            self->claimed[self->claimed_count++] = targets[i].new_key;
    }
    self->old_count = self->target_count;
    return true;
}

static bool take_updates(patcher *self)
{
    for (size_t i = 0; i < self->changes->update_count; i++) {
        const cb_dbc_update *update = &self->changes->updates[i];
        const cb_message *message = update->message;
        const uint32_t key = message->id | (message->extended ? CB_DBC_EXTENDED_BIT : 0);
        target *found = self->targets;
        while (found < self->targets + self->target_count && found->new_key != key)
            found++;
        const bool is_there = found < self->targets + self->target_count;
        if (is_there == update->is_new || (is_there && found->update))
            return fail_key(self, 0, key, "must belong to one message; give each its own id");
        if (update->is_new) {
            *found = (target){.key = key,
                              .new_key = key,
                              .new_number = key,
                              .times_ns = {[PERIOD] = KEPT, [OFFSET] = message->offset_ns}};
            self->target_count++;
            self->claimed[self->claimed_count++] = key;
        }
        found->update = update;
        if (update->has_new_period)
            found->times_ns[PERIOD] = message->period_ns;
    }
    qsort(self->claimed, self->claimed_count, sizeof *self->claimed, cb_compare_uint32);
    return true;
}

static bool add_edit(patcher *self, const char *at, size_t length, const char *text)
{
    return cb_edits_add(&self->edits, at, length, text, self->error);
}

static const char *milliseconds(patcher *self, int64_t time_ns)
{
    char text[CB_DECIMAL_BYTES];
    return cb_arena_text(&self->arena, text, cb_write_decimal(text, time_ns, 6));
}

/* Renumbers a token that names a message. Sets `*named` to its target, or to NULL. */
static bool patch_id(patcher *self, cb_dbc_token token, target **named)
{
    uint32_t number, key;
    *named = NULL;
    if (!cb_dbc_number(token, &number) || !cb_dbc_id(token, &key) ||
        (key & ~CB_DBC_EXTENDED_BIT) == PSEUDO_MESSAGE_ID)
        return true;
    key &= CB_DBC_EXTENDED_BIT | CB_MAX_EXTENDED_ID;
    target *found = *named =
        bsearch(&key, self->targets, self->old_count, sizeof *found, cb_compare_uint32);
    const bool moves = found && found->new_key != key;
    if (!moves && bsearch(&key, self->claimed, self->claimed_count, sizeof key, cb_compare_uint32))
        return fail_key(self, token.line, key,
                        "is still in use here, so no other message can take it; remove this "
                        "statement, or keep that id out of the search");
    if (!found)
        return true;
    const uint32_t value = found->new_key & CB_MAX_EXTENDED_ID;
    number = value | (number & ~(uint32_t)CB_MAX_EXTENDED_ID) |
             (value <= CB_MAX_BASE_ID ? key & CB_DBC_EXTENDED_BIT : 0);
    if (cb_dbc_is(self->lexer.keyword, "BO_")) {
        found->found = true;
        found->new_number = number;
    }
    return !moves || add_edit(self, token.bytes, token.length,
                              cb_arena_printf(&self->arena, "%" PRIu32, number));
}

static cb_dbc_token next(patcher *self)
{
    return cb_dbc_next(&self->lexer);
}

/* The token of the current statement that is a message's id, if it has one. */
static cb_dbc_token find_id(patcher *self)
{
    static const char *const id_first[] = {"BO_",        "BO_TX_BU_",    "VAL_",
                                           "SIG_GROUP_", "SIG_VALTYPE_", "SG_MUL_VAL_",
                                           "SGTYPE_",    "SIG_TYPE_REF_"};
    const cb_dbc_token keyword = self->lexer.keyword;
    for (size_t i = 0; i < CB_COUNT(id_first); i++)
        if (cb_dbc_is(keyword, id_first[i]))
            return next(self);
    if (cb_dbc_is(keyword, "BA_REL_")) {
        (void)next(self);
        const cb_dbc_token relation = next(self);
        (void)next(self);
        if (cb_dbc_is(relation, "BU_BO_REL_")) {
            const cb_dbc_token id = next(self);
            return cb_dbc_is(id, "BO_") ? next(self) : id;
        }
    } else if (!cb_dbc_is(keyword, "CM_") && !cb_dbc_is(keyword, "CAT_")) {
        return (cb_dbc_token){0};
    }
    const cb_dbc_token object = next(self);
    return cb_dbc_is(object, "BO_") || cb_dbc_is(object, "SG_") ? next(self) : (cb_dbc_token){0};
}

static bool replace_number(patcher *self, cb_dbc_token token, uint32_t number)
{
    uint32_t old;
    return !cb_dbc_number(token, &old) ||
           add_edit(self, token.bytes, token.length,
                    cb_arena_printf(&self->arena, "%" PRIu32, number));
}

static bool patch_value(patcher *self)
{
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(next(self));
    const cb_dbc_token object = next(self);
    if (attribute == CB_DBC_BITRATE && self->changes->bitrate)
        return replace_number(self, object, self->changes->bitrate);
    if (attribute == CB_DBC_DATA_BITRATE && self->changes->data_bitrate)
        return replace_number(self, object, self->changes->data_bitrate);
    target *named;
    if (!cb_dbc_is(object, "BO_") && !cb_dbc_is(object, "SG_"))
        return true;
    if (!patch_id(self, next(self), &named))
        return false;
    const bool is_offset = attribute == CB_DBC_START_DELAY || attribute == CB_DBC_START_TIME;
    const time_kind time = is_offset ? OFFSET : PERIOD;
    if (!named || named->times_ns[time] == KEPT || !cb_dbc_is(object, "BO_") ||
        !(is_offset || attribute == CB_DBC_CYCLE))
        return true;
    const cb_dbc_token value = cb_dbc_next_value(&self->lexer);
    if (value.kind == CB_DBC_END)
        return true;
    named->is_written[time] = true;
    return add_edit(self, value.bytes, value.length, milliseconds(self, named->times_ns[time]));
}

/* NULL if it names neither time. */
static time_attribute *time_named(patcher *self, cb_dbc_token name)
{
    for (time_kind time = 0; time < TIME_COUNT; time++)
        if (cb_dbc_is_like(name, time_names[time]))
            return &self->times[time];
    return NULL;
}

static void read_definition(patcher *self)
{
    if (!cb_dbc_is(next(self), "BO_"))
        return;
    const cb_dbc_token name = next(self), type = next(self);
    if (cb_dbc_attribute_named(name) == CB_DBC_SEND_TYPE)
        self->send_types = self->lexer;
    if (cb_dbc_attribute_named(name) == CB_DBC_FRAME_FORMAT)
        self->frame_formats = self->lexer;
    time_attribute *time = time_named(self, name);
    if (time) {
        time->type = type;
        time->least = next(self);
        time->most = next(self);
    }
}

/* The lexer stands behind the id of a BO_. */
static bool patch_length(patcher *self, const target *named)
{
    if (!named || !named->update || !named->update->has_new_bytes)
        return true;
    cb_dbc_token token = next(self);
    while (token.kind != CB_DBC_END && !cb_dbc_is(token, ":"))
        token = next(self);
    return replace_number(self, next(self), named->update->message->bytes);
}

static bool patch_statement(patcher *self, part *belongs_to)
{
    const cb_dbc_token keyword = self->lexer.keyword;
    *belongs_to = PART_COUNT;
    if (cb_dbc_is(keyword, "BA_")) {
        *belongs_to = VALUES;
        return patch_value(self);
    }
    if (cb_dbc_is(keyword, "BA_DEF_DEF_") || cb_dbc_is(keyword, "BA_DEF_DEF_REL_")) {
        *belongs_to = DEFAULTS;
        time_attribute *time = time_named(self, next(self));
        if (time)
            time->has_default = true;
    } else if (cb_dbc_is(keyword, "BA_DEF_") || cb_dbc_is(keyword, "BA_DEF_REL_")) {
        *belongs_to = DEFINITIONS;
        read_definition(self);
    } else if (cb_dbc_is(keyword, "BU_")) {
        *belongs_to = MESSAGES;
        self->nodes = self->lexer;
    } else if (cb_dbc_is(keyword, "BO_") || cb_dbc_is(keyword, "SG_")) {
        *belongs_to = MESSAGES;
    } else if (cb_dbc_is(keyword, "CM_") || cb_dbc_is(keyword, "BO_TX_BU_") ||
               cb_dbc_is(keyword, "EV_") || cb_dbc_is(keyword, "ENVVAR_DATA_")) {
        *belongs_to = DECLARATIONS;
    }
    target *named;
    return patch_id(self, find_id(self), &named) &&
           (!cb_dbc_is(keyword, "BO_") || patch_length(self, named));
}

/* Past the current statement, and past a remark on the rest of its line. */
static const char *end_of_statement(patcher *self)
{
    while (next(self).kind != CB_DBC_END)
        continue;
    const char *end = self->lexer.last_end + strspn(self->lexer.last_end, " \t;");
    if (end[0] == '/' && end[1] == '/')
        end += strcspn(end, "\r\n");
    return *end == '\r' || *end == '\n' || *end == '\0' ? end : self->lexer.last_end;
}

static bool patch_statements(patcher *self)
{
    while (cb_dbc_next_statement(&self->lexer)) {
        part belongs_to;
        if (!patch_statement(self, &belongs_to))
            return false;
        if (belongs_to != PART_COUNT)
            self->part_ends[belongs_to] = end_of_statement(self);
    }
    if (!self->part_ends[MESSAGES])
        self->part_ends[MESSAGES] = self->lexer.end;
    for (size_t i = 1; i < PART_COUNT; i++)
        if (!self->part_ends[i] || self->part_ends[i] < self->part_ends[i - 1])
            self->part_ends[i] = self->part_ends[i - 1];
    for (size_t i = 0; i < self->old_count; i++)
        if (!self->targets[i].found)
            return fail_key(self, 0, self->targets[i].key, "belongs to no message of this file");
    return true;
}

static bool add_line(patcher *self, part where, const char *line)
{
    if (line)
        cb_text_printf(&self->added[where], "%s%s", self->newline, line);
    return (line && !self->added[where].failed) || cb_fail_memory(self->error);
}

/* Several parts may end at one place, where their lines must still come in order. */
static bool place_lines(patcher *self)
{
    for (part where = 0; where < PART_COUNT; where++)
        if (!add_edit(self, self->part_ends[where], 0, cb_text_string(&self->added[where])))
            return false;
    return true;
}

/* A range of "0 0" is no limit. */
static bool widen_range(patcher *self, const time_attribute *attribute, int64_t least_ns,
                        int64_t most_ns)
{
    const cb_dbc_token least = attribute->least, most = attribute->most;
    const char *from = cb_arena_text(&self->arena, least.length ? least.bytes : "", least.length);
    const char *to = cb_arena_text(&self->arena, most.length ? most.bytes : "", most.length);
    double from_ms, to_ms;
    if (!from || !to)
        return cb_fail_memory(self->error);
    if (!cb_parse_real(from, &from_ms, NULL) || !cb_parse_real(to, &to_ms, NULL) ||
        (from_ms == 0 && to_ms == 0))
        return true;
    return (from_ms * CB_MS <= (double)least_ns ||
            add_edit(self, least.bytes, least.length, "0")) &&
           (to_ms * CB_MS >= (double)most_ns ||
            add_edit(self, most.bytes, most.length, milliseconds(self, most_ns)));
}

static bool define_time(patcher *self, time_kind time, int64_t least_ns, int64_t most_ns,
                        bool whole)
{
    const time_attribute *attribute = &self->times[time];
    const char *name = time_names[time];
    if (attribute->type.kind == CB_DBC_END &&
        !add_line(self, DEFINITIONS,
                  cb_arena_printf(&self->arena, "BA_DEF_ BO_ \"%s\" %s 0 %" PRId64 ";", name,
                                  whole ? "INT" : "FLOAT",
                                  cb_max(cb_ceil_div(most_ns, CB_MS), 65535))))
        return false;
    if (!whole && (cb_dbc_is(attribute->type, "INT") || cb_dbc_is(attribute->type, "HEX")))
        return cb_fail_at(self->error, ((cb_place){self->path, attribute->type.line}),
                          "%s holds whole milliseconds, but %s is finer; choose it in steps of "
                          "1ms, or write YAML",
                          name, time == OFFSET ? "an offset" : "a period");
    return widen_range(self, attribute, least_ns, most_ns) &&
           (attribute->has_default ||
            add_line(self, DEFAULTS, cb_arena_printf(&self->arena, "BA_DEF_DEF_ \"%s\" 0;", name)));
}

static bool add_value(patcher *self, const char *name, const target *message, const char *value)
{
    return add_line(self, VALUES,
                    value ? cb_arena_printf(&self->arena, "BA_ \"%s\" BO_ %" PRIu32 " %s;", name,
                                            message->new_number, value)
                          : NULL);
}

static bool add_times(patcher *self, time_kind time)
{
    int64_t least_ns = INT64_MAX, most_ns = KEPT;
    bool whole = true, any_new = false;
    const target *end = self->targets + self->target_count;
    for (const target *each = self->targets; each < end; each++) {
        if (each->times_ns[time] == KEPT)
            continue;
        least_ns = cb_min(least_ns, each->times_ns[time]);
        most_ns = cb_max(most_ns, each->times_ns[time]);
        whole &= each->times_ns[time] % CB_MS == 0;
        any_new |= !each->is_written[time];
    }
    if (most_ns == KEPT || (!any_new && self->times[time].type.kind == CB_DBC_END))
        return true;
    if (!define_time(self, time, least_ns, most_ns, whole))
        return false;
    for (const target *each = self->targets; each < end; each++)
        if (each->times_ns[time] != KEPT && !each->is_written[time] &&
            !add_value(self, time_names[time], each, milliseconds(self, each->times_ns[time])))
            return false;
    return true;
}

/* Where `word` stands in what is left of a statement, not counting commas, or -1. */
static int64_t index_in(cb_dbc_lexer list, const char *word)
{
    int64_t index = 0;
    for (cb_dbc_token token; list.at && (token = cb_dbc_next(&list)).kind != CB_DBC_END;) {
        if (cb_dbc_is_like(token, word))
            return index;
        index += token.kind != CB_DBC_MARK;
    }
    return -1;
}

/* Only if the file's ENUM has that label. */
static bool add_label(patcher *self, const char *name, cb_dbc_lexer labels, const target *message,
                      const char *label)
{
    const int64_t index = index_in(labels, label);
    return index < 0 ||
           add_value(self, name, message, cb_arena_printf(&self->arena, "%" PRId64, index));
}

static bool add_sender(patcher *self, const target *added)
{
    const char *sender = added->update->message->sender;
    if (!sender || !self->nodes.at || index_in(self->nodes, sender) >= 0)
        return true;
    for (const target *earlier = self->targets + self->old_count; earlier < added; earlier++)
        if (earlier->update->message->node == added->update->message->node)
            return true;
    cb_dbc_lexer list = self->nodes;
    while (cb_dbc_next(&list).kind != CB_DBC_END)
        continue;
    const char *end = list.last_end - (list.last_end[-1] == ';');
    return add_edit(self, end, 0, cb_arena_printf(&self->arena, " %s", sender));
}

static bool add_messages(patcher *self)
{
    static const char *const formats[2][2] = {{"StandardCAN", "ExtendedCAN"},
                                              {"StandardCAN_FD", "ExtendedCAN_FD"}};
    for (size_t i = self->old_count; i < self->target_count; i++) {
        const target *added = &self->targets[i];
        const cb_message *message = added->update->message;
        const char *line = cb_arena_printf(
            &self->arena, "%sBO_ %" PRIu32 " %s: %" PRIu32 " %s", self->newline, added->new_number,
            message->name, message->bytes, message->sender ? message->sender : "Vector__XXX");
        if (!add_sender(self, added) || !add_line(self, MESSAGES, line) ||
            (message->period_ns &&
             !add_label(self, "GenMsgSendType", self->send_types, added, "Cyclic")) ||
            !add_label(self, "VFrameFormat", self->frame_formats, added,
                       formats[message->fd][message->extended]))
            return false;
    }
    return true;
}

static bool patch_text(void *context, const cb_text *text, cb_text *out)
{
    patcher *self = context;
    const char *start = cb_text_string(text);
    self->newline = cb_line_end_of(start);
    self->lexer = cb_dbc_lexer_for(start, text->length, cb_guess_code_page(start, text->length));
    return patch_statements(self) && add_messages(self) && add_times(self, PERIOD) &&
           add_times(self, OFFSET) && place_lines(self) &&
           cb_edits_apply(&self->edits, text, out, self->error);
}

bool cb_dbc_patch_all(cb_caller *caller, const char *path, const cb_dbc_changes *changes,
                      cb_text *out, cb_error *error)
{
    patcher self = {.path = path, .changes = changes, .error = error};
    const bool done = take_ids(&self) && take_updates(&self) &&
                      cb_edit_file(caller, path, false, patch_text, &self, out, error);
    for (part where = 0; where < PART_COUNT; where++)
        cb_text_free(&self.added[where]);
    cb_edits_free(&self.edits);
    cb_arena_free(&self.arena);
    return done;
}

bool cb_dbc_patch(cb_caller *caller, const char *path, const cb_dbc_change *changes, size_t count,
                  cb_text *out, cb_error *error)
{
    return cb_dbc_patch_all(caller, path, &(cb_dbc_changes){.ids = changes, .id_count = count}, out,
                            error);
}

size_t cb_dbc_count_signals(const cb_text *text)
{
    cb_text utf8 = {0};
    const char *wide = cb_wide_encoding(cb_text_string(text), text->length);
    if (wide && cb_recode(text->bytes, text->length, wide, "UTF-8", &utf8, NULL))
        text = &utf8;
    size_t count = 0;
    for (cb_dbc_lexer lexer = cb_dbc_lexer_for(cb_text_string(text), text->length, NULL);
         cb_dbc_next_statement(&lexer);)
        count += cb_dbc_is(lexer.keyword, "SG_");
    cb_text_free(&utf8);
    return count;
}
