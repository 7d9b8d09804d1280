/* A payload is a function of the seed, the run, the message and the time of its event. So it is
 * the same at both levels, in every retransmission, and in each copy that a gateway makes. */
#include "sim/payload.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "sim/outside.h"

#include <string.h>

enum { WORD_BYTES = 8, PACKET_BYTES = 7, PADDING = 0xFF };
/* The first byte of a control frame of SAE J1939-21, and of a frame of ISO 15765-2. */
enum { J1939_RTS = 16, J1939_CTS = 17, J1939_END_OF_MESSAGE = 19, J1939_BAM = 32 };
enum { ISOTP_FIRST = 0x10, ISOTP_CONSECUTIVE = 0x20, ISOTP_GO_ON = 0x30, ISOTP_PADDING = 0xCC };
/* The last byte of a frame of Cyphal or DroneCAN. */
enum { TAIL_START = 0x80, TAIL_END = 0x40, TAIL_TOGGLE = 0x20, TAIL_NUMBERS = 32 };

static uint64_t random_word(const cb_sim *sim, uint32_t message, int64_t event_ns, uint32_t word)
{
    cb_random random = {sim->messages[message].payload_key + ((uint64_t)event_ns << 8) + word};
    return cb_random_next(&random);
}

/* Fills whole words. */
static inline void random_payload(const cb_sim *sim, const cb_source *source, int64_t event_ns,
                                  uint8_t *data)
{
    const uint32_t bytes = source->shape.bytes;
    for (uint32_t word = 0; word * WORD_BYTES < bytes; word++, data += WORD_BYTES) {
        const uint64_t value = random_word(sim, source->message, event_ns, word);
#pragma GCC unroll 8
        for (uint32_t i = 0; i < WORD_BYTES; i++)
            data[i] = (uint8_t)(value >> 8 * i);
    }
}

static const cb_sim_message *message_of(const cb_sim *sim, const cb_offer *offer)
{
    return &sim->plan->messages[sim->plan->sources[offer->source].message];
}

static uint8_t message_byte(const cb_sim *sim, const cb_offer *offer, uint32_t index)
{
    const cb_sim_message *message = message_of(sim, offer);
    const cb_message *given =
        message->model->data ? message->model : sim->plan->messages[message->payload_origin].model;
    if (given->data)
        return index < given->bytes ? given->data[index] : 0;
    const uint64_t word = random_word(sim, sim->plan->sources[offer->source].message,
                                      offer->event_ns, index / WORD_BYTES);
    return (uint8_t)(word >> 8 * (index % WORD_BYTES));
}

/* Fills the frame from `at` on with the payload from `first` on, and then with padding. */
static void copy_bytes(const cb_sim *sim, const cb_offer *offer, uint32_t first, uint32_t at,
                       uint8_t *data)
{
    const cb_message *model = message_of(sim, offer)->model;
    const uint8_t padding = model->transport == CB_TRANSPORT_ISOTP ? ISOTP_PADDING : PADDING;
    for (; at < sim->plan->sources[offer->source].shape.bytes; at++, first++)
        data[at] = first < model->bytes ? message_byte(sim, offer, first) : padding;
}

/* It tells one instance from the next. */
static uint32_t instance_number(const cb_sim *sim, const cb_offer *offer)
{
    const cb_message *model = message_of(sim, offer)->model;
    const int64_t period_ns = cb_effective_period_ns(sim->plan->network, model);
    const int64_t step_ns =
        period_ns ? period_ns : cb_effective_min_gap_ns(sim->plan->network, model);
    return step_ns ? (uint32_t)(offer->event_ns / step_ns) : 0;
}

