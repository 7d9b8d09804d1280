#include "cli/command.h"
#include "formats/log/candump_write.h"
#include "report/decode_page.h"

static const cli_option options[] = {
    {"bitrate", "RATE", "The nominal bit rate", 0},
    {"data-bitrate", "RATE", "The rate of the CAN FD data phase", 0},
    {"signal", "NAME", "The signal that carries the bus (default: the only one that fits)", 0},
    {"error-frames", NULL, "Put errors into the log too, as Linux reports them", 0},
    {0},
};

/* Text is the log, which streams. The other formats fill a page. */
typedef struct printer {
    cb_output *log;
    bool error_frames;
    cb_decode_tables tables;
    cb_text sentence;
} printer;

static void print_finding(void *context, const cb_finding *finding)
{
    printer *self = context;
    cb_record record;
    if (!self->log)
        cb_decode_page_add(&self->tables, finding);
    else if (cb_finding_record(finding, &record) && (self->error_frames || !record.is_error))
        cb_write_candump(self->log, "can0", &record);
    if (finding->kind == CB_FOUND_FRAME || finding->kind == CB_FOUND_UNKNOWN_RATE)
        return;
    cb_text_clear(&self->sentence);
    cb_describe_finding(&self->sentence, finding);
    cli_warn("%s", self->sentence.failed ? "out of memory" : cb_text_string(&self->sentence));
}

static bool open_printer(cli_call *call, printer *self)
{
    const char *path = cli_string(call, "output");
    if (call->format != CB_FORMAT_TEXT) {
        self->tables = cb_decode_page_begin();
        return true;
    }
    self->log = cb_output_open(path ? path : "-", &call->error);
    return self->log != NULL;
}

static cli_status decode(cli_call *call, cb_input *input, cb_decoding decoding)
{
    printer self = {.error_frames = cli_flag(call, "error-frames")};
    if (!open_printer(call, &self))
        return CLI_BAD_INPUT;
    decoding.context = &self;
    cb_decode_summary summary;
    cb_notes warnings = {0};
    const bool decoded = cb_decode(input, &decoding, &summary, &warnings, &call->error);
    cli_warn_all(&warnings);
    cb_notes_free(&warnings);
    cb_text_free(&self.sentence);
    if (!decoded) {
        cb_output_discard(self.log);
        cb_page_free(self.tables.page);
        return CLI_BAD_INPUT;
    }
    const cli_status status = summary.unreadable ? CLI_FAILED : CLI_DONE;
    if (!self.log)
        return cli_print(call, cb_decode_page_end(&self.tables, &summary), status);
    return cb_output_commit(self.log, &call->error) ? status : CLI_BAD_INPUT;
}

static cli_status run(cli_call *call)
{
    cb_decoding decoding = {.signal = cli_string(call, "signal"), .sink = print_finding};
    if (!cli_require(call, "bitrate") || !cli_bitrate(call, "bitrate", &decoding.bitrate) ||
        !cli_bitrate(call, "data-bitrate", &decoding.data_bitrate))
        return CLI_BAD_INPUT;
    cb_input *input = cb_input_open(call->operands[0], &call->error);
    const cli_status status = input ? decode(call, input, decoding) : CLI_BAD_INPUT;
    cb_input_close(input);
    return status;
}

const cli_command cli_command_decode = {
    .name = "decode",
    .topic = CLI_WIRE,
    .summary = "A logic analyser's capture as a candump log",
    .operands = "CAPTURE",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Reads a VCD file or a sigrok session (.sr), checks stuffing, form and CRC, and "
                   "prints each valid frame at the time of its SOF. Each error goes to standard "
                   "error with its time and field. Exits with 1 if there are errors and no frame.",
    .example =
        "canbound decode capture.sr --bitrate 500k\n"
        "canbound decode wire.vcd --bitrate 500k --data-bitrate 2M --signal CAN_RX -o bus.log",
    .options = {options, cli_page_options},
    .run = run,
};
