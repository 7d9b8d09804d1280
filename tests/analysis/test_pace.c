/* Other messages meet a transfer's frames at a pace that the analysis works out. Random attacks
 * miss a pace that is a little too slow, since other terms of a bound have slack. So this test
 * writes down the fastest run that the protocol allows, and checks every pair of frames in it.
 * Times are in microseconds, which are bits at 1 Mbit/s. */
#include "analysis/streams.h"
#include "base/array.h"
#include "base/text.h"
#include "formats/network/read.h"
#include "support/check.h"

enum { TRANSFERS = 4, MOST_PACKETS = 13, MOST_BLOCK = 6, MOST_FRAMES = TRANSFERS * MOST_PACKETS };

/* The frames are without stuff bits, other than the fixed ones of an FD frame's CRC. */
typedef struct protocol {
    const char *keys;
    int first_bytes, packet_bytes; /* of payload, in the opening frame and in a packet */
    int frame, control_frame, last_frame;
    bool has_flow_control, waits_after_it, acknowledged;
} protocol;

static const protocol protocols[] = {
    {"id: 0x7E0, transport: isotp", 6, 7, 111, 111, 111, true, false, false},
    {"id: 0x7E0, transport: isotp, fd: true", 62, 63, 579, 126, 126, true, false, false},
    {"id: 0x18EF2010, extended: true, transport: j1939", 0, 7, 131, 131, 131, true, true, true},
    {"id: 0x18FF2010, extended: true, transport: j1939", 0, 7, 131, 131, 131, false, true, false},
};

typedef struct run {
    int64_t now;
    int64_t queued[CB_VERTEX_TRANSFER][MOST_FRAMES];
    int counts[CB_VERTEX_TRANSFER];
} run;

static void send(run *state, cb_vertex_kind kind, int frame)
{
    state->queued[kind][state->counts[kind]++] = state->now;
    state->now += frame;
}

static void send_transfer(run *state, const protocol *p, int packets, int block, int gap)
{
    send(state, CB_VERTEX_OPENING, p->frame);
    for (int i = 0; i < packets; i++) {
        const bool opens_block = p->has_flow_control && (block ? i % block == 0 : i == 0);
        if (opens_block)
            send(state, CB_VERTEX_FLOW_CONTROL, p->control_frame);
        state->now += opens_block && !p->waits_after_it ? 0 : gap;
        const bool is_short = i == packets - 1 && p->last_frame < p->frame;
        send(state, is_short ? CB_VERTEX_SHORT_LAST : CB_VERTEX_PACKET,
             is_short ? p->last_frame : p->frame);
    }
    if (p->acknowledged)
        send(state, CB_VERTEX_ACKNOWLEDGEMENT, p->control_frame);
}

static void check_step(const run *state, const cb_frame_stream *step, const char *text)
{
    const cb_vertex_kind kind = step->vertex->kind;
    const int64_t *queued = state->queued[kind];
    require(state->counts[kind] >= TRANSFERS);
    for (int first = 0; first < state->counts[kind]; first++) {
        for (int last = first; last < state->counts[kind]; last++) {
            const int64_t span_ns = (queued[last] - queued[first]) * 1000;
            if ((span_ns + step->jitter_ns) / step->period_ns < last - first)
                fail_now("%sframes %d to %d of kind %d come faster than their pace", text, first,
                         last, kind);
        }
    }
}

/* Returns how many steps are counted by their pace. */
static int check_transfer(const protocol *p, int packets, int block, int gap)
{
    run state = {0};
    for (int i = 0; i < TRANSFERS; i++)
        send_transfer(&state, p, packets, block, gap);
    cb_text text = {0};
    cb_text_printf(&text,
                   "version: 1\nbuses:\n  bus:\n    bitrate: 1M\n    messages:\n"
                   "      Flash: {%s, bytes: %d, min_gap: 1us, packet_gap: %dus, block_size: %d}\n",
                   p->keys, p->first_bytes + (packets - 1) * p->packet_bytes + 2, gap, block);
    cb_error error;
    cb_network *network = cb_network_parse("pace.yaml", text.bytes, text.length, NULL, &error);
    assert_ok(network, error);
    cb_bounds *bounds = cb_analyze(network, 0, &error);
    assert_ok(bounds, error);
    const cb_bus_streams *bus = bounds->streams;
    int paced = 0;
    for (const cb_frame_stream *step = bus->streams; step < bus->streams + bus->count; step++) {
        if (!step->upstream)
            check_step(&state, step, text.bytes);
        paced += !step->upstream;
    }
    cb_bounds_free(bounds);
    cb_network_free(network);
    cb_text_free(&text);
    return paced;
}

TEST(no_frames_of_a_transfer_come_faster_than_their_pace)
{
    static const int gaps[] = {1, 100, 1000, 50000};
    for (const protocol *p = protocols; p < protocols + CB_COUNT(protocols); p++)
        for (int packets = 2; packets <= MOST_PACKETS; packets++)
            for (int block = 0; block <= MOST_BLOCK; block++)
                for (size_t i = 0; i < CB_COUNT(gaps); i++)
                    require(check_transfer(p, packets, block, gaps[i]) >= 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_frames_of_a_transfer_come_faster_than_their_pace)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