static void j1939_frame(const cb_sim *sim, const cb_offer *offer, cb_vertex_kind kind,
                        uint8_t *data)
{
    const cb_message *model = message_of(sim, offer)->model;
    if (kind == CB_VERTEX_PACKET) {
        data[0] = (uint8_t)(offer->packet + 1);
        copy_bytes(sim, offer, offer->packet * PACKET_BYTES, 1, data);
        return;
    }
    const cb_framing framing = cb_framing_of(model);
    const uint32_t pgn = cb_j1939_pgn(model);
    memset(data, PADDING, CB_CLASSICAL_MAX_BYTES);
    for (uint32_t i = 0; i < 3; i++)
        data[5 + i] = (uint8_t)(pgn >> 8 * i);
    if (kind == CB_VERTEX_FLOW_CONTROL) {
        data[0] = J1939_CTS;
        data[1] = (uint8_t)cb_min(framing.block, framing.packets - offer->packet);
        data[2] = (uint8_t)(offer->packet + 1);
        return;
    }
    data[0] = kind == CB_VERTEX_ACKNOWLEDGEMENT ? J1939_END_OF_MESSAGE
              : framing.block                   ? J1939_RTS
                                                : J1939_BAM;
    data[1] = (uint8_t)model->bytes;
    data[2] = (uint8_t)(model->bytes >> 8);
    data[3] = (uint8_t)framing.packets;
}

/* NMEA 2000: three bits tell one instance from the next, and five count its frames. */
static void fast_packet_frame(const cb_sim *sim, const cb_offer *offer, uint8_t *data)
{
    data[0] = (uint8_t)(instance_number(sim, offer) << 5 | offer->packet);
    data[1] = (uint8_t)message_of(sim, offer)->model->bytes;
    if (offer->packet)
        copy_bytes(sim, offer, offer->packet * PACKET_BYTES - 1, 1, data);
    else
        copy_bytes(sim, offer, 0, 2, data);
}

/* STmin is 0 to 127 ms, or 0xF1 to 0xF9 for 100 to 900 us. The gap is at least that. */
static uint8_t isotp_stmin(int64_t gap_ns)
{
    if (gap_ns >= CB_MS)
        return (uint8_t)cb_min(gap_ns / CB_MS, 0x7F);
    return gap_ns < 100 * CB_US ? 0 : (uint8_t)(0xF0 + gap_ns / (100 * CB_US));
}

static void isotp_frame(const cb_sim *sim, const cb_offer *offer, cb_vertex_kind kind,
                        uint8_t *data)
{
    const cb_message *model = message_of(sim, offer)->model;
    const cb_framing framing = cb_framing_of(model);
    const uint32_t bytes = model->bytes;
    uint32_t at = 0, first = 0;
    if (kind == CB_VERTEX_DATA) {
        if (bytes >= CB_CLASSICAL_MAX_BYTES)
            data[at++] = 0;
        data[at++] = (uint8_t)bytes;
    } else if (kind == CB_VERTEX_OPENING) {
        const uint32_t short_bytes = bytes > CB_ISOTP_SHORT_MAX_BYTES ? 0 : bytes;
        data[at++] = (uint8_t)(ISOTP_FIRST | short_bytes >> 8);
        data[at++] = (uint8_t)short_bytes;
        for (uint32_t i = 4; !short_bytes && i-- > 0;)
            data[at++] = (uint8_t)(bytes >> 8 * i);
    } else if (kind == CB_VERTEX_FLOW_CONTROL) {
        data[at++] = ISOTP_GO_ON;
        data[at++] = (uint8_t)model->block_size;
        data[at++] = isotp_stmin(framing.gap_ns);
        first = bytes;
    } else {
        data[at++] = (uint8_t)(ISOTP_CONSECUTIVE | ((offer->packet + 1) & 0xF));
        first = cb_isotp_first_bytes(model) + offer->packet * (framing.packet_bytes - 1);
    }
    copy_bytes(sim, offer, first, at, data);
}

/* CRC-16/CCITT-FALSE of the payload, filled up with zeros to `length`. */
static uint16_t transfer_crc(const cb_sim *sim, const cb_offer *offer, uint32_t length)
{
    const uint32_t bytes = message_of(sim, offer)->model->bytes;
    uint32_t crc = 0xFFFF;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= (uint32_t)(i < bytes ? message_byte(sim, offer, i) : 0) << 8;
        for (uint32_t bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
    }
    return (uint16_t)crc;
}

/* Cyphal puts the CRC last, high byte first. DroneCAN puts it first, low byte first; its CRC also
 * covers the data type's signature, which a network file does not have. */
