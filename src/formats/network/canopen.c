#include "formats/network/canopen_records.h"

#include "base/array.h"
#include "base/quantity.h"
#include "formats/network/database.h"
#include "formats/network/formats.h"

#include <inttypes.h>
#include <stdlib.h>

enum { HEARTBEAT_BASE_ID = 0x700, TIME_BYTES = 6, EMERGENCY_BYTES = 8 };

const char cb_unnamed_master[] = "Master";

cb_canopen_message *cb_canopen_record(const cb_canopen *self, const cb_message *message)
{
    const uint32_t index = message->serial - self->first_serial;
    return index < self->added_count ? &self->added[index] : NULL;
}

cb_message *cb_canopen_find(const cb_canopen *self, uint32_t id, bool extended)
{
    size_t index;
    return cb_map_get(&self->by_id, cb_id_label(id, extended).text, &index)
               ? &self->bus->messages[index]
               : NULL;
}

bool cb_canopen_index(cb_canopen *self, const cb_message *message)
{
    const char *key =
        cb_arena_string(&self->arena, cb_id_label(message->id, message->extended).text);
    return (key && cb_map_put(&self->by_id, key, (size_t)(message - self->bus->messages))) ||
           cb_fail_memory(self->reading->error);
}

bool cb_canopen_add_device(cb_canopen *self, const cb_device *device)
{
    cb_bus *bus = self->bus;
    cb_error *error = self->reading->error;
    cb_node *node = cb_bus_node(self->reading->network, bus, device->name, error);
    if (!node)
        return false;
    for (const cb_node *other = bus->nodes; other < bus->nodes + bus->node_count; other++)
        if (other != node && other->node_id == device->node_id)
            return cb_fail_at(error, node->place,
                              "nodes %s and %s both have the node id %" PRIu32
                              "; give each its own `node_id`",
                              other->name, node->name, device->node_id);
    if (!CB_RESERVE(self->devices, self->device_capacity, self->device_count + 1))
        return cb_fail_memory(error);
    node->node_id = device->node_id;
    self->devices[self->device_count] = *device;
    self->devices[self->device_count++].name = node->name;
    return true;
}

static bool settle_bitrate(const cb_canopen *self)
{
    cb_bus *bus = self->bus;
    const cb_device *first = NULL;
    for (size_t i = 0; i < self->device_count; i++) {
        const cb_device *device = &self->devices[i];
        const cb_place place = {device->path, device->bitrate_line};
        if (!device->bitrate || device->bitrate == bus->bitrate)
            continue;
        if (first)
            return cb_fail_at(self->reading->error, place,
                              "%s is set to %s, but %s to %s; give bus %s a `bitrate`",
                              device->name, cb_bitrate_label(device->bitrate).text, first->name,
                              cb_bitrate_label(first->bitrate).text, bus->name);
        if (bus->bitrate) {
            cb_note_at(&self->reading->network->warnings, place,
                       "%s is set to %s, but its bus runs at %s", device->name,
                       cb_bitrate_label(device->bitrate).text, cb_bitrate_label(bus->bitrate).text);
        } else {
            bus->bitrate = device->bitrate;
            first = device;
        }
    }
    return true;
}

/* `service` is such as "TPDO" or "Heartbeat". NULL on failure. */
static cb_message *add(cb_canopen *self, cb_canopen_message record, const char *service,
                       const cb_cob_id *cob, uint32_t bytes)
{
    const cb_reading *reading = self->reading;
    const cb_device *device = record.device;
    const char *name = record.is_sync ? service
                       : record.pdo   ? cb_arena_printf(&self->arena, "%s_%s%" PRIu32, device->name,
                                                        service, record.pdo->number)
                                    : cb_arena_printf(&self->arena, "%s_%s", device->name, service);
    if (!name || !CB_RESERVE(self->added, self->added_capacity, self->added_count + 1)) {
        (void)cb_fail_memory(reading->error);
        return NULL;
    }
    cb_message *message = cb_bus_add_message(reading->network, self->bus, name,
                                             (cb_place){device->path, cob->line}, reading->error);
    if (!message)
        return NULL;
    self->added[self->added_count++] = record;
    message->id = cob->id;
    message->extended = cob->extended;
    message->fixed_id = cob->read_only || !record.pdo;
    message->bytes = bytes;
    /* What the master expects comes from a device of which there is no file. */
    message->sender = !record.is_expected ? device->name
                      : device->is_master ? NULL
                                          : cb_unnamed_master;
    return cb_canopen_index(self, message) ? message : NULL;
}

static bool is_synchronous(const cb_pdo *pdo)
{
    return pdo->type <= CB_PDO_LAST_SYNCHRONOUS;
}

static bool has_synchronous(const cb_pdo *pdo)
{
    while (pdo && !is_synchronous(pdo))
        pdo = pdo->next;
    return pdo != NULL;
}

