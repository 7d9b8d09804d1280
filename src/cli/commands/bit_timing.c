#include "base/quantity.h"
#include "cli/command.h"
#include "report/bit_timing_page.h"

static const cli_option options[] = {
    {"controller", "CHIP", "sja1000, mcp2515, mcp2518fd, bxcan, mcan, fdcan, flexcan, esp32, ...",
     0},
    {"clock", "FREQUENCY", "The CAN clock: half the crystal on an SJA1000 or MCP2515", 0},
    {"crystal", "FREQUENCY", "The chip's oscillator, in place of --clock", 0},
    {"bitrate", "RATE", "The nominal bit rate", 0},
    {"data-bitrate", "RATE", "The rate of the CAN FD data phase", 0},
    {"sample-point", "PERCENT", "Default: 87.5% up to 500k, 80% up to 800k, 75% above", 0},
    {"data-sample-point", "PERCENT", "Likewise, for the data phase", 0},
    {"length", "DISTANCE", "Offer only settings that suit a bus this long", 0},
    {"transceiver-delay", "TIME", "From TX to RX, with any isolators (default 150ns)", 0},
    {"repeater-delay", "TIME", "One way, through all repeaters together (default 0)", 0},
    {"cable-delay", "TIME", "Of each metre (default 5ns)", 0},
    {"registers", "VALUES", "Explain these values, such as 0x00,0x1C, instead of searching", 0},
    {0},
};

static bool read_chip_and_clock(cli_call *call, cb_timing_request *request)
{
    if (!cli_require(call, "controller"))
        return false;
    request->chip = cb_find_chip(cli_string(call, "controller"), &call->error);
    if (!request->chip)
        return cli_bad_option(call, "controller");
    const bool crystal = cli_string(call, "crystal");
    const char *name = crystal ? "crystal" : "clock";
    if (!cli_not_both(call, "clock", "crystal") || !cli_require(call, name))
        return false;
    if (!cb_parse_frequency(cli_string(call, name), &request->clock_hz, &call->error))
        return cli_bad_option(call, name);
    if (crystal)
        request->clock_hz = cb_chip_clock_hz(request->chip, request->clock_hz);
    request->clock_from_crystal = crystal;
    return true;
}

static bool read_bus(cli_call *call, cb_timing_request *request)
{
    const char *length = cli_string(call, "length");
    if (length && !cb_parse_distance(length, &request->length_mm, &call->error))
        return cli_bad_option(call, "length");
    return cli_bitrate(call, "bitrate", &request->bitrate) &&
           cli_bitrate(call, "data-bitrate", &request->data_bitrate) &&
           cli_fraction(call, "sample-point", &request->sample_point) &&
           cli_fraction(call, "data-sample-point", &request->data_sample_point) &&
           cli_time(call, "transceiver-delay", &request->transceiver_ns) &&
           cli_time(call, "repeater-delay", &request->repeater_ns) &&
           cli_positive_time(call, "cable-delay", &request->cable_ns_per_m);
}

static cli_status run(cli_call *call)
{
    cb_timing_request request = {.length_mm = -1, .transceiver_ns = 150, .cable_ns_per_m = 5};
    if (!read_chip_and_clock(call, &request) || !read_bus(call, &request))
        return CLI_BAD_INPUT;
    const char *registers = cli_string(call, "registers");
    cb_timing_plan plan;
    const bool planned =
        registers ? cb_explain_registers(&request, registers, &plan, &call->error)
                  : cli_require(call, "bitrate") && cb_plan_timing(&request, &plan, &call->error);
    if (!planned)
        return CLI_BAD_INPUT;
    return cli_print(call, cb_bit_timing_page(&request, &plan),
                     plan.flaw[0] ? CLI_FAILED : CLI_DONE);
}

const cli_command cli_command_bit_timing = {
    .name = "bit-timing",
    .topic = CLI_WIRE,
    .summary = "Register settings for a bit rate, best first",
    .operands = "",
    .description = "Finds the prescaler and segments that give a bit rate on a chip, with their "
                   "register values, the oscillator tolerance and the longest bus. Exits with 1, "
                   "and says why, if nothing fits.",
    .example =
        "canbound bit-timing --controller bxcan --clock 36M --bitrate 500k --length 40m\n"
        "canbound bit-timing --controller mcan --clock 80M --bitrate 500k --data-bitrate 2M\n"
        "canbound bit-timing --controller sja1000 --crystal 16M --registers 0x00,0x1C",
    .options = {options, cli_page_options},
    .run = run,
};
