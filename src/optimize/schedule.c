#include "optimize/schedule.h"

#include "analysis/slots.h"
#include "base/arithmetic.h"
#include "optimize/booking.h"
#include "optimize/slots.h"
#include "witness/confirm.h"

#include <math.h>
#include <stdlib.h>

#define DEFAULT_SYNC_NS (100 * CB_MS)

/* A message without a sender has a node to itself, which needs a name to have a drift. */
static bool name_senders(cb_network *network, cb_bus *bus, cb_error *error)
{
    for (cb_message *message = bus->messages; message < bus->messages + bus->message_count;
         message++) {
        if (message->node != CB_NONE)
            continue;
        const char *name = cb_arena_printf(&network->arena, "%.100s_sender", message->name);
        for (size_t number = bus->node_count; name && cb_map_get(&bus->node_indices, name, NULL);
             number++)
            name = cb_arena_printf(&network->arena, "%.100s_sender%zu", message->name, number);
        const cb_node *node = name ? cb_bus_node(network, bus, name, error) : NULL;
        if (!node)
            return name ? false : cb_fail_memory(error);
        message->sender = node->name;
        message->node = (uint32_t)(node - bus->nodes);
    }
    return true;
}

/* The file keeps what the table was made for, so that the other commands check the same thing. */
static bool adopt_options(cb_bus *bus, const cb_schedule_options *options, cb_noise_level *noise,
                          cb_error *error)
{
    bool has_target = false;
    for (cb_message *message = bus->messages; message < bus->messages + bus->message_count;
         message++) {
        if (message->failure_rate_per_s == 0)
            message->failure_rate_per_s = options->failure_rate_per_s;
        has_target |= message->failure_rate_per_s > 0;
        message->window = (cb_window){0, 0};
    }
    for (size_t i = 0; i < bus->node_count; i++)
        if (!bus->nodes[i].drift_ppb)
            bus->nodes[i].drift_ppb = options->drift_ppb;
    if (options->sync_ns || !bus->sync_ns)
        bus->sync_ns = options->sync_ns ? options->sync_ns : DEFAULT_SYNC_NS;
    if (!cb_bus_noise(bus, &options->noise, noise) && has_target)
        return cb_require_noise(bus, &options->noise, noise, error);
    uint32_t fast_bitrate = bus->overclock_bitrate ? bus->overclock_bitrate : bus->data_bitrate;
    if (bus->data_bitrate)
        fast_bitrate = (uint32_t)cb_min(fast_bitrate, bus->data_bitrate);
    if (noise->by_rate)
        noise->fast_ber = fast_bitrate ? -expm1(-noise->errors_per_s / fast_bitrate) : 0;
    bus->errors.ber = noise->ber;
    bus->errors.fast_ber = noise->fast_ber == noise->ber ? 0 : noise->fast_ber;
    cb_bus_noise(bus, &(cb_noise_options){0}, noise);
    return true;
}

/* With `free_phases`, a message without an offset may start anywhere in its period. */
static size_t list_slots(const cb_network *network, const cb_bus *bus, const cb_bus_schedule *table,
                         bool free_phases, cb_slot *slots)
{
    size_t count = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        const cb_booking *booking = &table->bookings[i];
        if (booking->misfit)
            continue;
        const int64_t offset_ns = cb_max(message->offset_ns, 0);
        const int64_t end_ns = cb_latest_end_ns(network, message);
        const bool is_free = free_phases && message->offset_ns == CB_NO_OFFSET;
        slots[count++] = (cb_slot){
            .period_ns = message->period_ns,
            .length_ns = booking->length_ns + table->guard_ns,
            .earliest_ns = offset_ns + message->jitter_ns,
            .latest_ns = is_free ? message->jitter_ns + message->period_ns - 1
                                 : offset_ns + end_ns - booking->length_ns,
            .owner = i,
        };
    }
    return count;
}

static size_t count_placed(const cb_slot *slots, size_t count)
{
    size_t placed = 0;
    for (size_t i = 0; i < count; i++)
        placed += slots[i].placed;
    return placed;
}

static void explain_misfit(const cb_slot *slots, size_t count, const cb_slot *slot,
                           cb_booking *booking)
{
    booking->misfit = CB_MISFIT_NO_ROOM;
    for (const cb_slot *other = slots; other < slots + count; other++) {
        if (other->placed && slot->length_ns + other->length_ns > cb_slots_cycle_ns(slot, other)) {
            booking->misfit = CB_MISFIT_CLASH;
            booking->rival = (uint32_t)other->owner;
            return;
        }
    }
}

