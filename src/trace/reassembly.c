/* The layouts are those of Linux's isotp.c and j1939/transport.c, of the NMEA2000 library, and of
 * the two libcanards. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/tracer.h"

#include <stdlib.h>

enum { TOLERATED_BAD_FRAMES = 12, CLASSICAL_BYTES = 8, PACKET_BYTES = 7 };
enum { ISOTP_SINGLE, ISOTP_FIRST, ISOTP_CONSECUTIVE, ISOTP_FLOW_CONTROL };
enum { FLOW_CONTINUE, FLOW_WAIT, FLOW_OVERFLOW };
enum { TAIL_START = 0x80, TAIL_END = 0x40, TAIL_TOGGLE = 0x20, TAIL_COUNTER = 0x1F, CRC_BYTES = 2 };
enum { J1939_DATA = 0xEB, J1939_CONTROL = 0xEC, J1939_FIRST_BROADCAST_FORMAT = 240 };
enum { J1939_RTS = 16, J1939_CTS = 17, J1939_BAM = 32, J1939_ABORT = 255, J1939_MOST_BYTES = 1785 };
enum { FAST_PACKET_MOST_BYTES = 223 };
/* Every one of the protocols has given up by then. */
#define TIMEOUT_NS (2 * CB_SECOND)

/* What a frame is to its protocol. */
typedef struct packet {
    enum { INVALID, SINGLE, FIRST, NEXT, FLOW_CONTROL } role;
    uint32_t message_bytes; /* of a single or first frame; UINT32_MAX if only the last one tells */
    uint32_t bytes;         /* of the message, in this frame */
    uint8_t number, next_number, counter;
    bool is_last;
} packet;

/* `data` starts after the address byte, if there is one. */
static packet isotp_packet(const uint8_t *data, uint32_t bytes, const cb_frame *frame)
{
    const uint32_t low = data[0] & 0xF;
    switch (data[0] >> 4) {
    case ISOTP_SINGLE: {
        const bool is_long = frame->bytes > CLASSICAL_BYTES;
        const uint32_t length = is_long ? data[1] : low;
        const bool fits = length > 0 && length + is_long < bytes && !(is_long && low);
        return (packet){.role = fits ? SINGLE : INVALID, .message_bytes = length};
    }
    case ISOTP_FIRST: {
        const uint32_t brief = low << 8 | data[1];
        const uint32_t length = brief ? brief
                                      : (uint32_t)data[2] << 24 | (uint32_t)data[3] << 16 |
                                            (uint32_t)data[4] << 8 | data[5];
        const bool fits = frame->bytes >= CLASSICAL_BYTES && length > bytes - 2;
        return (packet){fits ? FIRST : INVALID, length, bytes - (brief ? 2 : 6), .next_number = 1};
    }
    case ISOTP_CONSECUTIVE:
        return (packet){NEXT, 0, bytes - 1, (uint8_t)low, (low + 1) & 0xF, 0, false};
    case ISOTP_FLOW_CONTROL:
        return (packet){.role = bytes >= 3 && low <= FLOW_OVERFLOW ? FLOW_CONTROL : INVALID};
    default:
        return (packet){.role = INVALID};
    }
}

static packet fast_packet(const cb_frame *frame)
{
    const uint8_t first = frame->data[0], length = frame->data[1];
    packet found = {NEXT, 0, PACKET_BYTES, first, (uint8_t)(first + 1), first >> 5, false};
    if (frame->bytes > CLASSICAL_BYTES)
        return (packet){.role = INVALID};
    if (first & 0x1F)
        return found;
    found.role = length > FAST_PACKET_MOST_BYTES || length == 0 || frame->bytes < CLASSICAL_BYTES
                     ? INVALID
                 : length < PACKET_BYTES ? SINGLE
                                         : FIRST;
    found.message_bytes = length;
    found.bytes = PACKET_BYTES - 1;
    return found;
}

