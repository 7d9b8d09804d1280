/* One bus as a DBC, with the attributes that Vector's tools use for timing. */
#include "base/array.h"
#include "base/quantity.h"
#include "formats/network/dbc_parse.h"
#include "formats/network/formats.h"
#include "network/traffic.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { MAX_SYMBOL_BYTES = 32 };
enum { SEND_CYCLIC, SEND_EVENT, SEND_MIXED, SEND_IF_ACTIVE, SEND_UNSTATED };

typedef struct time_attribute {
    const char *name;
    size_t offset;  /* of its field in a message */
    int64_t absent; /* the value of that field that is not written */
} time_attribute;

static const time_attribute times[] = {
    {"GenMsgCycleTime", offsetof(cb_message, period_ns), 0},
    {"GenMsgCycleTimeFast", offsetof(cb_message, fast_period_ns), 0},
    {"GenMsgDelayTime", offsetof(cb_message, min_gap_ns), 0},
    {"GenMsgStartDelayTime", offsetof(cb_message, offset_ns), CB_NO_OFFSET},
};

typedef struct writer {
    const cb_bus *bus;
    cb_text *out;
    cb_arena arena;
    const char **node_symbols, **message_symbols;
    bool nmea2000;
} writer;

/* A C identifier of at most 32 bytes that is not taken yet. The name itself goes in an attribute.
 */
static const char *make_symbol(writer *self, cb_map *taken, const char *name)
{
    char symbol[MAX_SYMBOL_BYTES + 1] = "_";
    const size_t size = strlen(name);
    const bool like_keyword = size == 0 || name[size - 1] == '_' || strcmp(name, "VERSION") == 0 ||
                              strncmp(name, "VECTOR__", 8) == 0 || strcmp(name, "Vector__XXX") == 0;
    size_t length = isdigit((unsigned char)name[0]) || like_keyword;
    for (; *name && length < MAX_SYMBOL_BYTES; name++)
        symbol[length++] = (char)(*name > 0 && isalnum((unsigned char)*name) ? *name : '_');
    const char *unique = cb_arena_text(&self->arena, symbol, length);
    for (size_t number = taken->count; unique && cb_map_get(taken, unique, NULL); number++)
        unique = cb_arena_printf(&self->arena, "%.24s_%04zu", symbol, number);
    return unique && cb_map_put(taken, unique, 0) ? unique : NULL;
}

static bool make_symbols(writer *self)
{
    const cb_bus *bus = self->bus;
    cb_map nodes = {0}, messages = {0};
    self->node_symbols = CB_NEW(&self->arena, const char *, bus->node_count + 1);
    self->message_symbols = CB_NEW(&self->arena, const char *, bus->message_count + 1);
    bool done = self->node_symbols && self->message_symbols;
    for (size_t i = 0; done && i < bus->node_count; i++)
        done = (self->node_symbols[i] = make_symbol(self, &nodes, bus->nodes[i].name));
    for (size_t i = 0; done && i < bus->message_count; i++)
        done = (self->message_symbols[i] = make_symbol(self, &messages, bus->messages[i].name));
    cb_map_free(&nodes);
    cb_map_free(&messages);
    return done;
}

/* DBC readers disagree on escapes, so quotes become apostrophes and a last backslash a slash. */
static void put_last_string(cb_text *out, const char *text)
{
    cb_text_put(out, " \"");
    for (; *text; text++)
        cb_text_char(out, (char)(*text == '"' ? '\'' : *text == '\\' && !text[1] ? '/' : *text));
    cb_text_put(out, "\";\n");
}

static uint32_t number_of(const cb_message *message)
{
    return message->id | (message->extended ? CB_DBC_EXTENDED_BIT : 0);
}

static int64_t time_of(const cb_message *message, const time_attribute *time)
{
    int64_t time_ns;
    memcpy(&time_ns, (const char *)message + time->offset, sizeof time_ns);
    return time_ns;
}

static void put_declarations(const writer *self)
{
    const cb_bus *bus = self->bus;
    cb_text *out = self->out;
    cb_text_put(out,
                "VERSION \"\"\n\nNS_ :\n\tCM_\n\tBA_DEF_\n\tBA_\n\tBA_DEF_DEF_\n\nBS_:\n\nBU_:");
    for (size_t i = 0; i < bus->node_count; i++)
        cb_text_printf(out, " %s", self->node_symbols[i]);
    cb_text_put(out, "\n\n");
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        cb_text_printf(out, "BO_ %" PRIu32 " %s: %" PRIu32 " %s\n\n", number_of(message),
                       self->message_symbols[i], message->bytes,
                       message->node == CB_NONE ? "Vector__XXX"
                                                : self->node_symbols[message->node]);
    }
    for (size_t i = 0; i < bus->message_count; i++) {
        if (bus->messages[i].comment) {
            cb_text_printf(out, "CM_ BO_ %" PRIu32, number_of(&bus->messages[i]));
            put_last_string(out, bus->messages[i].comment);
        }
    }
}

