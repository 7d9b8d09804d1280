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
typedef enum part { DECLARATIONS, DEFINITIONS, DEFAULTS, VALUES, PART_COUNT } part;

typedef struct target {
    uint32_t key, new_key; /* ids with the extended bit */
    int64_t offset_ns;
    uint32_t new_number; /* as its BO_ will have it */
    bool found, offset_written;
} target;

/* What the file says of the attribute that holds offsets. */
typedef struct offset_attribute {
    cb_dbc_token type, least, most;
    bool has_default;
} offset_attribute;

typedef struct patcher {
    const char *path;
    cb_dbc_lexer lexer;
    cb_error *error;
    cb_arena arena;
    target *targets;   /* sorted by key */
    uint32_t *claimed; /* the new keys of those that move, sorted */
    size_t target_count, claimed_count;
    cb_edits edits;
    const char *part_ends[PART_COUNT];
    offset_attribute attribute;
    const char *newline;
} patcher;

static const char offset_name[] = "GenMsgStartDelayTime";

static cb_label key_label(uint32_t key)
{
    return cb_id_label(key & CB_MAX_EXTENDED_ID, key & CB_DBC_EXTENDED_BIT);
}

static bool fail_key(const patcher *self, uint32_t line, uint32_t key, const char *problem)
{
    return cb_fail_at(self->error, ((cb_place){self->path, line}), "id %s %s", key_label(key).text,
                      problem);
}

