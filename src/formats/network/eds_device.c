#include "formats/network/eds_device.h"

#include "base/quantity.h"
#include "formats/network/database.h"
#include "formats/network/eds_dictionary.h"
#include "protocol/shape.h"

#include <inttypes.h>

enum object_index {
    SYNC_ID = 0x1005,
    SYNC_PERIOD = 0x1006,
    SYNC_WINDOW = 0x1007,
    GUARD_TIME = 0x100C,
    TIME_ID = 0x1012,
    EMERGENCY_ID = 0x1014,
    EMERGENCY_INHIBIT = 0x1015,
    HEARTBEAT_PERIOD = 0x1017,
    SYNC_COUNTER_LIMIT = 0x1019,
    FIRST_SRDO = 0x1301,
    LAST_SRDO = 0x1340,
    FIRST_RPDO = 0x1400,
    FIRST_TPDO = 0x1800,
    PDO_TO_MAPPING = 0x200,
};

enum pdo_sub_index { PDO_ID = 1, PDO_TYPE = 2, PDO_INHIBIT = 3, PDO_EVENT_TIMER = 5 };

enum { MAX_PDOS = 512, PDOS_WITH_DEFAULT_IDS = 4, MAX_PDO_BITS = 64, FIRST_MPDO_MARK = 0xFE };

#define INHIBIT_UNIT_NS (100 * CB_US)

typedef struct pdo_kind {
    const char *name, *count_key;
    uint32_t first_index, first_default_id;
} pdo_kind;

#define refuse(eds, line, ...)                                                                     \
    cb_fail_at((eds)->reading->error, cb_reading_place((eds)->reading, line), __VA_ARGS__)
#define warn(eds, line, ...)                                                                       \
    cb_note_at(&(eds)->reading->network->warnings, cb_reading_place((eds)->reading, line),         \
               __VA_ARGS__)

/* What is listed but not described would otherwise pass for a service that is off. */
static bool check_described(const cb_eds *eds, uint32_t index, bool is_described)
{
    const uint32_t line = cb_eds_listed(eds, index);
    return is_described || !line ||
           refuse(eds, line,
                  "object 0x%" PRIX32
                  " is listed here, but is not described; is the file cut short?",
                  index);
}

static bool get_variable(const cb_eds *eds, uint32_t index, uint32_t most, cb_eds_value *value)
{
    return cb_eds_get(eds, index, CB_EDS_OBJECT, most, value) &&
           check_described(eds, index, value->line != 0);
}

static bool get_time(const cb_eds *eds, uint32_t index, int64_t unit_ns, int64_t *time_ns)
{
    cb_eds_value value;
    if (!get_variable(eds, index, unit_ns == CB_US ? UINT32_MAX : UINT16_MAX, &value))
        return false;
    *time_ns = value.number * unit_ns;
    return true;
}

/* Bit 31 switches an object off, except for SYNC and TIME. Bit 29 marks an id of 29 bits. */
static bool decode_cob_id(const cb_eds *eds, const cb_eds_value *value, bool valid, cb_cob_id *cob)
{
    *cob = (cb_cob_id){.id = value->number & CB_MAX_EXTENDED_ID,
                       .line = value->line,
                       .extended = value->number >> 29 & 1,
                       .bit_30 = value->number >> 30 & 1,
                       .read_only = value->read_only};
    cob->valid = valid && cob->id != 0; /* id 0 is NMT's, and files write it for "none" */
    return !cob->valid || cob->extended || cob->id <= CB_MAX_BASE_ID ||
           refuse(eds, value->line,
                  "the COB-ID 0x%" PRIX32 " has an id above 0x7FF, but bit 29 does not mark it as "
                  "extended",
                  value->number);
}

static bool is_switched_on(const cb_eds_value *cob_id)
{
    return !(cob_id->number >> 31);
}

static bool read_sync(const cb_eds *eds, cb_device *device)
{
    cb_eds_value id, counter_limit;
    if (!get_variable(eds, SYNC_ID, UINT32_MAX, &id) ||
        !get_variable(eds, SYNC_COUNTER_LIMIT, UINT8_MAX, &counter_limit))
        return false;
    if ((id.number & CB_MAX_EXTENDED_ID) == 0)
        id.number |= 0x80;
    device->sync_has_counter = counter_limit.number > 0;
    return decode_cob_id(eds, &id, true, &device->sync) &&
           get_time(eds, SYNC_PERIOD, CB_US, &device->sync_period_ns) &&
           get_time(eds, SYNC_WINDOW, CB_US, &device->sync_window_ns);
}

