#include "formats/network/draft.h"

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

bool cb_is_odd_send_type(const char *label)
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

bool cb_drafting_start(cb_drafting *drafting, const cb_reading *reading, const char *name,
                       uint32_t line)
{
    cb_network *network = reading->network;
    *drafting = (cb_drafting){.reading = reading, .bus = network->bus_count};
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

cb_bus *cb_drafting_bus(const cb_drafting *drafting)
{
    return &drafting->reading->network->buses[drafting->bus];
}

void cb_drafting_doubt(cb_drafting *drafting, cb_doubt doubt, const char *name, uint32_t line)
{
    struct cb_doubt_tally *tally = &drafting->doubts[doubt];
    if (tally->count == 0)
        tally->line = line;
    if (tally->count < CB_DOUBT_EXAMPLES)
        tally->names[tally->count] = name;
    tally->count++;
}

static void set_frame(cb_message *message, const cb_draft *draft)
{
    const bool is_long = draft->bytes > CB_CLASSICAL_MAX_BYTES;
    const bool fits_fd = draft->bytes <= CB_FRAME_MAX_BYTES;
    message->id = draft->id;
    message->extended = draft->extended;
    message->bytes = draft->bytes;
    message->fd = draft->fd;
    /* What nothing can carry counts as implied too: the model can show that, though not time it. */
    if ((draft->j1939 || draft->nmea2000) && draft->extended && !(draft->fd && fits_fd)) {
        const bool fast = draft->nmea2000 && is_long && draft->bytes <= CB_FAST_PACKET_MAX_BYTES;
        message->transport = fast ? CB_TRANSPORT_FAST_PACKET : CB_TRANSPORT_J1939;
        message->implied_fd = draft->bytes > CB_J1939_MAX_BYTES;
    } else {
        message->implied_fd = draft->fd ? !fits_fd : is_long;
    }
    message->brs = !(draft->no_brs && (message->fd || message->implied_fd));
    message->request.enabled = draft->remote && !draft->fd && !is_long;
}

static void set_timing(cb_message *message, const cb_draft *draft)
{
    const uint32_t sends = draft->sends | (draft->signal_sends & ~(uint32_t)CB_SENDS_CYCLIC);
    message->period_ns = draft->cycle_ns;
    message->deadline_ns = draft->deadline_ns;
    message->jitter_ns = draft->jitter_ns;
    if (draft->has_offset && draft->cycle_ns > 0)
        message->offset_ns = draft->offset_ns;
    /* Tools write a fast cycle on plain cyclic messages too, which never switch to it. */
    if ((sends != CB_SENDS_CYCLIC || draft->fast_on_start) &&
        (draft->fast_cycle_ns < draft->cycle_ns || !draft->cycle_ns))
        message->fast_period_ns = draft->fast_cycle_ns;
    if (sends & CB_SENDS_ON_EVENTS) {
        message->min_gap_ns = draft->least_delay_ns;
        message->untimed_events =
            !message->min_gap_ns && (message->period_ns || message->fast_period_ns);
    }
}

/* Whether the period is an odd one that the pages divide into a usual one: 54 pages in 5400 ms. */
static bool period_looks_per_page(const cb_draft *draft)
{
    if (draft->pages < 3 || draft->cycle_ns == 0 || draft->cycle_ns % (draft->pages * 5 * CB_MS))
        return false;
    int64_t leading = draft->cycle_ns;
    while (leading % 10 == 0)
        leading /= 10;
    return leading != 1 && leading != 2 && leading != 5 && leading != 25;
}

static void note_doubts(cb_drafting *drafting, const cb_message *message, const cb_draft *draft)
{
    const bool doubts[CB_DOUBT_COUNT] = {
        [CB_DOUBT_FAST_CYCLE] = message->fast_period_ns > 0 && !draft->fast_on_start,
        [CB_DOUBT_FAST_ON_START] = message->fast_period_ns > 0 && draft->fast_on_start,
        [CB_DOUBT_ACTIVE_OFFSET] =
            message->offset_ns != CB_NO_OFFSET && (draft->sends & CB_SENDS_IF_ACTIVE),
        [CB_DOUBT_EVENT_SIGNALS] = draft->cycle_ns > 0 && !(draft->sends & CB_SENDS_ON_EVENTS) &&
                                   (draft->signal_sends & CB_SENDS_ON_EVENTS),
        [CB_DOUBT_SEND_TYPE] = draft->odd_send_type && !cb_message_has_events(message),
        [CB_DOUBT_TRIGGERED] = draft->maybe_triggered && !cb_message_has_events(message),
        [CB_DOUBT_IMPLIED_FD] = message->implied_fd && message->bytes <= CB_FRAME_MAX_BYTES,
        [CB_DOUBT_REPETITIONS] =
            draft->repeats && (draft->sends | draft->signal_sends) != CB_SENDS_CYCLIC,
        [CB_DOUBT_SENDERS] = draft->several_senders,
        [CB_DOUBT_PAGES] =
            (draft->pages > 1 && draft->timed_pages > 1) || period_looks_per_page(draft),
    };
    for (uint32_t doubt = 0; doubt < CB_DOUBT_COUNT; doubt++)
        if (doubts[doubt])
            cb_drafting_doubt(drafting, (cb_doubt)doubt, message->name, draft->line);
}

cb_message *cb_drafting_add(cb_drafting *drafting, const cb_draft *draft)
{
    const cb_reading *reading = drafting->reading;
    cb_arena *arena = &reading->network->arena;
    const cb_label id = cb_id_label(draft->id, draft->extended);
    cb_message *message =
        cb_bus_add_message(reading->network, cb_drafting_bus(drafting),
                           draft->name && draft->name[0] ? draft->name : id.text,
                           cb_reading_place(reading, draft->line), reading->error);
    if (!message)
        return NULL;
    if (draft->sender && strnlen(draft->sender, CB_MAX_NAME_BYTES + 1) > CB_MAX_NAME_BYTES) {
        cb_error_set(reading->error, CB_ERROR_LIMIT, "the limit is %d bytes in a name",
                     CB_MAX_NAME_BYTES);
        cb_error_prefix(reading->error, message->place, "too large: ");
        return NULL;
    }
    if (draft->sender && draft->sender[0])
        message->sender = cb_arena_string(arena, draft->sender);
    if (draft->comment && draft->comment[0])
        message->comment = cb_arena_string(arena, draft->comment);
    if (arena->failed) {
        (void)cb_fail_memory(reading->error);
        return NULL;
    }
    set_frame(message, draft);
    set_timing(message, draft);
    note_doubts(drafting, message, draft);
    return message;
}

void cb_drafting_end(const cb_drafting *drafting)
{
    static const char *const sentences[CB_DOUBT_COUNT] = {
        [CB_DOUBT_FAST_CYCLE] = "a fast cycle, which counts only with --fast-cycles",
        [CB_DOUBT_FAST_ON_START] =
            "a fast cycle after start-up (GenMsgFastOnStart), which counts only with --fast-cycles",
        [CB_DOUBT_ACTIVE_OFFSET] = "an offset, which is trusted, though a cycle that runs only "
                                   "while active may start at any time (if so, set offset to null)",
        [CB_DOUBT_EVENT_SIGNALS] = "a cycle time, but also signals that cause sends on events",
        [CB_DOUBT_SEND_TYPE] = "an unknown send type, which is taken as purely cyclic (if it is "
                               "not, set min_gap)",
        [CB_DOUBT_TRIGGERED] = "an interval and the mark triggered but no count, which is taken as "
                               "purely cyclic (if it is not, set min_gap)",
        [CB_DOUBT_IMPLIED_FD] = "more than 8 bytes but no FD mark, which is taken as one FD frame "
                                "(if it is sent in packets, set transport)",
        [CB_DOUBT_REPETITIONS] =
            "repetitions after each event, which are not counted and need not keep the minimum "
            "delay (set min_gap to the shortest time between two frames)",
        [CB_DOUBT_SENDERS] = "several senders, of which only the first is counted",
        [CB_DOUBT_PAGES] = "a cycle time that may be that of each multiplexed page, and not of "
                           "the frame (if so, override the period)",
        [CB_DOUBT_BAD_TIME] = "a time that is negative or no number, which counts as absent",
        [CB_DOUBT_INCOMPLETE] = "references that lead out of this file, so timing may be missing "
                                "and an unknown length counts as a full frame",
        [CB_DOUBT_NO_ID] = "no id, and could not be counted",
        [CB_DOUBT_MODES] =
            "transmission modes with different periods, of which the shortest counts",
        [CB_DOUBT_MODE_OFFSET] =
            "an offset that is not used, since a switch of transmission mode starts the cycle at "
            "once (if the mode never switches, set offset)",
        [CB_DOUBT_GIVEN_TWICE] =
            "an attribute that is given twice with different values, such as two cycle times; the "
            "one that loads the bus more counts (remove the other)",
        [CB_DOUBT_PARTS] = "several PDUs that each cause sends; the shortest period counts, and "
                           "the rest is untimed until min_gap is given",
    };
    const cb_reading *reading = drafting->reading;
    for (size_t doubt = 0; doubt < CB_DOUBT_COUNT; doubt++) {
        const struct cb_doubt_tally *tally = &drafting->doubts[doubt];
        if (tally->count == 0)
            continue;
        cb_text names = {0};
        for (size_t i = 0; i < tally->count && i < CB_DOUBT_EXAMPLES; i++)
            cb_text_printf(&names, "%s%s", i ? ", " : "", tally->names[i]);
        cb_note_at(&reading->network->warnings, cb_reading_place(reading, tally->line),
                   "%zu %s %s: %s%s", tally->count,
                   tally->count == 1 ? "message has" : "messages have", sentences[doubt],
                   names.failed ? "(out of memory)" : cb_text_string(&names),
                   tally->count > CB_DOUBT_EXAMPLES ? ", ..." : "");
        cb_text_free(&names);
    }
}
