#include "operations/common/hints.h"

#include "base/text.h"

#include <strings.h>

const char *cb_quoted(cb_arena *arena, const char *word)
{
    cb_text text = {0};
    cb_text_shell_word(&text, word);
    const char *quoted = text.failed ? NULL : cb_arena_string(arena, cb_text_string(&text));
    arena->failed |= text.failed;
    cb_text_free(&text);
    return quoted ? quoted : "";
}

const char *cb_message_operand(cb_arena *arena, const cb_network *network, cb_message_ref message)
{
    const char *handle = cb_message_handle(network, message, arena);
    return handle ? cb_quoted(arena, handle) : "";
}

const char *cb_better_suffix(const cb_network *network)
{
    const char *suffix = network->path ? strrchr(network->path, '.') : NULL;
    return suffix && !strcasecmp(suffix, ".dbc") ? "dbc" : "yaml";
}