static void put_definitions(const writer *self)
{
    cb_text *out = self->out;
    for (const time_attribute *time = times; time < times + CB_COUNT(times); time++) {
        bool whole = true;
        for (size_t i = 0; i < self->bus->message_count; i++) {
            const int64_t time_ns = time_of(&self->bus->messages[i], time);
            whole &= time_ns == time->absent || time_ns % CB_MS == 0;
        }
        cb_text_printf(out, "BA_DEF_ BO_ \"%s\" %s 0 0;\n", time->name, whole ? "INT" : "FLOAT");
    }
    cb_text_put(out, "BA_DEF_ BO_ \"GenMsgSendType\" ENUM \"Cyclic\",\"Event\",\"Mixed\","
                     "\"IfActive\",\"NoMsgSendType\";\n"
                     "BA_DEF_ BO_ \"VFrameFormat\" ENUM \"StandardCAN\",\"ExtendedCAN\",");
    for (int format = 2; format < CB_DBC_FORMAT_STANDARD_FD; format++)
        cb_text_put(out, format == CB_DBC_FORMAT_J1939 ? "\"J1939PG\"," : "\"reserved\",");
    cb_text_put(out, "\"StandardCAN_FD\",\"ExtendedCAN_FD\";\n"
                     "BA_DEF_ BO_ \"CANFD_BRS\" ENUM \"0\",\"1\";\n"
                     "BA_DEF_ BO_ \"SystemMessageLongSymbol\" STRING;\n"
                     "BA_DEF_ BU_ \"SystemNodeLongSymbol\" STRING;\n"
                     "BA_DEF_ \"DBName\" STRING;\n"
                     "BA_DEF_ \"BusType\" STRING;\n"
                     "BA_DEF_ \"ProtocolType\" STRING;\n");
    cb_text_put(out, self->bus->bitrate ? "BA_DEF_ \"Baudrate\" INT 0 0;\n" : "");
    cb_text_put(out, self->bus->data_bitrate ? "BA_DEF_ \"BaudrateCANFD\" INT 0 0;\n" : "");
}

static void put_defaults(const writer *self)
{
    static const char *const strings[] = {"SystemMessageLongSymbol", "SystemNodeLongSymbol",
                                          "DBName", "BusType", "ProtocolType"};
    cb_text *out = self->out;
    for (size_t i = 0; i < CB_COUNT(times); i++)
        cb_text_printf(out, "BA_DEF_DEF_ \"%s\" 0;\n", times[i].name);
    cb_text_put(out, "BA_DEF_DEF_ \"GenMsgSendType\" \"NoMsgSendType\";\n"
                     "BA_DEF_DEF_ \"VFrameFormat\" \"StandardCAN\";\n"
                     "BA_DEF_DEF_ \"CANFD_BRS\" \"1\";\n");
    for (size_t i = 0; i < CB_COUNT(strings); i++)
        cb_text_printf(out, "BA_DEF_DEF_ \"%s\" \"\";\n", strings[i]);
    cb_text_put(out, self->bus->bitrate ? "BA_DEF_DEF_ \"Baudrate\" 0;\n" : "");
    cb_text_put(out, self->bus->data_bitrate ? "BA_DEF_DEF_ \"BaudrateCANFD\" 0;\n" : "");
}

static void put_bus_values(const writer *self)
{
    const cb_bus *bus = self->bus;
    cb_text *out = self->out;
    bool any_fd = false;
    for (size_t i = 0; i < bus->message_count; i++)
        any_fd |= bus->messages[i].fd;
    cb_text_put(out, "BA_ \"DBName\"");
    put_last_string(out, bus->name);
    cb_text_printf(out, "BA_ \"BusType\" \"%s\";\n", any_fd ? "CAN FD" : "CAN");
    if (self->nmea2000)
        cb_text_put(out, "BA_ \"ProtocolType\" \"NMEA2000\";\n");
    if (bus->bitrate)
        cb_text_printf(out, "BA_ \"Baudrate\" %" PRIu32 ";\n", bus->bitrate);
    if (bus->data_bitrate)
        cb_text_printf(out, "BA_ \"BaudrateCANFD\" %" PRIu32 ";\n", bus->data_bitrate);
    for (size_t i = 0; i < bus->node_count; i++) {
        if (strcmp(self->node_symbols[i], bus->nodes[i].name) != 0) {
            cb_text_printf(out, "BA_ \"SystemNodeLongSymbol\" BU_ %s", self->node_symbols[i]);
            put_last_string(out, bus->nodes[i].name);
        }
    }
}

static int send_type_of(const cb_message *message)
{
    if (message->min_gap_ns || message->untimed_events)
        return message->period_ns ? SEND_MIXED : SEND_EVENT;
    if (message->fast_period_ns)
        return SEND_IF_ACTIVE;
    return message->period_ns ? SEND_CYCLIC : SEND_UNSTATED;
}

