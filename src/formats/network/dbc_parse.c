#include "formats/network/dbc_parse.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PAGES = 1024 };

typedef struct dbc_parser {
    const cb_reading *reading;
    cb_dbc_file *file;
    cb_dbc_lexer lexer;
    bool in_message; /* signals belong to the last of `file->messages` */
    bool page_seen[MAX_PAGES];
    bool is_dbc, from_tool;
} dbc_parser;

cb_dbc_attribute cb_dbc_attribute_named(cb_dbc_token name)
{
    static const char *const names[] = {
        [CB_DBC_BUS_NAME] = "DBName",
        [CB_DBC_BITRATE] = "Baudrate",
        [CB_DBC_DATA_BITRATE] = "BaudrateCANFD",
        [CB_DBC_NETWORK_SPEED] = "NetworkSpeed",
        [CB_DBC_PROTOCOL] = "ProtocolType",
        [CB_DBC_FRAME_FORMAT] = "VFrameFormat",
        [CB_DBC_BRS] = "CANFD_BRS",
        [CB_DBC_CYCLE] = "GenMsgCycleTime",
        [CB_DBC_FAST_CYCLE] = "GenMsgCycleTimeFast",
        [CB_DBC_ACTIVE_CYCLE] = "GenMsgCycleTimeActive",
        [CB_DBC_DELAY] = "GenMsgDelayTime",
        [CB_DBC_INHIBIT] = "GenMsgInhibitTime",
        [CB_DBC_FAST_ON_START] = "GenMsgFastOnStart",
        [CB_DBC_START_DELAY] = "GenMsgStartDelayTime",
        [CB_DBC_START_TIME] = "GenMsgStartTime",
        [CB_DBC_SEND_TYPE] = "GenMsgSendType",
        [CB_DBC_REPETITIONS] = "GenMsgNrOfRepetition",
        [CB_DBC_SIGNAL_SEND_TYPE] = "GenSigSendType",
        [CB_DBC_SIGNAL_CYCLE] = "GenSigCycleTime",
        [CB_DBC_LONG_NAME] = "SystemMessageLongSymbol",
        [CB_DBC_LONG_NODE_NAME] = "SystemNodeLongSymbol",
    };
    /* Most names start with Gen, so the fourth letter rules more of them out than the first. */
    for (uint32_t i = 0; name.length > 3 && i < CB_COUNT(names); i++)
        if ((name.bytes[3] | 0x20) == (names[i][3] | 0x20) && cb_dbc_is_like(name, names[i]))
            return (cb_dbc_attribute)i;
    return cb_dbc_is_like(name, "GenMsgNrOfRepetitions") ? CB_DBC_REPETITIONS
                                                         : CB_DBC_ATTRIBUTE_COUNT;
}

double cb_dbc_real(cb_dbc_token value)
{
    cb_label number = {{0}};
    for (size_t i = 0; i < value.length && i + 1 < sizeof number.text; i++)
        number.text[i] = (char)(value.bytes[i] == ',' ? '.' : value.bytes[i]);
    double real;
    return cb_parse_real(number.text, &real, NULL) ? real : 0;
}

bool cb_dbc_same_value(cb_dbc_token a, cb_dbc_token b)
{
    return (a.length == b.length && (a.length == 0 || memcmp(a.bytes, b.bytes, a.length) == 0)) ||
           (cb_dbc_real(a) == cb_dbc_real(b) && cb_dbc_real(a) != 0);
}

cb_dbc_token cb_dbc_lower(cb_dbc_token a, cb_dbc_token b)
{
    const double first = cb_dbc_real(a), second = cb_dbc_real(b);
    return first <= 0 || (second > 0 && second < first) ? b : a;
}

static cb_dbc_token next(dbc_parser *self)
{
    return cb_dbc_next(&self->lexer);
}

static bool fail_message(const dbc_parser *self, cb_dbc_token found, const char *expected)
{
    const cb_place place = cb_reading_place(self->reading, self->lexer.keyword.line);
    static const char form[] = "a message reads \"BO_ 288 Name: 8 Sender\"";
    if (found.kind == CB_DBC_END)
        return cb_fail_at(self->reading->error, place, "BO_: %s is missing; %s", expected, form);
    return cb_fail_at(self->reading->error, place, "BO_: expected %s, but found \"%.*s\"; %s",
                      expected, (int)cb_min(found.length, 60), found.bytes, form);
}

