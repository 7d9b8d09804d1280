/* The command `loop`, and its page. */
#include "base/arithmetic.h"
#include "base/output.h"
#include "base/quantity.h"
#include "formats/network/write.h"
#include "network/presets.h"
#include "operations/analyze/remedy_lines.h"
#include "operations/common/analysis_options.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"
#include "operations/files.h"
#include "optimize/loop.h"
#include "protocol/shape.h"

#include <canbound/frame.h>

#include <inttypes.h>

enum { FASTEST_NOMINAL_BITRATE = 1000000, MOST_CHANGES = 8 };

static const cb_option options[] = {
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The bit rate, such as 1M", 0},
    {"data-bitrate", CB_OPTION_BITRATE, "RATE", "Send CAN FD frames with this data phase", 0},
    {"devices", CB_OPTION_INTEGER, "N", "Find the highest rate for so many devices", 0},
    {"rate", CB_OPTION_QUANTITY, "FREQUENCY",
     "Find the most devices at this rate, such as 1kHz; with --devices, check the two", 0},
    {"command", CB_OPTION_INTEGER, "BYTES", "The payload of a command (default 8)", 0},
    {"reply", CB_OPTION_INTEGER, "BYTES", "The payload of a reply (default 8)", 0},
    {"reply-delay", CB_OPTION_TIME, "TIME", "The longest a device takes to answer (default 0)", 0},
    {"host-delay", CB_OPTION_TIME, "TIME",
     "The longest that the host's scheduling and USB add to a cycle (default 0)", 0},
    {"controller", CB_OPTION_TEXT, "PRESET", "The host's chip/driver (default: ideal)", 0},
    {"device", CB_OPTION_CHOICE, CB_LOOP_DEVICE_NAMES, "Use the frames of this kind of device", 0},
    {"feedback-rate", CB_OPTION_QUANTITY, "FREQUENCY",
     "How often an odrive (default: once a cycle) or a dji (default 1kHz) reports", 0},
    {"errors", CB_OPTION_TEXT, "N/TIME", "At most N bus errors in any such interval", 0},
    {"output", CB_OPTION_OUTPUT_FILE, "FILE", "Write the loop as a network file", 'o'},
    {0},
};

/* What was asked, and the answer. One of the two figures is searched for. */
typedef struct study {
    cb_call *call;
    cb_loop loop; /* with the devices and the period that were given or found */
    bool seeks_devices;
    int64_t shortest_ns; /* 0 if no period works */
    uint32_t most_devices;
    cb_loop_bound bound; /* of `loop`, or of one cycle alone if that has none */
    bool holds;          /* `loop` misses no deadline */
} study;

static bool read_rate(cb_call *call, const char *name, int64_t *period_ns)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_loop_rate(text, period_ns, &call->error) || cb_fail_option(call, name);
}

static bool read_bus(cb_call *call, const cb_device_facts *facts, cb_loop *loop)
{
    if (!cb_read_assumptions(call, &loop->bus) ||
        (!facts->bitrate && !cb_require_option(call, "bitrate")))
        return false;
    loop->bus.bitrate = loop->bus.bitrate ? loop->bus.bitrate : facts->bitrate;
    loop->bus.data_bitrate = loop->bus.data_bitrate ? loop->bus.data_bitrate : facts->data_bitrate;
    const cb_preset *preset =
        loop->bus.controller ? cb_preset_find(loop->bus.controller, &call->error) : NULL;
    if (loop->bus.controller && !preset)
        return cb_fail_option(call, "controller");
    loop->controller = preset ? preset->name : NULL;
    loop->bus.controller = NULL;
    return true;
}

static bool read_payload(cb_call *call, const cb_loop *loop, const char *name, uint32_t *bytes)
{
    return cb_option_count(call, name, 0, CB_FRAME_MAX_BYTES, bytes) &&
           (*bytes <= CB_CLASSICAL_MAX_BYTES || loop->bus.data_bitrate ||
            cb_fail(&call->error, CB_ERROR_INPUT,
                    "--%s: a classical frame holds 8 bytes, not %" PRIu32
                    "; for CAN FD, give --data-bitrate 5M",
                    name, *bytes));
}

