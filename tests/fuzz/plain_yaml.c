/* Whatever the quick scanner takes, libyaml reads as the same tree. */
#include "targets.h"

#include "formats/network/yaml_tree.h"

#include <string.h>

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_trees(const cb_yaml *a, const cb_yaml *b)
{
    for (; a && b; a = a->next, b = b->next)
        if (a->kind != b->kind || a->line != b->line || !same_text(a->key, b->key) ||
            !(a->kind == CB_YAML_SCALAR ? same_text(a->text, b->text)
                                        : same_trees(a->first, b->first)))
            return false;
    return a == b;
}

bool fuzz_compare_yaml(const cb_text *input)
{
    cb_error error = {0};
    cb_arena arena = {0};
    const cb_reading reading = {.bytes = input->bytes, .size = input->length, .error = &error};
    const cb_yaml *quick = cb_yaml_scan_plain(input->bytes, input->length, &arena);
    if (quick && !same_trees(quick, cb_yaml_parse(&reading, &arena)))
        fuzz_fail("the quick scanner agrees with libyaml", input->bytes);
    cb_arena_free(&arena);
    return quick != NULL;
}