static bool has_pgn(const cb_message *message)
{
    return message->transport == CB_TRANSPORT_J1939 ||
           message->transport == CB_TRANSPORT_FAST_PACKET;
}

static int frame_format_of(const cb_message *message)
{
    if (has_pgn(message) && message->extended && !message->fd)
        return CB_DBC_FORMAT_J1939;
    return (message->fd ? CB_DBC_FORMAT_STANDARD_FD : 0) + message->extended;
}

static void start_value(cb_text *out, const char *attribute, const cb_message *message)
{
    cb_text_printf(out, "BA_ \"%s\" BO_ %" PRIu32, attribute, number_of(message));
}

static void put_message_values(cb_text *out, const cb_message *message, const char *symbol)
{
    for (const time_attribute *time = times; time < times + CB_COUNT(times); time++) {
        if (time_of(message, time) == time->absent)
            continue;
        start_value(out, time->name, message);
        cb_text_char(out, ' ');
        cb_text_decimal(out, time_of(message, time), 6);
        cb_text_put(out, ";\n");
    }
    start_value(out, "GenMsgSendType", message);
    cb_text_printf(out, " %d;\n", send_type_of(message));
    start_value(out, "VFrameFormat", message);
    cb_text_printf(out, " %d;\n", frame_format_of(message));
    if (!message->brs) {
        start_value(out, "CANFD_BRS", message);
        cb_text_put(out, " 0;\n");
    }
    if (strcmp(symbol, message->name) != 0) {
        start_value(out, "SystemMessageLongSymbol", message);
        put_last_string(out, message->name);
    }
}

static bool same_attributes(const cb_message *a, const cb_message *b)
{
    for (const time_attribute *time = times; time < times + CB_COUNT(times); time++)
        if (time_of(a, time) != time_of(b, time))
            return false;
    return send_type_of(a) == send_type_of(b) && frame_format_of(a) == frame_format_of(b) &&
           a->brs == b->brs;
}

/* Notes what the attributes themselves fall short of. */
static void note_dbc_losses(writer *self, cb_notes *notes)
{
    const cb_bus *bus = self->bus;
    for (size_t i = 0; i < bus->message_count; i++)
        self->nmea2000 |= bus->messages[i].transport == CB_TRANSPORT_FAST_PACKET;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        if (i > 0 && number_of(message) == number_of(message - 1) &&
            !same_attributes(message, message - 1))
            cb_note(notes, "a DBC holds one timing for each id, so %s and %s will share one",
                    message[-1].name, message->name);
        if (message->transport != CB_TRANSPORT_SINGLE && !has_pgn(message)) {
            cb_note(notes,
                    "a DBC cannot mark ISO-TP, Cyphal or DroneCAN, so %s loses its transport",
                    message->name);
            continue;
        }
        const bool is_fast = message->transport == CB_TRANSPORT_FAST_PACKET;
        const bool reads_fast = self->nmea2000 && message->extended && !message->fd;
        if (message->bytes > CB_CLASSICAL_MAX_BYTES && message->bytes <= CB_FAST_PACKET_MAX_BYTES &&
            is_fast != reads_fast)
            cb_note(notes, "a DBC holds one multi-packet protocol, so %s changes its transport",
                    message->name);
        if (is_fast && message->bytes <= CB_CLASSICAL_MAX_BYTES)
            cb_note(notes,
                    "a DBC cannot mark a fast packet of up to 8 bytes, so %s becomes a plain frame",
                    message->name);
    }
}

const cb_bus *cb_dbc_bus(const cb_network *network, cb_error *error)
{
    const cb_bus *found = NULL;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        if (found && !bus->hidden) {
            cb_error_set(error, CB_ERROR_INPUT,
                         "a DBC holds one bus, but there are several; pick one, as with --bus %s "
                         "or --bus %s",
                         found->name, bus->name);
            return NULL;
        }
        found = bus->hidden ? found : bus;
    }
    if (!found)
        cb_error_set(error, CB_ERROR_INPUT, "there is no bus to write");
    return found;
}

const cb_held_keys cb_dbc_held_keys = {
    "a DBC", "bitrate|data_bitrate",
    "id|extended|fd|brs|bytes|sender|period|min_gap|offset|fast_period|transport|comment"};

bool cb_write_dbc(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error)
{
    writer self = {.bus = cb_dbc_bus(network, error), .out = out};
    const bool done = self.bus && (make_symbols(&self) || cb_fail_memory(error));
    if (done) {
        cb_note_losses(network, &cb_dbc_held_keys, notes);
        note_dbc_losses(&self, notes);
        put_declarations(&self);
        put_definitions(&self);
        put_defaults(&self);
        put_bus_values(&self);
        for (size_t i = 0; i < self.bus->message_count; i++)
            put_message_values(out, &self.bus->messages[i], self.message_symbols[i]);
    }
    cb_arena_free(&self.arena);
    return done;
}
