/* Class 8.1. Transmitter: valid frames. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void base_frames(cb_tester *t)
{
    cb_case_every_length(t, CB_AS_SENDER, false);
}

static void extended_frames(cb_tester *t)
{
    cb_case_every_length(t, CB_AS_SENDER, true);
}

static void lose_at_each_one(cb_tester *t, bool extended, uint32_t id)
{
    cb_test_frame own = cb_random_frame(t, extended, 0);
    own.content.id = id;
    for (uint32_t mask = 1; mask <= id; mask <<= 1) {
        if (!(id & mask))
            continue;
        cb_test_frame winner = cb_random_frame(t, extended, 1);
        winner.content.id = id & ~mask;
        cb_begin_run(t, "id %X loses to %X", id, winner.content.id);
        cb_start_contest(t, own, winner);
        cb_expect_success(t);
    }
}

static void base_arbitration(cb_tester *t)
{
    lose_at_each_one(t, false, 0x7EF);
    lose_at_each_one(t, false, 0x010);
}

static void extended_arbitration(cb_tester *t)
{
    foreach (id, 0x1FBFFFFF, 0x00400000) {
        lose_at_each_one(t, true, id);

        cb_begin_run(t, "id %X loses at SRR", id);
        cb_test_frame own = cb_extended_frame(t, id, 0);
        cb_test_frame winner = cb_base_frame(t, id >> 18, 0);
        cb_start_contest(t, own, winner);
        cb_expect_success(t);

        /* To reach IDE the base frame must send a recessive bit against SRR. */
        cb_begin_run(t, "id %X loses at IDE", id);
        if (t->fd)
            winner.unusual_bits = CB_UNUSUAL_RRS;
        else
            winner.content.flags |= CB_FRAME_REMOTE;
        cb_start_contest(t, own, winner);
        cb_expect_success(t);
    }
}

static void valid_after_eof(cb_tester *t)
{
    cb_begin_run(t, "intermission bit 1 dominant");
    cb_cause_overload(t, CB_AS_SENDER);
    cb_expect_overload_frame(t);
}

static void base_stuffing(cb_tester *t)
{
    cb_case_intact_set(t, CB_AS_SENDER, false);
}

static void extended_stuffing(cb_tester *t)
{
    cb_case_intact_set(t, CB_AS_SENDER, true);
}

static void foreign_sof(cb_tester *t)
{
    foreach (id, CB_ID_FOUR_DOMINANT, CB_ID_FIVE_RECESSIVE) {
        cb_begin_run(t, "id %X", id);
        cb_case_lose(t, id);
        cb_complete_frame(t);
        cb_play_intermission(t, 2);
        cb_start_joined(t);
        cb_expect_success(t);
    }
}

static const cb_conform_test tests[] = {
    {"8.1.1", CB_SCOPE_CF, base_frames, "Base ids and every length"},
    {"8.1.2", CB_SCOPE_CF, extended_frames, "Extended ids and every length"},
    {"8.1.3", CB_SCOPE_CF, base_arbitration, "Arbitration in a base frame"},
    {"8.1.4", CB_SCOPE_CF, extended_arbitration, "Arbitration in an extended frame"},
    {"8.1.5", CB_SCOPE_CF, valid_after_eof, "A frame is valid after EOF"},
    {"8.1.6", CB_SCOPE_CF, base_stuffing, "Stuffing in base frames"},
    {"8.1.7", CB_SCOPE_CF, extended_stuffing, "Stuffing in extended frames"},
    {"8.1.8", CB_SCOPE_CF, foreign_sof, "SOF in intermission bit 3 after lost arbitration"},
};

const cb_conform_class cb_class_8_1 = {"8.1", "Transmitter: valid frames", tests, CB_COUNT(tests)};
