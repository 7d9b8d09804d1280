/* Recovers the bits from the edges, and leaves the protocol to the controller.
 *
 * A capture does not say where the nodes sample, and yet the length of the BRS bit depends on it.
 * So a frame that fails is read again in other ways, and the CRC decides. */
#include "decode/scanner.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include <string.h>

enum {
    GUESS = -1,
    MOST_BITS_AFTER_BRS = 4, /* recessive ones, before a stuff bit is due */
    BRS_PERCENT = 45,        /* before any node's sample point */
};

/* The first suits most captures, the second coarse sampling, the last a late ACK on a long bus. */
static const int64_t sample_percents[] = {70, 45, 88};

/* Times that never decrease. The first is a falling edge, and from there they alternate. */
typedef struct edge_list {
    const int64_t *times_ps;
    size_t count;
    int64_t end_ps; /* the signal is known up to here */
} edge_list;

typedef struct reading {
    edge_list edges;
    int64_t nominal_ps, data_ps;
    int64_t sample_percent;
    int64_t bits_after_brs; /* the recessive ones up to the next edge, or GUESS */

    cb_controller controller;
    size_t next_edge; /* even: a falling one, and the level is recessive */
    size_t edge_after_brs;
    int64_t bit_start_ps;
    bool last_bit;
} reading;

static int64_t edge_ps(const reading *r, size_t index)
{
    return index < r->edges.count ? r->edges.times_ps[index] : INT64_MAX;
}

/* Moves to the sample point of the present bit. The first falling edge after a recessive bit
 * restarts it. */
static int64_t seek_sample(reading *r, int64_t offset_ps)
{
    bool may_synchronise = r->last_bit;
    for (; edge_ps(r, r->next_edge) <= r->bit_start_ps + offset_ps; r->next_edge++) {
        if (may_synchronise)
            r->bit_start_ps = edge_ps(r, r->next_edge);
        may_synchronise = false;
    }
    return r->bit_start_ps + offset_ps;
}

/* BRS lasts from 50 to 90 % of a nominal bit and a little of a data bit. It is usually followed by
 * an edge at once, since ESI is dominant unless the sender is error passive. */
static int64_t start_of_esi_ps(reading *r)
{
    const int64_t length_ps = edge_ps(r, r->next_edge) - r->bit_start_ps;
    const int64_t usual_ps = r->nominal_ps * 8 / 10 + r->data_ps / 4;
    r->edge_after_brs = r->next_edge;
    if (length_ps > r->nominal_ps + (MOST_BITS_AFTER_BRS + 1) * r->data_ps)
        return r->bit_start_ps + usual_ps;
    int64_t bits = r->bits_after_brs;
    if (bits == GUESS && length_ps < r->nominal_ps * 9 / 10 + r->data_ps / 2)
        bits = 0;
    else if (bits == GUESS)
        bits = cb_min((length_ps - usual_ps + r->data_ps / 2) / r->data_ps, MOST_BITS_AFTER_BRS);
    return edge_ps(r, r->next_edge) - bits * r->data_ps;
}

static void begin_next_bit(reading *r, bool was_fast)
{
    if (cb_controller_is_fast(&r->controller))
        r->bit_start_ps = was_fast ? r->bit_start_ps + r->data_ps : start_of_esi_ps(r);
    else
        r->bit_start_ps += was_fast ? r->data_ps * 3 / 4 + r->nominal_ps / 5 : r->nominal_ps;
}

/* A sender flags a missing ACK in the first bit in which a receiver may see no dominant level. */
static bool is_flag_for_missing_ack(const cb_controller *c)
{
    if (c->error.violation != CB_VIOLATION_FORM)
        return false;
    return c->error.stage == CB_STAGE_ACK_DELIMITER ||
           (c->error.stage == CB_STAGE_EOF && c->error.stage_bit == 0 &&
            cb_controller_last_shape(c)->fd);
}

static void conclude(const reading *r, uint32_t events, cb_finding *finding)
{
    const cb_controller *c = &r->controller;
    const cb_shape *shape = cb_controller_last_shape(c);
    finding->frame.id = shape->id;
    finding->frame.flags = shape->extended ? CB_FRAME_EXTENDED : 0;
    if (events & CB_EVENT_RECEIVED) {
        finding->kind = CB_FOUND_FRAME;
        finding->frame = c->received;
    } else if (events & CB_EVENT_EXCEPTION) {
        finding->kind = CB_FOUND_UNKNOWN_FORMAT;
    } else if (events & CB_EVENT_ERROR) {
        finding->kind = CB_FOUND_ERROR;
        finding->error = c->error;
        if (!finding->acknowledged && is_flag_for_missing_ack(c))
            finding->error = (cb_error_capture){CB_VIOLATION_ACK, CB_STAGE_ACK, 0, false};
    } else {
        finding->kind = CB_FOUND_CUT_END;
        finding->error = (cb_error_capture){.stage = c->stage, .stage_bit = c->stage_bit};
    }
}

