/* Choosing frames, and finding bits in them. */
#include "conformance/frames.h"

#include "protocol/shape.h"

enum { MAX_ATTEMPTS = 2000, TAIL_BITS_FROM_ACK = 9 };

static void randomise_data(cb_tester *t, cb_frame *frame)
{
    for (uint32_t i = 0; i < frame->bytes; i++)
        frame->data[i] = (uint8_t)cb_random_next(&t->random);
}

static uint32_t random_id(cb_tester *t, bool extended)
{
    return (uint32_t)cb_random_next(&t->random) & (extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID);
}

cb_probe cb_base_probe(cb_tester *t, uint32_t id, uint32_t dlc)
{
    cb_probe probe = cb_probe_new(id, t->fd ? CB_FRAME_FD | CB_FRAME_BRS : 0, dlc);
    randomise_data(t, &probe.frame);
    return probe;
}

cb_probe cb_extended_probe(cb_tester *t, uint32_t id, uint32_t dlc)
{
    cb_probe probe = cb_base_probe(t, id, dlc);
    probe.frame.flags |= CB_FRAME_EXTENDED;
    return probe;
}

cb_probe cb_random_probe(cb_tester *t, bool extended, uint32_t dlc)
{
    uint32_t id = random_id(t, extended);
    return extended ? cb_extended_probe(t, id, dlc) : cb_base_probe(t, id, dlc);
}

cb_probe cb_any_probe(cb_tester *t)
{
    return cb_random_probe(t, false, 2);
}

uint32_t cb_last_crc_dlc(const cb_tester *t)
{
    return t->fd ? CB_FIRST_CRC_DLC + 1 : CB_FIRST_CRC_DLC;
}

static bool find(const cb_probe_bits *bits, const cb_wanted *wanted, uint32_t *position)
{
    for (uint32_t i = 0; i < bits->count; i++) {
        const cb_probe_bit *bit = &bits->at[i];
        bool same = i > 0 && bits->at[i - 1].level == bit->level;
        if (bit->part == wanted->part && bit->stuff == wanted->stuff &&
            (wanted->level == CB_PIN_ANY || bit->level == wanted->level) &&
            (wanted->number == 0 || bit->number == wanted->number) &&
            !(same ? wanted->after_opposite : wanted->after_same)) {
            *position = i;
            return true;
        }
    }
    return false;
}

cb_probe cb_probe_with(cb_tester *t, cb_probe probe, cb_wanted wanted)
{
    cb_probe_bits bits;
    uint32_t position = 0;
    for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        cb_probe_encode(&probe, &bits);
        if (find(&bits, &wanted, &position))
            return probe;
        probe.frame.id = random_id(t, probe.frame.flags & CB_FRAME_EXTENDED);
        randomise_data(t, &probe.frame);
    }
    cb_tester_fault(t, "no frame with the bit that it needs");
    return probe;
}

uint32_t cb_find_bit(cb_tester *t, cb_wanted wanted)
{
    /* Callers reach for its neighbours, so even a failed search gives a bit that has some. */
    uint32_t position = 2;
    if (!find(&t->bits, &wanted, &position))
        cb_tester_fault(t, "a frame without the bit that it needs");
    return position;
}

uint32_t cb_bit_at(cb_tester *t, cb_probe_part part, uint32_t number)
{
    return cb_find_bit(t, (cb_wanted){.part = part, .level = CB_PIN_ANY, .number = number});
}

uint32_t cb_ack_bit(const cb_tester *t)
{
    return t->bits.count - TAIL_BITS_FROM_ACK;
}
