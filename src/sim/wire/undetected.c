#include "sim/wire/undetected.h"

#include "protocol/encode.h"

/* About one frame in some hundreds has a pair. */
enum { MOST_FRAMES = 20000 };

typedef struct sent_bits {
    cb_coded_bit bits[CB_MAX_CODED_BITS];
    uint32_t through_crc;
} sent_bits;

/* False once the receiver objects, or has left the fields that the sender is still in. */
static bool take(cb_controller *receiver, bool level)
{
    if (receiver->stage > CB_STAGE_CRC)
        return false;
    return !(cb_controller_take_bit(receiver, level) & (CB_EVENT_ERROR | CB_EVENT_EXCEPTION));
}

static bool accepts_flip_at(cb_controller receiver, const sent_bits *sent, uint32_t flipped)
{
    for (uint32_t i = flipped; i < sent->through_crc; i++)
        if (!take(&receiver, sent->bits[i].level != (i == flipped)))
            return false;
    if (receiver.stage != CB_STAGE_CRC_DELIMITER)
        return false;
    uint32_t events = 0;
    while (!(events & (CB_EVENT_RECEIVED | CB_EVENT_ERROR)))
        events = cb_controller_take_bit(&receiver, receiver.stage != CB_STAGE_ACK);
    return events & CB_EVENT_RECEIVED;
}

static bool find_second(cb_flip_search *search, cb_controller receiver, const sent_bits *sent,
                        uint32_t first)
{
    bool unaware = take(&receiver, !sent->bits[first].level);
    for (uint32_t second = first + 1; second < sent->through_crc; second++) {
        search->pairs++;
        if (unaware && accepts_flip_at(receiver, sent, second)) {
            search->bits[0] = first;
            search->bits[1] = second;
            return true;
        }
        unaware = unaware && take(&receiver, sent->bits[second].level);
    }
    return false;
}

bool cb_search_flips(cb_flip_search *search, const cb_frame *frame)
{
    const cb_shape shape = cb_shape_of(frame);
    sent_bits sent;
    sent.through_crc =
        (uint32_t)cb_encode(&shape, frame->data, sent.bits, CB_MAX_CODED_BITS).through_crc;
    cb_controller receiver;
    cb_controller_init_listener(&receiver);
    search->frames++;
    search->sent = *frame;
    for (uint32_t first = 1; first < sent.through_crc && !search->found; first++) {
        take(&receiver, sent.bits[first - 1].level);
        search->found = find_second(search, receiver, &sent, first);
    }
    return search->found;
}

void cb_search_random_frames(cb_flip_search *search, uint64_t seed)
{
    cb_random random = cb_random_stream(seed, 0);
    cb_frame frame = {.dlc = CB_CLASSICAL_MAX_BYTES, .bytes = CB_CLASSICAL_MAX_BYTES};
    do {
        frame.id = (uint32_t)cb_random_between(&random, 0, CB_MAX_BASE_ID);
        /* Few ones make many stuff bits, as real signals do. */
        for (size_t i = 0; i < frame.bytes; i++) {
            const uint64_t draw = cb_random_next(&random);
            frame.data[i] = (uint8_t)(draw & draw >> 8);
        }
    } while (!cb_search_flips(search, &frame) && search->frames < MOST_FRAMES);
}