/* Cyphal's toggle starts at 1, and DroneCAN's at 0. */
static packet tail_packet(const cb_frame *frame, uint8_t first_toggle)
{
    const uint8_t tail = frame->data[frame->bytes - 1], number = tail & (TAIL_START / 2 - 1);
    packet found = {NEXT,           UINT32_MAX,           frame->bytes - 1U,
                    number,         number ^ TAIL_TOGGLE, tail & TAIL_COUNTER,
                    tail & TAIL_END};
    if (tail & TAIL_START)
        found.role = (tail & TAIL_TOGGLE) != first_toggle ? INVALID
                     : found.is_last                      ? SINGLE
                                                          : FIRST;
    if (found.role == SINGLE)
        found.message_bytes = found.bytes;
    if (!found.is_last && frame->bytes < CLASSICAL_BYTES)
        found.role = INVALID;
    return found;
}

static packet packet_of(cb_transfer_protocol protocol, const cb_frame *frame)
{
    const uint32_t address_bytes = protocol == CB_PROTOCOL_ISOTP_ADDRESSED;
    if (frame->bytes <= address_bytes)
        return (packet){.role = INVALID};
    if (protocol <= CB_PROTOCOL_ISOTP_ADDRESSED)
        return isotp_packet(frame->data + address_bytes, frame->bytes - address_bytes, frame);
    if (protocol == CB_PROTOCOL_FAST_PACKET)
        return fast_packet(frame);
    return tail_packet(frame, protocol == CB_PROTOCOL_CYPHAL ? TAIL_TOGGLE : 0);
}

static void abort_transfer(cb_reassembly *self)
{
    self->total.aborted += self->is_active;
    self->is_active = self->is_waiting = self->is_on_track = false;
}

static void begin_message(cb_reassembly *self, const packet *first, int64_t time_ns)
{
    cb_trace_transfers *total = &self->total;
    abort_transfer(self);
    if (total->starts++ > 0) {
        const int64_t gap_ns = time_ns - self->start_ns;
        if (gap_ns >= 0)
            total->least_gap_ns = total->least_gap_ns
                                      ? cb_min(total->least_gap_ns, cb_max(gap_ns, 1))
                                      : cb_max(gap_ns, 1);
        total->longest_gap_ns = cb_max(total->longest_gap_ns, gap_ns);
        self->counter_moves |= first->counter != self->counter;
    } else {
        total->first_ns = time_ns;
    }
    self->start_ns = self->last_ns = total->last_ns = time_ns;
    self->counter = first->counter;
    self->next_number = first->next_number;
    self->bytes = first->message_bytes;
    self->received_bytes = first->bytes;
    self->frames = 1;
    self->has_packet_gap = false;
    self->is_active = first->role == FIRST;
    self->is_on_track = true;
    if (first->role == SINGLE) {
        self->good_frames++;
        total->most_bytes = (uint32_t)cb_max(total->most_bytes, first->message_bytes);
    }
}

static void end_transfer(cb_reassembly *self, int64_t time_ns)
{
    cb_trace_transfers *total = &self->total;
    const uint32_t bytes =
        self->bytes == UINT32_MAX ? self->received_bytes - CRC_BYTES : self->bytes;
    const int64_t length_ns = cb_max(0, time_ns - self->start_ns);
    self->is_active = self->is_waiting = false;
    self->good_frames += self->frames;
    total->count++;
    total->bytes += bytes;
    total->most_bytes = (uint32_t)cb_max(total->most_bytes, bytes);
    total->total_time_ns += (double)length_ns;
    total->longest_time_ns = cb_max(total->longest_time_ns, length_ns);
}

/* Stamps err a little, and some senders count STmin from start to start. So a gap is too short only
 * if the stamps themselves are closer than nine tenths of it. */
