#include "formats/network/database.h"

#include "base/quantity.h"
#include "formats/network/fields.h"
#include "network/find.h"
#include "network/traffic.h"
#include "os/file.h"

#include <ctype.h>
#include <string.h>

enum { LEAST_PLAUSIBLE_BITRATE = 5000, MOST_PLAUSIBLE_BITRATE = 20000000 };

uint32_t cb_sends_of_label(const char *label)
{
    static const char *const not_cyclic[] = {"noncycl",     "notcycl", "acycl",     "nonperiod",
                                             "notperiod",   "aperiod", "nichtzykl", "azykl",
                                             "nichtperiod", "非周期",  NULL};
    static const char *const cyclic[] = {"cycl", "period", "zykl", "周期", NULL};
    static const char *const events[] = {"event",    "spontan", "trigger", "change",
                                         "write",    "request", "demand",  "sporad",
                                         "ereignis", "事件",    NULL};
    static const char *const active[] = {"active", "enabled", "aktiv", "dual", "fast", NULL};
    char word[64];
    size_t length = 0;
    for (; *label && length + 1 < sizeof word; label++)
        if ((unsigned char)*label > 0x7F || isalpha((unsigned char)*label))
            word[length++] = (char)((unsigned char)*label > 0x7F ? *label : *label | 0x20);
    word[length] = '\0';
    /* Message lists abbreviate: cyclic, periodic, event, and cyclic while active. */
    if (cb_is_one_of(word, "ce|pe|ec|ep") || strstr(word, "mixed"))
        return CB_SENDS_CYCLIC | CB_SENDS_ON_EVENTS;
    if (strcmp(word, "ca") == 0)
        return CB_SENDS_CYCLIC | CB_SENDS_IF_ACTIVE;
    if (strcmp(word, "e") == 0 || cb_has_any(word, not_cyclic))
        return CB_SENDS_ON_EVENTS;
    return (cb_has_any(word, cyclic) ? CB_SENDS_CYCLIC : 0U) |
           (cb_has_any(word, events) ? CB_SENDS_ON_EVENTS : 0U) |
           (cb_has_any(word, active) ? CB_SENDS_IF_ACTIVE : 0U);
}

bool cb_is_unknown_send_type(const char *label)
{
    return !cb_sends_of_label(label) &&
           !cb_is_one_of(label, "|0|c|p|none|notused|not_used|not used|nomsgsendtype|nosendtype|"
                                "vector_leerstring");
}

uint32_t cb_plausible_bitrate(int64_t bitrate)
{
    const bool plausible = bitrate >= LEAST_PLAUSIBLE_BITRATE && bitrate <= MOST_PLAUSIBLE_BITRATE;
    return plausible ? (uint32_t)bitrate : 0;
}

static const char *name_of_file(const cb_reading *reading)
{
    const char *base = cb_os_file_name(reading->path);
    const char *dot = strrchr(base, '.');
    if (!dot || dot == base)
        return "main";
    if (strcmp(dot, ".gz") == 0)
        dot = strchr(base + 1, '.');
    return cb_arena_text(&reading->network->arena, base, (size_t)(dot - base));
}

bool cb_db_start_bus(cb_db_builder *builder, const cb_reading *reading, const char *name,
                     uint32_t line)
{
    cb_network *network = reading->network;
    *builder = (cb_db_builder){.reading = reading, .bus = network->bus_count};
    const char *wanted = name && name[0] ? name : name_of_file(reading);
    name = wanted;
    for (int number = 2; name && cb_bus_named(network, name); number++)
        name = cb_arena_printf(&network->arena, "%s_%d", wanted, number);
    if (!name)
        return cb_fail_memory(reading->error);
    cb_bus *bus =
        cb_network_add_bus(network, name, cb_reading_place(reading, line), reading->error);
    if (bus)
        bus->imported_from = reading->path;
    return bus != NULL;
}

cb_bus *cb_db_bus(const cb_db_builder *builder)
{
    return &builder->reading->network->buses[builder->bus];
}

