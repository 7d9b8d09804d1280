#include "operations/common/analysis_options.h"

#include "base/array.h"
#include "base/quantity.h"

#include <string.h>

const cb_option cb_analysis_options[] = {
    {"stuffing", CB_OPTION_CHOICE, "worst|by-id",
     "Assume the most stuff bits everywhere, or count those of each header exactly", 0},
    {"ignore-offsets", CB_OPTION_FLAG, NULL,
     "Do not rely on offsets: any message can be due at any time", 0},
    {"method", CB_OPTION_CHOICE, CB_METHOD_NAMES,
     "The two older ones can be optimistic; they reproduce papers", 0},
    {"pessimism", CB_OPTION_TEXT, "A,B,C",
     "Pinho and Vasques's method with their factors from 0 to 1: the share of errors that occur, "
     "of the frame that each destroys, and of the error frame's last six bits",
     0},
    {0},
};

static bool parse_pessimism(cb_call *call, const char *text, cb_pessimism *pessimism)
{
    double *const factors[] = {&pessimism->errors, &pessimism->frame, &pessimism->error_frame};
    const char *next = text;
    for (size_t i = 0; i < CB_COUNT(factors); i++) {
        const size_t length = strcspn(next, ",");
        if ((next[length] == ',') != (i + 1 < CB_COUNT(factors)))
            return cb_fail(&call->error, CB_ERROR_INPUT,
                           "--pessimism: \"%s\" is not three factors, such as 1,0.5,1", text);
        const char *number = cb_arena_text(&call->arena, next, length);
        if (!number)
            return cb_fail_memory(&call->error);
        if (!cb_parse_fraction(number, factors[i], &call->error))
            return cb_fail_option(call, "pessimism");
        next += length + 1;
    }
    pessimism->enabled = true;
    return true;
}

bool cb_read_setup(cb_call *call, cb_setup *setup)
{
    const char *factors = cb_option_text(call, "pessimism");
    uint32_t method = factors ? CB_METHOD_PINHO_VASQUES : CB_METHOD_REVISED, by_id = 0;
    *setup = (cb_setup){.ignore_offsets = cb_has_option(call, "ignore-offsets")};
    if (!cb_option_choice(call, "method", &method) || !cb_option_choice(call, "stuffing", &by_id) ||
        (factors && !parse_pessimism(call, factors, &setup->pessimism)))
        return false;
    setup->method = (cb_method)method;
    setup->stuffing_by_id = by_id;
    if (factors && method != CB_METHOD_PINHO_VASQUES)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--pessimism belongs to --method pinho-vasques, not to %s",
                       cb_option_text(call, "method"));
    if (method != CB_METHOD_REVISED)
        cb_warn(call,
                "this older method can be optimistic: real response times may exceed its bounds");
    return true;
}

const char *cb_repeat_analysis(cb_call *call)
{
    return cb_repeat_arguments(
        call, (const cb_option *const[]){cb_network_options, cb_traffic_options, cb_error_options,
                                         cb_analysis_options, NULL});
}

cb_verdict cb_verdict_from_status(cb_status verdict)
{
    if (verdict == CB_STATUS_MET)
        return CB_VERDICT_PASSED;
    return verdict == CB_STATUS_MISSED ? CB_VERDICT_FAILED : CB_VERDICT_UNPROVEN;
}
