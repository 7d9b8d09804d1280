#include "decode/decoder.h"

#include "base/quantity.h"
#include "decode/choose_signal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Few enough to stay in the cache. */
enum { BATCH_CHANGES = 2048 };

typedef struct decoder {
    const cb_decoding *decoding;
    cb_decode_summary *summary;
    uint32_t apparent_bitrate, apparent_data_bitrate;
} decoder;

static void pass_on(void *context, const cb_finding *finding)
{
    const decoder *self = context;
    self->summary->found[finding->kind]++;
    self->summary->unacknowledged += finding->kind == CB_FOUND_FRAME && !finding->acknowledged;
    self->decoding->sink(self->decoding->context, finding);
}

static void follow(decoder *self, cb_capture_start *start, cb_chosen_signal choice)
{
    const cb_capture_facts *facts = cb_capture_facts_of(start->capture);
    snprintf(self->summary->signal, sizeof self->summary->signal, "%s",
             cb_signal_label(facts, choice.signal));
    self->summary->inverted = choice.inverted;
    self->apparent_bitrate = cb_apparent_bitrate(start, choice.signal, INT64_MAX);
    self->apparent_data_bitrate =
        cb_apparent_bitrate(start, choice.signal, start->bits.nominal_ps * 2 / 3);
    cb_scanner_start(&start->scanner, start->bits, choice.inverted, pass_on, self);
    do {
        for (size_t i = 0; i < start->count; i++)
            cb_scanner_feed(&start->scanner, start->changes[i].time_ps, start->changes[i].level);
        start->count = cb_capture_read(start->capture, start->changes, BATCH_CHANGES);
    } while (start->count > 0);
    cb_scanner_end(&start->scanner, facts->end_ps);
}

static bool seems_another_rate(const decoder *self)
{
    const uint32_t given =
        self->decoding->data_bitrate ? self->decoding->data_bitrate : self->decoding->bitrate;
    const double ratio = (double)self->apparent_bitrate / given;
    return self->apparent_bitrate > 0 && (ratio < 0.9 || ratio > 1.1);
}

static void suggest_rate(char *hint, size_t size, uint32_t bitrate)
{
    if (bitrate)
        snprintf(hint, size, " (its short pulses suggest %s)", cb_bitrate_label(bitrate).text);
}

/* At too low a nominal rate, a few frames look as if they switched, and most give errors. */
static bool check_data_rate(const decoder *self, const char *file, cb_error *error)
{
    const uint64_t *found = self->summary->found;
    const uint64_t frames = found[CB_FOUND_FRAME];
    const uint64_t unread = found[CB_FOUND_UNKNOWN_RATE];
    if (unread == 0 || (frames == 0 && found[CB_FOUND_ERROR] > unread))
        return true;
    char hint[80] = "";
    suggest_rate(hint, sizeof hint, self->apparent_data_bitrate);
    return cb_fail(error, CB_ERROR_INPUT,
                   "%s: %" PRIu64 " frame%s switched to a faster rate%s; give it with "
                   "--data-bitrate RATE%s",
                   file, unread, cb_plural(unread), hint,
                   frames == 0 ? ", or check --bitrate if the bus has no CAN FD" : "");
}

static void advise(const decoder *self, const char *file, cb_notes *warnings)
{
    cb_decode_summary *summary = self->summary;
    const uint64_t frames = summary->found[CB_FOUND_FRAME];
    char hint[80] = "";
    if (seems_another_rate(self))
        suggest_rate(hint, sizeof hint, self->apparent_bitrate);
    summary->unreadable = frames == 0 && (summary->found[CB_FOUND_ERROR] > 0 || hint[0]);
    if (summary->inverted)
        cb_note(warnings, "%s: signal %s is read inverted, with high as dominant", file,
                summary->signal);
    if (summary->unacknowledged > 0)
        cb_note(warnings,
                "%s: no ACK in %" PRIu64 " of %" PRIu64
                " frames, as on a TX pin or from a node alone",
                file, summary->unacknowledged, frames);
    if (frames == 0 || (hint[0] && summary->found[CB_FOUND_ERROR] > frames))
        cb_note(warnings, "%s: signal %s holds %s at %s%s", file, summary->signal,
                frames ? "mostly errors" : "no valid frame",
                cb_bitrate_label(self->decoding->bitrate).text, hint);
}

bool cb_decode(cb_input *input, const cb_decoding *decoding, cb_decode_summary *summary,
               cb_notes *warnings, cb_error *error)
{
    *summary = (cb_decode_summary){0};
    if (decoding->data_bitrate && decoding->data_bitrate < decoding->bitrate)
        return cb_fail(error, CB_ERROR_INPUT,
                       "the data bit rate, %s, must be at least the nominal one, %s",
                       cb_bitrate_label(decoding->data_bitrate).text,
                       cb_bitrate_label(decoding->bitrate).text);
    cb_capture_start *start = malloc(sizeof *start);
    if (!start)
        return cb_fail_memory(error);
    start->count = 0;
    start->bits =
        (cb_decoding_bits){CB_PS_PER_S / decoding->bitrate,
                           decoding->data_bitrate ? CB_PS_PER_S / decoding->data_bitrate : 0};
    start->capture = cb_capture_open(input, warnings, error);
    decoder self = {.decoding = decoding, .summary = summary};
    cb_chosen_signal choice;
    bool done =
        start->capture && cb_choose_signal(start, decoding->signal, &choice, warnings, error);
    if (done) {
        follow(&self, start, choice);
        done = cb_capture_finish(start->capture, error) &&
               check_data_rate(&self, cb_input_name(input), error);
    }
    if (done)
        advise(&self, cb_input_name(input), warnings);
    cb_capture_close(start->capture);
    free(start);
    return done;
}
