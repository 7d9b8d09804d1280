#include "analysis/costs.h"

#include "analysis/streams.h"

#include <math.h>

/* A failed node spoils 16 frames before it is error-passive, and 16 more before it is bus-off. */
enum { ERRORS_UNTIL_PASSIVE = 16, ERRORS_UNTIL_BUS_OFF = 32 };
enum { SHORTEST_ERROR_FRAME_BITS = 14 };

/* Far above what rounding adds to a sum of loads, so that a load of exactly 1 is seen as such. */
static const double LOAD_MARGIN = 1e-10;

/* Pinho and Vasques (2000) allow one stuff bit in five, where one in four can occur. */
static cb_bits pinho_vasques_bits(const cb_shape *shape)
{
    const uint32_t stuffed = (shape->extended ? 54U : 34U) + 8U * shape->bytes;
    return (cb_bits){stuffed + 13 + stuffed / 5, 0};
}

int64_t cb_longest_frame_ns(const cb_bus *bus, const cb_shape *shape, const cb_setup *setup)
{
    const bool plain =
        !shape->fd && !shape->overclocked && !shape->fixed_length && !shape->length_bits;
    if (setup->method == CB_METHOD_PINHO_VASQUES && plain)
        return cb_bus_frame_ns(bus, shape, pinho_vasques_bits(shape));
    return cb_bus_frame_ns(
        bus, shape, setup->stuffing_by_id ? cb_worst_bits_by_id(shape) : cb_worst_bits(shape));
}

/* Their equation 16. */
static int64_t pinho_vasques_error_ns(const cb_bus *bus, cb_pessimism factors, int64_t longest_ns)
{
    if (!factors.enabled)
        return longest_ns + cb_bus_bits_ns(bus, CB_ERROR_FRAME_BITS);
    const double bit_ns = 1e9 / bus->bitrate;
    const double lost_ns = factors.frame * ((double)longest_ns - CB_INTERMISSION_BITS * bit_ns);
    const double bits = SHORTEST_ERROR_FRAME_BITS + CB_INTERMISSION_BITS +
                        factors.error_frame * (CB_ERROR_FRAME_BITS - SHORTEST_ERROR_FRAME_BITS);
    return llround(factors.errors * (lost_ns + bits * bit_ns));
}

cb_costs cb_costs_of(const cb_bus *bus, const cb_setup *setup, int64_t longest_ns)
{
    const bool older = setup->method == CB_METHOD_PINHO_VASQUES;
    const int64_t per_failed_node = older ? ERRORS_UNTIL_PASSIVE : ERRORS_UNTIL_BUS_OFF;
    return (cb_costs){
        .bit_ns = cb_bus_bits_ns(bus, 1),
        .overload_ns = cb_bus_overload_ns(bus),
        .blocking_trim_ns = older ? cb_bus_bits_ns(bus, CB_INTERMISSION_BITS) : 0,
        .extra_delay_ns = setup->extra_delay_ns,
        .error_count = bus->errors.count,
        .error_interval_ns = bus->errors.per_ns,
        .further_errors = per_failed_node * bus->errors.failed_nodes + setup->extra_errors,
        .recovery_ns = older ? pinho_vasques_error_ns(bus, setup->pessimism, longest_ns)
                             : cb_bus_bits_ns(bus, CB_ERROR_RECOVERY_BITS),
        .errors_are_flat = older,
    };
}

void cb_upper_line_add(cb_upper_line *line, double cost_ns, int64_t period_ns, int64_t jitter_ns)
{
    const double load = period_ns == CB_ONCE_NS ? 0 : cost_ns / (double)period_ns;
    line->start_ns += cost_ns + load * (double)jitter_ns;
    line->slope += load;
}

void cb_upper_line_add_errors(cb_upper_line *line, const cb_costs *costs, int64_t error_ns,
                              int64_t beyond_ns)
{
    line->start_ns += (double)costs->further_errors * (double)error_ns;
    if (costs->error_count)
        cb_upper_line_add(line, (double)costs->error_count * (double)error_ns,
                          costs->error_interval_ns, beyond_ns);
}

bool cb_upper_line_is_overloaded(cb_upper_line line)
{
    return line.slope >= 1 - 2 * LOAD_MARGIN;
}

int64_t cb_upper_line_crossing_ns(cb_upper_line line)
{
    if (cb_upper_line_is_overloaded(line))
        return CB_UNBOUNDED;
    const double length_ns = line.start_ns * (1 + LOAD_MARGIN) / (1 - line.slope - LOAD_MARGIN);
    return length_ns < (double)CB_LONGEST_NS ? (int64_t)length_ns + 1 : CB_UNBOUNDED;
}
