#include "analysis/odds/frame_choice.h"

#include "base/quantity.h"

#include <math.h>

static uint8_t length_field_bits(uint32_t bytes)
{
    uint8_t bits = 4;
    while (bytes >> bits)
        bits++;
    return bytes > CB_CLASSICAL_MAX_BYTES ? bits : 0;
}

/* The next frame of a payload of which `bytes` are left. */
static cb_shape next_shape(cb_frame_kind kind, uint32_t bytes, bool extended)
{
    cb_shape shape = {.extended = extended, .fd = kind == CB_FD_FRAMES};
    if (kind == CB_OVERCLOCKED_FRAME || kind == CB_FIXED_LENGTH_FRAME) {
        shape.overclocked = true;
        shape.fixed_length = kind == CB_FIXED_LENGTH_FRAME;
        shape.length_bits = length_field_bits(bytes);
    }
    shape.brs = shape.fd;
    shape.dlc = cb_bytes_dlc(bytes);
    shape.bytes = shape.length_bits ? (uint16_t)bytes : cb_dlc_bytes(shape.dlc, shape.fd);
    return shape;
}

static cb_frame_cost cost_of(cb_frame_kind kind, const cb_frame_question *question,
                             const cb_frame_choice *choice)
{
    cb_frame_cost cost = {0};
    cb_bits least = {0};
    uint32_t sent = 0;
    do {
        const cb_shape shape = next_shape(kind, question->bytes - sent, question->extended);
        cost.frames++;
        cost.bits.nominal += cb_worst_bits(&shape).nominal;
        cost.bits.fast += cb_worst_bits(&shape).fast;
        least.nominal += cb_least_bits(&shape).nominal;
        least.fast += cb_least_bits(&shape).fast;
        sent += shape.bytes;
    } while (sent < question->bytes);
    cost.longest_ns = cb_bits_ns(cost.bits, question->bitrate, question->fast_bitrate);
    if (kind != CB_FIXED_LENGTH_FRAME)
        cost.spread_ns =
            cost.longest_ns - cb_bits_ns(least, question->bitrate, question->fast_bitrate);
    cost.failure = cb_bits_failure(cost.bits, choice->ber, choice->fast_ber);
    return cost;
}

static bool check(const cb_frame_question *question, cb_error *error)
{
    if (question->fast_bitrate < question->bitrate)
        return cb_fail(error, CB_ERROR_INPUT,
                       "the overclocked rate is %s, but must be at least the bit rate of %s",
                       cb_bitrate_label(question->fast_bitrate).text,
                       cb_bitrate_label(question->bitrate).text);
    if (!(question->volts >= 0.1 && question->volts <= 100))
        return cb_fail(error, CB_ERROR_INPUT, "the voltage is %g V, but must be from 0.1 to 100 V",
                       question->volts);
    if (!(question->measured_ber > 0 && question->measured_ber <= 0.5))
        return cb_fail(error, CB_ERROR_INPUT,
                       "the measured bit error rate is %g, but an estimate needs one above 0 and "
                       "at most 0.5",
                       question->measured_ber);
    return true;
}

bool cb_compare_frames(const cb_frame_question *question, cb_frame_choice *choice, cb_error *error)
{
    if (!check(question, error))
        return false;
    const double energy =
        cb_noise_energy(question->measured_ber, question->measured_bitrate, CB_NOMINAL_VOLTS);
    *choice = (cb_frame_choice){
        .noise_energy = energy,
        .estimated_ber = cb_estimate_ber(energy, question->bitrate, question->volts),
        .estimated_fast_ber = cb_estimate_ber(energy, question->fast_bitrate, question->volts),
        .length_bits = length_field_bits(question->bytes),
    };
    choice->ber = fmax(choice->estimated_ber, question->measured_ber);
    choice->fast_ber = question->fast_ber > 0
                           ? question->fast_ber
                           : fmax(choice->estimated_fast_ber, question->measured_ber);
    for (cb_frame_kind kind = 0; kind < CB_FRAME_KINDS; kind++)
        choice->costs[kind] = cost_of(kind, question, choice);
    return true;
}
