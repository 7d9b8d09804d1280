#include "formats/log/frame_text.h"
#include "operations/call.h"
#include "operations/frame/frame_page.h"

#include <stdlib.h>

static const cb_option options[] = {
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The nominal bit rate, for the duration", 0},
    {"data-bitrate", CB_OPTION_BITRATE, "RATE", "The rate of the CAN FD data phase", 0},
    {0},
};

static cb_verdict run(cb_call *call)
{
    cb_frame_view view = {.for_people = !cb_call_renders_only(call, CB_FORMAT_JSON) &&
                                        !cb_call_renders_only(call, CB_FORMAT_CSV)};
    cb_frame_list list = {0};
    cb_verdict status = CB_VERDICT_NONE;
    if (cb_option_bitrate(call, "bitrate", &view.bitrate) &&
        cb_option_bitrate(call, "data-bitrate", &view.data_bitrate) &&
        cb_frame_list_gather(&call->caller, &list, call->operands, call->operand_count,
                             &call->error))
        status = cb_conclude(call, cb_frame_page(list.frames, list.count, view), CB_VERDICT_PASSED);
    free(list.frames);
    return status;
}

const cb_operation cb_frame_operation = {
    .name = "frame",
    .topic = CB_TOPIC_WIRE,
    .summary = "A frame bit by bit: fields, stuff bits, CRC and duration",
    .operands = "FRAME...",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .description = "Draws frames given in candump syntax: 123#1122, 18FF0010#AABB (extended), "
                   "123#R2 (remote), 123##1AABB (CAN FD; the first digit is 1 for a rate switch, "
                   "plus 2 for ESI). With -, reads one frame a line from standard input.",
    .example = "canbound frame 123#1122 --bitrate 500k\n"
               "canbound frame 042##1AABB --bitrate 500k --data-bitrate 2M",
    .options = {options, cb_page_options},
    .run = run,
};
