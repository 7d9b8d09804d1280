#include "network/keys.h"

#include "network/transports.h"
#include "protocol/shape.h"

#include <string.h>

#define BUS(field) CB_KEY_FIELD(cb_bus, field)
#define NODE(field) CB_KEY_FIELD(cb_node, field)
#define MESSAGE(field) CB_KEY_FIELD(cb_message, field)
#define TASK(field) CB_KEY_FIELD(cb_task, field)
#define ROUTE(field) CB_KEY_FIELD(cb_route, field)

_Static_assert(sizeof(cb_queue) == sizeof(uint32_t), "a choice is stored as a uint32_t");

const cb_key cb_file_keys[] = {
    {"version", CB_KEY_COUNT, .least = 1, .most = CB_NETWORK_FILE_VERSION,
     .about = "The version of this format."},
    {"buses", CB_KEY_NAMED, .keys = cb_bus_keys, .required = true, .about = "Buses by name."},
    {"routes", CB_KEY_LIST, .keys = cb_route_keys, .about = "Messages that a gateway copies."},
    {"tasks", CB_KEY_NAMED, .keys = cb_task_keys, .about = "The nodes' software, by name."},
    {"chains", CB_KEY_NAMED, .keys = cb_chain_keys,
     .about = "Paths from a sensor to an actuator, by name."},
    {0},
};

static const cb_key error_keys[] = {
    {"count", CB_KEY_COUNT, BUS(errors.count), .most = INT32_MAX,
     .about = "At most this many errors in any interval of `per`."},
    {"per", CB_KEY_POSITIVE_TIME, BUS(errors.per_ns), .about = "The interval of `count`."},
    {"failed_nodes", CB_KEY_COUNT, BUS(errors.failed_nodes), .most = CB_MAX_NODES,
     .about = "Nodes that spoil frames until they are bus-off."},
    {"ber", CB_KEY_FRACTION, BUS(errors.ber), .about = "The bit error rate, for random errors."},
    {"fast_ber", CB_KEY_FRACTION, BUS(errors.fast_ber),
     .about = "The same in a data phase or an overclocked zone. Default: `ber`."},
    {0},
};

const cb_key cb_bus_keys[] = {
    {"import", CB_KEY_TEXT,
     .about = "A network file of any format, relative to this one. The other keys add to it or "
              "override it."},
    {"import_bus", CB_KEY_TEXT,
     .about =
         "The bus to take from a file that has several. Default: the one named like this bus."},
    {"id_base", CB_KEY_CHOICE, .choices = CB_ID_BASE_NAMES,
     .about = "How an imported spreadsheet's ids such as 100 are meant."},
    {"time_unit", CB_KEY_CHOICE, .choices = CB_TIME_UNIT_NAMES,
     .about = "The unit of an imported spreadsheet's bare times."},
    {"sheet", CB_KEY_TEXT, .about = "The one sheet of an imported workbook to read."},
    {"encoding", CB_KEY_TEXT,
     .about = "The code page of an imported file that is not Unicode, such as CP1250."},
    {"node_id", CB_KEY_COUNT, .least = 1, .most = CB_MAX_NODE_ID,
     .about = "The node id of an imported EDS or DCF."},
    {"ignore", CB_KEY_LIST, .about = "Messages to leave out, as patterns such as RESERVED_*."},
    {"bitrate", CB_KEY_BITRATE, BUS(bitrate), .about = "The nominal bit rate, such as 500k."},
    {"data_bitrate", CB_KEY_BITRATE, BUS(data_bitrate),
     .about = "The rate of the CAN FD data phase, such as 2M."},
    {"errors", CB_KEY_GROUP, BUS(errors), .keys = error_keys,
     .about = "Disturbances to allow for."},
    {"overload_frames", CB_KEY_COUNT, BUS(overload_frames), .most = 2,
     .about = "Overload frames that a slow receiver sends after every frame."},
    {"overclock", CB_KEY_BITRATE, BUS(overclock_bitrate),
     .about = "With a modified controller: the rate between arbitration and the CRC delimiter."},
    {"fixed_length", CB_KEY_FLAG, BUS(fixed_length),
     .about = "That zone is padded to its greatest length."},
    {"length_bits", CB_KEY_BYTE, BUS(length_bits), .least = 4, .most = 11,
     .about = "The length field is a plain byte count this wide."},
    {"sync", CB_KEY_POSITIVE_TIME, BUS(sync_ns),
     .about = "All clocks are aligned this often. Windows need it."},
    {"nodes", CB_KEY_NAMED, .keys = cb_node_keys,
     .about = "Nodes by name. One that is not listed is ideal."},
    {"messages", CB_KEY_NAMED, .keys = cb_message_keys, .about = "Messages by name."},
    {0},
};

