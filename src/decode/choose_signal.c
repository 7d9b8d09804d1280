#include "decode/choose_signal.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include "base/suggest.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_NAMES_LISTED = 12, MOST_LISTED = 8 };

typedef enum strictness { WHOLE_PATH, END_OF_PATH, ANY_CASE, STRICTNESS_COUNT } strictness;

static bool matches(const cb_signal_name *known, const char *name, strictness how)
{
    const size_t path_length = strlen(known->path);
    const size_t length = strlen(name);
    if (length > path_length || (how == WHOLE_PATH && length < path_length))
        return false;
    const char *end = known->path + path_length - length;
    return (end == known->path || end[-1] == '.') &&
           (how == ANY_CASE ? strcasecmp(end, name) : strcmp(end, name)) == 0;
}

static bool fail_unknown(const cb_capture_facts *facts, const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    cb_text known = {0};
    for (size_t i = 0; i < facts->name_count; i++) {
        cb_suggest(&suggestion, facts->names[i].leaf);
        if (i < MOST_NAMES_LISTED)
            cb_text_printf(&known, "%s%.40s", i ? ", " : "", facts->names[i].leaf);
    }
    cb_error_set(error, CB_ERROR_INPUT,
                 "%s: it has no signal \"%.100s\" of one bit (did you mean %.100s?). It has %s%s",
                 facts->file, name, suggestion.nearest, cb_text_string(&known),
                 facts->name_count > MOST_NAMES_LISTED ? " and more" : "");
    cb_text_free(&known);
    return false;
}

/* By its path or the end of that, and failing that in any case. */
static bool find_signal(const cb_capture_facts *facts, const char *name, uint32_t *signal,
                        cb_error *error)
{
    const cb_signal_name *found = NULL;
    for (strictness how = WHOLE_PATH; how < STRICTNESS_COUNT && !found; how++) {
        for (size_t i = 0; i < facts->name_count; i++) {
            const cb_signal_name *known = &facts->names[i];
            if (!matches(known, name, how))
                continue;
            if (found && found->signal != known->signal)
                return cb_fail(error, CB_ERROR_INPUT,
                               "%s: \"%.100s\" may be %.200s or %.200s; give the whole name",
                               facts->file, name, found->path, known->path);
            found = known;
        }
    }
    if (found)
        *signal = found->signal;
    return found || fail_unknown(facts, name, error);
}

const char *cb_signal_label(const cb_capture_facts *facts, uint32_t signal)
{
    const cb_signal_name *name = facts->names;
    while (name->signal != signal)
        name++;
    uint32_t found = 0;
    return find_signal(facts, name->leaf, &found, NULL) && found == signal ? name->leaf
                                                                           : name->path;
}

#define NONE UINT32_MAX

/* A TX pin shows frames too, but nobody acknowledges them there. CANH mirrors CANL. */
typedef enum fit {
    FIT_SILENT,
    FIT_CHANGING,
    FIT_INVERTED_FRAMES,
    FIT_FRAMES,
    FIT_INVERTED_BUS,
    FIT_BUS
} fit;

typedef struct candidate {
    uint32_t first, changes;
    fit fit;
} candidate;

static void grade(void *context, const cb_finding *finding)
{
    fit *best = context;
    if (finding->kind == CB_FOUND_FRAME && finding->acknowledged)
        *best = FIT_BUS;
    else if ((finding->kind == CB_FOUND_FRAME || finding->kind == CB_FOUND_UNKNOWN_RATE) &&
             *best < FIT_FRAMES)
        *best = FIT_FRAMES;
}

static fit try_polarity(cb_capture_start *start, uint32_t first, bool inverted)
{
    fit found = FIT_CHANGING;
    cb_scanner_start(&start->scanner, start->bits, inverted, grade, &found);
    for (uint32_t i = first; i != NONE && found != FIT_BUS; i = start->next[i])
        cb_scanner_feed(&start->scanner, start->changes[i].time_ps, start->changes[i].level);
    if (found != FIT_BUS)
        cb_scanner_end(&start->scanner, cb_capture_facts_of(start->capture)->end_ps);
    return inverted && found != FIT_CHANGING ? found - 1 : found;
}