static bool read_services(const cb_eds *eds, cb_device *device)
{
    cb_eds_value time, emergency, heartbeat;
    if (!get_variable(eds, TIME_ID, UINT32_MAX, &time) ||
        !get_variable(eds, EMERGENCY_ID, UINT32_MAX, &emergency) ||
        !get_variable(eds, HEARTBEAT_PERIOD, UINT16_MAX, &heartbeat))
        return false;
    if (heartbeat.line && !heartbeat.given)
        warn(eds, heartbeat.line, "[1017] has no value, so no heartbeat is counted");
    if (emergency.number == 0x80 || (emergency.line && !emergency.given))
        emergency.number = 0x80 + device->node_id;
    device->heartbeat_ns = heartbeat.number * CB_MS;
    device->heartbeat_line = heartbeat.line;
    return decode_cob_id(eds, &time, true, &device->time) &&
           decode_cob_id(eds, &emergency, is_switched_on(&emergency), &device->emergency) &&
           get_time(eds, EMERGENCY_INHIBIT, INHIBIT_UNIT_NS, &device->emergency_inhibit_ns) &&
           get_time(eds, GUARD_TIME, CB_MS, &device->guard_ns);
}

/* Sub-index 0 counts the entries, and the low byte of each is its length in bits. */
static bool read_mapping(const cb_eds *eds, uint32_t index, bool is_implied, cb_pdo *pdo)
{
    cb_eds_value count, entry;
    if (!cb_eds_get(eds, index, 0, UINT8_MAX, &count) ||
        !check_described(eds, index, is_implied || count.line))
        return false;
    const bool is_multiplexed = count.number >= FIRST_MPDO_MARK;
    uint32_t bits = is_multiplexed ? MAX_PDO_BITS : 0;
    /* A coupler maps the modules that are plugged into it when it starts. */
    pdo->length_unknown = !count.given || (eds->is_modular && count.is_default && !count.number);
    for (uint32_t sub = 1; !is_multiplexed && sub <= count.number; sub++) {
        if (!cb_eds_get(eds, index, sub, UINT32_MAX, &entry))
            return false;
        if (!entry.line)
            return refuse(eds, count.line,
                          "[%" PRIX32 "sub0] counts %" PRIu32 " mapped objects, but [%" PRIX32
                          "sub%" PRIX32 "] is missing",
                          index, count.number, index, sub);
        pdo->length_unknown |= !entry.given;
        bits += entry.number & UINT8_MAX;
    }
    pdo->bytes = pdo->length_unknown ? CB_CLASSICAL_MAX_BYTES : (bits + 7) / 8;
    return bits <= MAX_PDO_BITS ||
           refuse(eds, count.line,
                  "[%" PRIX32 "] maps %" PRIu32 " bits, but a PDO holds at most %d (8 bytes)",
                  index, bits, MAX_PDO_BITS);
}

/* The first four PDOs have default ids. A stack adds the node id to one that is stored bare. */
static void complete_pdo_id(const cb_eds *eds, const pdo_kind *kind, uint32_t n, cb_eds_value *id)
{
    const uint32_t base = kind->first_default_id + 0x100 * n;
    if (n >= PDOS_WITH_DEFAULT_IDS || !is_switched_on(id))
        return;
    if (!id->given) {
        id->number = base + eds->node_id;
    } else if (id->is_default && !id->has_node_id && (id->number & CB_MAX_EXTENDED_ID) == base) {
        id->number += eds->node_id;
        warn(eds, id->line,
             "%s%" PRIu32 " has the default id 0x%" PRIX32
             " without $NODEID; the node id was added",
             kind->name, n + 1, base);
    }
}

/* An implied PDO has no sections (CompactPDO). `bytes` stays 0 if the PDO is not in use. */
static bool read_pdo(const cb_eds *eds, const pdo_kind *kind, bool is_implied, cb_pdo *pdo)
{
    const uint32_t index = kind->first_index + pdo->number - 1;
    cb_eds_value id, type, inhibit, timer;
    if (!cb_eds_get(eds, index, PDO_ID, UINT32_MAX, &id))
        return false;
    complete_pdo_id(eds, kind, pdo->number - 1, &id);
    if (!decode_cob_id(eds, &id, is_switched_on(&id), &pdo->cob))
        return false;
    if (!pdo->cob.valid)
        return true;
    if (!cb_eds_get(eds, index, PDO_TYPE, UINT8_MAX, &type) ||
        !cb_eds_get(eds, index, PDO_INHIBIT, UINT16_MAX, &inhibit) ||
        !cb_eds_get(eds, index, PDO_EVENT_TIMER, UINT16_MAX, &timer))
        return false;
    const bool is_reserved =
        type.number > CB_PDO_LAST_SYNCHRONOUS && type.number < CB_PDO_FIRST_ON_REQUEST;
    pdo->type = type.given && !is_reserved ? type.number : CB_PDO_TYPE_UNKNOWN;
    pdo->inhibit_ns = inhibit.number * INHIBIT_UNIT_NS;
    pdo->event_timer_ns = timer.number * CB_MS;
    return read_mapping(eds, index + PDO_TO_MAPPING, is_implied, pdo);
}

