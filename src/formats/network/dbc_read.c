/* What the statements of a DBC mean for its bus and for each message. */
#include "base/arithmetic.h"
#include "base/encoding.h"
#include "base/quantity.h"
#include "formats/network/database.h"
#include "formats/network/dbc_parse.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "protocol/shape.h"

#include <string.h>
#include <strings.h>

/* All that is said about one id. */
typedef struct summary {
    cb_dbc_token values[CB_DBC_ATTRIBUTE_COUNT]; /* of several, the one that loads the bus most */
    bool conflicts[CB_DBC_ATTRIBUTE_COUNT];      /* it was given different values */
    bool shared;                                 /* several messages have this id */
    bool any_fd;
    uint32_t sends, signal_sends;          /* cb_sends */
    uint32_t typed_signals, timed_signals; /* those with a send type, and with a cycle time */
    bool signal_conflict;                  /* one signal has two cycle times */
} summary;

typedef struct resolver {
    const cb_reading *reading;
    cb_dbc_file *file;
    cb_db_builder builder;
    summary summary;
    bool failed;
} resolver;

static bool is_sender(cb_dbc_token token)
{
    return token.kind != CB_DBC_END && !cb_dbc_is(token, "Vector__XXX");
}

/* The start of a token as a string, for what is short if it is valid. */
static cb_label short_text(cb_dbc_token token)
{
    cb_label label = {{0}};
    if (token.length > 0)
        memcpy(label.text, token.bytes, (size_t)cb_min(token.length, sizeof label.text - 1));
    return label;
}

/* In UTF-8, without escapes and with LF line ends. It lives as long as the parsed file. */
static const char *text_of(resolver *self, cb_dbc_token token)
{
    if (token.length == 0)
        return "";
    const cb_reading *reading = self->reading;
    cb_text recoded = {0};
    if (reading->code_page && !cb_is_utf8(token.bytes, token.length)) {
        self->failed |= !cb_recode(token.bytes, token.length, reading->code_page, "UTF-8", &recoded,
                                   reading->error);
        token.bytes = cb_text_string(&recoded);
        token.length = (uint32_t)recoded.length;
    }
    char *text = cb_arena_text(&self->file->arena, token.bytes, token.length);
    cb_text_free(&recoded);
    if (!text) {
        self->failed = !cb_fail_memory(reading->error);
        return "";
    }
    char *end = text;
    for (const char *at = text; *at; at++)
        if (!(at[0] == '\\' && at[1] == '"') && !(at[0] == '\r' && at[1] == '\n'))
            *end++ = (char)(*at == '\r' ? '\n' : *at);
    *end = '\0';
    return text;
}

/* A bare number stands for a label if the attribute is an ENUM. */
static cb_dbc_token labelled(const resolver *self, cb_dbc_attribute attribute, cb_dbc_token value)
{
    const cb_dbc_definition *definition = &self->file->definitions[attribute];
    uint32_t index;
    if (cb_dbc_number(value, &index) && index < definition->label_count)
        return definition->labels[index];
    return value;
}

static cb_dbc_token or_default(const resolver *self, cb_dbc_attribute attribute, cb_dbc_token value)
{
    if (value.kind == CB_DBC_END)
        value = self->file->definitions[attribute].default_value;
    return labelled(self, attribute, value);
}

static cb_dbc_token message_value(const resolver *self, cb_dbc_attribute attribute)
{
    return or_default(self, attribute, self->summary.values[attribute]);
}

static cb_dbc_token network_value(const resolver *self, cb_dbc_attribute attribute)
{
    return or_default(self, attribute, self->file->definitions[attribute].network_value);
}

static int64_t format_number(cb_label label)
{
    int64_t number = 0;
    (void)cb_parse_scaled(label.text, 0, &number, NULL);
    return number;
}

static bool is_fd_format(cb_label label)
{
    const size_t length = strlen(label.text);
    return format_number(label) == CB_DBC_FORMAT_STANDARD_FD ||
           format_number(label) == CB_DBC_FORMAT_EXTENDED_FD ||
           (length >= 2 && strcasecmp(label.text + length - 2, "FD") == 0);
}

/* An attribute may stand twice for an id: by mistake, or because several messages share the id. */
static cb_dbc_token safer_value(const summary *sum, const cb_dbc_assignment *assignment)
{
    const cb_dbc_token earlier = sum->values[assignment->attribute], later = assignment->value;
    switch (assignment->attribute) {
    case CB_DBC_DELAY:
    case CB_DBC_INHIBIT: /* 0 leaves event sends unlimited */
        return !sum->shared && cb_dbc_real(earlier) * cb_dbc_real(later) == 0
                   ? (cb_dbc_real(earlier) == 0 ? earlier : later)
                   : cb_dbc_lower(earlier, later);
    case CB_DBC_CYCLE:
    case CB_DBC_FAST_CYCLE:
    case CB_DBC_ACTIVE_CYCLE:
    case CB_DBC_FAST_ON_START:
    case CB_DBC_REPETITIONS:
    case CB_DBC_SIGNAL_CYCLE:
        return cb_dbc_lower(earlier, later);
    case CB_DBC_SENDER:
        return earlier;
    default:
        return later;
    }
}

