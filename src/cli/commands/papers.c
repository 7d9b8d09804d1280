#include "cli/command.h"
#include "report/papers/papers_page.h"

static cli_status run(cli_call *call)
{
    cb_page *page = cb_papers_page(call->operand_count ? call->operands[0] : "", &call->error);
    return page ? cli_print(call, page, CLI_DONE) : CLI_BAD_INPUT;
}

const cli_command cli_command_papers = {
    .name = "papers",
    .topic = CLI_RELIABILITY,
    .summary = "The tables of the papers, each printed value beside ours",
    .operands = "[TABLE]",
    .most_operands = 1,
    .description = "Computes the tables of Pinho and Vasques's paper, the lecture slides and "
                   "Sheikh's thesis with the engines that the other commands use, and explains "
                   "each difference. TABLE is pinho, slides, thesis, or the start of a key of the "
                   "JSON result.",
    .example = "canbound papers\n"
               "canbound papers thesis_table_8_2 --format csv",
    .options = {cli_page_options},
    .run = run,
};
