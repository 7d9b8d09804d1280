/* A payload is a function of the seed, the run, the message and the time of its event. So it is
 * the same at both levels, in every retransmission, and in each copy that a gateway makes. */
#include "sim/payload.h"

#include "network/traffic.h"

enum { WORD_BYTES = 8, PACKET_BYTES = 7, PADDING = 0xFF };
/* SAE J1939-21. */
enum { J1939_REQUEST_TO_SEND = 16, J1939_BROADCAST = 32, J1939_FIRST_BROADCAST_FORMAT = 240 };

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

static uint8_t message_byte(const cb_sim *sim, const cb_offer *offer, uint32_t index)
{
    const uint32_t number = sim->plan->sources[offer->source].message;
    const cb_sim_message *message = &sim->plan->messages[number];
    const cb_message *given =
        message->model->data ? message->model : sim->plan->messages[message->origin].model;
    if ((message->packets > 1 || cb_message_is_fast_packet(message->model)) &&
        index >= message->model->bytes)
        return PADDING;
    if (given->data)
        return index < given->bytes ? given->data[index] : 0;
    const uint64_t word = random_word(sim, number, offer->event_ns, index / WORD_BYTES);
    return (uint8_t)(word >> 8 * (index % WORD_BYTES));
}

static void copy_bytes(const cb_sim *sim, const cb_offer *offer, uint32_t first, uint32_t count,
                       uint8_t *data)
{
    for (uint32_t i = 0; i < count; i++)
        data[i] = message_byte(sim, offer, first + i);
}

static void announcement(const cb_sim_message *message, uint8_t *data)
{
    const uint32_t id = message->model->id;
    const bool has_extension = (id >> 16 & 0xFF) >= J1939_FIRST_BROADCAST_FORMAT;
    const bool to_all = has_extension || (id >> 8 & 0xFF) == 0xFF;
    data[0] = to_all ? J1939_BROADCAST : J1939_REQUEST_TO_SEND;
    data[1] = (uint8_t)message->model->bytes;
    data[2] = (uint8_t)(message->model->bytes >> 8);
    data[3] = (uint8_t)message->packets;
    data[4] = PADDING;
    data[5] = has_extension ? (uint8_t)(id >> 8) : 0;
    data[6] = (uint8_t)(id >> 16);
    data[7] = id >> 24 & 3;
}

/* NMEA 2000: three bits tell one instance from the next, and five count its frames. */
static void fast_packet(const cb_sim *sim, const cb_offer *offer, const cb_sim_message *message,
                        uint8_t *data)
{
    const cb_message *origin = sim->plan->messages[message->origin].model;
    const int64_t step_ns = origin->period_ns ? origin->period_ns : origin->min_gap_ns;
    const uint64_t instance = step_ns ? (uint64_t)(offer->event_ns / step_ns) : 0;
    data[0] = (uint8_t)(instance << 5 | offer->packet);
    if (offer->packet) {
        copy_bytes(sim, offer, offer->packet * PACKET_BYTES - 1, PACKET_BYTES, data + 1);
    } else {
        data[1] = (uint8_t)message->model->bytes;
        copy_bytes(sim, offer, 0, PACKET_BYTES - 1, data + 2);
    }
}

void cb_nodes_payload(const cb_sim *sim, const cb_offer *offer, uint8_t *data)
{
    const cb_source *source = &sim->plan->sources[offer->source];
    const cb_sim_message *message = &sim->plan->messages[source->message];
    if (source->shape.remote)
        return;
    if (source->role == CB_ROLE_ANNOUNCEMENT) {
        announcement(message, data);
    } else if (message->announcement != CB_NONE) {
        data[0] = (uint8_t)(offer->packet + 1);
        copy_bytes(sim, offer, offer->packet * PACKET_BYTES, PACKET_BYTES, data + 1);
    } else if (cb_message_is_fast_packet(message->model)) {
        fast_packet(sim, offer, message, data);
    } else {
        copy_bytes(sim, offer, 0, source->shape.bytes, data);
    }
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
