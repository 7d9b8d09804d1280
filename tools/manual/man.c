/* canbound(1), in the man macros of roff. */
#include "manual.h"

#include <canbound/version.h>

static const char opening[] =
    ".nh\n"
    ".ad l\n"
    ".SH NAME\n"
    "canbound \\- worst-case timing analysis, simulation and tracing of CAN buses\n"
    ".SH SYNOPSIS\n"
    "\\fBcanbound\\fR \\fICOMMAND\\fR [\\fIFILE\\fR...] [\\fIoptions\\fR]\n"
    ".br\n"
    "\\fBcanbound\\fR [\\fICOMMAND\\fR] \\fB\\-\\-help\\fR\n"
    ".br\n"
    "\\fBcanbound \\-\\-version\\fR\n"
    ".SH DESCRIPTION\n"
    "canbound tells whether a CAN bus will cope, why a frame is late and what to change.\n"
    ".PP\n"
    "A \\fINETWORK\\fR is a YAML, DBC, KCD, SYM, ARXML, EDS, DCF, CSV or xlsx file.\n"
    "The file \\fB\\-\\fR is standard input.\n"
    "Quantities carry units, as in 500k, 2M, 250us, 2.5ms, 1h, 50ppm and 40m.\n"
    "Results go to standard output, and warnings and progress to standard error.\n"
    "A file is written whole or not at all.\n";

static const char closing[] =
    ".SH EXIT STATUS\n"
    ".TP\n0\nDone, and all deadlines are met.\n"
    ".TP\n1\nA deadline is missed, or a check failed.\n"
    ".TP\n2\nBad input or usage, or the system refused memory, a read or a write.\n"
    ".TP\n3\nNothing is missed, but something could not be proven.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B NO_COLOR\nIf it is set and not empty, a terminal gets no colour.\n"
    ".SH FILES\n"
    "These are under the prefix of the installation, such as /usr.\n"
    ".TP\n.I share/doc/canbound\nThe manual and the examples.\n"
    ".TP\n.I share/canbound/network.schema.json\nA JSON Schema of the network file, for editors.\n"
    ".SH SEE ALSO\n"
    ".BR candump (1),\n"
    ".BR sigrok\\-cli (1)\n";

static void add_escaped(cb_text *out, const char *text)
{
    static const char special[] = "\n\\-'`";
    static const char *const escapes[] = {"\n\\&", "\\e", "\\-", "\\(aq", "\\(ga"};
    for (const char *at = text; at && *at; at++) {
        const char *found = strchr(special, *at);
        if (found)
            cb_text_put(out, escapes[found - special]);
        else
            cb_text_char(out, *at);
    }
}

/* Whole lines, none of which roff takes for a request. */
static void add_lines(cb_text *out, const char *text)
{
    cb_text_put(out, "\\&");
    add_escaped(out, text);
    cb_text_char(out, '\n');
}

static void add_overview(cb_text *out)
{
    cb_text_put(out, ".SH COMMANDS\n");
    for (size_t topic = 0; cli_topic_at(topic); topic++) {
        cb_text_printf(out, ".SS %s\n", cli_topic_at(topic));
        const cb_operation *command;
        for (size_t i = 0; (command = cb_operation_at(i)); i++) {
            if (strcmp(cb_operation_topic(command), cli_topic_at(topic)) != 0)
                continue;
            cb_text_put(out, ".TP 14\n.B ");
            add_lines(out, command->name);
            add_lines(out, command->summary);
        }
    }
}

static void add_option(cb_text *out, const cb_option *option)
{
    cb_text_put(out, ".TP\n\\fB");
    if (option->letter)
        cb_text_printf(out, "\\-%c, ", option->letter);
    cb_text_put(out, "\\-\\-");
    add_escaped(out, option->name);
    cb_text_put(out, " \\fI");
    add_escaped(out, option->value);
    cb_text_put(out, "\\fR\n");
    add_lines(out, option->help);
}

static void add_command(cb_text *out, const cb_operation *command)
{
    cb_text_printf(out, ".SH \"canbound %s\"\n.B canbound %s\n", command->name, command->name);
    add_lines(out, command->operands);
    cb_text_put(out, "[options]\n.PP\n");
    add_lines(out, command->description);
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(command, i)); i++)
        add_option(out, option);
    cb_text_put(out, ".PP\nExample:\n.IP\n.EX\n");
    add_lines(out, command->example);
    cb_text_put(out, ".EE\n");
}

void manual_add_man_page(cb_text *out)
{
    cb_text_printf(out, ".TH CANBOUND 1 \"\" \"canbound %s\" \"User Commands\"\n", cb_version());
    cb_text_put(out, opening);
    add_overview(out);
    for (size_t i = 0; cb_operation_at(i); i++)
        add_command(out, cb_operation_at(i));
    cb_text_put(out, closing);
}