/* The name runs up to the colon. Files edited by hand have spaces in it. */
static bool read_name(dbc_parser *self, cb_dbc_token *name)
{
    *name = next(self);
    if (name->kind != CB_DBC_WORD && name->kind != CB_DBC_STRING)
        return fail_message(self, *name, "a name");
    for (cb_dbc_token part = next(self); !cb_dbc_is(part, ":"); part = next(self)) {
        if (part.kind == CB_DBC_END || part.line != name->line)
            return fail_message(self, (cb_dbc_token){0}, "the colon after the name");
        name->length = (uint32_t)(part.bytes + part.length - name->bytes);
    }
    return true;
}

static bool read_message(dbc_parser *self)
{
    cb_dbc_file *file = self->file;
    cb_dbc_message message = {0};
    const cb_dbc_token id = next(self);
    if (!cb_dbc_id(id, &message.id))
        return fail_message(self, id, "an id from 0 to 4294967295");
    if (!read_name(self, &message.name))
        return false;
    const cb_dbc_token bytes = next(self);
    if (!cb_dbc_number(bytes, &message.bytes) || message.bytes > INT32_MAX)
        return fail_message(self, bytes, "a length in bytes");
    message.sender = next(self);
    if (message.sender.kind != CB_DBC_WORD)
        message.sender = (cb_dbc_token){0};
    self->in_message = !cb_dbc_is(message.name, "VECTOR__INDEPENDENT_SIG_MSG");
    if (!self->in_message)
        return true;
    if (file->message_count > CB_MAX_MESSAGES)
        return true; /* already more than the model takes, which will say so */
    if (!CB_RESERVE(file->messages, file->message_capacity, file->message_count + 1))
        return cb_fail_memory(self->reading->error);
    file->messages[file->message_count++] = message;
    return true;
}

static bool read_signal(dbc_parser *self)
{
    self->from_tool = true;
    if (!self->in_message)
        return true;
    cb_dbc_message *message = &self->file->messages[self->file->message_count - 1];
    message->signal_count++;
    (void)next(self);
    cb_dbc_token page = next(self);
    if (page.kind != CB_DBC_WORD || page.length < 2 || page.bytes[0] != 'm')
        return true;
    page.length -= page.bytes[page.length - 1] == 'M' ? 2 : 1;
    page.bytes++;
    uint32_t number;
    if (!cb_dbc_number(page, &number) || number >= MAX_PAGES)
        return true;
    if (message->pages == 0)
        memset(self->page_seen, 0, sizeof self->page_seen);
    message->pages += !self->page_seen[number];
    self->page_seen[number] = true;
    return true;
}

static bool add_assignment(dbc_parser *self, cb_dbc_token id, cb_dbc_attribute attribute,
                           cb_dbc_token value)
{
    cb_dbc_file *file = self->file;
    cb_dbc_assignment assignment = {.attribute = attribute, .value = value};
    if (!cb_dbc_id(id, &assignment.id) || value.kind == CB_DBC_END || value.kind == CB_DBC_MARK)
        return true;
    if (!CB_RESERVE(file->assignments, file->assignment_capacity, file->assignment_count + 1))
        return cb_fail_memory(self->reading->error);
    file->assignments[file->assignment_count++] = assignment;
    return true;
}

static bool read_senders(dbc_parser *self)
{
    const cb_dbc_token id = next(self);
    for (cb_dbc_token sender = next(self); sender.kind != CB_DBC_END; sender = next(self))
        if (!add_assignment(self, id, CB_DBC_SENDER, sender))
            return false;
    return true;
}

static bool read_comment(dbc_parser *self)
{
    if (!cb_dbc_is(next(self), "BO_"))
        return true;
    const cb_dbc_token id = next(self);
    return add_assignment(self, id, CB_DBC_COMMENT, next(self));
}

static bool read_definition(dbc_parser *self)
{
    cb_dbc_token name = next(self);
    if (cb_dbc_attribute_named(name) == CB_DBC_ATTRIBUTE_COUNT)
        name = next(self); /* that was the kind of object */
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(name);
    if (attribute == CB_DBC_ATTRIBUTE_COUNT || !cb_dbc_is_like(next(self), "ENUM"))
        return true;
    cb_dbc_definition *enumeration = &self->file->definitions[attribute];
    enumeration->label_count = 0;
    for (cb_dbc_token label = next(self); label.kind != CB_DBC_END; label = next(self)) {
        if (label.kind == CB_DBC_MARK)
            continue;
        if (!CB_RESERVE(enumeration->labels, enumeration->label_capacity,
                        enumeration->label_count + 1))
            return cb_fail_memory(self->reading->error);
        enumeration->labels[enumeration->label_count++] = label;
    }
    return true;
}