const cb_key cb_node_keys[] = {
    {"import", CB_KEY_TEXT, .about = "Its CANopen EDS or DCF, relative to this file."},
    {"node_id", CB_KEY_COUNT, NODE(node_id), .least = 1, .most = CB_MAX_NODE_ID,
     .about = "Its CANopen node id. Default: the one in its DCF."},
    {"sync_delay", CB_KEY_TIME,
     .about = "It queues its imported synchronous PDOs at most this long after SYNC."},
    {"controller", CB_KEY_TEXT,
     .about = "A preset named chip/driver; `canbound controllers` lists them."},
    {"queue", CB_KEY_CHOICE, NODE(driver.queue), .choices = CB_QUEUE_NAMES, .title = "Queue",
     .about = "The order of the driver's queue."},
    {"buffers", CB_KEY_COUNT, NODE(driver.buffers), .least = 1, .most = CB_MAX_BUFFERS,
     .word = "unlimited", .title = "Buffers", .about = "Transmit buffers."},
    {"pick", CB_KEY_CHOICE, NODE(driver.pick), .choices = CB_PICK_NAMES, .title = "Pick",
     .about = "The buffer that the controller offers."},
    {"tie", CB_KEY_CHOICE, NODE(driver.tie), .choices = CB_TIE_NAMES,
     .about = "Which of two loaded frames with one id goes first."},
    {"abort", CB_KEY_FLAG, NODE(driver.abort), .title = "Abort",
     .about = "A more urgent frame evicts the least urgent one that is not on the bus."},
    {"copy", CB_KEY_TIME, NODE(driver.copy_ns), .title = "Copy",
     .about = "The time to load a buffer."},
    {"poll", CB_KEY_TIME, NODE(driver.poll_ns), .title = "Poll",
     .about = "The driver loads buffers only at ticks this far apart."},
    {"depth", CB_KEY_COUNT, NODE(driver.depth), .most = INT32_MAX, .word = "unlimited",
     .title = "Depth",
     .about = "Frames that the software queue holds; one more is refused. 0: there is no queue."},
    {"overwrite", CB_KEY_FLAG, NODE(driver.overwrite),
     .about = "A frame replaces one of its message that still waits in the queue."},
    {"split", CB_KEY_ID, NODE(driver.split), .most = CB_MAX_BASE_ID,
     .about = "Ids below this use a second, urgent queue."},
    {"retransmit", CB_KEY_OPPOSITE_FLAG, NODE(driver.single_shot),
     .about = "False: each frame gets one attempt."},
    {"rearbitrate", CB_KEY_OPPOSITE_FLAG, NODE(driver.arbitrates_once),
     .about = "False: a frame that gets one attempt is also dropped when it loses arbitration."},
    {"recover", CB_KEY_OPPOSITE_FLAG, NODE(driver.manual_recovery),
     .about = "False: the node stays bus-off."},
    {"drift", CB_KEY_DRIFT, NODE(drift_ppb), .title = "Drift (ppm)",
     .about = "The clock's error, such as 50ppm."},
    {"position", CB_KEY_DISTANCE, NODE(position_mm),
     .about = "Its place along the cable, such as 3m."},
    {0},
};

static const cb_key window_keys[] = {
    {"start", CB_KEY_TIME, MESSAGE(window.start_ns), .required = true,
     .about = "From the start of each period."},
    {"length", CB_KEY_POSITIVE_TIME, MESSAGE(window.length_ns), .required = true,
     .about = "The frame must end within it."},
    {0},
};

static const cb_key request_keys[] = {
    {"from", CB_KEY_TEXT, MESSAGE(request.from), .about = "The node that sends the remote frame."},
    {"delay", CB_KEY_TIME, MESSAGE(request.delay_ns),
     .about = "The answer is queued up to this long after it."},
    {0},
};

static const cb_key after_keys[] = {
    {"message", CB_KEY_TEXT, MESSAGE(after.message), .required = true,
     .about = "The message that it follows. BUS/NAME names one on another bus."},
    {"delay", CB_KEY_TIME, MESSAGE(after.delay_ns),
     .about = "It is queued at most this long after that message has ended."},
    {"min_delay", CB_KEY_TIME, MESSAGE(after.min_delay_ns), .about = "And at least this long."},
    {"every", CB_KEY_COUNT, MESSAGE(after.every), .least = 1, .most = UINT16_MAX,
     .about = "It follows only every n-th end."},
    {0},
};

