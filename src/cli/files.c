#include "cli/files.h"

#include "base/array.h"
#include "base/output.h"

#include <string.h>
#include <sys/stat.h>

static const char *const inputs[] = {"against", "device", "log", "network", "witness"};
/* Beside --output. */
static const char *const outputs[] = {"delays", "junit", "learn", "save", "write-log", "write-vcd"};

static bool option_spares(cli_call *call, const char *option, const char *input)
{
    const char *path = cli_string(call, option);
    return !path || !input || !cb_same_file(path, input) ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--%s: %s is an input of this command, and would be replaced; name another file",
                   option, path);
}

bool cli_spares(cli_call *call, const char *input)
{
    for (size_t i = 0; i < CB_COUNT(outputs); i++)
        if (!option_spares(call, outputs[i], input))
            return false;
    return call->command->edits_input || option_spares(call, "output", input);
}

/* Of a file that need not exist: its name, and the facts of its folder. NULL if there is none. */
static const char *locate(cli_call *call, const char *path, struct stat *folder)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *parent = cb_arena_printf(&call->arena, "%.*s.", (int)(name - path), path);
    return parent && stat(parent, folder) == 0 ? name : NULL;
}

/* A device such as /dev/null can take any number of outputs. */
static bool collide(cli_call *call, const char *a, const char *b)
{
    struct stat first, second;
    if (cb_is_stdout(a) || cb_is_stdout(b))
        return cb_is_stdout(a) && cb_is_stdout(b);
    if (stat(a, &first) == 0)
        return cb_same_file(a, b);
    const char *name = locate(call, a, &first), *other = locate(call, b, &second);
    return name && other && !strcmp(name, other) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool are_apart(cli_call *call, const char *one, const char *other)
{
    const char *a = cli_string(call, one), *b = cli_string(call, other);
    return !a || !b || !collide(call, a, b) ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--%s and --%s both name %s: give each its own file", one, other, a);
}

/* On standard output, the page gives way. */
static bool outputs_are_apart(cli_call *call)
{
    const bool page_has_file = !cb_is_stdout(cli_string(call, "output"));
    for (size_t i = 0; i < CB_COUNT(outputs); i++) {
        if (page_has_file && !are_apart(call, outputs[i], "output"))
            return false;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (!are_apart(call, outputs[i], outputs[earlier]))
                return false;
    }
    return true;
}

bool cli_check_files(cli_call *call)
{
    for (size_t i = 0; i < CB_COUNT(inputs); i++)
        if (!cli_spares(call, cli_string(call, inputs[i])))
            return false;
    return (call->operand_count == 0 || cli_spares(call, call->operands[0])) &&
           outputs_are_apart(call);
}

bool cli_stdout_is_taken(const cli_call *call)
{
    const char *page = cli_string(call, "output");
    bool taken = false;
    for (size_t i = 0; i < CB_COUNT(outputs); i++)
        taken |= cb_is_stdout(cli_string(call, outputs[i]));
    return taken && (!page || cb_is_stdout(page));
}
