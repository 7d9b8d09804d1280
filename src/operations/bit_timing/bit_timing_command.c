#include "base/quantity.h"
#include "operations/bit_timing/bit_timing_page.h"
#include "operations/call.h"

static const cb_option options[] = {
    {"controller", CB_OPTION_TEXT, "CHIP",
     "sja1000, mcp2515, mcp2518fd, bxcan, mcan, fdcan, flexcan, esp32, ...", 0},
    {"clock", CB_OPTION_QUANTITY, "FREQUENCY",
     "The CAN clock: half the crystal on an SJA1000 or MCP2515", 0},
    {"crystal", CB_OPTION_QUANTITY, "FREQUENCY", "The chip's oscillator, in place of --clock", 0},
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The nominal bit rate", 0},
    {"data-bitrate", CB_OPTION_BITRATE, "RATE", "The rate of the CAN FD data phase", 0},
    {"sample-point", CB_OPTION_QUANTITY, "PERCENT",
     "Default: 87.5% up to 500k, 80% up to 800k, 75% above", 0},
    {"data-sample-point", CB_OPTION_QUANTITY, "PERCENT", "Likewise, for the data phase", 0},
    {"length", CB_OPTION_QUANTITY, "DISTANCE", "Offer only settings that suit a bus this long", 0},
    {"transceiver-delay", CB_OPTION_TIME, "TIME",
     "From TX to RX, with any isolators (default 150ns)", 0},
    {"repeater-delay", CB_OPTION_TIME, "TIME",
     "One way, through all repeaters together (default 0)", 0},
    {"cable-delay", CB_OPTION_TIME, "TIME", "The delay of each metre of cable (default 5ns)", 0},
    {"registers", CB_OPTION_TEXT, "VALUES",
     "Explain these values, such as 0x00,0x1C, instead of searching", 0},
    {0},
};

static bool read_chip_and_clock(cb_call *call, cb_timing_request *request)
{
    if (!cb_require_option(call, "controller"))
        return false;
    request->chip = cb_find_chip(cb_option_text(call, "controller"), &call->error);
    if (!request->chip)
        return cb_fail_option(call, "controller");
    const bool crystal = cb_option_text(call, "crystal");
    const char *name = crystal ? "crystal" : "clock";
    if (!cb_refuse_both(call, "clock", "crystal") || !cb_require_option(call, name))
        return false;
    if (!cb_parse_frequency(cb_option_text(call, name), &request->clock_hz, &call->error))
        return cb_fail_option(call, name);
    if (crystal)
        request->clock_hz = cb_chip_clock_hz(request->chip, request->clock_hz);
    request->clock_from_crystal = crystal;
    return true;
}

static bool read_bus(cb_call *call, cb_timing_request *request)
{
    const char *length = cb_option_text(call, "length");
    if (length && !cb_parse_distance(length, &request->length_mm, &call->error))
        return cb_fail_option(call, "length");
    return cb_option_bitrate(call, "bitrate", &request->bitrate) &&
           cb_option_bitrate(call, "data-bitrate", &request->data_bitrate) &&
           cb_option_fraction(call, "sample-point", &request->sample_point) &&
           cb_option_fraction(call, "data-sample-point", &request->data_sample_point) &&
           cb_option_time(call, "transceiver-delay", &request->transceiver_ns) &&
           cb_option_time(call, "repeater-delay", &request->repeater_ns) &&
           cb_option_positive_time(call, "cable-delay", &request->cable_ns_per_m);
}

static cb_verdict run(cb_call *call)
{
    cb_timing_request request = {.length_mm = -1, .transceiver_ns = 150, .cable_ns_per_m = 5};
    if (!read_chip_and_clock(call, &request) || !read_bus(call, &request))
        return CB_VERDICT_NONE;
    const char *registers = cb_option_text(call, "registers");
    cb_timing_plan plan;
    const bool planned = registers ? cb_explain_registers(&request, registers, &plan, &call->error)
                                   : cb_require_option(call, "bitrate") &&
                                         cb_plan_timing(&request, &plan, &call->error);
    if (!planned)
        return CB_VERDICT_NONE;
    return cb_conclude(call, cb_bit_timing_page(&request, &plan),
                       plan.flaw[0] ? CB_VERDICT_FAILED : CB_VERDICT_PASSED);
}

const cb_operation cb_bit_timing_operation = {
    .name = "bit-timing",
    .topic = CB_TOPIC_WIRE,
    .summary = "Register settings for a bit rate, best first",
    .operands = "",
    .description = "Finds the prescaler and segments that give a bit rate on a chip, with their "
                   "register values, the oscillator tolerance and the longest bus. Exits with 1, "
                   "and says why, if nothing fits.",
    .example =
        "canbound bit-timing --controller bxcan --clock 36M --bitrate 500k --length 40m\n"
        "canbound bit-timing --controller mcan --clock 80M --bitrate 500k --data-bitrate 2M\n"
        "canbound bit-timing --controller sja1000 --crystal 16M --registers 0x00,0x1C",
    .options = {options, cb_page_options},
    .run = run,
};