/* An earlier cycle time of the same signal, or NULL. Few messages have more signals than are
 * searched. */
static const cb_dbc_assignment *earlier_signal_cycle(const resolver *self,
                                                     const cb_dbc_assignment *later)
{
    enum { MOST_SEARCHED = 128 };
    for (const cb_dbc_assignment *each = later; each > self->file->assignments &&
                                                later - each < MOST_SEARCHED &&
                                                each[-1].id == later->id;) {
        each--;
        if (each->attribute == CB_DBC_SIGNAL_CYCLE && each->signal.length == later->signal.length &&
            memcmp(each->signal.bytes, later->signal.bytes, later->signal.length) == 0)
            return each;
    }
    return NULL;
}

static void add_to_summary(resolver *self, const cb_dbc_assignment *assignment)
{
    summary *sum = &self->summary;
    const cb_dbc_attribute attribute = assignment->attribute;
    const cb_dbc_token label = labelled(self, attribute, assignment->value);
    if (attribute == CB_DBC_SENDER && !is_sender(assignment->value))
        return;
    if (attribute == CB_DBC_SIGNAL_SEND_TYPE) {
        sum->typed_signals++;
        sum->signal_sends |= cb_sends_of_label(short_text(label).text);
        return;
    }
    if (attribute == CB_DBC_SEND_TYPE)
        sum->sends |= cb_sends_of_label(short_text(label).text);
    sum->any_fd |= attribute == CB_DBC_FRAME_FORMAT && is_fd_format(short_text(label));
    if (attribute == CB_DBC_SIGNAL_CYCLE) {
        const cb_dbc_assignment *earlier = earlier_signal_cycle(self, assignment);
        sum->timed_signals += !earlier;
        sum->signal_conflict |= earlier && !cb_dbc_same_value(earlier->value, assignment->value);
    }
    cb_dbc_token *value = &sum->values[attribute];
    if (value->kind == CB_DBC_END) {
        *value = assignment->value;
        return;
    }
    sum->conflicts[attribute] |= !cb_dbc_same_value(labelled(self, attribute, *value), label);
    *value = safer_value(sum, assignment);
}

static bool has_conflict(const summary *sum, cb_dbc_attribute first, cb_dbc_attribute last)
{
    for (cb_dbc_attribute attribute = first; attribute <= last; attribute++)
        if (sum->conflicts[attribute])
            return true;
    return false;
}

/* Milliseconds, or 0. */
static int64_t time_of(resolver *self, const cb_db_message *declared, cb_dbc_token value,
                       bool *valid)
{
    cb_label number = short_text(value);
    char *comma = strchr(number.text, ',');
    if (comma)
        *comma = '.';
    int64_t time_ns = 0;
    double real;
    if (value.length == 0 || cb_parse_bare_time(number.text, 6, &time_ns, NULL) ||
        cb_parse_time(number.text, &time_ns, NULL))
        return time_ns;
    if (cb_parse_real(number.text, &real, NULL) && real > 0)
        self->failed =
            !cb_fail_at(self->reading->error, cb_reading_place(self->reading, value.line),
                        "message %s: a time of %s ms is out of range; the most is %s",
                        declared->name, number.text, cb_time_literal(CB_MAX_TIME_NS).text);
    *valid = false;
    return 0;
}

