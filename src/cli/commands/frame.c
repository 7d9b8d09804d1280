#include "cli/command.h"
#include "formats/log/frame_list.h"
#include "report/frame_page.h"

#include <stdlib.h>

static const cli_option options[] = {
    {"bitrate", "RATE", "The nominal bit rate, for the duration", 0},
    {"data-bitrate", "RATE", "The rate of the CAN FD data phase", 0},
    {0},
};

static cli_status run(cli_call *call)
{
    cb_frame_view view = {.for_people =
                              call->format == CB_FORMAT_TEXT || call->format == CB_FORMAT_MARKDOWN};
    cb_frame_list list = {0};
    cli_status status = CLI_BAD_INPUT;
    if (cli_bitrate(call, "bitrate", &view.bitrate) &&
        cli_bitrate(call, "data-bitrate", &view.data_bitrate) &&

        cb_frame_list_gather(&list, call->operands, call->operand_count, &call->error))
        status = cli_print(call, cb_frame_page(list.frames, list.count, view), CLI_DONE);
    free(list.frames);
    return status;
}

const cli_command cli_command_frame = {
    .name = "frame",
    .topic = CLI_WIRE,
    .summary = "A frame bit by bit: fields, stuff bits, CRC and duration",
    .operands = "FRAME...",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .description = "Draws frames given in candump syntax: 123#1122, 18FF0010#AABB (extended), "
                   "123#R2 (remote), 123##1AABB (CAN FD; the first digit is 1 for a rate switch, "
                   "plus 2 for ESI). With -, reads one frame a line from standard input.",
    .example = "canbound frame 123#1122 --bitrate 500k\n"
               "canbound frame 042##1AABB --bitrate 500k --data-bitrate 2M",
    .options = {options, cli_page_options},
    .run = run,
};
