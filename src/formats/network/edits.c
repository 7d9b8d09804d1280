#include "formats/network/edits.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/encoding.h"
#include "formats/network/reader.h"

#include <stdlib.h>

typedef struct cb_edit {
    const char *at;
    size_t length, order;
    const char *text;
} cb_edit;

bool cb_edits_add(cb_edits *edits, const char *at, size_t length, const char *text, cb_error *error)
{
    if (!text || !CB_RESERVE(edits->items, edits->capacity, edits->count + 1))
        return cb_fail_memory(error);
    edits->items[edits->count] = (cb_edit){at, length, edits->count, text};
    edits->count++;
    return true;
}

static int compare_edits(const void *left, const void *right)
{
    const cb_edit *a = left, *b = right;
    return a->at != b->at ? CB_COMPARE(a->at, b->at) : CB_COMPARE(a->order, b->order);
}

bool cb_edits_apply(cb_edits *edits, const cb_text *original, cb_text *out, cb_error *error)
{
    const char *at = cb_text_string(original), *end = at + original->length;
    if (edits->count > 1)
        qsort(edits->items, edits->count, sizeof *edits->items, compare_edits);
    for (size_t i = 0; i < edits->count; i++) {
        const cb_edit *edit = &edits->items[i];
        if (edit->at < at)
            return cb_fail(error, CB_ERROR_INPUT, "two changes concern the same place in the file");
        cb_text_add(out, at, (size_t)(edit->at - at));
        cb_text_put(out, edit->text);
        at = edit->at + edit->length;
    }
    cb_text_add(out, at, (size_t)(end - at));
    return !out->failed || cb_fail_memory(error);
}

void cb_edits_free(cb_edits *edits)
{
    free(edits->items);
    *edits = (cb_edits){0};
}

const char *cb_line_end_of(const char *text)
{
    const char *end = text + strcspn(text, "\r\n");
    return end[0] != '\r' ? "\n" : end[1] == '\n' ? "\r\n" : "\r";
}

bool cb_edit_file(cb_caller *caller, const char *path, bool needs_utf8, cb_text_editor *editor,
                  void *context, cb_text *out, cb_error *error)
{
    cb_text raw = {0}, utf8 = {0}, edited = {0};
    cb_input *input = cb_input_open(caller, path, error);
    bool done = input && cb_input_read_all(input, CB_MAX_NETWORK_FILE_BYTES, &raw, error);
    cb_input_close(input);
    const char *encoding = cb_wide_encoding(cb_text_string(&raw), raw.length);
    if (!encoding && needs_utf8)
        encoding = cb_guess_code_page(cb_text_string(&raw), raw.length);
    if (done && encoding)
        done = cb_recode(raw.bytes, raw.length, encoding, "UTF-8", &utf8, error) &&
               editor(context, &utf8, &edited) &&
               cb_recode(edited.bytes, edited.length, "UTF-8", encoding, out, error);
    else
        done = done && editor(context, &raw, out);
    cb_text_free(&raw);
    cb_text_free(&utf8);
    cb_text_free(&edited);
    return done;
}
