/* Settling a CANopen bus once the user has added to it, and saying what is still left open. */
#include "formats/network/canopen_records.h"
#include "formats/network/database.h"

#include <string.h>

static const cb_message *sync_of(const cb_canopen *self, const cb_device *device)
{
    return cb_canopen_find(self, device->sync.id, device->sync.extended);
}

/* A window that outlasts the PDO's own period must not relax its deadline. 0: that period. */
static int64_t window_deadline_ns(const cb_canopen *self, const cb_canopen_message *record,
                                  const cb_message *message)
{
    const cb_message *sync = sync_of(self, record->device);
    const uint32_t every = message->after.every ? message->after.every : 1;
    return sync && sync->period_ns && record->window_ns / every > sync->period_ns
               ? 0
               : record->window_ns;
}

/* Where ids repeat, the user's message is the one that is found. */
static bool index_again(cb_canopen *self)
{
    bool done = true;
    cb_map_free(&self->by_id);
    for (int users = 0; users < 2; users++)
        for (size_t i = 0; done && i < self->bus->message_count; i++)
            if (users == !cb_canopen_record(self, &self->bus->messages[i]))
                done = cb_canopen_index(self, &self->bus->messages[i]);
    return done;
}

/* The user's message on the id of an expected one is that message. */
static bool drop_replaced(cb_canopen *self)
{
    cb_bus *bus = self->bus;
    cb_message *const end = bus->messages + bus->message_count;
    cb_map new_names = {0}; /* from a dropped message's name to the one in its place */
    bool done = index_again(self);
    for (const cb_message *message = bus->messages; done && message < end; message++) {
        const cb_canopen_message *record = cb_canopen_record(self, message);
        cb_message *own = cb_canopen_find(self, message->id, message->extended);
        if (!record || !record->is_expected || cb_canopen_record(self, own))
            continue;
        own->fixed_id |= message->fixed_id;
        if (own->after.message && !own->deadline_ns && !own->background)
            own->deadline_ns = window_deadline_ns(self, record, own);
        done = cb_map_put(&new_names, message->name, (size_t)(own - bus->messages)) ||
               cb_fail_memory(self->reading->error);
    }
    size_t kept = 0, index;
    for (cb_message *message = bus->messages; message < end; message++)
        if (cb_canopen_record(self, message) && message->after.message &&
            cb_map_get(&new_names, message->after.message, &index))
            message->after.message = cb_message_key(&bus->messages[index]);
    for (const cb_message *message = bus->messages; message < end; message++)
        if (!cb_canopen_record(self, message) || !cb_map_get(&new_names, message->name, NULL))
            bus->messages[kept++] = *message;
    bus->message_count = kept;
    cb_map_free(&new_names);
    return done && index_again(self);
}

/* The device whose file says so, or else a sender of SYNC that is none of the devices. */
static const char *find_master(const cb_canopen *self)
{
    const cb_message *sync = sync_of(self, self->devices);
    const char *name = sync ? sync->sender : NULL;
    for (size_t i = 0; i < self->device_count; i++) {
        if (self->devices[i].is_master)
            return self->devices[i].name;
        if (name && strcmp(name, self->devices[i].name) == 0)
            name = NULL;
    }
    return name ? name : cb_unnamed_master;
}

/* Why the files and the user leave the rate of a message open. */
static cb_db_warning why_untimed(const cb_canopen_message *record)
{
    if (record->is_sync)
        return CB_DB_WARN_NO_SYNC_PERIOD;
    if (!record->pdo || record->is_expected)
        return CB_DB_WARN_NO_RATE;
    return record->pdo->type == CB_PDO_TYPE_UNKNOWN     ? CB_DB_WARN_PDO_TYPE
           : record->pdo->type < CB_PDO_FIRST_ON_EVENTS ? CB_DB_WARN_PDO_ON_REQUEST
                                                        : CB_DB_WARN_NO_INHIBIT_TIME;
}

static void warn_of_message(cb_db_builder *warnings, const cb_message *message,
                            const cb_canopen_message *record)
{
    const bool follows = message->after.message != NULL;
    const bool has_rate = message->period_ns || message->min_gap_ns || follows;
    if (!has_rate || (message->untimed_events && !record->is_sync))
        cb_db_warn_at(warnings, why_untimed(record), message->name, message->place);
    if (record->pdo && record->pdo->length_unknown && message->bytes == record->pdo->bytes)
        cb_db_warn_at(warnings, CB_DB_WARN_NO_MAPPING, message->name, message->place);
    if (follows && !message->after.delay_ns && !message->jitter_ns &&
        (record->is_expected || record->device->sync_delay_ns == CB_NO_GAP))
        cb_db_warn_at(warnings, record->is_expected ? CB_DB_WARN_SYNC_RPDO : CB_DB_WARN_SYNC_DELAY,
                      message->name, message->place);
}

static void warn_of_uncounted(const cb_canopen *self)
{
    cb_notes *warnings = &self->reading->network->warnings;
    for (size_t i = 0; i < self->device_count; i++) {
        if (self->devices[i].is_configured)
            continue;
        cb_note_at(warnings, (cb_place){self->devices[i].path, 0},
                   "an EDS holds a device's defaults. If the master changes them at start-up, use "
                   "its DCF, or override the messages");
        break;
    }
    for (const cb_message *message = self->bus->messages;
         message < self->bus->messages + self->bus->message_count; message++)
        if (!cb_canopen_record(self, message) && !message->extended &&
            message->id >> 7 == 0x600 >> 7)
            return; /* an SDO request: the user has thought of these */
    cb_note_at(warnings, self->bus->place,
               "SDOs, NMT commands, and emergencies without an inhibit time are not counted, since "
               "no file gives their rates; add those that occur while the machine runs");
}

bool cb_canopen_finish(cb_canopen *self)
{
    if (self->device_count == 0)
        return true;
    if (!drop_replaced(self))
        return false;
    const char *master = find_master(self);
    cb_db_builder warnings = {.reading = self->reading};
    for (size_t i = 0; i < self->bus->message_count; i++) {
        cb_message *message = &self->bus->messages[i];
        const cb_canopen_message *record = cb_canopen_record(self, message);
        if (!record)
            continue;
        if (message->sender == cb_unnamed_master)
            message->sender = master;
        if (message->request.from == cb_unnamed_master)
            message->request.from = master;
        if (message->deadline_ns == record->window_ns)
            message->deadline_ns = window_deadline_ns(self, record, message);
        warn_of_message(&warnings, message, record);
    }
    cb_db_end_bus(&warnings);
    warn_of_uncounted(self);
    return true;
}
