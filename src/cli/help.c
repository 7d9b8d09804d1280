/* --help, drawn from the operations' own descriptions. */
#include "cli/program.h"

#include <string.h>

enum { PAGE_WIDTH = 100, SUMMARY_COLUMN = 16, HELP_COLUMN = 30 };

/* Ends the current line, which already has `indent` columns, with `text`. */
static void print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text; text += strspn(text, " ")) {
        const int length = (int)strcspn(text, " ");
        if (column > indent && column + 1 + length > PAGE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

static bool opens_topic(size_t index)
{
    const char *topic = cb_operation_topic(cb_operation_at(index));
    for (size_t earlier = 0; earlier < index; earlier++)
        if (!strcmp(cb_operation_topic(cb_operation_at(earlier)), topic))
            return false;
    return true;
}

const char *cli_topic_at(size_t index)
{
    for (size_t i = 0; cb_operation_at(i); i++)
        if (opens_topic(i) && index-- == 0)
            return cb_operation_topic(cb_operation_at(i));
    return NULL;
}

void cli_print_overview(void)
{
    puts("canbound tells whether a CAN bus will cope, why a frame is late and what to change.\n\n"
         "Usage: canbound COMMAND [FILE...] [options]");
    for (size_t topic = 0; cli_topic_at(topic); topic++) {
        printf("\n%s:\n", cli_topic_at(topic));
        const cb_operation *operation;
        for (size_t i = 0; (operation = cb_operation_at(i)); i++) {
            if (strcmp(cb_operation_topic(operation), cli_topic_at(topic)) != 0)
                continue;
            printf("  %-*s", SUMMARY_COLUMN - 2, cb_operation_name(operation));
            print_wrapped(cb_operation_summary(operation), SUMMARY_COLUMN);
        }
    }
    puts("\nExample:\n  canbound analyze car.dbc --bitrate 500k\n\n"
         "\"canbound COMMAND --help\" describes a command, and \"canbound --version\" gives the "
         "version.\n"
         "Exit status: 0 done, 1 a deadline is missed or a check failed, 2 bad input, 3 not "
         "proven.");
}

static void print_option(const cb_option *option)
{
    int used = option->letter ? printf("  -%c, --%s", option->letter, option->name)
                              : printf("  --%s", option->name);
    if (option->value)
        used += printf(" %s", option->value);
    if (used + 2 > HELP_COLUMN) {
        putchar('\n');
        used = 0;
    }
    printf("%*s", HELP_COLUMN - used, "");
    print_wrapped(option->help, HELP_COLUMN);
}

void cli_print_help(const cb_operation *operation)
{
    const char *operands = cb_operation_operands(operation);
    printf("Usage: canbound %s%s%s [options]\n\n", cb_operation_name(operation),
           *operands ? " " : "", operands);
    print_wrapped(cb_operation_description(operation), 0);
    puts("\nOptions:");
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(operation, i)); i++)
        print_option(option);
    print_option(&(cb_option){"help", CB_OPTION_FLAG, NULL, "Print this text", 'h'});
    puts("\nExample:");
    for (const char *line = cb_operation_example(operation); *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");
        printf("  %.*s\n", length, line);
        line += length;
    }
}