static void note_bit(const reading *r, cb_finding *finding)
{
    const cb_controller *c = &r->controller;
    const bool late_ack =
        c->stage == CB_STAGE_ACK_DELIMITER && c->stage_bit == 0 && cb_controller_last_shape(c)->fd;
    finding->acknowledged |= !r->last_bit && (c->stage == CB_STAGE_ACK || late_ack);
    finding->has_id |= c->stage == CB_STAGE_FDF;
    finding->time_ps = r->bit_start_ps;
}

/* Many files end with their last edge, which is that of the ACK. */
static bool is_known(const reading *r, int64_t time_ps)
{
    return time_ps <= r->edges.end_ps || (r->last_bit && r->controller.stage > CB_STAGE_ACK);
}

static bool read_once(reading *r, cb_finding *finding)
{
    cb_controller *c = &r->controller;
    cb_controller_init_listener(c);
    r->next_edge = r->edge_after_brs = 0;
    r->bit_start_ps = r->edges.times_ps[0];
    r->last_bit = false;
    *finding = (cb_finding){.start_ps = r->bit_start_ps, .time_ps = r->bit_start_ps};

    const int64_t nominal_offset_ps = r->nominal_ps * r->sample_percent / 100;
    const int64_t data_offset_ps = r->data_ps * r->sample_percent / 100;
    uint32_t events = 0;
    while (!(events & (CB_EVENT_RECEIVED | CB_EVENT_ERROR | CB_EVENT_EXCEPTION))) {
        const bool fast = cb_controller_is_fast(c);
        int64_t offset_ps = fast ? data_offset_ps : nominal_offset_ps;
        if (c->stage == CB_STAGE_BRS)
            offset_ps = r->nominal_ps * BRS_PERCENT / 100;
        const int64_t sample_ps = seek_sample(r, offset_ps);
        r->last_bit = r->next_edge % 2 == 0;
        if (c->stage == CB_STAGE_IDLE && r->last_bit)
            return false;
        if (!is_known(r, sample_ps))
            break;
        note_bit(r, finding);
        events = cb_controller_take_bit(c, r->last_bit);
        begin_next_bit(r, fast);
    }
    conclude(r, events, finding);
    return true;
}

/* One flipped bit can make a classical frame look like one with a rate switch. */
static bool has_short_pulses(const reading *r, size_t first)
{
    enum { PULSES = 16, TELLING = 4 };
    size_t found = 0;
    for (size_t i = first; i < first + PULSES && i + 1 < r->edges.count; i++)
        found += edge_ps(r, i + 1) - edge_ps(r, i) < r->nominal_ps * 6 / 10;
    return found >= TELLING;
}

static bool retry_other_timings(reading *r, cb_finding *finding)
{
    cb_finding other;
    for (size_t i = 0; i < CB_COUNT(sample_percents); i++) {
        r->sample_percent = sample_percents[i];
        for (r->bits_after_brs = 0; r->bits_after_brs <= MOST_BITS_AFTER_BRS; r->bits_after_brs++) {
            if (read_once(r, &other) && other.kind == CB_FOUND_FRAME) {
                *finding = other;
                return true;
            }
            if (r->edge_after_brs == 0)
                break;
        }
    }
    return false;
}

/* Takes the first edge for a SOF, and reads up to the last but one bit of the EOF or the first
 * error. False if that edge only starts a spike. */
static bool read_frame(edge_list edges, cb_decoding_bits bits, cb_finding *finding)
{
    reading r = {.edges = edges,
                 .nominal_ps = bits.nominal_ps,
                 .data_ps = bits.data_ps ? bits.data_ps : bits.nominal_ps,
                 .sample_percent = sample_percents[0],
                 .bits_after_brs = GUESS};
    const bool started = read_once(&r, finding);
    const size_t edge_after_brs = r.edge_after_brs;
    if ((started && finding->kind == CB_FOUND_FRAME) || retry_other_timings(&r, finding))
        return true;
    if (!bits.data_ps && edge_after_brs > 0 && has_short_pulses(&r, edge_after_brs))
        finding->kind = CB_FOUND_UNKNOWN_RATE;
    return started;
}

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

static int64_t pulse_ps(edge_list edges)
{
    return (edges.count > 1 ? edges.times_ps[1] : edges.end_ps) - edges.times_ps[0];
}

/* Where the bus is not known to be idle, only a frame with the right CRC is believed. */
static void examine(cb_scanner *scanner, edge_list edges)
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
    if ((!idle && !maybe_idle && scanner->in_step) || !read_frame(edges, scanner->bits, &finding))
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
        const edge_list edges = {scanner->times_ps + i, scanner->count - i, end_ps};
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

static void start_afresh(cb_scanner *scanner, int64_t time_ps)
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
        start_afresh(scanner, time_ps);
    scanner->latest_ps = time_ps;
    if ((level != scanner->inverted) == scanner->recessive)
        return;
    scanner->recessive = !scanner->recessive;
    scanner->times_ps[scanner->count++] = time_ps;
    if (scanner->count == CB_SCANNER_EDGES)
        scan(scanner, CB_SCANNER_EDGES / 2, time_ps);
}