static void measure_packet_gap(cb_reassembly *self, int64_t gap_ns, int64_t resolution_ns)
{
    cb_trace_transfers *total = &self->total;
    total->least_packet_gap_ns = total->least_packet_gap_ns
                                     ? cb_min(total->least_packet_gap_ns, cb_max(gap_ns, 1))
                                     : cb_max(gap_ns, 1);
    total->gaps_below_st_min += gap_ns + resolution_ns < self->st_min_ns - self->st_min_ns / 10;
}

/* Returns whether the frame continues a transfer. */
static bool continue_transfer(cb_reassembly *self, const packet *next, int64_t time_ns,
                              int64_t resolution_ns)
{
    const bool in_turn = next->number == self->next_number;
    self->next_number = next->next_number;
    /* A counter in the data goes on counting when the transfer that it seemed to make has ended. */
    self->bad_frames += !in_turn || (self->is_on_track && !self->is_active);
    if (!in_turn || (self->is_active && time_ns - self->last_ns > TIMEOUT_NS))
        abort_transfer(self);
    if (!self->is_active)
        return false;
    if (self->has_packet_gap)
        measure_packet_gap(self, time_ns - self->last_ns, resolution_ns);
    self->has_packet_gap = true;
    self->last_ns = time_ns;
    self->frames++;
    self->received_bytes += next->bytes;
    self->is_waiting = self->block_size > 0 && ++self->block_frames == self->block_size;
    if (next->is_last || self->received_bytes >= self->bytes)
        end_transfer(self, time_ns);
    return true;
}

static bool is_plausible(const cb_reassembly *self)
{
    return self->bad_frames <= 1 + self->good_frames / 8;
}

/* Values past these are reserved, and stand for the longest. */
static int64_t st_min_ns(uint8_t code)
{
    return code >= 0xF1 && code <= 0xF9 ? (code - 0xF0) * 100 * CB_US : cb_min(code, 0x7F) * CB_MS;
}

static void take_flow_control(cb_reassembly *sender, uint16_t id_index, int64_t time_ns)
{
    cb_trace_transfers *total = &sender->total;
    total->longest_flow_delay_ns = cb_max(total->longest_flow_delay_ns, time_ns - sender->last_ns);
    total->flow_frames++;
    sender->flow_control_index = id_index;
    sender->last_ns = time_ns;
    sender->has_packet_gap = false;
}

/* Any id's first byte may happen to read as flow control. So one that is far from the sender's must
 * be as wide, have broken no rule of ISO-TP, and ask for no reserved STmin. */
static bool could_answer(const cb_id_state *receiver, const cb_id_state *sender,
                         cb_transfer_protocol protocol, uint8_t st_min)
{
    enum { NEAR_IDS = 0x80 };
    const bool is_reserved = st_min > 0x7F && (st_min < 0xF1 || st_min > 0xF9);
    return receiver->result.extended == sender->result.extended &&
           (llabs((int64_t)receiver->result.id - sender->result.id) <= NEAR_IDS ||
            (receiver->reassemblies[protocol].bad_frames == 0 && !is_reserved));
}

/* Flow control does not name its transfer. It is for the waiting sender that this id has answered
 * before, or else for the one with the nearest id. 29-bit pairs swap their two addresses. */
static cb_reassembly *waiting_sender(const cb_tracer *tracer, const cb_channel *channel,
                                     const cb_id_state *receiver, cb_transfer_protocol protocol,
                                     uint8_t st_min)
{
    const uint32_t id = receiver->result.id;
    const uint32_t swapped = (id & ~0xFFFFU) | (id & 0xFF) << 8 | (id >> 8 & 0xFF);
    cb_reassembly *best = NULL;
    int64_t least = INT64_MAX;
    for (size_t i = 0; i < CB_MOST_WAITING_SENDERS && i < channel->waiting_count; i++) {
        cb_id_state *state = tracer->ids[channel->waiting_senders[i]];
        cb_reassembly *sender = &state->reassemblies[protocol];
        const bool is_pair =
            state->result.id == swapped ||
            (sender->total.flow_frames && sender->flow_control_index == receiver->index);
        const int64_t distance = is_pair ? 0 : llabs((int64_t)state->result.id - id);
        if (sender->is_waiting && is_plausible(sender) && state != receiver && distance < least &&
            (is_pair || could_answer(receiver, state, protocol, st_min))) {
            best = sender;
            least = distance;
        }
    }
    return best;
}

