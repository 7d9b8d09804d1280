#include "formats/network/yaml_values.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/read_digits.h"
#include "base/suggest.h"
#include "base/text.h"

#include <string.h>
#include <strings.h>

static bool blame_line(const cb_yaml_owner *owner, uint32_t line)
{
    const cb_place place = cb_reading_place(owner->reading, line);
    if (!owner->kind)
        return cb_fail_within(owner->reading->error, place, "%s", "");
    return cb_fail_within(owner->reading->error, place, "%s%s%.200s: ", owner->kind,
                          owner->name ? " " : "", owner->name ? owner->name : "");
}

bool cb_yaml_blame(const cb_yaml_owner *owner, const cb_yaml *value)
{
    if (value->key && value->key != owner->name)
        cb_error_prefix(owner->reading->error, (cb_place){0}, "%.200s: ", value->key);
    return blame_line(owner, value->line);
}

static bool expect(const cb_yaml *value, cb_yaml_kind kind, cb_error *error)
{
    static const char *const names[] = {"no value", "null", "a single value",
                                        "a mapping (key: value)", "a list"};
    if (value->kind == kind || (kind != CB_YAML_SCALAR && value->kind <= CB_YAML_NULL))
        return true;
    if (value->kind == CB_YAML_SCALAR)
        return cb_fail(error, CB_ERROR_INPUT, "expected %s, but found \"%.60s\"", names[kind],
                       value->text);
    return cb_fail(error, CB_ERROR_INPUT, "expected %s, but found %s", names[kind],
                   names[value->kind]);
}

bool cb_yaml_expect(const cb_yaml_owner *owner, const cb_yaml *value, cb_yaml_kind kind)
{
    return expect(value, kind, owner->reading->error) || cb_yaml_blame(owner, value);
}

bool cb_yaml_text(const cb_yaml_owner *owner, const cb_yaml *mapping, const char *key,
                  const char **text)
{
    const cb_yaml *value = cb_yaml_find(mapping, key);
    *text = value && value->kind == CB_YAML_SCALAR ? value->text : NULL;
    return !value || value->kind == CB_YAML_NULL || cb_yaml_expect(owner, value, CB_YAML_SCALAR);
}

static bool parse_flag(const char *text, bool *flag, cb_error *error)
{
    static const char *const words[] = {"true", "false", "yes", "no", "on", "off"};
    for (size_t i = 0; i < CB_COUNT(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *flag = i % 2 == 0;
            return true;
        }
    }
    return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is neither true nor false", text);
}

static bool parse_count(const cb_key *key, const char *text, void *field, cb_error *error)
{
    int64_t value;
    if (!cb_parse_integer(text, key->least, key->most, &value, error))
        return false;
    if (key->type == CB_KEY_BYTE)
        *(uint8_t *)field = (uint8_t)value;
    else
        *(uint32_t *)field = key->word && !value ? CB_NONE : (uint32_t)value;
    return true;
}

static bool parse_positive_time(const char *text, int64_t *time_ns, cb_error *error)
{
    return cb_parse_time(text, time_ns, error) &&
           (*time_ns > 0 ||
            cb_fail(error, CB_ERROR_INPUT,
                    "\"%.60s\" is zero; give a time above 0 such as 10ms, or leave the key out",
                    text));
}

static bool parse_data(const char *text, cb_message *message, cb_arena *arena, cb_error *error)
{
    uint8_t *data = CB_NEW(arena, uint8_t, strlen(text) / 2 + 1);
    if (!data)
        return cb_fail_memory(error);
    size_t count = 0;
    const char *at = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0);
    for (; *(at += strspn(at, " .:\n")); at += 2) {
        const uint32_t byte = cb_hex_pair(at);
        if (byte > UINT8_MAX)
            return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not bytes in hex, such as 01 A2 FF",
                           text);
        data[count++] = (uint8_t)byte;
    }
    if (count != message->bytes)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" has %zu bytes, but `bytes` is %u", text,
                       count, message->bytes);
    message->data = data;
    return true;
}

static void set_flag(const cb_yaml_owner *owner, const cb_key *key, bool value)
{
    if (key->flag)
        *(bool *)((char *)owner->fields + key->flag) = value;
}

