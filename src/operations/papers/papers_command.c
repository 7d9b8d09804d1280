#include "operations/call.h"
#include "operations/papers/papers_page.h"

static cb_verdict run(cb_call *call)
{
    cb_page *page = cb_papers_page(call->operand_count ? call->operands[0] : "", &call->error);
    return page ? cb_conclude(call, page, CB_VERDICT_PASSED) : CB_VERDICT_NONE;
}

const cb_operation cb_papers_operation = {
    .name = "papers",
    .topic = CB_TOPIC_RELIABILITY,
    .summary = "The tables of the papers, each printed value beside ours",
    .operands = "[TABLE]",
    .most_operands = 1,
    .description = "Computes the tables of Pinho and Vasques's paper, the lecture slides and "
                   "Sheikh's thesis with the engines that the other commands use, and explains "
                   "each difference. TABLE is pinho, slides, thesis, or the start of a key of the "
                   "JSON result.",
    .example = "canbound papers\n"
               "canbound papers thesis_table_8_2 --format csv",
    .options = {cb_page_options},
    .run = run,
};