static void answer_sender(cb_reassembly *sender, const uint8_t *data, uint16_t id_index,
                          int64_t time_ns)
{
    take_flow_control(sender, id_index, time_ns);
    if ((data[0] & 0xF) == FLOW_OVERFLOW)
        abort_transfer(sender);
    if ((data[0] & 0xF) != FLOW_CONTINUE)
        return;
    sender->is_waiting = false;
    sender->block_frames = 0;
    sender->total.block_size = sender->block_size = data[1];
    sender->total.st_min_ns = sender->st_min_ns = st_min_ns(data[2]);
}

static void note_waiting(cb_channel *channel, uint16_t id_index)
{
    for (size_t i = 0; i < CB_MOST_WAITING_SENDERS && i < channel->waiting_count; i++)
        if (channel->waiting_senders[i] == id_index)
            return;
    channel->waiting_senders[channel->waiting_count++ % CB_MOST_WAITING_SENDERS] = id_index;
}

static bool try_protocol(cb_tracer *tracer, cb_channel *channel, cb_id_state *state,
                         cb_transfer_protocol protocol, const cb_record *record)
{
    cb_reassembly *self = &state->reassemblies[protocol];
    const packet found = packet_of(protocol, &record->frame);
    bool continues = false;
    if (found.role == INVALID) {
        self->bad_frames++;
    } else if (found.role == NEXT) {
        continues =
            continue_transfer(self, &found, record->time_ns, channel->calibration.resolution_ns);
    } else if (found.role != FLOW_CONTROL) {
        begin_message(self, &found, record->time_ns);
        self->is_waiting = found.role == FIRST && protocol <= CB_PROTOCOL_ISOTP_ADDRESSED;
    } else if (is_plausible(self)) {
        const uint8_t *data = record->frame.data + (protocol == CB_PROTOCOL_ISOTP_ADDRESSED);
        cb_reassembly *sender = waiting_sender(tracer, channel, state, protocol, data[2]);
        if (sender)
            answer_sender(sender, data, state->index, record->time_ns);
        continues = sender != NULL;
        self->good_frames += continues;
        self->bad_frames += !continues;
    }
    if (self->is_waiting && is_plausible(self))
        note_waiting(channel, state->index);
    if (self->bad_frames > TOLERATED_BAD_FRAMES + self->good_frames / 2)
        state->protocols &= (uint8_t) ~(1U << protocol);
    return continues && is_plausible(self);
}

static cb_j1939_transfer *find_j1939(const cb_tracer *tracer, const cb_j1939_transfer *key,
                                     bool active_with_any_pgn)
{
    for (size_t i = 0; i < tracer->j1939_count; i++) {
        cb_j1939_transfer *each = &tracer->j1939[i];
        if (each->source == key->source && each->destination == key->destination &&
            each->channel == key->channel &&
            (active_with_any_pgn ? each->reassembly.is_active : each->pgn == key->pgn))
            return each;
    }
    return NULL;
}

static cb_j1939_transfer *announce_j1939(cb_tracer *tracer, const cb_j1939_transfer *key,
                                         const cb_record *record)
{
    const uint8_t *data = record->frame.data;
    const uint32_t bytes = (uint32_t)data[2] << 8 | data[1];
    if (bytes <= CLASSICAL_BYTES || bytes > J1939_MOST_BYTES)
        return NULL;
    cb_j1939_transfer *transfer = find_j1939(tracer, key, true);
    if (transfer)
        abort_transfer(&transfer->reassembly);
    transfer = find_j1939(tracer, key, false);
    if (!transfer && tracer->j1939_count < CB_MOST_J1939_TRANSFERS) {
        tracer->failed |=
            !CB_RESERVE(tracer->j1939, tracer->j1939_capacity, tracer->j1939_count + 1);
        if (!tracer->failed)
            *(transfer = &tracer->j1939[tracer->j1939_count++]) = *key;
    }
    if (transfer)
        begin_message(&transfer->reassembly, &(packet){FIRST, bytes, .next_number = 1},
                      record->time_ns);
    return transfer;
}

