/* Writes the JSON Schema of the network file, from the table of its keys. */
#include "base/output.h"
#include "network/keys.h"

#include <inttypes.h>
#include <stdio.h>

/* Every key may be null, which stands for its default. */
#define WITH_UNIT(unit)                                                                            \
    "{\"type\": \"string\", \"pattern\": "                                                         \
    "\"^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *" unit " *$\"}"
#define WITH_UNIT_OR_ZERO(unit) "\"anyOf\": [" WITH_UNIT(unit) ", {\"enum\": [0, null]}]"
#define WITH_UNIT_OR_FROM(unit, least, most)                                                       \
    "\"anyOf\": [" WITH_UNIT(unit) ", {\"type\": [\"number\", \"null\"], \"minimum\": " least      \
                                   ", \"maximum\": " most "}]"
#define TIME_UNIT "(ns|us|µs|μs|ms|msec|s|sec|min|h)"

static const struct definition {
    const char *name, *schema;
} definitions[] = {
    [CB_KEY_TEXT] = {"text", "\"type\": [\"string\", \"number\", \"null\"]"},
    [CB_KEY_FLAG] = {"flag", "\"type\": [\"boolean\", \"null\"]"},
    [CB_KEY_OPPOSITE_FLAG] = {"flag", NULL},
    [CB_KEY_TIME] = {"time", WITH_UNIT_OR_ZERO(TIME_UNIT)},
    [CB_KEY_POSITIVE_TIME] = {"time", NULL},
    [CB_KEY_BITRATE] = {"bitrate",
                        WITH_UNIT_OR_FROM("[kKmM]?(bits?/s|bit|bps|b/s|baud)?", "1000", "1e8")},
    [CB_KEY_FRACTION] = {"fraction", WITH_UNIT_OR_FROM("%?", "0", "1")},
    [CB_KEY_RATE] = {"rate", WITH_UNIT_OR_ZERO("/ *[0-9.]* *" TIME_UNIT)},
    [CB_KEY_DRIFT] = {"drift", WITH_UNIT_OR_ZERO("(ppm|ppb|%)")},
    [CB_KEY_DISTANCE] = {"distance", WITH_UNIT_OR_ZERO("(mm|cm|m|km)")},
    [CB_KEY_DATA] = {"text", NULL},
};

static void add_mapping(cb_text *out, const cb_key *keys, const char *types, int depth);

static void add_range(cb_text *out, const cb_key *key)
{
    cb_text_printf(
        out, "\"type\": [\"integer\", \"null\"], \"minimum\": %" PRIu32 ", \"maximum\": %" PRIu32,
        key->least, key->most);
}

static void add_choices(cb_text *out, const char *choices)
{
    cb_text_put(out, "\"enum\": [\"");
    for (const char *c = choices; *c; c++)
        if (*c == '|')
            cb_text_put(out, "\", \"");
        else
            cb_text_char(out, *c);
    cb_text_put(out, "\", null]");
}

static void add_value(cb_text *out, const cb_key *key, int depth)
{
    switch (key->type) {
    case CB_KEY_COUNT:
    case CB_KEY_BYTE:
        add_range(out, key);
        break;
    case CB_KEY_ID:
        cb_text_put(out,
                    "\"anyOf\": [{\"type\": \"string\", \"pattern\": \"^0[xX][0-9a-fA-F]+$\"}, {");
        add_range(out, key);
        cb_text_put(out, "}]");
        break;
    case CB_KEY_CHOICE:
        add_choices(out, key->choices);
        break;
    case CB_KEY_GROUP:
        add_mapping(out, key->keys,
                    key->flag                   ? ", \"boolean\", \"null\""
                    : cb_group_can_be_text(key) ? ", \"string\", \"null\""
                                                : ", \"null\"",
                    depth);
        break;
    case CB_KEY_NAMED:
        cb_text_put(out, key->required ? "\"type\": \"object\", \"minProperties\": 1"
                                       : "\"type\": [\"object\", \"null\"]");
        cb_text_put(out, ", \"additionalProperties\": {");
        add_mapping(out, key->keys, ", \"null\"", depth);
        cb_text_char(out, '}');
        break;
    case CB_KEY_LIST:
        cb_text_printf(out, "\"type\": [\"array\", %s\"null\"], \"items\": {",
                       key->keys ? "" : "\"string\", ");
        if (key->keys)
            add_mapping(out, key->keys, "", depth);
        else
            cb_text_put(out, "\"type\": \"string\"");
        cb_text_char(out, '}');
        break;
    default:
        cb_text_printf(out, "\"$ref\": \"#/definitions/%s\"", definitions[key->type].name);
    }
}

/* `types` lists what may stand in the place of the mapping. */
static void add_mapping(cb_text *out, const cb_key *keys, const char *types, int depth)
{
    cb_text_printf(
        out, "\"type\": [\"object\"%s], \"additionalProperties\": false, \"required\": [", types);
    const char *comma = "";
    for (const cb_key *key = keys; key->name; key++) {
        if (key->required) {
            cb_text_printf(out, "%s\"%s\"", comma, key->name);
            comma = ", ";
        }
    }
    cb_text_put(out, "], \"properties\": {");
    for (const cb_key *key = keys; key->name; key++) {
        cb_text_printf(out, "%s\n%*s\"%s\": {\"description\": \"%s\", ", key == keys ? "" : ",",
                       2 * depth + 2, "", key->name, key->about ? key->about : "");
        if (key->word)
            cb_text_printf(out, "\"anyOf\": [{\"enum\": [\"%s\"]}, {", key->word);
        add_value(out, key, depth + 1);
        cb_text_put(out, key->word ? "}]}" : "}");
    }
    cb_text_printf(out, "\n%*s}", 2 * depth, "");
}

int main(int count, char **arguments)
{
    cb_text out = {0};
    cb_text_put(&out, "{\"$schema\": \"http://json-schema.org/draft-07/schema#\",\n"
                      "\"title\": \"canbound network file\",\n"
                      "\"patternProperties\": {\"^x-\": {\"description\": \"Ignored: a place for "
                      "YAML anchors.\"}},\n");
    add_mapping(&out, cb_file_keys, "", 0);
    cb_text_put(&out, ",\n\"definitions\": {");
    for (size_t i = 0; i < sizeof definitions / sizeof *definitions; i++)
        if (definitions[i].schema)
            cb_text_printf(&out, "%s\n  \"%s\": {%s}", i ? "," : "", definitions[i].name,
                           definitions[i].schema);
    cb_text_put(&out, "\n}}\n");
    cb_error error = {.message = "give the file to write"};
    const bool written = count == 2 && cb_write_file(NULL, arguments[1], &out, &error);
    cb_text_free(&out);
    if (!written)
        fprintf(stderr, "%s\n", error.message);
    return !written;
}