static void cyphal_frame(const cb_sim *sim, const cb_offer *offer, uint8_t *data)
{
    const cb_sim_message *message = message_of(sim, offer);
    const cb_bus *bus = sim->plan->buses[message->bus].bus;
    const bool is_cyphal = message->model->transport == CB_TRANSPORT_CYPHAL;
    const uint32_t room = message->whole->shape.bytes - 1U,
                   crc_bytes = message->packets > 1 ? 2 : 0;
    const uint32_t length = (message->packets - 1) * room +
                            cb_last_packet_shape(bus, message->model).bytes - 1 - crc_bytes;
    const uint32_t crc_at = is_cyphal ? length : 0, payload_at = is_cyphal ? 0 : crc_bytes;
    const uint32_t count = sim->plan->sources[offer->source].shape.bytes - 1U;
    for (uint32_t i = 0, at = offer->packet * room; i < count; i++, at++) {
        if (at >= crc_at && at < crc_at + crc_bytes)
            data[i] =
                (uint8_t)(transfer_crc(sim, offer, length) >> 8 * ((at == crc_at) == is_cyphal));
        else
            data[i] = at - payload_at < message->model->bytes
                          ? message_byte(sim, offer, at - payload_at)
                          : 0;
    }
    data[count] = (uint8_t)((offer->packet ? 0 : TAIL_START) |
                            (offer->packet + 1 == message->packets ? TAIL_END : 0) |
                            (offer->packet % 2 == is_cyphal ? 0 : TAIL_TOGGLE) |
                            instance_number(sim, offer) % TAIL_NUMBERS);
}

void cb_nodes_payload(const cb_sim *sim, const cb_offer *offer, uint8_t *data)
{
    const cb_source *source = &sim->plan->sources[offer->source];
    const cb_vertex_kind kind = source->vertex->kind;
    const cb_transport transport = source->vertex->message->transport;
    if (source->shape.remote || (sim->plan->outside && cb_outside_payload(sim, offer, data)))
        return;
    if (transport == CB_TRANSPORT_J1939 && kind != CB_VERTEX_DATA)
        j1939_frame(sim, offer, kind, data);
    else if (transport == CB_TRANSPORT_FAST_PACKET && !source->shape.fd)
        fast_packet_frame(sim, offer, data);
    else if (transport == CB_TRANSPORT_ISOTP)
        isotp_frame(sim, offer, kind, data);
    else if (transport == CB_TRANSPORT_CYPHAL || transport == CB_TRANSPORT_DRONECAN)
        cyphal_frame(sim, offer, data);
    else
        for (uint32_t i = 0; i < source->shape.bytes; i++)
            data[i] = message_byte(sim, offer, i);
}

static inline __attribute__((always_inline)) cb_length exact_length(const cb_sim *sim,
                                                                    const cb_offer *offer)
{
    const cb_source *source = &sim->plan->sources[offer->source];
    uint8_t data[CB_LONG_MAX_BYTES];
    if (source->is_random)
        random_payload(sim, source, offer->event_ns, data);
    else
        cb_nodes_payload(sim, offer, data);
    const cb_bits bits = cb_exact_bits_after(&source->header, data);
    if (source->bit_ns)
        return (cb_length){bits, (int64_t)bits.nominal * source->bit_ns +
                                     (int64_t)bits.fast * source->fast_bit_ns};
    return (cb_length){bits,
                       cb_bus_frame_ns(sim->plan->buses[source->bus].bus, &source->shape, bits)};
}

cb_length cb_exact_length(const cb_sim *sim, const cb_offer *offer)
{
    return exact_length(sim, offer);
}

void cb_measure_releases(const cb_sim *sim, const cb_script_release *releases, size_t count,
                         int64_t *lengths_ns)
{
    if (sim->plan->options.lengths == CB_LENGTHS_WORST) {
        for (size_t i = 0; i < count; i++)
            lengths_ns[i] = sim->plan->sources[releases[i].message].worst_ns;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const cb_offer offer = {.source = releases[i].message, .event_ns = releases[i].event_ns};
        lengths_ns[i] = exact_length(sim, &offer).ns;
    }
}
