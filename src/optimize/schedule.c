#include "optimize/schedule.h"

#include "analysis/costs.h"
#include "analysis/odds/odds_window.h"
#include "analysis/slots.h"
#include "base/arithmetic.h"
#include "optimize/slot_placing.h"
#include "witness/confirm.h"

#include <math.h>
#include <stdlib.h>

/* Rounds up, so that a table is easy to read and to program. */
static int64_t whole_us_ns(int64_t time_ns)
{
    return cb_ceil_div(time_ns, CB_US) * CB_US;
}

/* Of its window, from the start of a period. */
static int64_t latest_end_ns(const cb_network *network, const cb_message *message)
{
    return cb_min(cb_message_deadline_ns(network, message), message->period_ns);
}

enum { MOST_ROUNDS = 100000 };

static cb_misfit misfit_of_kind(const cb_message *message)
{
    if (message->route != CB_NONE)
        return CB_MISFIT_FORWARDED;
    if (cb_message_has_events(message))
        return CB_MISFIT_EVENTS;
    return message->request.enabled || cb_message_packets(message) > 1 ? CB_MISFIT_FRAMES : CB_FITS;
}

/* The length that also holds the errors which the bus assumes, as `analyze` counts them; or one
 * beyond `room_ns`. */
static int64_t with_assumed_errors_ns(const cb_bus *bus, const cb_message *message, int64_t lost_ns,
                                      int64_t length_ns, int64_t room_ns)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const int64_t frame_ns = cb_bus_worst_ns(bus, &shape);
    const cb_costs costs = cb_costs_of(bus, &(cb_setup){0}, frame_ns);
    const int64_t error_ns = cb_error_ns(&costs, frame_ns + costs.overload_ns);
    cb_upper_line errors = {0, 0};
    cb_upper_line_add_errors(&errors, &costs, error_ns, 0);
    if (cb_upper_line_is_overloaded(errors))
        return room_ns + 1;
    for (uint32_t round = 0; round < MOST_ROUNDS && length_ns <= room_ns; round++) {
        const int64_t needed_ns =
            lost_ns + frame_ns + cb_errors_in(&costs, length_ns + costs.recovery_ns) * error_ns;
        if (needed_ns <= length_ns)
            return length_ns;
        length_ns = needed_ns;
    }
    return cb_max(length_ns, room_ns + 1);
}

/* The time that its frame must be able to count on; 0 if no time is enough. */
static bool size_usable(const cb_bus *bus, const cb_message *message, const cb_noise_level *noise,
                        double target, int64_t *usable_ns, cb_error *error)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const cb_clean_run run = cb_message_run(bus, message, noise);
    cb_window_size size = {.found = true, .bits = run.bits};
    if (cb_message_retransmits(bus, message) &&
        !cb_size_window(&run, target, cb_whole_bits(CB_MAX_TIME_NS, bus->bitrate), &size, error))
        return cb_fail_within(error, message->place, "message %s: ", message->name);
    if (!cb_message_retransmits(bus, message))
        size.found = cb_frame_failure(bus, &shape, noise) <= target;
    *usable_ns = size.found ? cb_window_bits_ns(size.bits, bus->bitrate) : 0;
    return true;
}