void cb_db_warn(cb_db_builder *builder, cb_db_warning kind, const char *name, uint32_t line)
{
    cb_db_warn_at(builder, kind, name, cb_reading_place(builder->reading, line));
}

void cb_db_warn_at(cb_db_builder *builder, cb_db_warning kind, const char *name, cb_place place)
{
    struct cb_db_warning_count *tally = &builder->warnings[kind];
    if (tally->count == 0)
        tally->place = place;
    if (tally->count < CB_DB_NAMES_IN_WARNING)
        tally->names[tally->count] = name;
    tally->count++;
}

static void set_frame(cb_message *message, const cb_db_message *declared)
{
    const bool is_long = declared->bytes > CB_CLASSICAL_MAX_BYTES;
    const bool fits_fd = declared->bytes <= CB_FRAME_MAX_BYTES;
    message->id = declared->id;
    message->extended = declared->extended;
    message->bytes = declared->bytes;
    message->fd = declared->fd;
    /* What nothing can carry counts as implied too: the model can show that, though not time it. */
    if (declared->transport != CB_TRANSPORT_SINGLE) {
        message->transport = declared->transport;
    } else if ((declared->j1939 || declared->nmea2000) && declared->extended &&
               !(declared->fd && fits_fd)) {
        const bool fast =
            declared->nmea2000 && is_long && declared->bytes <= CB_FAST_PACKET_MAX_BYTES;
        message->transport = fast ? CB_TRANSPORT_FAST_PACKET : CB_TRANSPORT_J1939;
        message->implied_fd = declared->bytes > CB_J1939_MAX_BYTES;
    } else {
        message->implied_fd = declared->fd ? !fits_fd : is_long;
    }
    message->brs = !(declared->no_brs && (message->fd || message->implied_fd));
    message->request.enabled = declared->remote && !declared->fd && !is_long;
}

static void set_timing(cb_message *message, const cb_db_message *declared)
{
    const uint32_t sends = declared->sends | (declared->signal_sends & ~(uint32_t)CB_SENDS_CYCLIC);
    message->period_ns = declared->cycle_ns;
    message->deadline_ns = declared->deadline_ns;
    message->jitter_ns = declared->jitter_ns;
    if (declared->has_offset && declared->cycle_ns > 0)
        message->offset_ns = declared->offset_ns;
    /* Tools write a fast cycle on plain cyclic messages too, which never switch to it. */
    if ((sends != CB_SENDS_CYCLIC || declared->fast_on_start) &&
        (declared->fast_cycle_ns < declared->cycle_ns || !declared->cycle_ns))
        message->fast_period_ns = declared->fast_cycle_ns;
    if (sends & CB_SENDS_ON_EVENTS) {
        message->min_gap_ns = declared->min_delay_ns;
        message->untimed_events =
            !message->min_gap_ns && (message->period_ns || message->fast_period_ns);
    }
}

/* Whether the period is an odd one that the pages divide into a usual one: 54 pages in 5400 ms. */
static bool period_looks_per_page(const cb_db_message *declared)
{
    if (declared->pages < 3 || declared->cycle_ns == 0 ||
        declared->cycle_ns % (declared->pages * 5 * CB_MS))
        return false;
    int64_t leading = declared->cycle_ns;
    while (leading % 10 == 0)
        leading /= 10;
    return leading != 1 && leading != 2 && leading != 5 && leading != 25;
}