static bool store_scalar(const cb_yaml_owner *owner, const cb_key *key, const char *text)
{
    cb_error *error = owner->reading->error;
    cb_arena *arena = &owner->reading->network->arena;
    void *field = (char *)owner->fields + key->offset;
    const bool is_word = key->word && strcasecmp(text, key->word) == 0;
    set_flag(owner, key, is_word);
    if (is_word) {
        memset(field, 0, key->size);
        return true;
    }
    switch (key->type) {
    case CB_KEY_TEXT:
        *(const char **)field = text[0] ? cb_arena_string(arena, text) : NULL;
        return !arena->failed || cb_fail_memory(error);
    case CB_KEY_FLAG:
    case CB_KEY_OPPOSITE_FLAG:
        if (!parse_flag(text, field, error))
            return false;
        *(bool *)field ^= key->type == CB_KEY_OPPOSITE_FLAG;
        return true;
    case CB_KEY_CHOICE:
        return cb_parse_choice(text, key->choices, field, error);
    case CB_KEY_TIME:
        return cb_parse_time(text, field, error);
    case CB_KEY_POSITIVE_TIME:
        return parse_positive_time(text, field, error);
    case CB_KEY_BITRATE:
        return cb_parse_bitrate(text, field, error);
    case CB_KEY_FRACTION:
        return cb_parse_fraction(text, field, error);
    case CB_KEY_RATE:
        return cb_parse_rate(text, field, error);
    case CB_KEY_DRIFT:
        return cb_parse_drift(text, field, error);
    case CB_KEY_DISTANCE:
        return cb_parse_distance(text, field, error);
    case CB_KEY_DATA:
        return parse_data(text, owner->fields, arena, error);
    default:
        return parse_count(key, text, field, error);
    }
}

static void restore_default(const cb_yaml_owner *owner, const cb_key *key)
{
    char *field = (char *)owner->fields + key->offset;
    if (owner->defaults)
        memcpy(field, (const char *)owner->defaults + key->offset, key->size);
    else
        memset(field, 0, key->size);
    set_flag(owner, key, false);
}

static bool store_group(const cb_yaml_owner *owner, const cb_key *key, const cb_yaml *value)
{
    if (value->kind == CB_YAML_SCALAR && cb_group_can_be_text(key))
        return store_scalar(owner, &key->keys[0], value->text) || cb_yaml_blame(owner, value);
    bool enabled = true;
    if (value->kind != CB_YAML_SCALAR || !key->flag) {
        if (!cb_yaml_store(owner, key->keys, value))
            return false;
    } else if (!parse_flag(value->text, &enabled, owner->reading->error)) {
        return cb_yaml_blame(owner, value);
    }
    if (!enabled)
        restore_default(owner, key);
    set_flag(owner, key, enabled);
    return true;
}

static bool store(const cb_yaml_owner *owner, const cb_key *key, const cb_yaml *value)
{
    if (!cb_key_has_field(key))
        return true;
    if (value->kind == CB_YAML_NULL && !key->required) {
        restore_default(owner, key);
        return true;
    }
    if (key->type == CB_KEY_GROUP)
        return store_group(owner, key, value);
    return (expect(value, CB_YAML_SCALAR, owner->reading->error) &&
            store_scalar(owner, key, value->text)) ||
           cb_yaml_blame(owner, value);
}

static bool fail_unknown_key(const cb_yaml_owner *owner, const cb_key *keys, const cb_yaml *entry)
{
    cb_suggestion suggestion = {.typed = entry->key};
    cb_text allowed = {0};
    for (const cb_key *key = keys; key->name; key++) {
        cb_suggest(&suggestion, key->name);
        cb_text_printf(&allowed, "%s%s", key == keys ? "" : ", ", key->name);
    }
    cb_error_set(owner->reading->error, CB_ERROR_INPUT,
                 "unknown key \"%.60s\" (did you mean \"%s\"?)%s The keys here are %s", entry->key,
                 suggestion.nearest, strchr(entry->key, ':') ? " Put a space after the colon." : "",
                 cb_text_string(&allowed));
    cb_text_free(&allowed);
    return blame_line(owner, entry->line);
}

static bool check_required(const cb_yaml_owner *owner, const cb_key *keys, const cb_yaml *mapping)
{
    for (const cb_key *key = keys; key->name; key++) {
        if (key->required && !cb_yaml_find(mapping, key->name)) {
            cb_error_set(owner->reading->error, CB_ERROR_INPUT, "the key \"%s\" is missing",
                         key->name);
            return cb_yaml_blame(owner, mapping);
        }
    }
    return true;
}

bool cb_yaml_store(const cb_yaml_owner *owner, const cb_key *keys, const cb_yaml *mapping)
{
    if (!cb_yaml_expect(owner, mapping, CB_YAML_MAPPING))
        return false;
    const cb_yaml *data = NULL; /* it is stored last, since it must agree with `bytes` */
    for (const cb_yaml *entry = mapping->first; entry; entry = entry->next) {
        const cb_key *key = cb_key_find(keys, entry->key);
        if (!key && keys == cb_file_keys && strncmp(entry->key, "x-", 2) == 0)
            continue; /* a place for anchors */
        if (!key)
            return fail_unknown_key(owner, keys, entry);
        if (key->type == CB_KEY_DATA)
            data = entry;
        else if (!store(owner, key, entry))
            return false;
    }
    return (!data || store(owner, cb_key_find(keys, data->key), data)) &&
           check_required(owner, keys, mapping);
}