static bool produces_sync(const cb_device *device)
{
    return device->sync.bit_30 && device->sync_period_ns;
}

/* The producer's period counts. Without one, the shortest that a consumer expects does. */
static bool add_sync(cb_canopen *self, const cb_device *device)
{
    const cb_cob_id *cob = &device->sync;
    const bool produces = produces_sync(device);
    cb_message *sync = cb_canopen_find(self, cob->id, cob->extended);
    if (!sync) {
        const char *name = self->added_count == 0
                               ? "SYNC"
                               : cb_arena_printf(&self->arena, "SYNC_%s",
                                                 cb_id_label(cob->id, cob->extended).text);
        sync = add(self, (cb_canopen_message){device, .is_expected = !produces, .is_sync = true},
                   name, cob, 0);
        if (!sync)
            return false;
    }
    const cb_canopen_message *record = cb_canopen_record(self, sync);
    if (record->is_expected || produces)
        sync->period_ns = cb_shorter_time(sync->period_ns, device->sync_period_ns);
    sync->bytes |= device->sync_has_counter;
    if (produces && record->device != device) {
        sync->untimed_events = true;
        cb_note_at(&self->reading->network->warnings, (cb_place){device->path, cob->line},
                   "%s and %s both produce SYNC, so its rate is unknown; clear bit 30 of object "
                   "1005 in one of them",
                   record->device->name, device->name);
    }
    return true;
}

static void follow_sync(const cb_canopen *self, const cb_device *device, cb_message *message)
{
    for (size_t i = 0; i < self->added_count && self->added[i].is_sync; i++) {
        const cb_message *sync =
            &self->bus->messages[self->bus->message_count - self->added_count + i];
        if (sync->id == device->sync.id && sync->extended == device->sync.extended)
            message->after.message = sync->name;
    }
}

/* A synchronous PDO that comes after the window has closed is discarded. */
static void narrow_window(const cb_canopen *self, const cb_device *device, cb_message *message)
{
    cb_canopen_message *record = cb_canopen_record(self, message);
    record->window_ns = cb_shorter_time(record->window_ns, device->sync_window_ns);
    message->deadline_ns = message->after.message ? record->window_ns : 0;
}

static bool add_transmitted(cb_canopen *self, const cb_device *device, const cb_pdo *pdo)
{
    cb_message *message = add(self, (cb_canopen_message){.device = device, .pdo = pdo}, "TPDO",
                              &pdo->cob, pdo->bytes);
    if (!message)
        return false;
    if (is_synchronous(pdo)) {
        /* Type 0 needs an event as well, but there may be one before every SYNC. */
        follow_sync(self, device, message);
        message->after.every = pdo->type > 1 ? pdo->type : 0;
        message->after.delay_ns = device->sync_delay_ns == CB_NO_GAP ? 0 : device->sync_delay_ns;
        narrow_window(self, device, message);
    } else if (pdo->type < CB_PDO_FIRST_ON_EVENTS) {
        message->request = (cb_request){.enabled = true, .from = cb_unnamed_master};
    } else if (pdo->type != CB_PDO_TYPE_UNKNOWN) {
        /* The inhibit time holds the event timer's sends back too, so they add nothing to it. */
        message->min_gap_ns = pdo->inhibit_ns;
        message->period_ns = pdo->inhibit_ns ? 0 : pdo->event_timer_ns;
        message->untimed_events = message->period_ns > 0;
    }
    return true;
}

/* One frame serves all devices that receive its id. */
static bool add_received(cb_canopen *self, const cb_device *device, const cb_pdo *pdo)
{
    cb_message *message = cb_canopen_find(self, pdo->cob.id, pdo->cob.extended);
    if (!message) {
        message = add(self, (cb_canopen_message){device, pdo, .is_expected = true}, "RPDO",
                      &pdo->cob, pdo->bytes);
        if (!message)
            return false;
        follow_sync(self, device, message);
    }
    message->fixed_id |= pdo->cob.read_only;
    cb_canopen_message *record = cb_canopen_record(self, message);
    if (record->is_expected && record->pdo) {
        if (pdo->bytes > message->bytes)
            message->bytes = pdo->bytes;
        if (!is_synchronous(pdo)) {
            message->after.message = NULL;
            message->deadline_ns = 0;
        }
    }
    if (is_synchronous(pdo))
        narrow_window(self, device, message);
    return true;
}

/* Without a heartbeat, the master may guard the device by asking for the same frame. */
static bool add_heartbeat(cb_canopen *self, const cb_device *device)
{
    const cb_cob_id cob = {.id = HEARTBEAT_BASE_ID + device->node_id,
                           .line = device->heartbeat_line};
    cb_message *message = add(self, (cb_canopen_message){.device = device},
                              device->heartbeat_ns ? "Heartbeat" : "Guarding", &cob, 1);
    if (!message)
        return false;
    message->period_ns = device->heartbeat_ns ? device->heartbeat_ns : device->guard_ns;
    if (!device->heartbeat_ns)
        message->request = (cb_request){.enabled = true, .from = cb_unnamed_master};
    return true;
}