static bool read_loop(cb_call *call, cb_loop *loop)
{
    uint32_t device = CB_LOOP_GENERIC;
    if (!cb_option_choice(call, "device", &device))
        return false;
    const cb_device_facts *facts = cb_facts_of_device((cb_loop_device)device);
    *loop = (cb_loop){.device = (cb_loop_device)device,
                      .command_bytes = facts->command_bytes,
                      .reply_bytes = facts->reply_bytes,
                      .report_period_ns = facts->report_period_ns,
                      .caller = &call->caller};
    const char *unused = facts->answers ? "feedback-rate" : "reply-delay";
    if (cb_has_option(call, unused))
        return cb_fail(&call->error, CB_ERROR_INPUT, "--%s has no meaning for devices that %s",
                       unused, facts->answers ? "answer a command" : "report by their own clock");
    if (!cb_has_option(call, "devices") && !cb_has_option(call, "rate"))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "give --devices 8 to find the highest rate, or --rate 1kHz to find the "
                       "most devices");
    return read_bus(call, facts, loop) &&
           cb_option_count(call, "devices", 1, facts->most_devices, &loop->devices) &&
           read_rate(call, "rate", &loop->period_ns) &&
           read_rate(call, "feedback-rate", &loop->report_period_ns) &&
           read_payload(call, loop, "command", &loop->command_bytes) &&
           read_payload(call, loop, "reply", &loop->reply_bytes) &&
           cb_option_time(call, "reply-delay", &loop->reply_delay_ns) &&
           cb_option_time(call, "host-delay", &loop->host_delay_ns);
}

static bool solve(study *s)
{
    cb_error *error = &s->call->error;
    cb_loop *loop = &s->loop;
    s->seeks_devices = loop->devices == 0;
    if (s->seeks_devices && !cb_find_most_devices(loop, &s->most_devices, error))
        return false;
    loop->devices = s->seeks_devices ? (uint32_t)cb_max(s->most_devices, 1) : loop->devices;
    if (!cb_find_shortest_period(loop, &s->shortest_ns, error))
        return false;
    if (!loop->period_ns)
        loop->period_ns = s->shortest_ns ? s->shortest_ns : CB_SLOWEST_LOOP_NS;
    if (!cb_bound_loop(loop, &s->bound, error))
        return false;
    s->holds = s->bound.verdict != CB_STATUS_MISSED;
    cb_loop slowest = *loop;
    cb_loop_bound alone;
    slowest.period_ns = CB_SLOWEST_LOOP_NS;
    if (!s->holds && !cb_bound_loop(&slowest, &alone, error))
        return false;
    s->bound.cycle_ns = s->holds ? s->bound.cycle_ns : alone.cycle_ns;
    return true;
}

static void add_answer(cb_page *page, const study *s)
{
    const cb_loop *loop = &s->loop;
    const cb_tone tone = cb_status_tone(s->bound.verdict);
    const char *caveat = s->bound.verdict == CB_STATUS_UNPROVEN ? ", but frames can be lost" : "";
    const char *plural = cb_plural(loop->devices);
    if (!s->shortest_ns)
        cb_page_answer(page, tone, "No rate works with %" PRIu32 " device%s.", loop->devices,
                       plural);
    else if (s->seeks_devices && s->most_devices)
        cb_page_answer(page, tone, "At %s, the bus can serve %" PRIu32 " device%s at most%s.",
                       cb_rate_label(loop->period_ns).text, loop->devices, plural, caveat);
    else
        cb_page_answer(page, tone, "With %" PRIu32 " device%s, the loop can run at %s at most%s.",
                       loop->devices, plural, cb_rate_label(s->shortest_ns).text, caveat);
    if (s->shortest_ns && cb_has_option(s->call, "rate") && !(s->seeks_devices && s->most_devices))
        cb_page_line(page, "It is set to %s, which %s.", cb_rate_label(loop->period_ns).text,
                     s->holds ? "is slow enough" : "is too fast");
    if (s->shortest_ns)
        cb_page_line(page, "One cycle takes up to %s, and the load is %s.",
                     cb_time_label(s->bound.cycle_ns).text, cb_percent_label(s->bound.load).text);
}