static bool find_pdo(const cb_eds *eds, uint32_t index, bool *is_described)
{
    cb_eds_value object, id, type;
    if (!cb_eds_get(eds, index, CB_EDS_OBJECT, UINT32_MAX, &object) ||
        !cb_eds_get(eds, index, PDO_ID, UINT32_MAX, &id) ||
        !cb_eds_get(eds, index, PDO_TYPE, UINT32_MAX, &type))
        return false;
    *is_described = id.line != 0;
    return id.line || !(object.line || type.line) ||
           refuse(eds, object.line ? object.line : type.line,
                  "this PDO has no COB-ID: the section [%" PRIX32 "sub1] is missing", index);
}

static bool read_pdos(const cb_eds *eds, const pdo_kind *kind, cb_pdo **end)
{
    cb_eds_value compact, stated;
    if (!cb_eds_setting(eds, "DeviceInfo", "CompactPDO", UINT8_MAX, &compact) ||
        !cb_eds_setting(eds, "DeviceInfo", kind->count_key, UINT16_MAX, &stated))
        return false;
    uint32_t count = 0;
    for (uint32_t n = 0; n < MAX_PDOS; n++) {
        bool is_described;
        if (!find_pdo(eds, kind->first_index + n, &is_described))
            return false;
        const bool is_implied = !is_described && compact.number && n < stated.number;
        cb_pdo pdo = {.number = n + 1};
        if (!check_described(eds, kind->first_index + n, is_described || is_implied) ||
            ((is_described || is_implied) && !read_pdo(eds, kind, is_implied, &pdo)))
            return false;
        count += is_described || is_implied;
        if (pdo.bytes == 0)
            continue;
        if (!(*end = cb_arena_copy(&eds->reading->network->arena, &pdo, sizeof pdo)))
            return cb_fail_memory(eds->reading->error);
        end = &(*end)->next;
    }
    if (count < stated.number)
        warn(eds, stated.line,
             "%s is %" PRIu32 ", but the file describes %" PRIu32 "; the others are not counted",
             kind->count_key, stated.number, count);
    return true;
}

static bool warn_of_safety_objects(const cb_eds *eds)
{
    cb_eds_value direction = {0};
    for (uint32_t index = FIRST_SRDO; index <= LAST_SRDO && !direction.number; index++)
        if (!cb_eds_get(eds, index, 1, UINT32_MAX, &direction))
            return false;
    if (direction.number)
        warn(eds, direction.line,
             "the device has safety objects (SRDOs), which are not counted; add each as two "
             "messages");
    return true;
}

static bool read_commissioning(cb_eds *eds, cb_device *device)
{
    static const char section[] = "DeviceComissioning";
    enum { UNCONFIGURED = 255, MOST_KBITS = 1000 };
    cb_eds_value id, rate, manager;
    if (!cb_eds_setting(eds, section, "NodeID", UNCONFIGURED, &id) ||
        !cb_eds_setting(eds, section, "Baudrate", UINT32_MAX, &rate) ||
        !cb_eds_setting(eds, section, "CANopenManager", UINT32_MAX, &manager))
        return false;
    const uint32_t own_id = id.number <= CB_MAX_NODE_ID ? id.number : 0;
    const uint32_t given_id = eds->reading->options->node_id;
    device->node_id = eds->node_id = given_id ? given_id : own_id;
    if (!device->node_id)
        return refuse(eds, id.line,
                      "the file gives no node id from 1 to %d, and the device's CAN ids depend on "
                      "it; give one with --node-id 3, or with \"node_id: 3\" beside the import",
                      CB_MAX_NODE_ID);
    if (own_id && own_id != device->node_id && eds->is_configured)
        warn(eds, id.line,
             "the file was made for node id %" PRIu32 ", and is used for %" PRIu32
             "; COB-IDs that are written without $NODEID stay as they are",
             own_id, device->node_id);
    device->bitrate = cb_plausible_bitrate(rate.number * (rate.number <= MOST_KBITS ? 1000 : 1));
    device->bitrate_line = rate.line;
    device->is_master = manager.number != 0;
    const char *name = cb_eds_text(eds, section, "NodeName");
    return !name || (device->name = cb_arena_string(&eds->reading->network->arena, name)) ||
           cb_fail_memory(eds->reading->error);
}

bool cb_parse_device(const cb_reading *reading, cb_device *device)
{
    static const pdo_kind transmitted = {"TPDO", "NrOfTXPDO", FIRST_TPDO, 0x180};
    static const pdo_kind received = {"RPDO", "NrOfRXPDO", FIRST_RPDO, 0x200};
    cb_eds eds = {.reading = reading};
    *device = (cb_device){.path = reading->path, .sync_delay_ns = CB_NO_GAP};
    const bool done =
        cb_eds_parse(&eds) && read_commissioning(&eds, device) && read_sync(&eds, device) &&
        read_services(&eds, device) && read_pdos(&eds, &received, &device->received) &&
        read_pdos(&eds, &transmitted, &device->transmitted) && warn_of_safety_objects(&eds);
    /* Lely's dcfgen writes a master's settings as default values. */
    device->is_configured = eds.is_configured || device->is_master;
    cb_eds_free(&eds);
    return done;
}
