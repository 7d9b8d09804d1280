/* The command `anomaly`, and its page. */
#include "base/array.h"
#include "base/output.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "base/text.h"
#include "formats/log/frame_text.h"
#include "operations/files.h"
#include "render/page.h"
#include "sim/wire/anomaly.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static const cb_column event_columns[] = {
    {"time_us", "Time", CB_KIND_TIME, false}, {"node", "Node", CB_KIND_TEXT, false},
    {"event", "Event", CB_KIND_TEXT, false},  {"frame", NULL, CB_KIND_TEXT, false},
    {NULL, "Frame", CB_KIND_TEXT, false},
};

static const cb_column frame_column[] = {{"frame", NULL, CB_KIND_TEXT, false}};
static const cb_column bit_column[] = {{"bit", NULL, CB_KIND_INTEGER, false}};

/* A frame in candump syntax, and for people, cut to fit a line. */
typedef struct frame_label {
    char whole[CB_FRAME_TEXT_BYTES], shown[32];
} frame_label;

static frame_label label_of(const cb_frame *frame)
{
    enum { MOST_SHOWN = 28 };
    frame_label label;
    const bool cut = cb_put_frame(label.whole, frame) - label.whole > MOST_SHOWN;
    snprintf(label.shown, sizeof label.shown, "%.*s%s", MOST_SHOWN, label.whole, cut ? "..." : "");
    return label;
}

static void add_event(cb_table *table, const cb_anomaly_event *anomaly_event)
{
    static const char *const actions[] = {
        [CB_ACTION_STARTS] = "starts to send",
        [CB_ACTION_ACCEPTS] = "accepts",
        [CB_ACTION_COMPLETES] = "has sent",
        [CB_ACTION_FLAGS_OVERLOAD] = "meets a flag too late to reject the frame",
        [CB_ACTION_FAILS] = "fails and leaves the bus",
        [CB_ACTION_SHADOWS] = "asks to repeat the frame",
    };
    const cb_error_capture *error = &anomaly_event->error;
    char flag[80];
    snprintf(flag, sizeof flag, "flags a %s error in %s bit %d",
             cb_violation_name(error->violation), cb_stage_name(error->stage),
             error->stage_bit + 1);
    const frame_label label = label_of(&anomaly_event->frame);
    const bool has_frame = anomaly_event->action <= CB_ACTION_COMPLETES;
    const cb_cell cells[] = {
        cb_cell_integer(anomaly_event->time_ps / 1000),
        cb_cell_text(cb_actor_name(anomaly_event->role)),
        cb_cell_text(
            anomaly_event->action == CB_ACTION_FLAGS_ERROR ? flag : actions[anomaly_event->action]),
        cb_cell_text(has_frame ? label.whole : NULL),
        cb_cell_text(has_frame ? label.shown : ""),
    };
    cb_table_add(table, cells);
}

/* Adds the field `key`, and returns the same in words. */
static const char *add_deliveries(cb_page *page, const char *key, const cb_anomaly *anomaly,
                                  cb_actor role, cb_text *words)
{
    cb_table *table = CB_TABLE(page, frame_column);
    for (size_t i = 0; i < anomaly->count; i++) {
        const cb_anomaly_event *anomaly_event = &anomaly->events[i];
        if (anomaly_event->role != role || anomaly_event->action != CB_ACTION_ACCEPTS)
            continue;
        const frame_label label = label_of(&anomaly_event->frame);
        cb_table_add(table, (cb_cell[]){cb_cell_text(label.whole)});
        cb_text_printf(words, "%s%s", words->length ? ", " : "", label.shown);
    }
    cb_page_field(page, key, CB_KIND_LIST, cb_cell_table(table));
    return words->length ? cb_text_string(words) : "nothing";
}

static void add_search(cb_page *page, const cb_flip_search *search)
{
    const frame_label sent = label_of(&search->sent);
    cb_table *bits = CB_TABLE(page, bit_column);
    for (size_t i = 0; search->found && i < CB_COUNT(search->bits); i++)
        cb_table_add(bits, (cb_cell[]){cb_cell_integer(search->bits[i])});
    if (search->found)
        cb_page_line(page,
                     "B misreads bits %u and %u after the SOF, and stuffing, form and CRC are all "
                     "still right.",
                     search->bits[0], search->bits[1]);
    cb_page_line(page, "The search tried %" PRIu64 " pairs of bits in %" PRIu64 " frame%s.",
                 search->pairs, search->frames, cb_plural(search->frames));
    cb_page_field(page, "sent", CB_KIND_TEXT, cb_cell_text(search->found ? sent.whole : NULL));
    cb_page_field(page, "flipped_bits", CB_KIND_LIST, cb_cell_table(bits));
    cb_page_field(page, "frames_tried", CB_KIND_INTEGER, cb_cell_count(search->frames));
    cb_page_field(page, "pairs_tried", CB_KIND_INTEGER, cb_cell_count(search->pairs));
}

