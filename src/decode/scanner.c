#include "decode/scanner.h"

#include "base/arithmetic.h"

#include <string.h>

/* In half bits. A frame may start after 10 recessive bits, and none holds 6 before its end. The
 * third bit of the intermission, in which it may start, is the fourth after the one that makes a
 * frame valid. */
enum { IDLE = 19, MAYBE_IDLE = 11, VALID_TO_IDLE = 7 };

void cb_scanner_start(cb_scanner *scanner, cb_decoding_bits bits, bool inverted,
                      cb_finding_sink *sink, void *context)
{
    scanner->bits = bits;
    scanner->inverted = inverted;
    scanner->sink = sink;
    scanner->context = context;
    scanner->started = false;
}

static int64_t half_bits_ps(const cb_scanner *scanner, int64_t count)
{
    return scanner->bits.nominal_ps * count / 2;
}

static void report(cb_scanner *scanner, const cb_finding *finding)
{
    scanner->frame_was_valid = finding->kind == CB_FOUND_FRAME;
    scanner->read_through_ps = finding->time_ps;
    scanner->in_step = true;
    scanner->sink(scanner->context, finding);
}

static int64_t pulse_ps(cb_edges edges)
{
    return (edges.count > 1 ? edges.times_ps[1] : edges.end_ps) - edges.times_ps[0];
}

/* Where the bus is not known to be idle, only a frame with the right CRC is believed. */
static void examine(cb_scanner *scanner, cb_edges edges)
{
    const int64_t fall_ps = edges.times_ps[0];
    const int64_t quiet_ps = fall_ps - scanner->quiet_from_ps;
    cb_finding finding = {.kind = CB_FOUND_OVERLOAD, .start_ps = fall_ps, .time_ps = fall_ps};
    if (scanner->frame_was_valid &&
        fall_ps - scanner->read_through_ps < half_bits_ps(scanner, VALID_TO_IDLE)) {
        if (pulse_ps(edges) > half_bits_ps(scanner, 1))
            report(scanner, &finding);
        return;
    }
    const bool maybe_idle = quiet_ps >= half_bits_ps(scanner, MAYBE_IDLE);
    const bool idle = scanner->frame_was_valid || quiet_ps >= half_bits_ps(scanner, IDLE) ||
                      (maybe_idle && !scanner->in_step);
    if ((!idle && !maybe_idle && scanner->in_step) ||
        !cb_read_frame(edges, scanner->bits, &finding))
        return;
    const bool crc_is_right = finding.kind == CB_FOUND_FRAME || finding.error.stage > CB_STAGE_ACK;
    if (idle || crc_is_right || (!scanner->in_step && finding.kind == CB_FOUND_UNKNOWN_RATE))
        report(scanner, &finding);
    else if (!scanner->in_step)
        report(scanner,
               &(cb_finding){.kind = CB_FOUND_CUT_START, .start_ps = fall_ps, .time_ps = fall_ps});
}

/* Examines and then forgets the first `count` edges. */
static void scan(cb_scanner *scanner, size_t count, int64_t end_ps)
{
    const cb_decoding_bits bits = scanner->bits;
    const int64_t spike_ps = bits.data_ps ? bits.data_ps / 4 : bits.nominal_ps / 20;
    for (size_t i = 0; i < count; i += 2) {
        const cb_edges edges = {scanner->times_ps + i, scanner->count - i, end_ps};
        if (edges.times_ps[0] > scanner->read_through_ps)
            examine(scanner, edges);
        if (pulse_ps(edges) >= spike_ps)
            scanner->quiet_from_ps = edges.times_ps[0] + pulse_ps(edges);
    }
    scanner->count -= count;
    memmove(scanner->times_ps, scanner->times_ps + count, scanner->count * sizeof(int64_t));
}

void cb_scanner_end(cb_scanner *scanner, int64_t end_ps)
{
    if (scanner->started)
        scan(scanner, scanner->count, cb_max(end_ps, scanner->latest_ps));
    scanner->started = false;
}

static void begin_stretch(cb_scanner *scanner, int64_t time_ps)
{
    scanner->started = scanner->recessive = true;
    scanner->in_step = scanner->frame_was_valid = false;
    scanner->quiet_from_ps = time_ps;
    scanner->read_through_ps = time_ps - 1;
    scanner->count = 0;
}

void cb_scanner_feed(cb_scanner *scanner, int64_t time_ps, bool level)
{
    if (scanner->started && time_ps < scanner->latest_ps)
        cb_scanner_end(scanner, scanner->latest_ps);
    if (!scanner->started)
        begin_stretch(scanner, time_ps);
    scanner->latest_ps = time_ps;
    if ((level != scanner->inverted) == scanner->recessive)
        return;
    scanner->recessive = !scanner->recessive;
    scanner->times_ps[scanner->count++] = time_ps;
    if (scanner->count == CB_SCANNER_EDGES)
        scan(scanner, CB_SCANNER_EDGES / 2, time_ps);
}