/* The master's own receiver of this PDO, or NULL. */
static const cb_pdo *masters_receiver(const cb_canopen *self, const cb_pdo *pdo)
{
    for (size_t i = 0; i < self->device_count; i++)
        for (const cb_pdo *own = self->devices[i].received; self->devices[i].is_master && own;
             own = own->next)
            if (own->cob.id == pdo->cob.id && own->cob.extended == pdo->cob.extended)
                return own;
    return NULL;
}

/* A master configures a device at start-up to send what the master expects, so its DCF counts
 * before the defaults of the device's EDS. NULL on failure. */
static const cb_pdo *as_configured(cb_canopen *self, const cb_device *device, const cb_pdo *pdo)
{
    const cb_pdo *expected = device->is_configured ? NULL : masters_receiver(self, pdo);
    if (!expected)
        return pdo;
    cb_pdo changed = *pdo;
    if (!expected->length_unknown && expected->bytes > pdo->bytes)
        changed.bytes = expected->bytes;
    if (expected->type != CB_PDO_TYPE_UNKNOWN &&
        (is_synchronous(expected) ? expected->type < pdo->type : is_synchronous(pdo))) {
        changed.type = expected->type;
        changed.inhibit_ns = changed.event_timer_ns = 0;
    }
    if (changed.bytes == pdo->bytes && changed.type == pdo->type)
        return pdo;
    cb_note_at(&self->reading->network->warnings, (cb_place){device->path, pdo->cob.line},
               "%s_TPDO%" PRIu32 " is taken to have transmission type %" PRIu32 " and %" PRIu32
               " byte%s, as the master's DCF expects, and not the defaults of this EDS",
               device->name, pdo->number, changed.type, changed.bytes, cb_plural(changed.bytes));
    const cb_pdo *copy = cb_arena_copy(&self->arena, &changed, sizeof changed);
    if (!copy)
        (void)cb_fail_memory(self->reading->error);
    return copy;
}

static bool add_sent(cb_canopen *self, const cb_device *device)
{
    const cb_canopen_message service = {.device = device};
    for (const cb_pdo *pdo = device->transmitted; pdo; pdo = pdo->next) {
        const cb_pdo *sent = as_configured(self, device, pdo);
        if (!sent || !add_transmitted(self, device, sent))
            return false;
    }
    if (device->emergency.valid && device->emergency_inhibit_ns) {
        cb_message *message = add(self, service, "EMCY", &device->emergency, EMERGENCY_BYTES);
        if (!message)
            return false;
        message->min_gap_ns = device->emergency_inhibit_ns;
    }
    return (!(device->time.valid && device->time.bit_30) ||
            add(self, service, "TIME", &device->time, TIME_BYTES)) &&
           (!(device->heartbeat_ns || device->guard_ns) || add_heartbeat(self, device));
}

bool cb_canopen_add_messages(cb_canopen *self)
{
    const size_t count = self->device_count;
    const cb_device *devices = self->devices;
    self->first_serial = self->bus->next_serial;
    bool done = settle_bitrate(self);
    for (size_t i = 0; done && i < count; i++)
        done = !produces_sync(&devices[i]) || add_sync(self, &devices[i]);
    for (size_t i = 0; done && i < count; i++)
        if (devices[i].sync_period_ns || has_synchronous(devices[i].transmitted) ||
            has_synchronous(devices[i].received))
            done = produces_sync(&devices[i]) || add_sync(self, &devices[i]);
    for (size_t i = 0; done && i < count; i++)
        done = add_sent(self, &devices[i]);
    for (size_t i = 0; i < count; i++)
        for (const cb_pdo *pdo = devices[i].received; done && pdo; pdo = pdo->next)
            done = add_received(self, &devices[i], pdo);
    return done && (!self->arena.failed || cb_fail_memory(self->reading->error));
}

void cb_canopen_free(cb_canopen *self)
{
    free(self->devices);
    free(self->added);
    cb_map_free(&self->by_id);
    cb_arena_free(&self->arena);
}

bool cb_read_eds(cb_reading *reading)
{
    cb_device device;
    cb_db_builder builder;
    if (!cb_parse_device(reading, &device) || !cb_db_start_bus(&builder, reading, NULL, 0))
        return false;
    if (!device.name &&
        !(device.name = cb_arena_printf(&reading->network->arena, "Node%" PRIu32, device.node_id)))
        return cb_fail_memory(reading->error);
    cb_canopen canopen = {.reading = reading, .bus = cb_db_bus(&builder)};
    const bool done = cb_canopen_add_device(&canopen, &device) &&
                      cb_canopen_add_messages(&canopen) && cb_canopen_finish(&canopen);
    cb_canopen_free(&canopen);
    return done;
}