/* Sets a default, or a value of the whole bus. Of two times or bit rates, the lower is the safer.
 */
static void set_once(dbc_parser *self, cb_dbc_token name, cb_dbc_token *kept, cb_dbc_token value)
{
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(name);
    const bool lower_counts = (attribute >= CB_DBC_BITRATE && attribute <= CB_DBC_DATA_BITRATE) ||
                              (attribute >= CB_DBC_CYCLE && attribute <= CB_DBC_INHIBIT) ||
                              attribute == CB_DBC_SIGNAL_CYCLE;
    const cb_dbc_token earlier = *kept;
    *kept = lower_counts ? cb_dbc_lower(earlier, value) : value;
    if (earlier.length > 0 && !cb_dbc_same_value(earlier, value))
        cb_note_at(&self->reading->network->warnings, cb_reading_place(self->reading, name.line),
                   "%.*s is given twice, here and on line %u; the %s value counts. Remove one",
                   (int)name.length, name.bytes, earlier.line, lower_counts ? "lower" : "later");
}

static bool read_default(dbc_parser *self)
{
    const cb_dbc_token name = next(self);
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(name);
    if (attribute != CB_DBC_ATTRIBUTE_COUNT)
        set_once(self, name, &self->file->definitions[attribute].default_value,
                 cb_dbc_next_value(&self->lexer));
    return true;
}

static bool read_long_node_name(dbc_parser *self)
{
    cb_dbc_file *file = self->file;
    const cb_dbc_token node = next(self);
    const cb_dbc_token value = next(self);
    if (value.kind != CB_DBC_STRING || value.length == 0)
        return true;
    const char *key = cb_arena_text(&file->arena, node.bytes, node.length);
    if (!key ||
        !CB_RESERVE(file->long_node_names, file->long_node_capacity, file->long_node_count + 1) ||
        !cb_map_put(&file->long_node_indices, key, file->long_node_count))
        return cb_fail_memory(self->reading->error);
    file->long_node_names[file->long_node_count++] = value;
    return true;
}

static void note_custom_period(dbc_parser *self, cb_dbc_token name)
{
    static const char *const names[] = {"CycleTime", "MsgCycleTime", "Cycle_Time", "Period",
                                        "MsgPeriod", "TxPeriod",     "Interval",   "Frequency"};
    for (size_t i = 0; i < CB_COUNT(names); i++)
        if (cb_dbc_is_like(name, names[i]) && cb_dbc_is(next(self), "BO_"))
            self->file->custom_period = name;
}

static bool skip_malformed_value(const dbc_parser *self, cb_dbc_token name)
{
    cb_note_at(&self->reading->network->warnings, cb_reading_place(self->reading, name.line),
               "this %.*s is incomplete or mistyped, and was not read. An attribute reads: BA_ "
               "\"GenMsgCycleTime\" BO_ 288 10;",
               (int)name.length, name.bytes);
    return true;
}

static bool read_value(dbc_parser *self)
{
    const cb_dbc_token name = next(self);
    const cb_dbc_attribute attribute = cb_dbc_attribute_named(name);
    if (attribute == CB_DBC_ATTRIBUTE_COUNT) {
        if (name.kind == CB_DBC_WORD && (*name.bytes == '\'' || (uint8_t)*name.bytes > 0x7F))
            return skip_malformed_value(self, name);
        note_custom_period(self, name);
        return true;
    }
    const cb_dbc_token object = next(self);
    if (cb_dbc_is(object, "BU_"))
        return attribute != CB_DBC_LONG_NODE_NAME || read_long_node_name(self);
    const bool of_signal = cb_dbc_is(object, "SG_");
    if (!of_signal && !cb_dbc_is(object, "BO_")) {
        if (cb_dbc_is(object, "EV_"))
            return true;
        const cb_dbc_token extra = next(self);
        if (object.kind == CB_DBC_END || (extra.kind == CB_DBC_WORD && extra.line == object.line))
            return skip_malformed_value(self, name);
        set_once(self, name, &self->file->definitions[attribute].network_value, object);
        return true;
    }
    const cb_dbc_token id = next(self);
    const cb_dbc_token signal = of_signal ? next(self) : (cb_dbc_token){0};
    const cb_dbc_token value = cb_dbc_next_value(&self->lexer);
    uint32_t number;
    if (!cb_dbc_id(id, &number) || value.kind == CB_DBC_END || value.kind == CB_DBC_MARK)
        return skip_malformed_value(self, name);
    const bool is_for_signals =
        attribute == CB_DBC_SIGNAL_SEND_TYPE || attribute == CB_DBC_SIGNAL_CYCLE;
    if (of_signal != is_for_signals)
        return true;
    if (!add_assignment(self, id, attribute, value))
        return false;
    self->file->assignments[self->file->assignment_count - 1].signal = signal;
    return true;
}

