#include "decode/choose.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "decode/signal_names.h"

#include <stdlib.h>
#include <string.h>

#define NONE UINT32_MAX

enum { MOST_LISTED = 8 };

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

static fit try_polarity(cb_trial *trial, uint32_t first, bool inverted)
{
    fit found = FIT_CHANGING;
    cb_scanner_start(&trial->scanner, trial->bits, inverted, grade, &found);
    for (uint32_t i = first; i != NONE && found != FIT_BUS; i = trial->next[i])
        cb_scanner_feed(&trial->scanner, trial->changes[i].time_ps, trial->changes[i].level);
    if (found != FIT_BUS)
        cb_scanner_end(&trial->scanner, cb_capture_facts_of(trial->capture)->end_ps);
    return inverted && found != FIT_CHANGING ? found - 1 : found;
}

/* Returns the one that fits best, and among equals the busiest. */
static uint32_t try_all(cb_trial *trial, candidate *candidates, uint32_t count)
{
    for (uint32_t signal = 0; signal < count; signal++)
        candidates[signal] = (candidate){.first = NONE};
    for (uint32_t i = (uint32_t)trial->count; i-- > 0;) {
        candidate *owner = &candidates[trial->changes[i].signal];
        owner->changes +=
            owner->first != NONE && trial->changes[owner->first].level != trial->changes[i].level;
        trial->next[i] = owner->first;
        owner->first = i;
    }
    uint32_t best = 0;
    for (uint32_t signal = 0; signal < count; signal++) {
        candidate *tried = &candidates[signal];
        if (tried->changes > 0)
            tried->fit = try_polarity(trial, tried->first, false);
        if (tried->fit == FIT_CHANGING)
            tried->fit = try_polarity(trial, tried->first, true);
        if (tried->fit > candidates[best].fit ||
            (tried->fit == candidates[best].fit && tried->changes > candidates[best].changes))
            best = signal;
    }
    return best;
}

/* Keeps only that signal, or all but that one. */
static void narrow(cb_trial *trial, uint32_t signal, bool keep)
{
    for (uint32_t i = 0; i < cb_capture_facts_of(trial->capture)->signal_count; i++)
        if ((i == signal) != keep)
            cb_capture_ignore(trial->capture, i);
    size_t kept = 0;
    for (size_t i = 0; i < trial->count; i++)
        if ((trial->changes[i].signal == signal) == keep)
            trial->changes[kept++] = trial->changes[i];
    trial->count = kept;
}

static bool fill(cb_trial *trial)
{
    trial->count += cb_capture_read(trial->capture, trial->changes + trial->count,
                                    CB_TRIAL_CHANGES - trial->count);
    return trial->count == CB_TRIAL_CHANGES;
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
static bool break_tie(const cb_trial *trial, const candidate *candidates, uint32_t *best,
                      cb_notes *warnings, cb_error *error)
{
    const cb_capture_facts *facts = cb_capture_facts_of(trial->capture);
    const fit best_fit = candidates[*best].fit;
    uint32_t bus = 0;
    const bool has_bus = cb_find_signal(facts, "bus", &bus, NULL) &&
                         (candidates[bus].fit == best_fit || best_fit < FIT_INVERTED_BUS);
    cb_text list = {0};
    const bool tied = list_equals(facts, candidates, best_fit, &list) > 1;
    if (has_bus && tied && best_fit == FIT_BUS)
        cb_note(warnings, "%s: the signals %s all carry CAN frames; this is bus (see --signal)",
                facts->file, cb_text_string(&list));
    if (has_bus)
        *best = bus;
    else if (tied && best_fit == FIT_CHANGING)
        fail_none_fits(facts, *best, cb_apparent_bitrate(trial, *best, INT64_MAX), error);
    else if (tied && best_fit == FIT_SILENT)
        cb_error_set(error, CB_ERROR_INPUT, "%s: none of its signals ever changes", facts->file);
    else if (tied)
        cb_error_set(error, CB_ERROR_INPUT,
                     "%s: the signals %s all carry CAN frames; choose one with --signal NAME",
                     facts->file, cb_text_string(&list));
    cb_text_free(&list);
    return has_bus || !tied;
}

/* A clock on another probe may fill the trial before the first frame comes. */
static bool search(cb_trial *trial, candidate *candidates, uint32_t *best, cb_notes *warnings,
                   cb_error *error)
{
    enum { MOST_DROPPED = 64 };
    const cb_capture_facts *facts = cb_capture_facts_of(trial->capture);
    uint32_t busiest = NONE;
    uint32_t bitrate = 0;
    for (uint32_t dropped = 0; dropped < MOST_DROPPED; dropped++) {
        const bool more = fill(trial);
        *best = try_all(trial, candidates, facts->signal_count);
        if (candidates[*best].fit > FIT_CHANGING || (!more && dropped == 0))
            return break_tie(trial, candidates, best, warnings, error);
        if (dropped == 0) {
            busiest = *best;
            bitrate = cb_apparent_bitrate(trial, busiest, INT64_MAX);
        }
        if (!more)
            break;
        narrow(trial, *best, false);
    }
    return fail_none_fits(facts, busiest, bitrate, error);
}

bool cb_choose_signal(cb_trial *trial, const char *name, cb_choice *choice, cb_notes *warnings,
                      cb_error *error)
{
    const cb_capture_facts *facts = cb_capture_facts_of(trial->capture);
    candidate *candidates = calloc(facts->signal_count, sizeof *candidates);
    if (!candidates)
        return cb_fail_memory(error);
    choice->signal = 0;
    const bool searching = !name && facts->signal_count > 1;
    const bool chosen = searching ? search(trial, candidates, &choice->signal, warnings, error)
                                  : !name || cb_find_signal(facts, name, &choice->signal, error);
    if (chosen)
        narrow(trial, choice->signal, true);
    if (chosen && !searching) {
        fill(trial);
        try_all(trial, candidates, facts->signal_count);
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

uint32_t cb_apparent_bitrate(const cb_trial *trial, uint32_t signal, int64_t below_ps)
{
    enum { MOST_PULSES = 1024, LEAST_PULSES = 10 };
    int64_t pulses_ps[MOST_PULSES];
    size_t count = 0;
    const cb_change *last = NULL;
    for (size_t i = 0; i < trial->count && count < MOST_PULSES; i++) {
        const cb_change *change = &trial->changes[i];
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