/* Returns the one that fits best, and among equals the busiest. */
static uint32_t try_all(cb_capture_start *start, candidate *candidates, uint32_t count)
{
    for (uint32_t signal = 0; signal < count; signal++)
        candidates[signal] = (candidate){.first = NONE};
    for (uint32_t i = (uint32_t)start->count; i-- > 0;) {
        candidate *owner = &candidates[start->changes[i].signal];
        owner->changes +=
            owner->first != NONE && start->changes[owner->first].level != start->changes[i].level;
        start->next[i] = owner->first;
        owner->first = i;
    }
    uint32_t best = 0;
    for (uint32_t signal = 0; signal < count; signal++) {
        candidate *tried = &candidates[signal];
        if (tried->changes > 0)
            tried->fit = try_polarity(start, tried->first, false);
        if (tried->fit == FIT_CHANGING)
            tried->fit = try_polarity(start, tried->first, true);
        if (tried->fit > candidates[best].fit ||
            (tried->fit == candidates[best].fit && tried->changes > candidates[best].changes))
            best = signal;
    }
    return best;
}

/* Keeps only that signal, or all but that one. */
static void narrow(cb_capture_start *start, uint32_t signal, bool keep)
{
    for (uint32_t i = 0; i < cb_capture_facts_of(start->capture)->signal_count; i++)
        if ((i == signal) != keep)
            cb_capture_ignore(start->capture, i);
    size_t kept = 0;
    for (size_t i = 0; i < start->count; i++)
        if ((start->changes[i].signal == signal) == keep)
            start->changes[kept++] = start->changes[i];
    start->count = kept;
}

static bool fill(cb_capture_start *start)
{
    start->count += cb_capture_read(start->capture, start->changes + start->count,
                                    CB_CAPTURE_START_CHANGES - start->count);
    return start->count == CB_CAPTURE_START_CHANGES;
}

static bool fail_none_fits(const cb_capture_facts *facts, uint32_t busiest, uint32_t bitrate,
                           cb_error *error)
{
    return cb_fail(error, CB_ERROR_INPUT,
                   "%s: no signal holds a CAN frame at this bit rate. The busiest is %.200s%s%s. "
                   "Check --bitrate, or see a signal's errors with --signal NAME",
                   facts->file, cb_signal_label(facts, busiest),
                   bitrate ? ", whose short pulses suggest " : "",
                   bitrate ? cb_bitrate_label(bitrate).text : "");
}

/* Lists those that fit as well as the best, and returns how many there are. */
static uint32_t list_equals(const cb_capture_facts *facts, const candidate *candidates, fit best,
                            cb_text *list)
{
    uint32_t count = 0;
    for (uint32_t signal = 0; signal < facts->signal_count; signal++)
        if (candidates[signal].fit == best && count++ < MOST_LISTED)
            cb_text_printf(list, "%s%.80s", count > 1 ? ", " : "", cb_signal_label(facts, signal));
    cb_text_put(list, count > MOST_LISTED ? " and more" : "");
    return count;
}

/* `bus` is the wire in the waveforms of the simulator. */
static bool break_tie(const cb_capture_start *start, const candidate *candidates, uint32_t *best,
                      cb_notes *warnings, cb_error *error)
{
    const cb_capture_facts *facts = cb_capture_facts_of(start->capture);
    const fit best_fit = candidates[*best].fit;
    uint32_t bus = 0;
    const bool has_bus = find_signal(facts, "bus", &bus, NULL) &&
                         (candidates[bus].fit == best_fit || best_fit < FIT_INVERTED_BUS);
    cb_text list = {0};
    const bool tied = list_equals(facts, candidates, best_fit, &list) > 1;
    if (has_bus && tied && best_fit == FIT_BUS)
        cb_note(warnings, "%s: the signals %s all carry CAN frames; this is bus (see --signal)",
                facts->file, cb_text_string(&list));
    if (has_bus)
        *best = bus;
    else if (tied && best_fit == FIT_CHANGING)
        fail_none_fits(facts, *best, cb_apparent_bitrate(start, *best, INT64_MAX), error);
    else if (tied && best_fit == FIT_SILENT)
        cb_error_set(error, CB_ERROR_INPUT, "%s: none of its signals ever changes", facts->file);
    else if (tied)
        cb_error_set(error, CB_ERROR_INPUT,
                     "%s: the signals %s all carry CAN frames; choose one with --signal NAME",
                     facts->file, cb_text_string(&list));
    cb_text_free(&list);
    return has_bus || !tied;
}