static bool read_header(dbc_parser *self)
{
    self->from_tool = true;
    return true;
}

static bool read_bit_timing(dbc_parser *self)
{
    (void)next(self);
    self->file->bit_timing_rate = next(self);
    return true;
}

static bool read_statement(dbc_parser *self)
{
    static const struct {
        const char *keyword;
        bool (*read)(dbc_parser *self);
    } statements[] = {
        {"SG_", read_signal},          {"BA_", read_value},         {"BO_", read_message},
        {"CM_", read_comment},         {"BO_TX_BU_", read_senders}, {"BA_DEF_", read_definition},
        {"BA_DEF_DEF_", read_default}, {"BS_", read_bit_timing},    {"BU_", read_header},
        {"NS_", read_header},          {"VERSION", read_header},
    };
    for (size_t i = 0; i < CB_COUNT(statements); i++) {
        if (cb_dbc_is(self->lexer.keyword, statements[i].keyword)) {
            self->is_dbc = true;
            return statements[i].read(self);
        }
    }
    return true;
}

static int compare_messages(const void *left, const void *right)
{
    const cb_dbc_message *a = left, *b = right;
    return a->id != b->id ? CB_COMPARE(a->id, b->id) : CB_COMPARE(a->name.bytes, b->name.bytes);
}

static int compare_assignments(const void *left, const void *right)
{
    const cb_dbc_assignment *a = left, *b = right;
    return a->id != b->id ? CB_COMPARE(a->id, b->id) : CB_COMPARE(a->value.bytes, b->value.bytes);
}

static void warn_of_oddities(const cb_reading *reading, const cb_dbc_lexer *lexer)
{
    const struct {
        uint32_t line;
        const char *text;
    } oddities[] = {
        {lexer->unclosed_line,
         "a closing quote is missing; the string was ended before the next statement"},
        {lexer->curly_line, "curly quotes, as a word processor makes them, were read as straight "
                            "ones. Replace them with \", since other tools refuse them"},
        {lexer->stray_line, "this line starts with no keyword of a DBC, such as BO_ or BA_, and "
                            "was skipped. Correct it, or put // before it"},
    };
    for (size_t i = 0; i < CB_COUNT(oddities); i++)
        if (oddities[i].line)
            cb_note_at(&reading->network->warnings, cb_reading_place(reading, oddities[i].line),
                       "%s", oddities[i].text);
}

bool cb_dbc_parse(const cb_reading *reading, cb_dbc_file *file)
{
    dbc_parser self = {.reading = reading,
                       .file = file,
                       .lexer =
                           cb_dbc_lexer_for(reading->bytes, reading->size, reading->code_page)};
    cb_dbc_lexer last = self.lexer;
    while (cb_dbc_next_statement(&self.lexer)) {
        last = self.lexer;
        if (read_statement(&self))
            continue;
        if (!cb_dbc_next_statement(&self.lexer)) /* a cut explains the error better */
            (void)cb_dbc_check_end(reading, last, self.from_tool);
        return false;
    }
    if (!self.is_dbc)
        return cb_fail_at(reading->error, cb_reading_place(reading, 1),
                          "this is no DBC file: it has no VERSION, BU_ or BO_ statement");
    if (self.lexer.cut_line)
        return cb_fail_at(reading->error, cb_reading_place(reading, self.lexer.cut_line),
                          "the file ends inside the string that starts here; it is cut short, or "
                          "a closing quote is missing");
    if (!cb_dbc_check_end(reading, last, self.from_tool))
        return false;
    if (file->message_count == 0)
        cb_note_at(&reading->network->warnings, cb_reading_place(reading, self.lexer.last_line),
                   "the file ends without a message (BO_); it may be cut short");
    warn_of_oddities(reading, &self.lexer);
    if (file->message_count > 1)
        qsort(file->messages, file->message_count, sizeof *file->messages, compare_messages);
    if (file->assignment_count > 1)
        qsort(file->assignments, file->assignment_count, sizeof *file->assignments,
              compare_assignments);
    return true;
}

void cb_dbc_file_free(cb_dbc_file *file)
{
    for (size_t i = 0; i < CB_DBC_ATTRIBUTE_COUNT; i++)
        free(file->definitions[i].labels);
    free(file->messages);
    free(file->assignments);
    free(file->long_node_names);
    cb_map_free(&file->long_node_indices);
    cb_arena_free(&file->arena);
}