static void follow_j1939(cb_tracer *tracer, cb_id_state *state, const cb_record *record)
{
    const uint32_t id = record->frame.id;
    const uint8_t *data = record->frame.data;
    const cb_j1939_transfer key = {record->channel, (uint8_t)id, (uint8_t)(id >> 8),
                                   (uint32_t)(data[7] & 3) << 16 | (uint32_t)data[6] << 8 | data[5],
                                   .reassembly.id_index = state->index};
    const cb_j1939_transfer reverse = {key.channel, key.destination, key.source, .pgn = key.pgn};
    cb_j1939_transfer *found = NULL;
    if ((id >> 16 & 0xFF) == J1939_DATA) {
        if ((found = find_j1939(tracer, &key, true))) {
            found->reassembly.id_index = state->index;
            continue_transfer(
                &found->reassembly,
                &(packet){NEXT, 0, PACKET_BYTES, data[0], (uint8_t)(data[0] + 1), 0, false},
                record->time_ns, 0);
        }
    } else if (data[0] == J1939_RTS || data[0] == J1939_BAM) {
        found = announce_j1939(tracer, &key, record);
    } else if (data[0] == J1939_CTS && (found = find_j1939(tracer, &reverse, true))) {
        take_flow_control(&found->reassembly, state->index, record->time_ns);
        /* The receiver may ask for packets again. */
        if (data[1] > 0 && data[2] > 0) {
            found->reassembly.next_number = data[2];
            found->reassembly.received_bytes = (data[2] - 1U) * PACKET_BYTES;
            found->reassembly.total.block_size =
                (uint8_t)cb_max(found->reassembly.total.block_size, data[1]);
        }
    } else if (data[0] == J1939_ABORT && ((found = find_j1939(tracer, &reverse, false)) ||
                                          (found = find_j1939(tracer, &key, false)))) {
        abort_transfer(&found->reassembly);
    }
    state->result.is_transport |= found != NULL;
}

uint8_t cb_protocols_to_try(const cb_trace_id *id)
{
    const uint32_t format = id->id >> 16 & 0x3FF;
    if (id->extended && (format == J1939_DATA || format == J1939_CONTROL))
        return 1U << CB_PROTOCOL_J1939;
    return (uint8_t)((1U << (id->extended ? CB_ONE_ID_PROTOCOLS : CB_PROTOCOL_CYPHAL)) - 1);
}

bool cb_follow_transfers(cb_tracer *tracer, cb_channel *channel, cb_id_state *state,
                         const cb_record *record)
{
    if (record->frame.flags & CB_FRAME_REMOTE)
        return false;
    if (state->protocols >> CB_PROTOCOL_J1939 && record->frame.bytes == CLASSICAL_BYTES)
        follow_j1939(tracer, state, record);
    bool continues = false;
    for (int protocol = 0; protocol < CB_ONE_ID_PROTOCOLS; protocol++)
        if (state->protocols >> protocol & 1)
            continues |=
                try_protocol(tracer, channel, state, (cb_transfer_protocol)protocol, record);
    return continues;
}

bool cb_speaks_isotp(const cb_id_state *state)
{
    const cb_reassembly *self = state->reassemblies;
    return self && (self->good_frames > 0 || self->is_active) && is_plausible(self);
}

/* A multiplexed message counts in its first byte too, but repeats the same numbers in every round.
 * NMEA 2000's PGNs are on J1939's second data page. */
