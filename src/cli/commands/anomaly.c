#include "base/suggest.h"
#include "cli/files.h"
#include "formats/log/frame_list.h"
#include "report/anomaly_page.h"

#include <stdlib.h>

static const cli_option options[] = {
    {"share", NULL, "Add a SHARE node, which repeats a frame that receivers disagree on", 0},
    {"seed", "N", "Of the random frames that `undetected` searches (default 1)", 0},
    {"write-vcd", "FILE", "Write the wire and each node's TX, stage and counters", 0},
    {0},
};

static bool search(cli_call *call, cb_flip_search *flips)
{
    uint64_t seed = 1;
    cb_frame_list list = {0};
    const bool read =
        cli_seed(call, &seed) &&
        cb_frame_list_gather(&list, call->operands + 1, call->operand_count - 1, &call->error);
    if (read && call->operand_count == 1)
        cb_search_random_frames(flips, seed);
    for (size_t i = 0; read && i < list.count && !flips->found; i++)
        cb_search_flips(flips, &list.frames[i]);
    free(list.frames);
    return read;
}

static bool read_request(cli_call *call, cb_anomaly *anomaly)
{
    uint32_t kind = 0;
    if (!cb_parse_choice(call->operands[0], CB_ANOMALY_NAMES, &kind, &call->error))
        return false;
    *anomaly = (cb_anomaly){.kind = (cb_anomaly_kind)kind,
                            .share = cli_flag(call, "share"),
                            .vcd_path = cli_string(call, "write-vcd")};
    if (cli_stdout_is_taken(call))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--write-vcd: the result goes to - too; give each its own file");
    if (kind == CB_ANOMALY_UNDETECTED)
        return search(call, &anomaly->search);
    return call->operand_count == 1 ||
           cb_fail(&call->error, CB_ERROR_INPUT, "only `anomaly undetected` takes frames");
}

static cli_status run(cli_call *call)
{
    cb_anomaly anomaly;
    if (!read_request(call, &anomaly))
        return CLI_BAD_INPUT;
    const bool playable = anomaly.kind != CB_ANOMALY_UNDETECTED || anomaly.search.found;
    if (playable && !cb_play_anomaly(&anomaly, &call->error))
        return CLI_BAD_INPUT;
    if (!playable && anomaly.vcd_path)
        cli_warn("there is nothing to play, so %s was not written", anomaly.vcd_path);
    return cli_print(call, cb_anomaly_page(&anomaly), CLI_DONE);
}

const cli_command cli_command_anomaly = {
    .name = "anomaly",
    .topic = CLI_WIRE,
    .summary = "Duplicates, omissions and undetected errors, played on the wire",
    .operands = "KIND [FRAME...]",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .description = "Plays a case in which two receivers end up with different frames. KIND is "
                   "duplicate, order or omission, which follow an error in the last but one EOF "
                   "bit; or undetected, which searches the FRAMEs (- reads one a line), or else "
                   "random ones, for two flipped bits that pass stuffing and CRC.",
    .example = "canbound anomaly omission --share --write-vcd share.vcd\n"
               "canbound anomaly undetected",
    .options = {options, cli_page_options},
    .run = run,
};