static void open_window(const cb_network *network, cb_message *message, const cb_slot *slot,
                        int64_t length_ns, cb_bus_schedule *table)
{
    const int64_t end_ns = cb_latest_end_ns(network, message);
    if (message->offset_ns == CB_NO_OFFSET && slot->start_ns + length_ns > end_ns) {
        message->offset_ns = slot->start_ns - message->jitter_ns;
        table->chose_offsets = true;
    }
    message->window = (cb_window){slot->start_ns - cb_max(message->offset_ns, 0), length_ns};
}

/* Offsets bind the tasks that send, so they are chosen only if there is no table without. */
static bool place_windows(const cb_network *network, cb_bus *bus, cb_bus_schedule *table,
                          cb_slot *slots, cb_error *error)
{
    const size_t count = list_slots(network, bus, table, false, slots);
    if (!cb_place_slots(slots, count, error))
        return false;
    if (count_placed(slots, count) < count) {
        cb_slot *phased = slots + count;
        if (!cb_place_slots(phased, list_slots(network, bus, table, true, phased), error))
            return false;
        if (count_placed(phased, count) > count_placed(slots, count))
            slots = phased;
    }
    for (const cb_slot *slot = slots; slot < slots + count; slot++) {
        cb_booking *booking = &table->bookings[slot->owner];
        table->share += (double)slot->length_ns / (double)slot->period_ns;
        if (slot->placed)
            open_window(network, &bus->messages[slot->owner], slot, booking->length_ns, table);
        else
            explain_misfit(slots, count, slot, booking);
    }
    return true;
}

static bool schedule_bus(cb_schedule *schedule, size_t index, const cb_schedule_options *options,
                         cb_error *error)
{
    cb_bus *bus = &schedule->network->buses[index];
    cb_bus_schedule *table = &schedule->buses[index];
    cb_noise_level noise;
    table->assumed_sync = !bus->sync_ns && !options->sync_ns;
    if ((options->drift_ppb && !name_senders(schedule->network, bus, error)) ||
        !adopt_options(bus, options, &noise, error))
        return false;
    table->guard_ns = cb_whole_us_ns(cb_window_guard_ns(bus));
    table->bookings = CB_NEW(&schedule->arena, cb_booking, bus->message_count + 1);
    cb_slot *slots = CB_NEW(&schedule->arena, cb_slot, 2 * bus->message_count + 1);
    if (!table->bookings || !slots)
        return cb_fail_memory(error);
    for (size_t i = 0; i < bus->message_count; i++)
        if (!cb_book_window(schedule->network, bus, &bus->messages[i], &noise, table->guard_ns,
                            &table->bookings[i], error))
            return false;
    if (!place_windows(schedule->network, bus, table, slots, error))
        return false;
    schedule->message_count += bus->message_count;
    for (size_t i = 0; i < bus->message_count; i++)
        schedule->misfit_count += table->bookings[i].misfit != CB_FITS;
    return true;
}

static bool fill(cb_schedule *schedule, const cb_network *network,
                 const cb_schedule_options *options, cb_error *error)
{
    if (!cb_network_require_timing(network, error))
        return false;
    schedule->network = cb_network_clone(network, error);
    if (!schedule->network)
        return false;
    schedule->buses = CB_NEW(&schedule->arena, cb_bus_schedule, network->bus_count + 1);
    if (!schedule->buses)
        return cb_fail_memory(error);
    for (size_t i = 0; i < network->bus_count; i++)
        if (!network->buses[i].hidden && !schedule_bus(schedule, i, options, error))
            return false;
    if (schedule->misfit_count)
        return true;
    schedule->bounds = cb_analyze_and_confirm(schedule->network, &(cb_setup){0}, error);
    return schedule->bounds != NULL;
}

cb_schedule *cb_make_schedule(const cb_network *network, const cb_schedule_options *options,
                              cb_error *error)
{
    cb_schedule *schedule = calloc(1, sizeof *schedule);
    if (schedule ? fill(schedule, network, options, error) : cb_fail_memory(error))
        return schedule;
    cb_schedule_free(schedule);
    return NULL;
}

void cb_schedule_free(cb_schedule *schedule)
{
    if (!schedule)
        return;
    cb_bounds_free(schedule->bounds);
    cb_network_free(schedule->network);
    cb_arena_free(&schedule->arena);
    free(schedule);
}