static const cb_key flow_control_keys[] = {
    {"id", CB_KEY_ID, MESSAGE(flow_control.id), .least = 1, .most = CB_MAX_EXTENDED_ID,
     .about = "The identifier of the receiver's frames."},
    {"sender", CB_KEY_TEXT, MESSAGE(flow_control.sender), .about = "The node that sends them."},
    {"delay", CB_KEY_TIME, MESSAGE(flow_control.delay_ns),
     .about = "Each is queued up to this long after the frame that it answers."},
    {0},
};

const cb_key cb_message_keys[] = {
    {"name", CB_KEY_TEXT, .about = "Overrides the entry's key, where names repeat."},
    {"id", CB_KEY_ID, MESSAGE(id), .most = CB_MAX_EXTENDED_ID,
     .about = "The identifier, such as 0x120."},
    {"extended", CB_KEY_FLAG, MESSAGE(extended), .about = "A 29-bit identifier."},
    {"fixed_id", CB_KEY_FLAG, MESSAGE(fixed_id),
     .about = "The id cannot be changed, so optimize keeps it."},
    {"fd", CB_KEY_FLAG, MESSAGE(fd), .word = "implied", .flag = offsetof(cb_message, implied_fd),
     .about =
         "CAN FD. `implied` marks an imported frame of more than 8 bytes that had no FD mark."},
    {"brs", CB_KEY_FLAG, MESSAGE(brs),
     .about = "False: an FD frame stays at the nominal bit rate."},
    {"bytes", CB_KEY_COUNT, MESSAGE(bytes), .most = INT32_MAX,
     .about = "The length of the payload."},
    {"sender", CB_KEY_TEXT, MESSAGE(sender), .about = "The node that sends it."},
    {"period", CB_KEY_POSITIVE_TIME, MESSAGE(period_ns), .about = "It is sent cyclically."},
    {"min_gap", CB_KEY_POSITIVE_TIME, MESSAGE(min_gap_ns), .word = "unknown",
     .flag = offsetof(cb_message, untimed_events),
     .about = "It is sent on events at least this far apart, or at an `unknown` rate."},
    {"after", CB_KEY_GROUP, MESSAGE(after), .keys = after_keys,
     .about = "It is sent after another message, as a reply is."},
    {"task", CB_KEY_TEXT, MESSAGE(task_name), .title = "Task",
     .about = "The task that queues it. It takes that task's period, and its response as jitter."},
    {"deadline", CB_KEY_POSITIVE_TIME, MESSAGE(deadline_ns), .word = "none",
     .flag = offsetof(cb_message, background),
     .about =
         "From the event. Default: `period`, or else `min_gap`. Background traffic has `none`."},
    {"jitter", CB_KEY_TIME, MESSAGE(jitter_ns),
     .about = "The frame is queued up to this long after its event."},
    {"offset", CB_KEY_TIME, MESSAGE(offset_ns), .title = "Offset",
     .about = "The delay of the first cyclic event, on the sender's clock."},
    {"fast_period", CB_KEY_POSITIVE_TIME, MESSAGE(fast_period_ns), .title = "Fast cycle",
     .about = "A fast cycle, which counts only with --fast-cycles."},
    {"observed", CB_KEY_FLAG, MESSAGE(observed),
     .about = "The timing was learned from a recording, and is no guarantee."},
    {"transport", CB_KEY_CHOICE, MESSAGE(transport), .choices = CB_TRANSPORT_NAMES,
     .about = "How a payload that is too long for one frame travels."},
    {"packet_gap", CB_KEY_TIME, MESSAGE(packet_gap_ns),
     .about = "J1939 and ISO-TP (STmin): from the end of one packet to the queuing of the next."},
    {"block_size", CB_KEY_COUNT, MESSAGE(block_size), .most = CB_MAX_BLOCK_SIZE,
     .about = "The packets that each flow control frame or CTS asks for; 0 is all."},
    {"flow_control", CB_KEY_GROUP, MESSAGE(flow_control), .keys = flow_control_keys,
     .about = "The receiver of an ISO-TP transfer or a J1939 connection."},
    {"request", CB_KEY_GROUP, MESSAGE(request), .keys = request_keys,
     .flag = offsetof(cb_message, request.enabled), .about = "Each send answers a remote frame."},
    {"buffer", CB_KEY_COUNT, MESSAGE(buffer), .most = CB_MAX_BUFFERS - 1,
     .about = "The transmit buffer that it has to itself."},
    {"window", CB_KEY_GROUP, MESSAGE(window), .keys = window_keys,
     .about = "Its transmission window."},
    {"retransmit", CB_KEY_FLAG, MESSAGE(retransmit), .about = "False: one attempt only."},
    {"overclock", CB_KEY_FLAG, MESSAGE(overclock),
     .about = "False: a standard frame on an overclocked bus."},
    {"failure_rate", CB_KEY_RATE, MESSAGE(failure_rate_per_s),
     .about = "The most that may be late or lost, such as 1e-9/h."},
    {"data", CB_KEY_DATA, MESSAGE(data),
     .about = "The payload to simulate, in hex, such as 01 A2 FF."},
    {"comment", CB_KEY_TEXT, MESSAGE(comment), .about = "Free text."},
    {0},
};