static void add_cause(cb_page *page, const cb_anomaly *anomaly)
{
    static const char *const sequels[] = {
        [CB_ANOMALY_DUPLICATE] = "The sender tries again.",
        [CB_ANOMALY_ORDER] = "A more urgent frame wins the bus before the sender tries again.",
        [CB_ANOMALY_OMISSION] = "The sender fails before it can try again.",
    };
    cb_page_line(page,
                 "B alone misreads the last but one bit of the EOF and rejects the frame, which A "
                 "has accepted by the time B's flag starts. %s",
                 sequels[anomaly->kind]);
    if (anomaly->share)
        cb_page_line(page, "The SHARE node repeats the frame too, whether or not the sender does.");
}

/* Also for a search that found nothing to play. */
static cb_page *anomaly_page(const cb_anomaly *anomaly)
{
    cb_page *page = cb_page_new();
    cb_text a = {0};
    cb_text b = {0};
    const char *at_a = add_deliveries(page, "a_received", anomaly, CB_ACTOR_A, &a);
    const char *at_b = add_deliveries(page, "b_received", anomaly, CB_ACTOR_B, &b);
    if (anomaly->count > 0)
        cb_page_answer(page, CB_TONE_PLAIN, "A receives %s. B receives %s.", at_a, at_b);
    else
        cb_page_answer(page, CB_TONE_GOOD, "Every pair of flipped bits is detected.");
    cb_page_free_text(page, &a);
    cb_page_free_text(page, &b);
    if (anomaly->kind == CB_ANOMALY_UNDETECTED)
        add_search(page, &anomaly->search);
    else
        add_cause(page, anomaly);
    cb_table *events = CB_TABLE(page, event_columns);
    for (size_t i = 0; i < anomaly->count; i++)
        add_event(events, &anomaly->events[i]);
    cb_page_table(page, events);
    cb_page_field(page, "events", CB_KIND_TABLE, cb_cell_table(events));
    cb_page_sheet(page, NULL, events);
    if (anomaly->kind == CB_ANOMALY_OMISSION && !anomaly->share)
        cb_page_hint(page, "Repair", "canbound anomaly omission --share");
    return page;
}

static const cb_option options[] = {
    {"share", CB_OPTION_FLAG, NULL,
     "Add a SHARE node, which repeats a frame that receivers disagree on", 0},
    {"seed", CB_OPTION_INTEGER, "N",
     "The seed of the random frames that `undetected` searches (default 1)", 0},
    {"write-vcd", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the wire and each node's TX, stage and counters", 0},
    {0},
};

static bool search(cb_call *call, cb_flip_search *flips)
{
    uint64_t seed = 1;
    cb_frame_list list = {0};
    const bool read = cb_option_seed(call, &seed) &&
                      cb_frame_list_gather(&call->caller, &list, call->operands + 1,
                                           call->operand_count - 1, &call->error);
    if (read && call->operand_count == 1)
        cb_search_random_frames(flips, seed);
    for (size_t i = 0; read && i < list.count && !flips->found; i++)
        cb_search_flips(flips, &list.frames[i]);
    free(list.frames);
    return read;
}

static bool read_request(cb_call *call, cb_anomaly *anomaly)
{
    uint32_t kind = 0;
    if (!cb_parse_choice(call->operands[0], CB_ANOMALY_NAMES, &kind, &call->error))
        return false;
    *anomaly = (cb_anomaly){.kind = (cb_anomaly_kind)kind,
                            .share = cb_has_option(call, "share"),
                            .vcd_path = cb_option_text(call, "write-vcd"),
                            .caller = &call->caller};
    const char *page = cb_option_text(call, "output");
    if (cb_is_stdout(anomaly->vcd_path) && (!page || cb_is_stdout(page)))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--write-vcd: the result goes to - too; give each its own file");
    if (kind == CB_ANOMALY_UNDETECTED)
        return search(call, &anomaly->search);
    return call->operand_count == 1 ||
           cb_fail(&call->error, CB_ERROR_INPUT, "only `anomaly undetected` takes frames");
}

static cb_verdict run(cb_call *call)
{
    cb_anomaly anomaly;
    if (!read_request(call, &anomaly))
        return CB_VERDICT_NONE;
    const bool playable = anomaly.kind != CB_ANOMALY_UNDETECTED || anomaly.search.found;
    if (playable && !cb_play_anomaly(&anomaly, &call->error))
        return CB_VERDICT_NONE;
    if (!playable && anomaly.vcd_path)
        cb_warn(call, "no such case was found, so %s was not written", anomaly.vcd_path);
    return cb_conclude(call, anomaly_page(&anomaly), CB_VERDICT_PASSED);
}

const cb_operation cb_anomaly_operation = {
    .name = "anomaly",
    .topic = CB_TOPIC_WIRE,
    .summary = "Duplicates, omissions and undetected errors, played on the wire",
    .operands = "KIND [FRAME...]",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .description = "Plays a case in which two receivers end up with different frames. KIND is "
                   "duplicate, order or omission, which follow an error in the last but one EOF "
                   "bit; or undetected, which searches the FRAMEs (- reads one a line), or else "
                   "random ones, for two flipped bits that pass stuffing and CRC.",
    .example = "canbound anomaly omission --share --write-vcd share.vcd\n"
               "canbound anomaly undetected",
    .options = {options, cb_page_options},
    .run = run,
};
