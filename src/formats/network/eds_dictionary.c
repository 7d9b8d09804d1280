#include "formats/network/eds_dictionary.h"

#include "base/array.h"
#include "base/read_digits.h"
#include "formats/network/fields.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FIRST_KEPT_INDEX = 0x1005, LAST_KEPT_INDEX = 0x1BFF, MAX_KEPT_LINES = 1000000 };

typedef struct cb_eds_line {
    const char *text;
    uint32_t number;
} cb_eds_line;

/* That of a section or a key, in one spelling. */
typedef struct eds_name {
    char text[64];
} eds_name;

typedef struct parser {
    cb_eds *eds;
    uint32_t line;
    eds_name section; /* empty in one that has no bearing on timing */
    bool in_object_list, has_objects;
} parser;

static eds_name section_name(uint32_t index, uint32_t sub)
{
    eds_name name;
    snprintf(name.text, sizeof name.text,
             sub == CB_EDS_OBJECT ? "%" PRIX32 : "%" PRIX32 "sub%" PRIX32, index, sub);
    return name;
}

static eds_name numbered(const char *prefix, uint32_t number)
{
    eds_name name;
    snprintf(name.text, sizeof name.text, "%s%" PRIX32, prefix, number);
    return name;
}

static eds_name full_name(const char *section, const char *key)
{
    eds_name name;
    snprintf(name.text, sizeof name.text, "%.30s %.30s", section, key);
    for (char *c = name.text; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return name;
}

/* The key "" stands for the section's title. */
static const cb_eds_line *find(const cb_eds *eds, const char *section, const char *key)
{
    size_t at;
    return cb_map_get(&eds->indices, full_name(section, key).text, &at) ? &eds->lines[at] : NULL;
}

static const cb_eds_line *find_filled(const cb_eds *eds, const char *section, const char *key)
{
    const cb_eds_line *line = find(eds, section, key);
    return line && line->text[0] ? line : NULL;
}

/* A sum of $NODEID and numbers, which are decimal, hex after 0x, or octal after 0. */
static bool parse_sum(const char *text, uint32_t node_id, cb_eds_value *value)
{
    static const char variable[] = "$NODEID", padding[] = " \t\"";
    uint64_t sum = 0;
    do {
        uint32_t term = node_id;
        text += strspn(text, padding);
        if (strncasecmp(text, variable, strlen(variable)) == 0) {
            value->has_node_id = true;
            text += strlen(variable);
        } else if (strncasecmp(text, "0x", 2) == 0) {
            text = cb_read_digits(text + 2, 16, &term);
        } else {
            text = cb_read_digits(text, text[0] == '0' ? 8 : 10, &term);
        }
        if (!text || (sum += term) > UINT32_MAX)
            return false;
        text += strspn(text, padding);
    } while (*text++ == '+');
    value->number = (uint32_t)sum;
    return text[-1] == '\0';
}

#define refuse(self, ...)                                                                          \
    cb_fail_at((self)->eds->reading->error, cb_reading_place((self)->eds->reading, (self)->line),  \
               __VA_ARGS__)

static bool keep(parser *self, const char *section, const char *key, const char *text)
{
    cb_eds *eds = self->eds;
    const cb_eds_line *earlier = find(eds, section, key);
    if (earlier)
        return strcasecmp(earlier->text, text) == 0 ||
               refuse(self,
                      "[%s]: %.30s is \"%.40s\" here, but \"%.40s\" on line %" PRIu32
                      "; remove one of them",
                      section, key, text, earlier->text, earlier->number);
    if (eds->line_count == MAX_KEPT_LINES) {
        cb_error_set(eds->reading->error, CB_ERROR_LIMIT,
                     "the limit is %d lines about communication objects", MAX_KEPT_LINES);
        return cb_fail_within(eds->reading->error, cb_reading_place(eds->reading, self->line),
                              "too large: ");
    }
    const char *name = cb_arena_string(&eds->arena, full_name(section, key).text);
    if (!name || !CB_RESERVE(eds->lines, eds->line_capacity, eds->line_count + 1) ||
        !cb_map_put(&eds->indices, name, eds->line_count))
        return cb_fail_memory(eds->reading->error);
    eds->lines[eds->line_count++] = (cb_eds_line){text, self->line};
    return true;
}

/* [1800], [1800sub1], or [1800Value] with the values of a compact array. */
static bool name_object_section(parser *self, uint32_t index, char *suffix)
{
    uint32_t sub = CB_EDS_OBJECT;
    if (cb_is_one_of(suffix, "Name|Denotation|ObjectLinks"))
        return true;
    if (cb_is_one_of(suffix, "Value")) {
        self->section = numbered("Value", index);
        return true;
    }
    if (suffix[0] && (strncasecmp(suffix, "sub", 3) != 0 ||
                      !cb_parse_digits(cb_trim(suffix + 3), 16, &sub) || sub > UINT8_MAX))
        return refuse(self,
                      "[%" PRIX32 "%.30s] is not the section of an object; those look like [1800] "
                      "and [1800sub1]",
                      index, suffix);
    self->section = section_name(index, sub);
    return true;
}

static bool start_section(parser *self, char *line)
{
    char *end = strchr(line, ']');
    if (!end)
        return refuse(self, "the section title \"%.40s\" lacks its ]", line);
    *end = '\0';
    char *title = cb_trim(line + 1);
    self->section.text[0] = '\0';
    self->in_object_list = cb_is_one_of(title, "OptionalObjects");
    self->eds->is_modular |= cb_is_one_of(title, "SupportedModules");
    uint32_t index;
    const char *digits = title + (strncasecmp(title, "0x", 2) == 0 ? 2 : 0);
    const char *suffix = cb_read_digits(digits, 16, &index);
    if (cb_is_one_of(title, "DeviceComissioning|DeviceCommissioning")) {
        self->section = (eds_name){"DeviceComissioning"}; /* as the standard spells it */
    } else if (cb_is_one_of(title, "DeviceInfo")) {
        self->section = (eds_name){"DeviceInfo"};
    } else if (suffix && suffix - digits == 4) {
        self->has_objects = true;
        if (index >= FIRST_KEPT_INDEX && index <= LAST_KEPT_INDEX &&
            !name_object_section(self, index, cb_trim(title + (suffix - title))))
            return false;
    }
    return !self->section.text[0] || keep(self, self->section.text, "", "");
}

static bool read_key(parser *self, const char *key, const char *text)
{
    cb_eds_value listed = {0};
    uint32_t sub;
    const bool is_numbered = cb_parse_digits(key, 10, &sub);
    if (self->in_object_list && is_numbered && parse_sum(text, 0, &listed))
        return keep(self, "listed", numbered("", listed.number).text, "");
    if (!self->section.text[0])
        return true;
    if (is_numbered)
        return keep(self, self->section.text, numbered("", sub).text, text);
    self->eds->is_configured |= text[0] && cb_is_one_of(key, "ParameterValue");
    return !cb_is_one_of(key,
                         "ParameterValue|DefaultValue|AccessType|CompactSubObj|NodeID|NodeName|"
                         "Baudrate|CANopenManager|CompactPDO|NrOfTXPDO|NrOfRXPDO") ||
           keep(self, self->section.text, key, text);
}

static bool read_line(parser *self, char *line)
{
    if (cb_is_merge_marker(line) && line[0] != '=')
        return refuse(self, "this is the marker of an unfinished merge; resolve the conflict, and "
                            "remove the markers");
    line[strcspn(line, ";\x1A")] = '\0'; /* a comment, or the end of a DOS file */
    line = cb_trim(line);
    if (!line[0] || line[0] == '#' || strncmp(line, "//", 2) == 0)
        return true;
    if (line[0] == '[')
        return start_section(self, line);
    char *equals = strchr(line, '=');
    if (!equals) /* it may be a title that has lost its [ */
        return (!self->section.text[0] && (strchr(line, '[') || !strchr(line, ']'))) ||
               refuse(self, "\"%.40s\" is neither a [section] nor a key=value", line);
    *equals = '\0';
    const char *key = cb_trim(line);
    if (!cb_is_one_of(key, "NodeName"))
        equals[1 + strcspn(equals + 1, "#")] = '\0';
    return read_key(self, key, cb_trim(equals + 1));
}

bool cb_eds_parse(cb_eds *eds)
{
    const cb_reading *reading = eds->reading;
    parser self = {.eds = eds};
    char *const text = cb_arena_text(&eds->arena, reading->bytes, reading->size);
    if (!text)
        return cb_fail_memory(reading->error);
    char *line = text;
    for (self.line = 1; *line; self.line++) {
        char *end = line + strcspn(line, "\r\n");
        char *next = end + (end[0] != '\0') + (end[0] == '\r' && end[1] == '\n');
        *end = '\0';
        if (!read_line(&self, line))
            return false;
        line = next;
    }
    while (line < text + reading->size)
        if (*line++ != '\0')
            return refuse(&self, "there is a NUL byte before this line; the file is damaged");
    self.line = 0;
    return self.has_objects ||
           refuse(&self, "this is no CANopen EDS or DCF: it has no object, such as [1000]");
}

void cb_eds_free(cb_eds *eds)
{
    cb_map_free(&eds->indices);
    free(eds->lines);
    cb_arena_free(&eds->arena);
}

/* `line` may be NULL. */
static bool evaluate(const cb_eds *eds, const char *section, const cb_eds_line *line, uint32_t most,
                     cb_eds_value *value)
{
    if (!line)
        return true;
    value->given = true;
    value->line = line->number;
    return (parse_sum(line->text, eds->node_id, value) && value->number <= most) ||
           cb_fail_at(eds->reading->error, cb_reading_place(eds->reading, line->number),
                      "[%s]: the value is \"%.40s\", but must be a whole number from 0 to %" PRIu32
                      ", such as 10, 0x0A or $NODEID+0x180",
                      section, line->text, most);
}

bool cb_eds_setting(const cb_eds *eds, const char *section, const char *key, uint32_t most,
                    cb_eds_value *value)
{
    *value = (cb_eds_value){0};
    return evaluate(eds, section, find_filled(eds, section, key), most, value);
}

static bool get_from_section(const cb_eds *eds, const char *section, uint32_t most,
                             cb_eds_value *value)
{
    const cb_eds_line *title = find(eds, section, ""), *access = find(eds, section, "AccessType");
    const cb_eds_line *configured = find_filled(eds, section, "ParameterValue");
    *value = (cb_eds_value){.line = title ? title->number : 0,
                            .is_default = !configured,
                            .read_only = access && cb_is_one_of(access->text, "ro|const")};
    return evaluate(eds, section,
                    configured ? configured : find_filled(eds, section, "DefaultValue"), most,
                    value);
}

/* The entries of a compact array have no sections, and share the object's default. */
static bool get_from_compact(const cb_eds *eds, uint32_t index, uint32_t sub, uint32_t most,
                             cb_eds_value *value)
{
    const eds_name object = section_name(index, CB_EDS_OBJECT), values = numbered("Value", index);
    if (!cb_eds_setting(eds, object.text, "CompactSubObj", UINT8_MAX, value))
        return false;
    /* A count of 0 stands in most objects that are not compact, but those have sections. */
    if (sub > value->number || (value->number == 0 && !find(eds, values.text, ""))) {
        *value = (cb_eds_value){0};
        return true;
    }
    if (sub > 0 && !get_from_section(eds, object.text, most, value))
        return false;
    /* A list of values leaves out the entries that are not in use. */
    value->given |= find(eds, values.text, "") != NULL;
    const cb_eds_line *own = find_filled(eds, values.text, numbered("", sub).text);
    value->is_default &= !own;
    return evaluate(eds, object.text, own, most, value);
}

bool cb_eds_get(const cb_eds *eds, uint32_t index, uint32_t sub, uint32_t most, cb_eds_value *value)
{
    /* Some tools give a plain variable a section for its sub-index 0. */
    const bool in_sub_0 =
        sub == CB_EDS_OBJECT && index < 0x1400 && find(eds, section_name(index, 0).text, "");
    return get_from_section(eds, section_name(index, in_sub_0 ? 0 : sub).text, most, value) &&
           (value->line || sub == CB_EDS_OBJECT || get_from_compact(eds, index, sub, most, value));
}

const char *cb_eds_text(const cb_eds *eds, const char *section, const char *key)
{
    const cb_eds_line *line = find_filled(eds, section, key);
    return line ? line->text : NULL;
}

uint32_t cb_eds_listed(const cb_eds *eds, uint32_t index)
{
    const cb_eds_line *line = find(eds, "listed", numbered("", index).text);
    return line ? line->number : 0;
}
