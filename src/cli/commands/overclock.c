#include "base/quantity.h"
#include "cli/command.h"
#include "report/overclock_page.h"

#include <string.h>

static const cli_option options[] = {
    {"bitrate", "RATE", "The rate of arbitration and acknowledgement", 0},
    {"overclock", "RATE", "The rate of the single-writer zone, and of CAN FD's data phase", 0},
    {"bytes", "N", "The payload, up to 1024 (default: 8)", 0},
    {"extended", NULL, "Use a 29-bit id", 0},
    {"environment", CB_ENVIRONMENT_NAMES, "The noise to assume (default: normal)", 0},
    {"ber", "P", "Or the bit error rate that you measured at --bitrate and 2 V", 0},
    {"voltage", "VOLTS", "The differential voltage of a dominant bit (default: 2V)", 0},
    {"fast-ber", "P", "The bit error rate at the fast rate, in place of the estimate", 0},
    {0},
};

static bool read_voltage(cli_call *call, double *volts)
{
    const char *text = cli_string(call, "voltage");
    if (!text)
        return true;
    size_t length = strlen(text);
    if (length > 1 && (text[length - 1] == 'V' || text[length - 1] == 'v'))
        length--;
    const char *number = cb_arena_text(&call->arena, text, length);
    if (!number)
        return cb_fail_memory(&call->error);
    return cb_parse_real(number, volts, &call->error) || cli_bad_option(call, "voltage");
}

static bool read_noise(cli_call *call, cb_frame_question *question)
{
    uint32_t environment = CB_NORMAL;
    if (!cli_not_both(call, "ber", "environment") || !cli_choice(call, "environment", &environment))
        return false;
    question->measured_ber = cb_environment_ber((cb_environment)environment);
    question->measured_bitrate = cli_flag(call, "ber") ? question->bitrate : CB_ENVIRONMENT_BITRATE;
    return cli_fraction(call, "ber", &question->measured_ber) &&
           cli_fraction(call, "fast-ber", &question->fast_ber) &&
           read_voltage(call, &question->volts);
}

static cli_status run(cli_call *call)
{
    cb_frame_question question = {
        .bytes = 8, .extended = cli_flag(call, "extended"), .volts = CB_NOMINAL_VOLTS};
    cb_frame_choice choice;
    if (!cli_require(call, "bitrate") || !cli_require(call, "overclock") ||
        !cli_bitrate(call, "bitrate", &question.bitrate) ||
        !cli_bitrate(call, "overclock", &question.fast_bitrate) ||
        !cli_count(call, "bytes", 0, CB_LONG_MAX_BYTES, &question.bytes) ||
        !read_noise(call, &question) || !cb_compare_frames(&question, &choice, &call->error))
        return CLI_BAD_INPUT;
    return cli_print(call, cb_overclock_page(&question, &choice), CLI_DONE);
}

const cli_command cli_command_overclock = {
    .name = "overclock",
    .topic = CLI_RELIABILITY,
    .summary = "An overclocked frame beside CAN FD, and its bit error rate",
    .operands = "",
    .description =
        "Shows what one payload costs as classical frames, as one overclocked frame with "
        "and without a fixed length, and as CAN FD, and estimates the bit error rate at "
        "the fast rate. Overclocked frames are not standard CAN.",
    .example = "canbound overclock --bitrate 1M --overclock 5M --bytes 64 --voltage 4V",
    .options = {options, cli_page_options},
    .run = run,
};