/* A change to the loop, and what it would allow. */
typedef struct change {
    const char *text;
    const char *limit; /* the word for what it removes, if that can be what limits the loop */
    const char *blame; /* and the same for people */
    cb_loop loop;
    uint32_t buses;
    double gain; /* the rate in Hz, or the devices */
    int64_t shortest_ns;
} change;

static cb_loop *add_change(change *changes, size_t *count, const study *s, const char *text,
                           const char *limit, const char *blame)
{
    changes[*count] = (change){text ? text : "", limit, blame, s->loop, 1, 0, 0};
    return &changes[(*count)++].loop;
}

static size_t list_changes(const study *s, change changes[MOST_CHANGES])
{
    const cb_loop *now = &s->loop;
    cb_arena *arena = &s->call->arena;
    size_t count = 0;
    /* The frames of a bought device are as they are, unless its owner can map them. */
    const bool is_own_design = now->device == CB_LOOP_GENERIC;
    if (now->bus.bitrate < FASTEST_NOMINAL_BITRATE)
        add_change(changes, &count, s, "1 Mbit/s", NULL, NULL)->bus.bitrate =
            FASTEST_NOMINAL_BITRATE;
    if (is_own_design && !now->bus.data_bitrate && now->bus.bitrate <= FASTEST_NOMINAL_BITRATE) {
        const uint32_t rate = now->bus.bitrate == FASTEST_NOMINAL_BITRATE ? 5000000 : 2000000;
        const char *text = cb_arena_printf(arena, "CAN FD at %s", cb_bitrate_label(rate).text);
        add_change(changes, &count, s, text, NULL, NULL)->bus.data_bitrate = rate;
    }
    if (now->devices > 1 || s->seeks_devices) {
        add_change(changes, &count, s, "A second bus", NULL, NULL)->devices =
            (now->devices + 1) / 2;
        changes[count - 1].buses = 2;
    }
    if (now->reply_bytes > 1 &&
        (is_own_design || now->device == CB_LOOP_CANOPEN || now->device == CB_LOOP_MOTEUS)) {
        const uint32_t half = now->reply_bytes / 2;
        const char *text =
            cb_arena_printf(arena, "Replies of %" PRIu32 " byte%s", half, cb_plural(half));
        add_change(changes, &count, s, text, NULL, NULL)->reply_bytes = half;
    }
    if (now->host_delay_ns)
        add_change(changes, &count, s, "No delay in the host", "host-delay", "the host's delay")
            ->host_delay_ns = 0;
    if (now->reply_delay_ns)
        add_change(changes, &count, s, "Replies without delay", "reply-delay",
                   "the time that a device takes to answer")
            ->reply_delay_ns = 0;
    if (now->controller)
        add_change(changes, &count, s, "An ideal driver in the host", "driver", "the host's driver")
            ->controller = NULL;
    if (now->bus.errors.count)
        add_change(changes, &count, s, "No bus errors", "errors", "the time kept for bus errors")
            ->bus.errors.count = 0;
    return count;
}

static bool try_change(const study *s, change *tried)
{
    uint32_t devices = 0;
    if (s->seeks_devices
            ? !cb_find_most_devices(&tried->loop, &devices, &s->call->error)
            : !cb_find_shortest_period(&tried->loop, &tried->shortest_ns, &s->call->error))
        return false;
    tried->gain = tried->shortest_ns ? (double)CB_SECOND / (double)tried->shortest_ns
                                     : (double)devices * tried->buses;
    return true;
}

/* Taking away something that fills a third of the cycle gains a half. If nothing does, then most of
 * the cycle is frames. */