/* Fills `need`, or says there why no window will do. Fails on a target out of range. */
static bool size_window(const cb_network *network, const cb_bus *bus, const cb_message *message,
                        const cb_noise_level *noise, int64_t guard_ns, cb_window_need *need,
                        cb_error *error)
{
    *need = (cb_window_need){.misfit = misfit_of_kind(message), .failure = NAN};
    if (need->misfit)
        return true;
    const int64_t end_ns = latest_end_ns(network, message);
    need->room_ns = cb_max(cb_min(end_ns - message->jitter_ns, message->period_ns - guard_ns), 0);
    const double target = message->failure_rate_per_s * (double)message->period_ns / CB_SECOND;
    int64_t usable_ns = 0;
    if (!size_usable(bus, message, noise, target > 0 ? fmin(target, 1) : 1, &usable_ns, error))
        return false;
    need->misfit = usable_ns || cb_message_retransmits(bus, message) ? CB_MISFIT_DEADLINE
                                                                     : CB_MISFIT_SINGLE_SHOT;
    if (!usable_ns)
        return true;
    cb_message trial = *message;
    trial.window = (cb_window){message->jitter_ns, need->room_ns};
    const int64_t lost_ns = need->room_ns - cb_window_usable_ns(bus, &trial);
    need->length_ns =
        with_assumed_errors_ns(bus, message, lost_ns, lost_ns + usable_ns, need->room_ns);
    if (need->length_ns > need->room_ns)
        return true;
    need->misfit = CB_FITS;
    need->length_ns = cb_min(whole_us_ns(need->length_ns), need->room_ns);
    trial.window.length_ns = need->length_ns;
    cb_odds odds = {0};
    const bool fine = cb_window_odds(bus, &trial, end_ns, noise, &odds, error);
    need->failure = odds.miss;
    free(odds.items);
    return fine;
}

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
        const cb_window_need *need = &table->needs[i];
        if (need->misfit)
            continue;
        const int64_t offset_ns = cb_max(message->offset_ns, 0);
        const int64_t end_ns = latest_end_ns(network, message);
        const bool is_free = free_phases && message->offset_ns == CB_NO_OFFSET;
        slots[count++] = (cb_slot){
            .period_ns = message->period_ns,
            .length_ns = need->length_ns + table->guard_ns,
            .earliest_ns = offset_ns + message->jitter_ns,
            .latest_ns = is_free ? message->jitter_ns + message->period_ns - 1
                                 : offset_ns + end_ns - need->length_ns,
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
                           cb_window_need *need)
{
    need->misfit = CB_MISFIT_NO_ROOM;
    for (const cb_slot *other = slots; other < slots + count; other++) {
        if (other->placed && slot->length_ns + other->length_ns > cb_slots_cycle_ns(slot, other)) {
            need->misfit = CB_MISFIT_CLASH;
            need->rival = (uint32_t)other->owner;
            return;
        }
    }
}

static void open_window(const cb_network *network, cb_message *message, const cb_slot *slot,
                        int64_t length_ns, cb_bus_schedule *table)
{
    const int64_t end_ns = latest_end_ns(network, message);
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
    if (!cb_place_slots(slots, count, network->caller, error))
        return false;
    if (count_placed(slots, count) < count) {
        cb_slot *phased = slots + count;
        if (!cb_place_slots(phased, list_slots(network, bus, table, true, phased), network->caller,
                            error))
            return false;
        if (count_placed(phased, count) > count_placed(slots, count))
            slots = phased;
    }
    for (const cb_slot *slot = slots; slot < slots + count; slot++) {
        cb_window_need *need = &table->needs[slot->owner];
        table->share += (double)slot->length_ns / (double)slot->period_ns;
        if (slot->placed)
            open_window(network, &bus->messages[slot->owner], slot, need->length_ns, table);
        else
            explain_misfit(slots, count, slot, need);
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
    table->guard_ns = whole_us_ns(cb_window_guard_ns(bus));
    table->needs = CB_NEW(&schedule->arena, cb_window_need, bus->message_count + 1);
    cb_slot *slots = CB_NEW(&schedule->arena, cb_slot, 2 * bus->message_count + 1);
    if (!table->needs || !slots)
        return cb_fail_memory(error);
    for (size_t i = 0; i < bus->message_count; i++)
        if (!cb_check_not_stopped(schedule->network->caller, error) ||
            !size_window(schedule->network, bus, &bus->messages[i], &noise, table->guard_ns,
                         &table->needs[i], error))
            return false;
    if (!place_windows(schedule->network, bus, table, slots, error))
        return false;
    schedule->message_count += bus->message_count;
    for (size_t i = 0; i < bus->message_count; i++)
        schedule->misfit_count += table->needs[i].misfit != CB_FITS;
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
        if (!cb_bus_set_has(&options->unjudged, i) && !schedule_bus(schedule, i, options, error))
            return false;
    if (schedule->misfit_count)
        return true;
    schedule->bounds = cb_analyze_and_confirm(schedule->network,
                                              &(cb_setup){.unjudged = options->unjudged}, error);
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