static void resolve_timing(resolver *self, const cb_dbc_message *message, cb_db_message *declared)
{
    const summary *sum = &self->summary;
    const cb_label send_type = short_text(message_value(self, CB_DBC_SEND_TYPE));
    declared->sends = sum->sends | cb_sends_of_label(send_type.text);
    declared->unknown_send_type = cb_is_unknown_send_type(send_type.text);
    declared->signal_sends = sum->signal_sends;
    if (sum->typed_signals < message->signal_count)
        declared->signal_sends |=
            cb_sends_of_label(short_text(message_value(self, CB_DBC_SIGNAL_SEND_TYPE)).text);

    bool valid = true;
    int64_t times_ns[CB_DBC_FAST_ON_START + 1];
    for (cb_dbc_attribute time = CB_DBC_CYCLE; time <= CB_DBC_FAST_ON_START; time++)
        times_ns[time] = time_of(self, declared, message_value(self, time), &valid);
    declared->cycle_ns = times_ns[CB_DBC_CYCLE];
    if (declared->cycle_ns == 0 || sum->values[CB_DBC_CYCLE].length == 0) {
        cb_dbc_token fastest = sum->values[CB_DBC_SIGNAL_CYCLE];
        if (sum->timed_signals < message->signal_count)
            fastest =
                cb_dbc_lower(self->file->definitions[CB_DBC_SIGNAL_CYCLE].default_value, fastest);
        declared->cycle_ns =
            cb_shorter_time(declared->cycle_ns, time_of(self, declared, fastest, &valid));
    }
    declared->fast_on_start = times_ns[CB_DBC_FAST_ON_START] > 0;
    /* Some templates count the first send, and so have a default of 1. */
    declared->repeats = cb_dbc_real(message_value(self, CB_DBC_REPETITIONS)) >
                        (sum->values[CB_DBC_REPETITIONS].length ? 0 : 1);
    declared->fast_cycle_ns =
        cb_shorter_time(times_ns[CB_DBC_FAST_CYCLE], times_ns[CB_DBC_ACTIVE_CYCLE]);
    declared->min_delay_ns = cb_shorter_time(times_ns[CB_DBC_DELAY], times_ns[CB_DBC_INHIBIT]);

    /* A default offset says nothing: it would put all of a node's messages in step. */
    cb_dbc_token offset = sum->values[CB_DBC_START_DELAY];
    if (offset.length == 0)
        offset = sum->values[CB_DBC_START_TIME];
    declared->has_offset = offset.length > 0;
    declared->offset_ns = time_of(self, declared, offset, &declared->has_offset);
    if (!valid || (offset.length > 0 && !declared->has_offset))
        cb_db_warn(&self->builder, CB_DB_WARN_BAD_TIME, declared->name, declared->line);
    declared->has_offset &= !has_conflict(sum, CB_DBC_CYCLE, CB_DBC_START_TIME);
}

static void resolve_format(const resolver *self, cb_db_message *declared)
{
    const summary *sum = &self->summary;
    const cb_label label = short_text(message_value(self, CB_DBC_FRAME_FORMAT));
    declared->fd = is_fd_format(label);
    const cb_dbc_token brs = message_value(self, CB_DBC_BRS);
    declared->no_brs = brs.length > 0 && cb_is_one_of(short_text(brs).text, "0|0.0|off|no|false");
    /* No frame takes longer than an FD frame that stays at the nominal bit rate. */
    if (!sum->shared && has_conflict(sum, CB_DBC_FRAME_FORMAT, CB_DBC_BRS)) {
        declared->fd |= sum->any_fd;
        declared->no_brs = true;
    }

    const cb_label protocol = short_text(network_value(self, CB_DBC_PROTOCOL));
    declared->nmea2000 = strncasecmp(protocol.text, "NMEA", 4) == 0;
    declared->j1939 = format_number(label) == CB_DBC_FORMAT_J1939 || strstr(label.text, "1939") ||
                      strstr(protocol.text, "1939") || strstr(protocol.text, "11783") ||
                      strcasecmp(protocol.text, "ISOBUS") == 0;
}

static void resolve_sender(resolver *self, const cb_dbc_message *message, cb_db_message *declared)
{
    const cb_dbc_token listed = self->summary.values[CB_DBC_SENDER];
    const cb_dbc_token sender = is_sender(message->sender) ? message->sender : listed;
    if (!is_sender(sender))
        return;
    declared->several_senders = self->summary.conflicts[CB_DBC_SENDER] ||
                                (is_sender(listed) && !cb_dbc_same_value(listed, sender));
    declared->sender = text_of(self, sender);
    size_t index;
    if (cb_map_get(&self->file->long_node_indices, declared->sender, &index))
        declared->sender = text_of(self, self->file->long_node_names[index]);
}

static bool add_message(resolver *self, const cb_dbc_message *message, bool first_on_id)
{
    const cb_dbc_token *values = self->summary.values;
    const cb_dbc_token long_name = values[CB_DBC_LONG_NAME];
    /* Of several messages on one id, the long name belongs to the one that it starts like. */
    const bool is_long =
        long_name.length > 0 &&
        (first_on_id ||
         (long_name.length >= message->name.length && long_name.length <= CB_MAX_NAME_BYTES &&
          !memcmp(long_name.bytes, message->name.bytes, message->name.length)));
    cb_db_message declared = {.name = text_of(self, is_long ? long_name : message->name),
                              .comment = first_on_id ? text_of(self, values[CB_DBC_COMMENT]) : NULL,
                              .line = message->name.line,
                              .id = message->id & CB_MAX_EXTENDED_ID,
                              .extended = (message->id & CB_DBC_EXTENDED_BIT) != 0,
                              .bytes = message->bytes,
                              .pages = message->pages};
    resolve_sender(self, message, &declared);
    resolve_format(self, &declared);
    resolve_timing(self, message, &declared);
    if (!self->summary.shared &&
        (self->summary.signal_conflict ||
         has_conflict(&self->summary, CB_DBC_FRAME_FORMAT, CB_DBC_REPETITIONS)))
        cb_db_warn(&self->builder, CB_DB_WARN_GIVEN_TWICE, declared.name, declared.line);
    return !self->failed && cb_db_add_message(&self->builder, &declared);
}

