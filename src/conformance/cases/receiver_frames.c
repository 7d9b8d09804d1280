/* Class 7.1. Receiver: valid frames. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void base_frames(cb_tester *t)
{
    cb_case_every_length(t, CB_AS_RECEIVER, false);
}

static void extended_frames(cb_tester *t)
{
    cb_case_every_length(t, CB_AS_RECEIVER, true);
}

static void after_lost_arbitration(cb_tester *t)
{
    enum { EXT = CB_FRAME_EXTENDED, RTR = CB_FRAME_REMOTE, FD = CB_FRAME_FD | CB_FRAME_BRS };
    static const struct {
        const char *name;
        uint32_t winner_id, winner, own;
    } contests[] = {
        {"base beats base at RTR", 0x7FF, 0, RTR},
        {"base beats extended at SRR", 0x7FF, 0, EXT},
        {"base beats extended at IDE", 0x7FF, RTR, EXT},
        {"extended beats base at the last base id bit", 0x1FFBFFFF, EXT, 0},
        {"extended beats extended at the last id bit", 0x1FFFFFFE, EXT, EXT},
        {"extended beats extended at RTR", 0x1FFFFFFF, EXT, EXT | RTR},
        {"classical beats FD at the last id bit, base", 0x7FE, 0, FD},
        {"FD beats classical at RTR, base", 0x7FF, FD, RTR},
        {"classical beats FD at the last id bit, extended", 0x1FFFFFFE, EXT, EXT | FD},
        {"FD beats classical at RTR, extended", 0x1FFFFFFF, EXT | FD, EXT | RTR},
    };
    for (size_t i = 0; i < CB_COUNT(contests); i++) {
        uint32_t own = contests[i].own;
        bool mixed = (own | contests[i].winner) & FD;
        if (mixed != t->fd)
            continue;
        cb_begin_run(t, "%s", contests[i].name);
        cb_start_contest(t, cb_test_frame_new(own & EXT ? 0x1FFFFFFF : 0x7FF, own, 0),
                         cb_test_frame_new(contests[i].winner_id, contests[i].winner, 0));
        cb_expect_success(t);
    }
}

/* Every combination of the unusual bits but the empty one. */
static void accept_unusual_bits(cb_tester *t, bool extended, uint32_t unusual_bits)
{
    for (uint32_t unusual = unusual_bits; unusual != 0; unusual = (unusual - 1) & unusual_bits) {
        cb_begin_run(t, "unusual%s%s%s%s", unusual & CB_UNUSUAL_SRR ? " SRR" : "",
                     unusual & CB_UNUSUAL_RRS ? " RRS" : "", unusual & CB_UNUSUAL_R1 ? " r1" : "",
                     unusual & CB_UNUSUAL_R0 ? " r0" : "");
        cb_test_frame frame = cb_random_frame(t, extended, 2);
        frame.unusual_bits = unusual;
        cb_exchange_frame(t, CB_AS_RECEIVER, frame);
    }
}

static void unusual_base_bits(cb_tester *t)
{
    accept_unusual_bits(t, false, t->fd ? CB_UNUSUAL_RRS : CB_UNUSUAL_R0);
}

static void unusual_extended_bits(cb_tester *t)
{
    if (t->fd)
        accept_unusual_bits(t, true, CB_UNUSUAL_SRR | CB_UNUSUAL_RRS);
    else if (t->setup.kind == CB_DEVICE_CLASSICAL)
        accept_unusual_bits(t, true, CB_UNUSUAL_SRR | CB_UNUSUAL_R1 | CB_UNUSUAL_R0);
    else
        accept_unusual_bits(t, true, CB_UNUSUAL_SRR | CB_UNUSUAL_R0);
}

static void protocol_exception(cb_tester *t)
{
    for (uint32_t number = 1; number <= cb_case_exception_count(t); number++) {
        cb_begin_run(t, "exception frame %u", number);
        cb_case_exception(t, number, CB_PIN_RECESSIVE);
        cb_play_idle(t, CB_BITS_AFTER_ACK);
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    }
}

static void integration_after_exception(cb_tester *t)
{
    foreach (gap, 12, 11, 10) {
        cb_begin_run(t, "%u recessive bits", gap);
        cb_case_exception(t, 1, CB_PIN_DOMINANT);
        cb_play_idle(t, gap);
        if (gap < CB_BITS_AFTER_ACK) {
            cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
            cb_set_ack(t, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
            cb_play_through(t, cb_ack_bit(t));
            cb_play_idle(t, CB_BITS_AFTER_ACK);
        }
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    }
}

static void dlc_above_8(cb_tester *t)
{
    for (uint32_t dlc = 9; dlc <= 15; dlc++) {
        cb_begin_run(t, "DLC %u", dlc);
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_random_frame(t, false, dlc));
    }
}

static void short_intermission(cb_tester *t)
{
    foreach (gap, 2, 3) {
        cb_begin_run(t, "%u bits of intermission", gap);
        cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
        cb_complete_frame(t);
        cb_play_intermission(t, gap);
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    }
}

static void base_stuffing(cb_tester *t)
{
    cb_case_intact_set(t, CB_AS_RECEIVER, false);
}

static void extended_stuffing(cb_tester *t)
{
    cb_case_intact_set(t, CB_AS_RECEIVER, true);
}

static void valid_before_last_bit(cb_tester *t)
{
    cb_begin_run(t, "EOF bit 7 dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, 7);
    cb_complete_frame(t);
    cb_expect_overload_frame(t);
}

static const cb_conform_test tests[] = {
    {"7.1.1", CB_SCOPE_CF, base_frames, "Base ids and every length"},
    {"7.1.2", CB_SCOPE_CF, extended_frames, "Extended ids and every length"},
    {"7.1.3", CB_SCOPE_CF, after_lost_arbitration, "Reception after lost arbitration"},
    {"7.1.4", CB_SCOPE_RESERVED, unusual_base_bits, "Unusual bits in a base frame"},
    {"7.1.5", CB_SCOPE_CF, unusual_extended_bits, "Unusual bits in an extended frame"},
    {"7.1.6", CB_SCOPE_EXCEPTION, protocol_exception, "Protocol exception"},
    {"7.1.7", CB_SCOPE_EXCEPTION, integration_after_exception, "Integration after an exception"},
    {"7.1.8", CB_SCOPE_C, dlc_above_8, "DLC above 8"},
    {"7.1.9", CB_SCOPE_CF, short_intermission, "Frames two and three bits apart"},
    {"7.1.10", CB_SCOPE_CF, base_stuffing, "Stuffing in base frames"},
    {"7.1.11", CB_SCOPE_CF, extended_stuffing, "Stuffing in extended frames"},
    {"7.1.12", CB_SCOPE_CF, valid_before_last_bit, "A frame is valid before EOF bit 7"},
};

const cb_conform_class cb_class_7_1 = {"7.1", "Receiver: valid frames", tests, CB_COUNT(tests)};