static bool is_recognised(const cb_id_state *state, cb_transfer_protocol protocol)
{
    if (!(state->protocols >> protocol & 1) || !is_plausible(&state->reassemblies[protocol]))
        return false;
    const cb_reassembly *self = &state->reassemblies[protocol];
    const cb_trace_id *id = &state->result;
    if (protocol <= CB_PROTOCOL_ISOTP_ADDRESSED)
        return self->total.count > 0 || (protocol == CB_PROTOCOL_ISOTP && cb_is_diagnostic_id(id) &&
                                         self->total.aborted + self->is_active > 0);
    const bool is_nmea = protocol == CB_PROTOCOL_FAST_PACKET && (id->id >> 24 & 3) == 1 &&
                         (id->id >> 16 & 0xFF) >= 0xED;
    return self->total.count > self->total.aborted && (self->counter_moves || is_nmea);
}

static void list_transfers(cb_tracer *tracer, const cb_channel *channel, cb_reassembly *self,
                           cb_transfer_protocol protocol, uint32_t id)
{
    cb_trace_bus *bus = channel->bus;
    cb_trace_id *carrier = &tracer->ids[self->id_index]->result;
    if (channel->newest_ns - self->last_ns > TIMEOUT_NS)
        abort_transfer(self);
    cb_trace_transfers *total = &bus->transfers[bus->transfer_count++];
    *total = self->total;
    total->protocol = protocol;
    total->id = id;
    total->carrier = carrier;
    total->most_bytes =
        total->most_bytes || self->bytes == UINT32_MAX ? total->most_bytes : self->bytes;
    carrier->is_transport = true;
    if (protocol != CB_PROTOCOL_J1939)
        carrier->transfers = total;
    if (total->flow_frames > 0) {
        cb_trace_id *receiver = &tracer->ids[self->flow_control_index]->result;
        total->flow_control = receiver;
        receiver->is_transport = true;
        receiver->flow_frames += total->flow_frames;
        if (protocol != CB_PROTOCOL_J1939)
            receiver->singles = &cb_state_of(receiver)->reassemblies[protocol].total;
    }
}

static uint32_t j1939_id(const cb_tracer *tracer, const cb_j1939_transfer *transfer)
{
    const uint32_t priority = tracer->ids[transfer->reassembly.id_index]->result.id >> 26;
    const bool has_destination = (transfer->pgn >> 8 & 0xFF) < J1939_FIRST_BROADCAST_FORMAT;
    const uint32_t pgn =
        has_destination ? (transfer->pgn & ~0xFFU) | transfer->destination : transfer->pgn;
    return priority << 26 | pgn << 8 | transfer->source;
}

bool cb_finish_transfers(cb_tracer *tracer, const cb_channel *channel)
{
    cb_trace_bus *bus = channel->bus;
    size_t most = tracer->j1939_count + 1;
    for (size_t i = 0; i < bus->id_count; i++)
        most += cb_state_of(bus->ids[i])->protocols != 0;
    bus->transfers = CB_NEW(&tracer->trace->arena, cb_trace_transfers, most);
    if (!bus->transfers)
        return false;
    for (size_t i = 0; i < bus->id_count; i++) {
        cb_id_state *state = cb_state_of(bus->ids[i]);
        int protocol = 0;
        while (protocol < CB_ONE_ID_PROTOCOLS &&
               !is_recognised(state, (cb_transfer_protocol)protocol))
            protocol++;
        if (protocol == CB_ONE_ID_PROTOCOLS)
            continue;
        state->reassemblies[protocol].id_index = state->index;
        list_transfers(tracer, channel, &state->reassemblies[protocol],
                       (cb_transfer_protocol)protocol, state->result.id);
    }
    for (size_t i = 0; i < tracer->j1939_count; i++)
        if (tracer->j1939[i].channel == channel->index)
            list_transfers(tracer, channel, &tracer->j1939[i].reassembly, CB_PROTOCOL_J1939,
                           j1939_id(tracer, &tracer->j1939[i]));
    return true;
}