static bool take_changes(patcher *self, const cb_dbc_change *changes, size_t count)
{
    target *targets = self->targets = CB_NEW(&self->arena, target, count + 1);
    self->claimed = CB_NEW(&self->arena, uint32_t, count + 1);
    if (!targets || !self->claimed)
        return cb_fail_memory(self->error);
    for (size_t i = 0; i < count; i++) {
        const uint32_t flag = changes[i].extended ? CB_DBC_EXTENDED_BIT : 0;
        targets[i] = (target){.key = changes[i].id | flag,
                              .new_key = changes[i].new_id | flag,
                              .offset_ns = changes[i].offset_ns};
    }
    qsort(targets, count, sizeof *targets, cb_compare_uint32);
    for (size_t i = 0; i < count; i++) {
        const target *last = self->target_count ? &targets[self->target_count - 1] : NULL;
        if (!last || last->key != targets[i].key)
            targets[self->target_count++] = targets[i];
        else if (last->new_key != targets[i].new_key || last->offset_ns != targets[i].offset_ns)
            return fail_key(self, 0, last->key,
                            "belongs to several messages, which a DBC cannot tell apart; give "
                            "each its own id first, or write YAML");
        if (targets[i].new_key != targets[i].key)
            self->claimed[self->claimed_count++] = targets[i].new_key;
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
        bsearch(&key, self->targets, self->target_count, sizeof *found, cb_compare_uint32);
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

static bool patch_value(patcher *self)
{
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(next(self));
    const cb_dbc_token object = next(self);
    target *named;
    if (!cb_dbc_is(object, "BO_") && !cb_dbc_is(object, "SG_"))
        return true;
    if (!patch_id(self, next(self), &named))
        return false;
    if (!named || named->offset_ns == CB_NO_OFFSET || !cb_dbc_is(object, "BO_") ||
        (attribute != CB_DBC_START_DELAY && attribute != CB_DBC_START_TIME))
        return true;
    const cb_dbc_token value = cb_dbc_next_value(&self->lexer);
    if (value.kind == CB_DBC_END)
        return true;
    named->offset_written = true;
    return add_edit(self, value.bytes, value.length, milliseconds(self, named->offset_ns));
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
        self->attribute.has_default |= cb_dbc_is_like(next(self), offset_name);
    } else if (cb_dbc_is(keyword, "BA_DEF_") || cb_dbc_is(keyword, "BA_DEF_REL_")) {
        *belongs_to = DEFINITIONS;
        if (cb_dbc_is(next(self), "BO_") && cb_dbc_is_like(next(self), offset_name)) {
            self->attribute.type = next(self);
            self->attribute.least = next(self);
            self->attribute.most = next(self);
        }
    } else if (cb_dbc_is(keyword, "BO_") || cb_dbc_is(keyword, "SG_") ||
               cb_dbc_is(keyword, "CM_") || cb_dbc_is(keyword, "BO_TX_BU_") ||
               cb_dbc_is(keyword, "EV_") || cb_dbc_is(keyword, "ENVVAR_DATA_")) {
        *belongs_to = DECLARATIONS;
    }
    target *named;
    return patch_id(self, find_id(self), &named);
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
    for (size_t i = 1; i < PART_COUNT; i++)
        if (!self->part_ends[i] || self->part_ends[i] < self->part_ends[i - 1])
            self->part_ends[i] = self->part_ends[i - 1];
    for (size_t i = 0; i < self->target_count; i++)
        if (!self->targets[i].found)
            return fail_key(self, 0, self->targets[i].key, "belongs to no message of this file");
    return true;
}

static bool add_line(patcher *self, part where, const char *line)
{
    return add_edit(self, self->part_ends[where], 0,
                    line ? cb_arena_printf(&self->arena, "%s%s", self->newline, line) : NULL);
}

/* A range of "0 0" is no limit. */
static bool widen_range(patcher *self, int64_t least_ns, int64_t most_ns)
{
    const cb_dbc_token least = self->attribute.least, most = self->attribute.most;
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

static bool define_offsets(patcher *self, int64_t least_ns, int64_t most_ns, bool whole)
{
    const offset_attribute *attribute = &self->attribute;
    if (attribute->type.kind == CB_DBC_END &&
        !add_line(self, DEFINITIONS,
                  cb_arena_printf(&self->arena, "BA_DEF_ BO_ \"%s\" %s 0 %" PRId64 ";", offset_name,
                                  whole ? "INT" : "FLOAT",
                                  cb_max(cb_ceil_div(most_ns, CB_MS), 65535))))
        return false;
    if (!whole && (cb_dbc_is(attribute->type, "INT") || cb_dbc_is(attribute->type, "HEX")))
        return cb_fail_at(self->error, ((cb_place){self->path, attribute->type.line}),
                          "%s holds whole milliseconds, but an offset is finer; choose offsets in "
                          "steps of 1ms, or write YAML",
                          offset_name);
    return widen_range(self, least_ns, most_ns) &&
           (attribute->has_default ||
            add_line(self, DEFAULTS,
                     cb_arena_printf(&self->arena, "BA_DEF_DEF_ \"%s\" 0;", offset_name)));
}

static bool add_offsets(patcher *self)
{
    int64_t least_ns = INT64_MAX, most_ns = CB_NO_OFFSET;
    bool whole = true, any_new = false;
    const target *end = self->targets + self->target_count;
    for (const target *each = self->targets; each < end; each++) {
        if (each->offset_ns == CB_NO_OFFSET)
            continue;
        least_ns = cb_min(least_ns, each->offset_ns);
        most_ns = cb_max(most_ns, each->offset_ns);
        whole &= each->offset_ns % CB_MS == 0;
        any_new |= !each->offset_written;
    }
    if (most_ns == CB_NO_OFFSET || (!any_new && self->attribute.type.kind == CB_DBC_END))
        return true;
    if (!define_offsets(self, least_ns, most_ns, whole))
        return false;
    for (const target *each = self->targets; each < end; each++) {
        if (each->offset_ns == CB_NO_OFFSET || each->offset_written)
            continue;
        const char *value = milliseconds(self, each->offset_ns);
        if (!add_line(self, VALUES,
                      value ? cb_arena_printf(&self->arena, "BA_ \"%s\" BO_ %" PRIu32 " %s;",
                                              offset_name, each->new_number, value)
                            : NULL))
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
    return patch_statements(self) && add_offsets(self) &&
           cb_edits_apply(&self->edits, text, out, self->error);
}

bool cb_dbc_patch(cb_caller *caller, const char *path, const cb_dbc_change *changes, size_t count,
                  cb_text *out, cb_error *error)
{
    patcher self = {.path = path, .error = error};
    const bool done = take_changes(&self, changes, count) &&
                      cb_edit_file(caller, path, false, patch_text, &self, out, error);
    cb_edits_free(&self.edits);
    cb_arena_free(&self.arena);
    return done;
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