/* A clock on another probe may fill the buffer before the first frame comes. */
static bool search(cb_capture_start *start, candidate *candidates, uint32_t *best,
                   cb_notes *warnings, cb_error *error)
{
    enum { MOST_DROPPED = 64 };
    const cb_capture_facts *facts = cb_capture_facts_of(start->capture);
    uint32_t busiest = NONE;
    uint32_t bitrate = 0;
    for (uint32_t dropped = 0; dropped < MOST_DROPPED; dropped++) {
        const bool more = fill(start);
        *best = try_all(start, candidates, facts->signal_count);
        if (candidates[*best].fit > FIT_CHANGING || (!more && dropped == 0))
            return break_tie(start, candidates, best, warnings, error);
        if (dropped == 0) {
            busiest = *best;
            bitrate = cb_apparent_bitrate(start, busiest, INT64_MAX);
        }
        if (!more)
            break;
        narrow(start, *best, false);
    }
    return fail_none_fits(facts, busiest, bitrate, error);
}

bool cb_choose_signal(cb_capture_start *start, const char *name, cb_chosen_signal *choice,
                      cb_notes *warnings, cb_error *error)
{
    const cb_capture_facts *facts = cb_capture_facts_of(start->capture);
    candidate *candidates = calloc(facts->signal_count, sizeof *candidates);
    if (!candidates)
        return cb_fail_memory(error);
    choice->signal = 0;
    const bool searching = !name && facts->signal_count > 1;
    const bool chosen = searching ? search(start, candidates, &choice->signal, warnings, error)
                                  : !name || find_signal(facts, name, &choice->signal, error);
    if (chosen)
        narrow(start, choice->signal, true);
    if (chosen && !searching) {
        fill(start);
        try_all(start, candidates, facts->signal_count);
    }
    const fit found = candidates[choice->signal].fit;
    choice->inverted = found == FIT_INVERTED_BUS || found == FIT_INVERTED_FRAMES;
    free(candidates);
    return chosen;
}

static int compare_times(const void *a, const void *b)
{
    return CB_COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

uint32_t cb_apparent_bitrate(const cb_capture_start *start, uint32_t signal, int64_t below_ps)
{
    enum { MOST_PULSES = 1024, LEAST_PULSES = 10 };
    int64_t pulses_ps[MOST_PULSES];
    size_t count = 0;
    const cb_change *last = NULL;
    for (size_t i = 0; i < start->count && count < MOST_PULSES; i++) {
        const cb_change *change = &start->changes[i];
        if (change->signal != signal || (last && last->level == change->level))
            continue;
        if (last && change->time_ps > last->time_ps && change->time_ps - last->time_ps < below_ps)
            pulses_ps[count++] = change->time_ps - last->time_ps;
        last = change;
    }
    if (count < LEAST_PULSES)
        return 0;
    qsort(pulses_ps, count, sizeof *pulses_ps, compare_times);
    /* About half of all pulses are one bit long. Spikes may be shorter. */
    const int64_t bit_ps = pulses_ps[count / 6];
    const double rate = 1e12 / (double)bit_ps;
    return rate < CB_MIN_BITRATE || rate > CB_MAX_BITRATE ? 0
                                                          : 1000 * (uint32_t)(rate / 1000 + 0.5);
}