static void add_limit(cb_page *page, const study *s, const change *changes, size_t count)
{
    const double now = s->seeks_devices ? s->most_devices
                       : s->shortest_ns ? (double)CB_SECOND / (double)s->shortest_ns
                                        : 0;
    const change *main = NULL;
    for (const change *tried = changes; tried < changes + count; tried++)
        if (tried->limit && tried->gain > 0 && tried->gain > 1.5 * now &&
            (!main || tried->gain > main->gain))
            main = tried;
    const char *limit = main ? main->limit : "bus";
    if (s->seeks_devices && s->most_devices == cb_facts_of_device(s->loop.device)->most_devices) {
        limit = "ids";
        cb_page_line(page, "The limit is the ids, which have room for no more devices.");
    } else if (main) {
        cb_page_line(page, "The main limit is %s.", main->blame);
    } else if (!s->shortest_ns && s->loop.report_period_ns) {
        cb_page_line(page, "Feedback at %s leaves no time for the commands; see --feedback-rate.",
                     cb_rate_label(s->loop.report_period_ns).text);
    } else {
        cb_page_line(page, "The main limit is the bus: the time that the frames take at %s.",
                     cb_bitrate_label(s->loop.bus.bitrate).text);
    }
    cb_page_field(page, "limit", CB_KIND_TEXT, cb_cell_text(limit));
}

static void add_changes(cb_page *page, const study *s, const change *changes, size_t count)
{
    static const cb_column columns[] = {
        {"change", "With", CB_KIND_TEXT, false},
        {NULL, "Highest rate", CB_KIND_TEXT, true},
        {"max_rate_hz", NULL, CB_KIND_REAL, false},
        {"max_devices", "Most devices", CB_KIND_INTEGER, true},
    };
    cb_table *table = CB_TABLE(page, columns);
    for (const change *tried = changes; tried < changes + count; tried++) {
        const cb_label rate =
            tried->shortest_ns ? cb_rate_label(tried->shortest_ns) : (cb_label){"none"};
        cb_cell devices = cb_cell_integer((int64_t)tried->gain);
        devices.known = s->seeks_devices;
        cb_table_add(table, (const cb_cell[CB_COUNT(columns)]){
                                cb_cell_text(tried->text),
                                cb_cell_text(s->seeks_devices ? NULL : rate.text),
                                cb_cell_rate(tried->shortest_ns), devices});
    }
    cb_page_table(page, table);
    cb_page_field(page, "alternatives", CB_KIND_TABLE, cb_cell_table(table));
}

static void add_fields(cb_page *page, const study *s)
{
    const cb_loop *loop = &s->loop;
    cb_page_field(page, "verdict", CB_KIND_TEXT, cb_cell_text(cb_status_name(s->bound.verdict)));
    cb_page_field(page, "devices", CB_KIND_INTEGER, cb_cell_integer(loop->devices));
    cb_page_field(page, "rate_hz", CB_KIND_REAL,
                  cb_cell_rate(s->shortest_ns ? loop->period_ns : 0));
    cb_page_field(page, "cycle_us", CB_KIND_TIME, cb_cell_bound(s->bound.cycle_ns));
    cb_page_field(page, "load", CB_KIND_FRACTION, cb_cell_real(s->bound.load));
    cb_page_field(page, "max_rate_hz", CB_KIND_REAL, cb_cell_rate(s->shortest_ns));
    cb_page_field(page, "max_devices", CB_KIND_INTEGER,
                  s->seeks_devices ? cb_cell_integer(s->most_devices) : (cb_cell){0});
}

static void add_assumptions(cb_page *page, const cb_loop *loop)
{
    const cb_device_facts *facts = cb_facts_of_device(loop->device);
    cb_page_gap(page);
    cb_page_line(page, "%s Commands have %" PRIu32 " bytes and replies %" PRIu32 ".",
                 facts->description, loop->command_bytes, loop->reply_bytes);
    if (!facts->answers)
        cb_page_line(
            page, "The devices must be set to report at %s.",
            cb_rate_label(loop->report_period_ns ? loop->report_period_ns : loop->period_ns).text);
    if (facts->answers && !loop->reply_delay_ns)
        cb_page_line(page, "Devices are taken to answer at once; see --reply-delay.");
    if (!loop->host_delay_ns)
        cb_page_line(page, "The host is taken to add no delay, though USB or Linux can add a "
                           "millisecond; see --host-delay.");
    cb_page_line(page, "Nothing else is on the bus. To add traffic, write the loop to a file with "
                       "--output loop.yaml.");
}

