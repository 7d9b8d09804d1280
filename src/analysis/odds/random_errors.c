#include "analysis/odds/random_errors.h"

#include <math.h>

bool cb_bus_noise(const cb_bus *bus, const cb_noise_options *options, cb_noise_level *noise)
{
    if (options->set_rate) {
        const double ber = -expm1(-options->errors_per_s / bus->bitrate);
        *noise =
            (cb_noise_level){.by_rate = true, .errors_per_s = options->errors_per_s, .ber = ber};
        return true;
    }
    *noise = (cb_noise_level){.ber = options->set_ber ? options->ber : bus->errors.ber};
    noise->fast_ber = options->set_fast_ber ? options->fast_ber : bus->errors.fast_ber;
    if (noise->fast_ber == 0)
        noise->fast_ber = noise->ber;
    noise->errors_per_s = noise->ber * bus->bitrate;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_shape shape = cb_message_shape(bus, &bus->messages[i]);
        if (cb_worst_bits(&shape).fast > 0)
            noise->errors_per_s =
                fmax(noise->errors_per_s, noise->fast_ber * cb_bus_fast_bitrate(bus, &shape));
    }
    return options->set_ber || noise->fast_ber > 0;
}

bool cb_require_noise(const cb_bus *bus, const cb_noise_options *options, cb_noise_level *noise,
                      cb_error *error)
{
    return cb_bus_noise(bus, options, noise) ||
           cb_fail_at(error, bus->place,
                      "bus %s has no error rate; give one with --error-rate 30/s, --ber 1e-7, or "
                      "\"errors: {ber: 1e-7}\" in a network file",
                      bus->name);
}

double cb_bits_failure(cb_bits bits, double ber, double fast_ber)
{
    const double nominal = bits.nominal ? bits.nominal * log1p(-ber) : 0;
    const double fast = bits.fast ? bits.fast * log1p(-fast_ber) : 0;
    return fabs(expm1(nominal + fast));
}

double cb_frame_failure(const cb_bus *bus, const cb_shape *shape, const cb_noise_level *noise)
{
    const cb_bits bits = cb_worst_bits(shape);
    if (!noise->by_rate)
        return cb_bits_failure(bits, noise->ber, noise->fast_ber);
    return -expm1(-noise->errors_per_s * 1e-9 * (double)cb_bus_frame_ns(bus, shape, bits));
}

double cb_bit_time_failure(const cb_bus *bus, const cb_shape *shape, const cb_noise_level *noise)
{
    if (noise->by_rate || cb_worst_bits(shape).fast == 0)
        return noise->ber;
    const double fast_bits = (double)cb_bus_fast_bitrate(bus, shape) / bus->bitrate;
    return fmax(noise->ber, -expm1(fast_bits * log1p(-noise->fast_ber)));
}

static double bit_energy(uint32_t bitrate, double volts)
{
    return volts * volts / 2 / bitrate;
}

double cb_estimate_ber(double noise_energy, uint32_t bitrate, double volts)
{
    return fmin(fmax(erfc(sqrt(bit_energy(bitrate, volts) / noise_energy)), 1e-300), 0.5);
}

double cb_noise_energy(double ber, uint32_t bitrate, double volts)
{
    double low = 0;
    double high = 30; /* erfc is 0 here in doubles */
    for (uint32_t step = 0; step < 60; step++) {
        const double middle = (low + high) / 2;
        if (erfc(middle) > ber)
            low = middle;
        else
            high = middle;
    }
    return bit_energy(bitrate, volts) / (high * high);
}

double cb_environment_ber(cb_environment environment)
{
    static const double measured[] = {3.0e-11, 3.1e-9, 2.6e-7};
    return measured[environment];
}