static void add_warnings(cb_db_builder *builder, const cb_message *message,
                         const cb_db_message *declared)
{
    const bool warnings[CB_DB_WARNING_COUNT] = {
        [CB_DB_WARN_FAST_CYCLE] = message->fast_period_ns > 0 && !declared->fast_on_start,
        [CB_DB_WARN_FAST_ON_START] = message->fast_period_ns > 0 && declared->fast_on_start,
        [CB_DB_WARN_ACTIVE_OFFSET] =
            message->offset_ns != CB_NO_OFFSET && (declared->sends & CB_SENDS_IF_ACTIVE),
        [CB_DB_WARN_EVENT_SIGNALS] = declared->cycle_ns > 0 &&
                                     !(declared->sends & CB_SENDS_ON_EVENTS) &&
                                     (declared->signal_sends & CB_SENDS_ON_EVENTS),
        [CB_DB_WARN_SEND_TYPE] = declared->unknown_send_type && !cb_message_has_events(message),
        [CB_DB_WARN_TRIGGERED] = declared->maybe_triggered && !cb_message_has_events(message),
        [CB_DB_WARN_IMPLIED_FD] = message->implied_fd && message->bytes <= CB_FRAME_MAX_BYTES,
        [CB_DB_WARN_REPETITIONS] =
            declared->repeats && (declared->sends | declared->signal_sends) != CB_SENDS_CYCLIC,
        [CB_DB_WARN_SENDERS] = declared->several_senders,
        [CB_DB_WARN_PAGES] =
            (declared->pages > 1 && declared->timed_pages > 1) || period_looks_per_page(declared),
    };
    for (uint32_t kind = 0; kind < CB_DB_WARNING_COUNT; kind++)
        if (warnings[kind])
            cb_db_warn(builder, (cb_db_warning)kind, message->name, declared->line);
}

cb_message *cb_db_add_message(cb_db_builder *builder, const cb_db_message *declared)
{
    const cb_reading *reading = builder->reading;
    cb_arena *arena = &reading->network->arena;
    const cb_label id = cb_id_label(declared->id, declared->extended);
    cb_message *message =
        cb_bus_add_message(reading->network, cb_db_bus(builder),
                           declared->name && declared->name[0] ? declared->name : id.text,
                           cb_reading_place(reading, declared->line), reading->error);
    if (!message)
        return NULL;
    if (declared->sender && strnlen(declared->sender, CB_MAX_NAME_BYTES + 1) > CB_MAX_NAME_BYTES) {
        cb_error_set(reading->error, CB_ERROR_LIMIT, "the limit is %d bytes in a name",
                     CB_MAX_NAME_BYTES);
        cb_error_prefix(reading->error, message->place, "too large: ");
        return NULL;
    }
    if (declared->sender && declared->sender[0])
        message->sender = cb_arena_string(arena, declared->sender);
    if (declared->comment && declared->comment[0])
        message->comment = cb_arena_string(arena, declared->comment);
    if (arena->failed) {
        (void)cb_fail_memory(reading->error);
        return NULL;
    }
    set_frame(message, declared);
    set_timing(message, declared);
    add_warnings(builder, message, declared);
    return message;
}