/* With the most devices, the remedy is that for one more. */
static bool add_remedies(cb_page *page, const study *s)
{
    cb_loop loop = s->loop;
    loop.period_ns = CB_SLOWEST_LOOP_NS;
    loop.devices += s->seeks_devices && s->most_devices && s->bound.verdict == CB_STATUS_MET &&
                    s->most_devices < cb_facts_of_device(loop.device)->most_devices;
    if (s->bound.verdict == CB_STATUS_UNPROVEN)
        loop.period_ns = s->loop.period_ns;
    cb_network *network = cb_loop_network(&loop, &s->call->error);
    cb_bounds *bounds = network ? cb_analyze_with(network, &(cb_setup){0}, &s->call->error) : NULL;
    if (bounds && bounds->verdict == CB_STATUS_UNPROVEN && loop.devices > s->loop.devices)
        cb_page_line(page, "With one more device:");
    if (bounds) {
        cb_add_remedy_lines(page, bounds);
        cb_add_remedy_field(page, bounds);
    }
    const bool done = bounds != NULL;
    cb_bounds_free(bounds);
    cb_network_free(network);
    return done;
}

/* A rate that was found is written in whole microseconds, unless that happens to miss. */
static bool write_network(const study *s, const char *path)
{
    cb_call *call = s->call;
    cb_loop loop = s->loop;
    cb_loop_bound rounded;
    if (!cb_has_option(call, "rate"))
        loop.period_ns = cb_ceil_div(loop.period_ns, CB_US) * CB_US;
    if (!cb_bound_loop(&loop, &rounded, &call->error))
        return false;
    cb_network *network =
        cb_loop_network(rounded.verdict == s->bound.verdict ? &loop : &s->loop, &call->error);
    cb_text text = {0};
    cb_notes losses = {0};
    const bool written = network &&
                         cb_network_to_text(network, path, &text, &losses, &call->error) &&
                         cb_check_signals_survive(call, path, &text) &&
                         cb_write_file(&call->caller, path, &text, &call->error);
    cb_warn_all(call, &losses);
    cb_notes_free(&losses);
    cb_text_free(&text);
    cb_network_free(network);
    return written;
}

static cb_verdict run(cb_call *call)
{
    const char *path = cb_option_text(call, "output");
    study s = {.call = call};
    change changes[MOST_CHANGES];
    cb_begin_activity(&call->caller, "Searching");
    bool done = read_loop(call, &s.loop) && solve(&s);
    const size_t count = done ? list_changes(&s, changes) : 0;
    for (size_t i = 0; done && i < count; i++)
        done = try_change(&s, &changes[i]);
    if (!done || (path && !write_network(&s, path)))
        return CB_VERDICT_NONE;
    cb_page *page = cb_page_new();
    add_fields(page, &s);
    add_answer(page, &s);
    add_limit(page, &s, changes, count);
    done = page && add_remedies(page, &s);
    add_changes(page, &s, changes, count);
    add_assumptions(page, &s.loop);
    if (done && path)
        cb_page_hint(page, "Next", "canbound analyze %s", cb_quoted(&page->arena, path));
    return cb_conclude(call, page, cb_verdict_from_status(s.bound.verdict));
}

const cb_operation cb_loop_operation = {
    .name = "loop",
    .topic = CB_TOPIC_DESIGN,
    .summary = "How fast a control loop can run, or with how many devices",
    .operands = "",
    .description =
        "A host commands its devices in every cycle, and each answers. Finds the highest "
        "rate at which every reply is sure to arrive within its cycle, or the most "
        "devices at a rate, and what CAN FD, a second bus or shorter replies would give. "
        "Exits 1 if the rate cannot be kept, and 3 if a frame can be lost.",
    .example =
        "canbound loop --bitrate 1M --devices 8 --reply-delay 100us\n"
        "canbound loop --bitrate 1M --rate 1kHz --controller gs_usb/linux --host-delay 250us\n"
        "canbound loop --device moteus --devices 12 -o legs.yaml",
    .options = {options, cb_force_options, cb_format_options},
    .run = run,
};
