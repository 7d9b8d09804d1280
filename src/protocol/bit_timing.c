#include "protocol/bit_timing.h"

static double lesser(double a, double b)
{
    return a < b ? a : b;
}

double cb_timing_bitrate(const cb_bit_timing *timing, int64_t clock_hz)
{
    return (double)clock_hz / ((double)timing->prescaler * cb_timing_quanta(timing));
}

double cb_timing_sample_point(const cb_bit_timing *timing)
{
    return (1.0 + cb_timing_tseg1(timing)) / cb_timing_quanta(timing);
}

double cb_usual_sample_point(uint32_t bitrate)
{
    if (bitrate > 800000)
        return 0.75;
    return bitrate > 500000 ? 0.8 : 0.875;
}

/* The five conditions of ISO 11898-1, in the form that python-can gives them. */
double cb_oscillator_tolerance(const cb_bit_timing *nominal, const cb_bit_timing *data)
{
    const double quanta = cb_timing_quanta(nominal);
    const double buffer = lesser(nominal->phase1, nominal->phase2);
    const double resynchronising = nominal->sjw / (20 * quanta);
    const double after_error = buffer / (2 * (13 * quanta - nominal->phase2));
    const double classical = lesser(resynchronising, after_error);
    if (!data)
        return classical;

    const double data_quanta = cb_timing_quanta(data);
    const double ratio = (double)nominal->prescaler / data->prescaler;
    const double data_resynchronising = data->sjw / (20 * data_quanta);
    const double after_data_error =
        buffer / (2 * ((6 * data_quanta - data->phase2) / ratio + 7 * quanta));
    const double switching =
        (data->sjw - (ratio > 1 ? ratio - 1 : 0)) /
        (2 * ((2 * quanta - nominal->phase2) * ratio + data->phase2 + 4 * data_quanta));
    const double fd = lesser(data_resynchronising, lesser(after_data_error, switching));
    return fd > 0 ? lesser(classical, fd) : 0;
}

int64_t cb_round_trip_ps(cb_signal_path path, int64_t length_mm)
{
    return 2 * (path.electronics_ps + (length_mm * path.cable_ps_per_m + 999) / 1000);
}

int64_t cb_longest_bus_mm(const cb_bit_timing *timing, int64_t clock_hz, cb_signal_path path)
{
    const double one_way_ps = 0.5e12 * timing->prop * timing->prescaler / (double)clock_hz;
    const double cable_ps = one_way_ps - (double)path.electronics_ps;
    return cable_ps < 0 ? -1 : (int64_t)(cable_ps * 1000 / (double)path.cable_ps_per_m);
}