/* Each follows "1 message has". */
static const char *const sentences[CB_DB_WARNING_COUNT] = {
    [CB_DB_WARN_FAST_CYCLE] = "a fast cycle, which counts only with --fast-cycles",
    [CB_DB_WARN_FAST_ON_START] =
        "a fast cycle after start-up (GenMsgFastOnStart), which counts only with --fast-cycles",
    [CB_DB_WARN_ACTIVE_OFFSET] = "an offset, which is trusted, though a cycle that runs only "
                                 "while active may start at any time (if so, set offset to null)",
    [CB_DB_WARN_EVENT_SIGNALS] = "a cycle time, but also signals that cause sends on events",
    [CB_DB_WARN_SEND_TYPE] = "an unknown send type, which is taken as purely cyclic (if it is "
                             "not, set min_gap)",
    [CB_DB_WARN_TRIGGERED] = "an interval and the mark triggered but no count, which is taken as "
                             "purely cyclic (if it is not, set min_gap)",
    [CB_DB_WARN_IMPLIED_FD] = "more than 8 bytes but no FD mark, which is taken as one FD frame "
                              "(if it is sent in packets, set transport)",
    [CB_DB_WARN_REPETITIONS] =
        "repetitions after each event, which are not counted and need not keep the minimum "
        "delay (set min_gap to the shortest time between two frames)",
    [CB_DB_WARN_SENDERS] = "several senders, of which only the first is counted",
    [CB_DB_WARN_PAGES] = "a cycle time that may be that of each multiplexed page, and not of "
                         "the frame (if so, override the period)",
    [CB_DB_WARN_BAD_TIME] = "a time that is negative or no number, which counts as absent",
    [CB_DB_WARN_INCOMPLETE] = "references that lead out of this file, so timing may be missing "
                              "and an unknown length counts as a full frame",
    [CB_DB_WARN_NO_ID] = "no id, and could not be counted",
    [CB_DB_WARN_MODES] = "transmission modes with different periods, of which the shortest counts",
    [CB_DB_WARN_MODE_OFFSET] =
        "an offset that is not used, since a switch of transmission mode starts the cycle at "
        "once (if the mode never switches, set offset)",
    [CB_DB_WARN_GIVEN_TWICE] =
        "an attribute that is given twice with different values, such as two cycle times; the "
        "one that loads the bus more counts (remove the other)",
    [CB_DB_WARN_PARTS] = "several PDUs that each cause sends; the shortest period counts, and "
                         "the rest is untimed until min_gap is given",
    [CB_DB_WARN_GATEWAY_DELAY] =
        "a route from a gateway mapping, whose delay the file does not give; it is taken as 0 "
        "(convert the file to YAML, and set each route's delay)",
    [CB_DB_WARN_OWN_PERIOD] =
        "a gateway mapping, but another period than the source, which is taken as the "
        "gateway's own cycle (if it forwards each frame at once, remove the period)",
    [CB_DB_WARN_SEVERAL_SOURCES] = "several sources that a gateway forwards, and so no known "
                                   "rate (give each source a copy and a route of its own)",
    [CB_DB_WARN_NO_ROUTE] =
        "a gateway mapping that is no route, since its source is not on CAN in this file or is "
        "not all that feeds it; the timing of its own PDUs counts",
    [CB_DB_WARN_NO_SYNC_PERIOD] =
        "no rate, since no file gives the SYNC period in object 1006 (set period)",
    [CB_DB_WARN_NO_INHIBIT_TIME] =
        "sends on events but an inhibit time of 0, so nothing limits the rate (set an inhibit "
        "time in the device; or set min_gap, to null if only the event timer sends)",
    [CB_DB_WARN_PDO_ON_REQUEST] = "transmission type 252 or 253, and no file says how often "
                                  "the master asks (set period or min_gap)",
    [CB_DB_WARN_PDO_TYPE] = "a transmission type that is missing or reserved, and so no rate "
                            "(set period, min_gap or after)",
    [CB_DB_WARN_NO_RATE] = "no rate, which is up to the sender's program (set period or "
                           "min_gap, or ignore what is not sent)",
    [CB_DB_WARN_NO_MAPPING] = "no complete PDO mapping, and so a length that is taken as 8 bytes",
    [CB_DB_WARN_SYNC_RPDO] =
        "a synchronous receiver but no sender's file, and so one frame is taken to follow each "
        "SYNC at once (set jitter, or import the master's DCF)",
    [CB_DB_WARN_SYNC_DELAY] = "a delay after SYNC that no file gives, which is taken as 0 (set "
                              "the node's sync_delay)",
};

void cb_db_end_bus(const cb_db_builder *builder)
{
    const cb_reading *reading = builder->reading;
    for (size_t kind = 0; kind < CB_DB_WARNING_COUNT; kind++) {
        const struct cb_db_warning_count *tally = &builder->warnings[kind];
        if (tally->count == 0)
            continue;
        cb_text names = {0};
        for (size_t i = 0; i < tally->count && i < CB_DB_NAMES_IN_WARNING; i++)
            cb_text_printf(&names, "%s%s", i ? ", " : "", tally->names[i]);
        cb_note_at(&reading->network->warnings, tally->place, "%zu %s %s: %s%s", tally->count,
                   tally->count == 1 ? "message has" : "messages have", sentences[kind],
                   names.failed ? "(out of memory)" : cb_text_string(&names),
                   tally->count > CB_DB_NAMES_IN_WARNING ? ", ..." : "");
        cb_text_free(&names);
    }
}
