/* Prints the worst-case response time of every message of a network file.
 *
 *   cc analyze.c $(pkg-config --cflags --libs canbound) -o analyze
 *   ./analyze car.dbc 500000
 */
#include <canbound/canbound.h>

#include <stdio.h>
#include <stdlib.h>

static void print_bus(const cb_bus *bus, size_t index, const cb_bounds *bounds)
{
    static const char *const statuses[] = {
        [CB_STATUS_MET] = "met",
        [CB_STATUS_MISSED] = "missed",
        [CB_STATUS_UNTIMED] = "untimed",
        [CB_STATUS_UNPROVEN] = "unproven",
    };
    printf("%s: load %.1f %%\n", cb_bus_name(bus), 100 * cb_bounds_load(bounds, index));
    for (size_t i = 0; i < cb_bus_message_count(bus); i++) {
        const int64_t response_ns = cb_bounds_response_ns(bounds, index, i);
        const cb_message *message = cb_bus_message(bus, i);
        printf("  0x%0*X %-32s %-8s ", cb_message_is_extended(message) ? 8 : 3,
               (unsigned)cb_message_id(message), cb_message_name(message),
               statuses[cb_bounds_status(bounds, index, i)]);
        if (response_ns == CB_UNBOUNDED)
            puts("no bound");
        else
            printf("%.3f us\n", (double)response_ns / 1000);
    }
}

int main(int count, char **arguments)
{
    if (count != 3) {
        fputs("usage: analyze NETWORK BITS_PER_SECOND\n", stderr);
        return 2;
    }
    const uint32_t bitrate = (uint32_t)strtoul(arguments[2], NULL, 10);
    cb_error error;
    cb_bounds *bounds = NULL;
    cb_network *network = cb_network_read(arguments[1], &error);
    if (network && cb_network_set_bitrate(network, NULL, bitrate, 0, &error))
        bounds = cb_analyze(network, 0, &error);
    if (!bounds) {
        fprintf(stderr, "%s\n", error.message);
        cb_network_free(network);
        return 2;
    }
    for (size_t i = 0; cb_network_warning(network, i); i++)
        fprintf(stderr, "warning: %s\n", cb_network_warning(network, i));
    for (size_t i = 0; i < cb_network_bus_count(network); i++)
        print_bus(cb_network_bus(network, i), i, bounds);
    const bool met = cb_bounds_verdict(bounds) == CB_STATUS_MET;
    cb_bounds_free(bounds);
    cb_network_free(network);
    return met ? 0 : 1;
}
