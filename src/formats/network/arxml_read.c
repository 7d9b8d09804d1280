/* AUTOSAR system descriptions: a bus for each CAN cluster, a message for each frame triggering. */
#include "base/quantity.h"
#include "formats/network/arxml_gateway.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "protocol/shape.h"

#include <string.h>
#include <strings.h>

/* Decimal, 0x hex, 0b binary, octal after a 0, or a real number that is whole. */
static bool parse_integer(const char *text, uint32_t *value)
{
    if (strncasecmp(text, "0x", 2) == 0)
        return cb_parse_digits(text + 2, 16, value);
    if (strncasecmp(text, "0b", 2) == 0)
        return cb_parse_digits(text + 2, 2, value);
    if (text[0] == '0' && cb_parse_digits(text, 8, value))
        return true;
    int64_t thousandths;
    if (!cb_parse_scaled(text, 3, &thousandths, NULL) || thousandths < 0 ||
        thousandths % 1000 != 0 || thousandths / 1000 > UINT32_MAX)
        return false;
    *value = (uint32_t)(thousandths / 1000);
    return true;
}

static bool read_integer(const cb_reading *reading, const cb_db_message *declared,
                         const cb_ar_node *node, const char *what, uint32_t *value)
{
    return parse_integer(node->text, value) ||
           cb_fail_at(reading->error, cb_reading_place(reading, node->line),
                      "message %.200s: %s is \"%.60s\", but must be a whole number of 32 bits",
                      declared->name, what, node->text);
}

static bool read_format(const cb_reading *reading, const cb_ar_node *triggering,
                        const cb_ar_node *id, cb_db_message *declared)
{
    if (!read_integer(reading, declared, id, "IDENTIFIER", &declared->id))
        return false;
    declared->extended = declared->id > CB_MAX_BASE_ID ||
                         cb_is_one_of(cb_ar_text(triggering, CB_AR_ADDRESSING), "EXTENDED");
    declared->id &= INT32_MAX; /* some exporters keep a DBC's flag bit */
    CB_AR_EACH (mark, triggering, CB_AR_FD_MARK)
        declared->fd |= cb_is_one_of(mark->text, "CAN-FD|true|1");
    /* What is sent outranks what could be received. */
    const char *sent = cb_ar_text(triggering, CB_AR_TX_FORMAT);
    if (cb_is_one_of(sent, "CAN-FD|CAN-20"))
        declared->fd = cb_is_one_of(sent, "CAN-FD");
    return true;
}

static bool read_sender(cb_ar_system *system, const cb_ar_node *triggering,
                        const cb_ar_contents *contents, cb_db_message *declared)
{
    const cb_ar_ecu *sender = NULL;
    CB_AR_EACH (reference, triggering, CB_AR_PORT_REF) {
        const cb_ar_node *port = cb_ar_find(&system->tree, reference->text);
        if (port && !cb_ar_visit(system, port))
            return false;
        if (!port || !cb_is_one_of(cb_ar_text(port, CB_AR_DIRECTION), "OUT"))
            continue;
        const cb_ar_ecu *owner = cb_ar_owner(system, reference->text);
        declared->several_senders |= sender && owner && owner != sender;
        sender = sender ? sender : owner;
    }
    if (!sender)
        sender = contents->group_sender ? contents->group_sender : contents->nm_sender;
    declared->sender = sender ? sender->name : NULL;
    declared->no_brs = sender && sender->no_brs;
    return true;
}

static bool add_message(cb_ar_system *system, cb_db_builder *builder, const cb_ar_node *triggering,
                        bool j1939)
{
    const cb_reading *reading = system->reading;
    const cb_ar_node *frame = cb_ar_find(&system->tree, cb_ar_text(triggering, CB_AR_FRAME_REF));
    const cb_ar_node *length = frame ? cb_ar_seek(frame->first, CB_AR_FRAME_LENGTH) : NULL;
    const cb_ar_node *id = cb_ar_identifier(triggering);
    cb_db_message declared = {
        .name = (frame ? frame : triggering)->text, .line = triggering->line, .j1939 = j1939};
    cb_ar_contents contents = {0};
    if (!id) {
        cb_db_warn(builder, CB_DB_WARN_NO_ID, declared.name, declared.line);
        return true;
    }
    if (!read_format(reading, triggering, id, &declared))
        return false;
    declared.bytes = declared.fd ? CB_FRAME_MAX_BYTES : CB_CLASSICAL_MAX_BYTES;
    if ((length && !read_integer(reading, &declared, length, "FRAME-LENGTH", &declared.bytes)) ||
        (frame && !cb_ar_read_frame(system, frame, &declared, &contents)) ||
        !read_sender(system, triggering, &contents, &declared))
        return false;
    if (contents.incomplete || !length)
        cb_db_warn(builder, CB_DB_WARN_INCOMPLETE, declared.name, declared.line);
    if (contents.modes_differ)
        cb_db_warn(builder, CB_DB_WARN_MODES, declared.name, declared.line);
    if (contents.offset_dropped)
        cb_db_warn(builder, CB_DB_WARN_MODE_OFFSET, declared.name, declared.line);
    if (contents.several_timed)
        cb_db_warn(builder, CB_DB_WARN_PARTS, declared.name, declared.line);
    return cb_db_add_message(builder, &declared) != NULL;
}

static uint32_t read_bitrate(const cb_ar_node *cluster, cb_ar_tag tag)
{
    enum { MOST_KBITS = 1000 };
    uint32_t rate;
    if (!parse_integer(cb_ar_text(cluster, tag), &rate))
        return 0;
    /* Tools write SPEED in bit/s or in kbit/s. The ranges do not overlap. */
    return cb_plausible_bitrate(tag == CB_AR_SPEED && rate <= MOST_KBITS ? rate * 1000 : rate);
}

static bool add_bus(cb_ar_system *system, const cb_ar_node *cluster)
{
    cb_db_builder builder;
    if (!cb_db_start_bus(&builder, system->reading, cluster->text, cluster->line))
        return false;
    cb_bus *bus = cb_db_bus(&builder);
    bus->bitrate = read_bitrate(cluster, CB_AR_BAUDRATE);
    if (bus->bitrate == 0)
        bus->bitrate = read_bitrate(cluster, CB_AR_SPEED);
    bus->data_bitrate = read_bitrate(cluster, CB_AR_FD_BAUDRATE);
    CB_AR_EACH (triggering, cluster, CB_AR_FRAME_TRIGGERING)
        if (!add_message(system, &builder, triggering, cluster->tag == CB_AR_J1939_CLUSTER))
            return false;
    cb_db_end_bus(&builder);
    return true;
}

static bool add_buses(cb_ar_system *system)
{
    const cb_reading *reading = system->reading;
    for (const cb_ar_node *node = system->tree.root.first; node; node = node->next)
        if (cb_ar_is_cluster(node) && !add_bus(system, node))
            return false;
    return reading->network->bus_count > 0 ||
           cb_fail_at(reading->error, cb_reading_place(reading, 0),
                      "this ARXML file has no CAN-CLUSTER; use the system description or an ECU "
                      "extract, and not an ECU configuration or a software component");
}

bool cb_read_arxml(cb_reading *reading)
{
    cb_ar_system system = {.reading = reading};
    const bool done = cb_ar_read_system(&system) && add_buses(&system) && cb_ar_add_routes(&system);
    cb_ar_system_free(&system);
    return done;
}