static bool has_cycle_time(const cb_dbc_assignment *assignment)
{
    return assignment->attribute == CB_DBC_CYCLE && cb_dbc_real(assignment->value) > 0;
}

/* An id that was changed only in its BO_ line leaves the cycle time behind. One that a deleted
 * message left is harmless, so some message has to lack its own. */
static void warn_of_lost_cycle_time(const resolver *self)
{
    const cb_dbc_file *file = self->file;
    const cb_dbc_assignment *lost = NULL, *found = NULL;
    size_t message = 0, timed_ids = 0;
    for (size_t i = 0; i < file->assignment_count; i++) {
        const cb_dbc_assignment *each = &file->assignments[i];
        while (message < file->message_count && file->messages[message].id < each->id)
            message++;
        if (message == file->message_count || file->messages[message].id != each->id) {
            lost = !lost && has_cycle_time(each) ? each : lost;
        } else if (each->attribute == CB_DBC_CYCLE) {
            timed_ids += !found || found->id != each->id;
            found = each;
        }
    }
    if (lost && timed_ids < file->message_count)
        cb_note_at(&self->reading->network->warnings,
                   cb_reading_place(self->reading, lost->value.line),
                   "this cycle time is for an id that no message has, and was not used. If a "
                   "message's id was changed, change it here too");
}

static bool add_messages(resolver *self)
{
    const cb_dbc_file *file = self->file;
    size_t assignment = 0;
    for (size_t i = 0; i < file->message_count; i++) {
        const cb_dbc_message *message = &file->messages[i];
        const bool first_on_id = i == 0 || message[-1].id != message->id;
        if (first_on_id)
            self->summary =
                (summary){.shared = i + 1 < file->message_count && message[1].id == message->id};
        for (;
             assignment < file->assignment_count && file->assignments[assignment].id <= message->id;
             assignment++)
            if (file->assignments[assignment].id == message->id)
                add_to_summary(self, &file->assignments[assignment]);
        if (!add_message(self, message, first_on_id))
            return false;
    }
    return true;
}

static uint32_t bitrate_of(cb_dbc_token value)
{
    cb_label text = short_text(value);
    char *unit = strpbrk(text.text, "Bb"); /* "500kBits/s" */
    if (unit)
        *unit = '\0';
    uint32_t bitrate;
    return cb_parse_bitrate(text.text, &bitrate, NULL) ? cb_plausible_bitrate(bitrate) : 0;
}

/* Never from a default, which is what a tool's template had. */
static uint32_t stated_bitrate(const resolver *self, cb_dbc_attribute attribute)
{
    return bitrate_of(labelled(self, attribute, self->file->definitions[attribute].network_value));
}

static bool resolve(resolver *self)
{
    const char *name = text_of(self, self->file->definitions[CB_DBC_BUS_NAME].network_value);
    if (self->failed || !cb_db_start_bus(&self->builder, self->reading, name, 0))
        return false;
    cb_bus *bus = cb_db_bus(&self->builder);
    bus->bitrate = stated_bitrate(self, CB_DBC_BITRATE);
    if (bus->bitrate == 0)
        bus->bitrate = stated_bitrate(self, CB_DBC_NETWORK_SPEED);
    if (bus->bitrate == 0)
        bus->bitrate = bitrate_of(self->file->bit_timing_rate);
    bus->data_bitrate = stated_bitrate(self, CB_DBC_DATA_BITRATE);
    if (!add_messages(self))
        return false;
    cb_db_end_bus(&self->builder);
    warn_of_lost_cycle_time(self);
    const cb_dbc_token own = self->file->custom_period;
    if (own.length > 0)
        cb_note_at(&self->reading->network->warnings, cb_reading_place(self->reading, own.line),
                   "the attribute \"%s\" is not read, since its unit is unknown; a period is "
                   "GenMsgCycleTime, in ms",
                   short_text(own).text);
    return true;
}

bool cb_read_dbc(cb_reading *reading)
{
    cb_dbc_file file = {0};
    resolver self = {.reading = reading, .file = &file};
    const bool done = cb_dbc_parse(reading, &file) && resolve(&self);
    cb_dbc_file_free(&file);
    return done;
}
