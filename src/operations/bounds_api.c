/* The ways into <canbound/network.h> and <canbound/analysis.h>. Their callers have no options, so
 * advice that names one is put into their words. */
#include "analysis/bounds.h"
#include "formats/network/read.h"
#include "operations/spelling.h"

#include <stdio.h>

static size_t spell(void *context, const char *operation, const cb_argument *arguments,
                    size_t count, char *text, size_t text_size)
{
    (void)context;
    const char *option = !operation && count ? arguments[0].option->name : "";
    if (operation)
        return (size_t)snprintf(text, text_size, "the operation %s", operation);
    if (strcmp(option, "bitrate") == 0 || strcmp(option, "data-bitrate") == 0)
        return (size_t)snprintf(text, text_size, "cb_network_set_bitrate()");
    return (size_t)snprintf(text, text_size, "cb_call_set()'s option \"%s\"", option);
}

static const cb_host c_caller = {.size = sizeof c_caller, .spell = spell};

static bool spell_warnings(cb_notes *warnings, cb_error *error)
{
    cb_text text = {0};
    for (size_t i = 0; i < warnings->count; i++) {
        cb_text_clear(&text);
        cb_spell_sentence(&c_caller, warnings->items[i], &text);
        warnings->items[i] = cb_arena_string(&warnings->arena, cb_text_string(&text));
    }
    const bool failed = text.failed || warnings->arena.failed;
    cb_text_free(&text);
    return !failed || cb_fail_memory(error);
}

cb_network *cb_network_read(const char *path, cb_error *error)
{
    cb_network *network = cb_network_load(path, NULL, error);
    if (network && spell_warnings(&network->warnings, error))
        return network;
    cb_network_free(network);
    cb_spell_error(&c_caller, error);
    return NULL;
}

cb_bounds *cb_analyze(const cb_network *network, uint32_t flags, cb_error *error)
{
    if (flags & ~(uint32_t)CB_ANALYZE_STUFFING_BY_ID) {
        cb_error_set(error, CB_ERROR_INPUT, "cb_analyze: this version does not know the flags %#x",
                     flags);
        return NULL;
    }
    cb_bounds *bounds = cb_analyze_with(network, &(cb_setup){.stuffing_by_id = flags != 0}, error);
    if (!bounds)
        cb_spell_error(&c_caller, error);
    return bounds;
}
