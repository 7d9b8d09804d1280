#include "formats/network/yaml_emit.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/utf8.h"
#include "protocol/shape.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

static bool can_be_plain(const char *text)
{
    static const char *const words[] = {"null", "true", "false", "yes", "no",
                                        "on",   "off",  "y",     "n"};
    for (size_t i = 0; i < CB_COUNT(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return false;
    return strspn(text, LETTERS) > 0 && text[strspn(text, LETTERS "0123456789./-")] == '\0';
}

/* Controls, what YAML takes for a line break, and what turns the direction of text. */
static bool needs_escape(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character <= 0xA0) ||
           (character >= 0x2028 && character <= 0x202E) ||
           (character >= 0x2066 && character <= 0x2069) || character == 0xFEFF ||
           character == 0xFFFE || character == 0xFFFF;
}

void cb_yaml_put_text(cb_text *out, const char *text)
{
    if (can_be_plain(text)) {
        cb_text_put(out, text);
        return;
    }
    cb_text_char(out, '"');
    while (*text) {
        const uint32_t character = cb_utf8_next(&text);
        if (character == '"' || character == '\\')
            cb_text_char(out, '\\');
        if (character == '\n')
            cb_text_put(out, "\\n");
        else if (needs_escape(character))
            cb_text_printf(out, "\\u%04" PRIX32, character);
        else
            cb_utf8_add(out, character);
    }
    cb_text_char(out, '"');
}

void cb_yaml_put_key(cb_yaml_emitter *emitter, const char *key)
{
    if (emitter->indent)
        cb_text_printf(emitter->out, "\n%s", emitter->indent);
    else if (emitter->started)
        cb_text_put(emitter->out, ", ");
    emitter->started = true;
    cb_text_put(emitter->out, key);
    cb_text_put(emitter->out, ": ");
}

static void put_choice(cb_text *out, const char *choices, uint32_t index)
{
    size_t length;
    const char *word = cb_nth_choice(choices, index, &length);
    cb_text_add(out, word, length);
}

/* Per hour where that is the shorter text and reads back the same. */
static void put_rate(cb_text *out, double per_second)
{
    const cb_label exact = cb_real_literal(per_second);
    for (int digits = 1; digits + 6 < (int)strlen(exact.text); digits++) {
        cb_text hourly = {0};
        double again;
        cb_text_printf(&hourly, "%.*g/h", digits, per_second * 3600);
        const bool same =
            cb_parse_rate(cb_text_string(&hourly), &again, NULL) && again == per_second;
        if (same)
            cb_text_put(out, cb_text_string(&hourly));
        cb_text_free(&hourly);
        if (same)
            return;
    }
    cb_text_printf(out, "%s/s", exact.text);
}

static void put_data(cb_text *out, const cb_message *message)
{
    cb_text_char(out, '"');
    for (uint32_t i = 0; i < message->bytes; i++)
        cb_text_printf(out, i ? " %02X" : "%02X", message->data[i]);
    cb_text_char(out, '"');
}

static void put_scalar(cb_text *out, const cb_key *key, const void *field)
{
    switch (key->type) {
    case CB_KEY_TEXT:
        cb_yaml_put_text(out, *(const char *const *)field);
        break;
    case CB_KEY_FLAG:
    case CB_KEY_OPPOSITE_FLAG:
        cb_text_put(out,
                    *(const bool *)field != (key->type == CB_KEY_OPPOSITE_FLAG) ? "true" : "false");
        break;
    case CB_KEY_BYTE:
        cb_text_integer(out, *(const uint8_t *)field);
        break;
    case CB_KEY_ID:
        cb_text_put(out, cb_id_label(*(const uint32_t *)field, false).text);
        break;
    case CB_KEY_CHOICE:
        put_choice(out, key->choices, *(const uint32_t *)field);
        break;
    case CB_KEY_TIME:
    case CB_KEY_POSITIVE_TIME:
        cb_text_put(out, cb_time_literal(*(const int64_t *)field).text);
        break;
    case CB_KEY_BITRATE:
        cb_text_put(out, cb_bitrate_literal(*(const uint32_t *)field).text);
        break;
    case CB_KEY_FRACTION:
        cb_text_put(out, cb_real_literal(*(const double *)field).text);
        break;
    case CB_KEY_RATE:
        put_rate(out, *(const double *)field);
        break;
    case CB_KEY_DRIFT:
    case CB_KEY_DISTANCE:
        cb_text_decimal(out, *(const int64_t *)field, 3);
        cb_text_put(out, key->type == CB_KEY_DRIFT ? "ppm" : "m");
        break;
    default:
        cb_text_integer(out, *(const uint32_t *)field);
    }
}

/* The default of every key in a group is zero. */
static void put_group(cb_text *out, const cb_key *key, const void *fields)
{
    static const union {
        cb_bus bus;
        cb_node node;
        cb_message message;
    } zeros;
    bool has_values = false;
    for (const cb_key *part = key->keys; part->name; part++)
        has_values |= cb_key_differs(part, fields, &zeros);
    if (key->flag && !has_values) {
        cb_text_put(out, "true");
        return;
    }
    cb_text_char(out, '{');
    cb_yaml_put_fields(&(cb_yaml_emitter){.out = out}, key->keys, fields, &zeros);
    cb_text_char(out, '}');
}

void cb_yaml_put_field(cb_yaml_emitter *emitter, const cb_key *key, const void *fields)
{
    const cb_message *message = fields;
    const void *field = (const char *)fields + key->offset;
    cb_text *out = emitter->out;
    cb_yaml_put_key(emitter, key->name);
    if (key->type == CB_KEY_GROUP)
        put_group(out, key, fields);
    else if (key->type == CB_KEY_DATA)
        put_data(out, message);
    else if (cb_key_is_word(key, fields))
        cb_text_put(out, key->word);
    else if (key->type == CB_KEY_COUNT && key->word &&
             *(const uint32_t *)((const char *)fields + key->offset) == CB_NONE)
        cb_text_char(out, '0');
    else if (key->type == CB_KEY_ID && key->most > CB_MAX_BASE_ID)
        cb_text_put(out, cb_id_label(*(const uint32_t *)field, message->extended).text);
    else
        put_scalar(out, key, field);
}

void cb_yaml_put_fields(cb_yaml_emitter *emitter, const cb_key *keys, const void *fields,
                        const void *defaults)
{
    for (const cb_key *key = keys; key->name; key++)
        if (cb_key_has_field(key) && (key->required || cb_key_differs(key, fields, defaults)))
            cb_yaml_put_field(emitter, key, fields);
}
