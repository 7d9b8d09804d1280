#include "decode/signal_names.h"

#include "base/suggest.h"

#include <string.h>
#include <strings.h>

enum { MOST_LISTED = 12 };

typedef enum strictness { WHOLE_PATH, END_OF_PATH, ANY_CASE, STRICTNESS_COUNT } strictness;

static bool matches(const cb_signal_name *known, const char *name, strictness how)
{
    const size_t path_length = strlen(known->path);
    const size_t length = strlen(name);
    if (length > path_length || (how == WHOLE_PATH && length < path_length))
        return false;
    const char *end = known->path + path_length - length;
    return (end == known->path || end[-1] == '.') &&
           (how == ANY_CASE ? strcasecmp(end, name) : strcmp(end, name)) == 0;
}

static bool fail_unknown(const cb_capture_facts *facts, const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    cb_text known = {0};
    for (size_t i = 0; i < facts->name_count; i++) {
        cb_suggest(&suggestion, facts->names[i].leaf);
        if (i < MOST_LISTED)
            cb_text_printf(&known, "%s%.40s", i ? ", " : "", facts->names[i].leaf);
    }
    cb_error_set(error, CB_ERROR_INPUT,
                 "%s: it has no signal \"%.100s\" of one bit (did you mean %.100s?). It has %s%s",
                 facts->file, name, suggestion.nearest, cb_text_string(&known),
                 facts->name_count > MOST_LISTED ? " and more" : "");
    cb_text_free(&known);
    return false;
}

bool cb_find_signal(const cb_capture_facts *facts, const char *name, uint32_t *signal,
                    cb_error *error)
{
    const cb_signal_name *found = NULL;
    for (strictness how = WHOLE_PATH; how < STRICTNESS_COUNT && !found; how++) {
        for (size_t i = 0; i < facts->name_count; i++) {
            const cb_signal_name *known = &facts->names[i];
            if (!matches(known, name, how))
                continue;
            if (found && found->signal != known->signal)
                return cb_fail(error, CB_ERROR_INPUT,
                               "%s: \"%.100s\" may be %.200s or %.200s; give the whole name",
                               facts->file, name, found->path, known->path);
            found = known;
        }
    }
    if (found)
        *signal = found->signal;
    return found || fail_unknown(facts, name, error);
}

const char *cb_signal_label(const cb_capture_facts *facts, uint32_t signal)
{
    const cb_signal_name *name = facts->names;
    while (name->signal != signal)
        name++;
    uint32_t found = 0;
    return cb_find_signal(facts, name->leaf, &found, NULL) && found == signal ? name->leaf
                                                                              : name->path;
}