const cb_key cb_route_keys[] = {
    {"from", CB_KEY_TEXT, .required = true, .about = "The original, as bus/message."},
    {"to", CB_KEY_TEXT, .required = true, .about = "The copy, as bus/message."},
    {"delay", CB_KEY_TIME, ROUTE(delay_ns), .about = "The gateway's greatest delay."},
    {"deadline", CB_KEY_POSITIVE_TIME, ROUTE(deadline_ns),
     .about = "From the original's event to the end of the copy."},
    {0},
};

const cb_key cb_task_keys[] = {
    {"node", CB_KEY_TEXT, TASK(node), .title = "Node", .required = true,
     .about = "The node that it runs on."},
    {"period", CB_KEY_POSITIVE_TIME, TASK(period_ns), .title = "Period",
     .about = "It is released cyclically."},
    {"offset", CB_KEY_TIME, TASK(offset_ns), .title = "Offset",
     .about = "The delay of its first release, on the node's clock."},
    {"after", CB_KEY_TEXT, TASK(after), .title = "After",
     .about = "It is released when this message has ended."},
    {"response", CB_KEY_TIME, TASK(response_ns), .title = "Response",
     .about = "It has written its outputs at most this long after its release."},
    {"wcet", CB_KEY_POSITIVE_TIME, TASK(wcet_ns), .title = "WCET",
     .about = "Its longest execution time, from which its response is worked out."},
    {"priority", CB_KEY_COUNT, TASK(priority), .title = "Priority", .most = INT32_MAX,
     .about = "Goes with `wcet`. The lower number preempts."},
    {"transmit", CB_KEY_FLAG, TASK(transmit), .title = "Transmit",
     .about = "Its messages keep their own periods, which are multiples of the task's."},
    {0},
};

const cb_key cb_chain_keys[] = {
    {"path", CB_KEY_LIST, .required = true,
     .about = "Tasks and messages, each using the newest value of the one before."},
    {"deadline", CB_KEY_POSITIVE_TIME, CB_KEY_FIELD(cb_chain, deadline_ns), .word = "none",
     .about = "From a change at the first step to the output of the last."},
    {0},
};

const cb_key *cb_key_find(const cb_key *keys, const char *name)
{
    for (const cb_key *key = keys; key->name; key++)
        if (key->name[0] == name[0] && strcmp(key->name, name) == 0)
            return key;
    return NULL;
}

bool cb_is_driver_key(const cb_key *key)
{
    return key->offset >= offsetof(cb_node, driver) &&
           key->offset < offsetof(cb_node, driver) + sizeof(cb_driver);
}

static bool flag_is_set(const cb_key *key, const void *fields)
{
    return key->flag && *(const bool *)((const char *)fields + key->flag);
}

bool cb_key_is_word(const cb_key *key, const void *fields)
{
    static const int64_t zero;
    /* A word is the third value of a flag. In any other key it stands for zero. */
    return key->word && (!key->flag || flag_is_set(key, fields)) &&
           (key->type == CB_KEY_FLAG ||
            memcmp((const char *)fields + key->offset, &zero, key->size) == 0);
}

bool cb_key_differs(const cb_key *key, const void *fields, const void *defaults)
{
    if (flag_is_set(key, fields) != flag_is_set(key, defaults))
        return true;
    if (key->type != CB_KEY_GROUP)
        return memcmp((const char *)fields + key->offset, (const char *)defaults + key->offset,
                      key->size) != 0;
    for (const cb_key *part = key->keys; part->name; part++)
        if (cb_key_differs(part, fields, defaults))
            return true;
    return false;
}
