/* A message list, with a row to each message. */
#include "base/csv.h"
#include "base/quantity.h"
#include "formats/network/formats.h"

static void put_text(cb_text *out, const char *text)
{
    cb_text_char(out, ',');
    cb_csv_add_text(out, text ? text : "");
}

static void put_number(cb_text *out, int64_t value, uint32_t decimals, int64_t absent)
{
    cb_text_char(out, ',');
    if (value != absent)
        cb_text_decimal(out, value, decimals);
}

static void put_message(cb_text *out, const cb_bus *bus, const cb_message *message)
{
    static const char *const transports[] = {"",      "j1939",  "fast-packet",
                                             "isotp", "cyphal", "dronecan"};
    cb_csv_add_text(out, message->name);
    put_text(out, cb_id_label(message->id, message->extended).text);
    put_text(out, message->extended ? "true" : "false");
    put_text(out, message->fd ? "true" : "false");
    put_text(out, message->brs ? "" : "false");
    put_number(out, message->bytes, 0, -1);
    put_text(out, message->sender);
    put_number(out, message->period_ns, 6, 0);
    put_number(out, message->min_gap_ns, 6, 0);
    cb_text_put(out, message->untimed_events ? "unknown" : "");
    put_number(out, message->deadline_ns, 6, 0);
    put_number(out, message->jitter_ns, 6, 0);
    put_number(out, message->offset_ns, 6, CB_NO_OFFSET);
    put_number(out, message->fast_period_ns, 6, 0);
    put_text(out, transports[message->transport]);
    put_text(out, bus->name);
    put_number(out, bus->bitrate, 0, 0);
    put_number(out, bus->data_bitrate, 0, 0);
    put_text(out, message->comment);
    cb_text_char(out, '\n');
}

static void note_altered_text(const cb_bus *bus, cb_notes *notes)
{
    bool alters = cb_csv_alters(bus->name);
    for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count; each++)
        alters |= cb_csv_alters(each->name) || cb_csv_alters(each->sender) ||
                  cb_csv_alters(each->comment);
    if (alters && !bus->hidden)
        cb_note(notes, "a CSV file cannot hold control characters, so those of bus %s are replaced",
                bus->name);
}

bool cb_write_csv(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error)
{
    static const cb_held_keys held = {"a CSV file", "bitrate|data_bitrate",
                                      "id|extended|fd|brs|bytes|sender|period|min_gap|deadline|"
                                      "jitter|offset|fast_period|transport|comment"};
    cb_note_losses(network, &held, notes);
    cb_text_put(out, "name,id,extended,fd,brs,bytes,sender,period_ms,min_gap_ms,deadline_ms,"
                     "jitter_ms,offset_ms,fast_period_ms,transport,bus,bitrate,data_bitrate,"
                     "comment\n");
    size_t count = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        if (!bus->hidden && bus->message_count == 0)
            cb_note(notes, "a CSV file cannot hold bus %s, which has no messages", bus->name);
        note_altered_text(bus, notes);
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++, count++)
            put_message(out, bus, &bus->messages[i]);
    }
    return count > 0 || cb_fail(error, CB_ERROR_INPUT, "there is no message to list");
}
