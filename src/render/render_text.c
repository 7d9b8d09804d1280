/* A page's blocks for a terminal of 100 columns. */
#include "base/arithmetic.h"
#include "base/utf8.h"
#include "render/render.h"

#include <string.h>

enum { PAGE_WIDTH = 100, MARGIN = 2, GUTTER = 2, NARROW_TEXT = 12, NARROWEST_TEXT = 6 };

typedef struct writer {
    cb_text *out;
    cb_text scratch;
    bool colour;
    size_t gutter;      /* of the current table */
    size_t label_width; /* of the current run of hints */
} writer;

static void set_style(const writer *w, const char *code)
{
    if (w->colour && code)
        cb_text_printf(w->out, "\033[%sm", code);
}

static const char *style_of(cb_tone tone)
{
    static const char *const codes[] = {NULL, "32", "33", "1;31"};
    return codes[tone];
}

/* The bytes of `text` that fit `width`: up to a space if possible, and otherwise up to the edge. */
static size_t fitting_bytes(const char *text, size_t width)
{
    const char *cursor = text, *space = NULL;
    for (size_t used = 0; *cursor;) {
        const char *start = cursor;
        space = *start == ' ' && start > text ? start : space;
        used += cb_character_width(cb_utf8_next(&cursor));
        if (used > width && start > text)
            return (size_t)((space ? space : start) - text);
    }
    return (size_t)(cursor - text);
}

void cb_add_wrapped(cb_text *out, const char *text, size_t indent)
{
    for (bool first = true; first || *text; first = false) {
        const size_t length = fitting_bytes(text, PAGE_WIDTH - indent);
        cb_text_repeat(out, ' ', first ? 0 : indent);
        cb_text_add(out, text, length);
        cb_text_char(out, '\n');
        text += length + strspn(text + length, " ");
    }
}

void cb_add_lines(cb_text *out, const char *indent, const char *lines)
{
    cb_text line = {0};
    while (*lines) {
        const size_t length = strcspn(lines, "\n");
        cb_text_clear(&line);
        cb_text_add(&line, lines, length);
        cb_text_put(out, length ? indent : "");
        cb_utf8_add_printable(out, cb_text_string(&line));
        cb_text_char(out, '\n');
        lines += length + (lines[length] == '\n');
    }
    out->failed |= line.failed;
    cb_text_free(&line);
}

static void add_sentence(writer *w, const char *text, const char *style)
{
    cb_text_clear(&w->scratch);
    cb_utf8_add_printable(&w->scratch, text);
    set_style(w, style);
    cb_add_wrapped(w->out, cb_text_string(&w->scratch), 0);
    set_style(w, style ? "0" : NULL);
}

/* The title if `row` is NULL. */
static const char *cell_text(writer *w, const cb_table *table, const cb_cell *row, size_t column)
{
    cb_text_clear(&w->scratch);
    if (row)
        cb_add_cell_for_people(&w->scratch, table->columns[column].kind, &row[column]);
    else
        cb_utf8_add_printable(&w->scratch, table->columns[column].title);
    return cb_text_string(&w->scratch);
}

/* Text columns give way, the widest first. Returns whether the table then fits. */
static bool narrow(const writer *w, const cb_table *table, size_t *widths, size_t least)
{
    size_t total = MARGIN;
    for (size_t i = 0; i < table->column_count; i++)
        total += widths[i] ? widths[i] + w->gutter : 0;
    for (; total > PAGE_WIDTH + w->gutter; total--) {
        size_t *widest = NULL;
        for (size_t i = 0; i < table->column_count; i++) {
            if (table->columns[i].kind == CB_KIND_TEXT && widths[i] > (widest ? *widest : least))
                widest = &widths[i];
        }
        if (!widest)
            return false;
        --*widest;
    }
    return true;
}

/* A column that is not shown has width 0. */
static void measure(writer *w, const cb_table *table, size_t *widths)
{
    for (size_t i = 0; i < table->column_count; i++) {
        if (!cb_column_is_shown(table, i))
            continue;
        widths[i] = 1;
        for (size_t row = 0; row <= table->row_count; row++) {
            const size_t width =
                cb_utf8_width(cell_text(w, table, row ? table->rows[row - 1] : NULL, i));
            widths[i] = width > widths[i] ? width : widths[i];
        }
    }
    w->gutter = GUTTER;
    if (narrow(w, table, widths, NARROW_TEXT))
        return;
    w->gutter = 1;
    (void)narrow(w, table, widths, NARROWEST_TEXT);
}

/* One line of a row. A cell that is too wide goes on in the next; `done` has the bytes written of
 * each. Returns whether there is more. */
static bool add_row_line(writer *w, const cb_table *table, const cb_cell *row, const size_t *widths,
                         size_t *done)
{
    bool more = false;
    size_t spaces = MARGIN;
    for (size_t i = 0; i < table->column_count && !w->scratch.failed; i++) {
        if (!widths[i])
            continue;
        const char *text = cell_text(w, table, row, i) + done[i];
        const size_t length = fitting_bytes(text, widths[i]);
        const size_t skipped = length + strspn(text + length, " ");
        size_t padding = widths[i];
        for (const char *cursor = text; cursor < text + length;)
            padding -= cb_character_width(cb_utf8_next(&cursor));
        const bool right = cb_kind_is_number(table->columns[i].kind);
        spaces += right ? padding : 0;
        if (length) {
            const char *style = row ? style_of(row[i].tone) : "1";
            cb_text_repeat(w->out, ' ', spaces);
            set_style(w, style);
            cb_text_add(w->out, text, length);
            set_style(w, style ? "0" : NULL);
            spaces = 0;
        }
        spaces += (right ? 0 : padding) + w->gutter;
        done[i] += skipped;
        more |= text[skipped] != '\0';
    }
    cb_text_char(w->out, '\n');
    return more;
}

static void add_table(writer *w, const cb_table *table)
{
    size_t widths[CB_MAX_COLUMNS] = {0};
    measure(w, table, widths);
    for (size_t row = 0; row <= table->row_count; row++) {
        size_t done[CB_MAX_COLUMNS] = {0};
        while (add_row_line(w, table, row ? table->rows[row - 1] : NULL, widths, done))
            continue;
    }
}

static size_t shell_word_length(const char *word)
{
    size_t length = 0;
    for (bool quoted = false; word[length] && (quoted || word[length] != ' '); length++)
        quoted ^= word[length] == '\'' && (quoted || !length || word[length - 1] != '\\');
    return length;
}

/* An option stays on the line of its value. */
static size_t unbroken_length(const char *word)
{
    const size_t length = shell_word_length(word);
    const bool has_value = *word == '-' && word[length] && word[length + 1] != '-';
    return has_value ? length + 1 + shell_word_length(word + length + 1) : length;
}

/* A long command is continued as a shell allows, so that it can still be pasted. */
static void add_hint(writer *w, const cb_block *block)
{
    for (const cb_block *next = block; next && next->kind == CB_BLOCK_HINT; next = next->next)
        w->label_width = (size_t)cb_max((int64_t)w->label_width, (int64_t)strlen(next->label));
    cb_text_clear(&w->scratch);
    cb_utf8_add_printable(&w->scratch, block->text);
    const size_t indent = w->label_width + 3;
    cb_text_printf(w->out, "%s:", block->label);
    cb_text_repeat(w->out, ' ', indent - 1 - strlen(block->label));
    size_t used = indent;
    const char *word = cb_text_string(&w->scratch);
    for (bool first = true; *word; first = false) {
        const size_t length = unbroken_length(word);
        if (!first && used + 1 + length + (word[length] ? 2 : 0) > PAGE_WIDTH) {
            cb_text_put(w->out, " \\\n");
            cb_text_repeat(w->out, ' ', used = indent + 1);
        }
        cb_text_put(w->out, first ? "" : " ");
        cb_text_add(w->out, word, length);
        used += length + !first;
        word += length + (word[length] == ' ');
    }
    cb_text_char(w->out, '\n');
    if (!block->next || block->next->kind != CB_BLOCK_HINT)
        w->label_width = 0;
}

static bool needs_gap(cb_block_kind before, cb_block_kind kind)
{
    if (before == CB_BLOCK_HINT || kind == CB_BLOCK_HINT)
        return before != kind;
    return before == CB_BLOCK_GAP || before == CB_BLOCK_TABLE || before == CB_BLOCK_VERBATIM ||
           kind == CB_BLOCK_HEADING ||
           (before != CB_BLOCK_HEADING && (kind == CB_BLOCK_TABLE || kind == CB_BLOCK_VERBATIM));
}

void cb_render_text(const cb_page *page, bool colour, cb_text *out)
{
    writer w = {.out = out, .colour = colour};
    const size_t start = out->length;
    cb_block_kind before = CB_BLOCK_GAP;
    for (const cb_block *block = page->blocks; block; block = block->next) {
        if (block->kind == CB_BLOCK_TABLE && !block->table->row_count)
            continue;
        if (block->kind != CB_BLOCK_GAP && out->length > start && needs_gap(before, block->kind))
            cb_text_char(out, '\n');
        if (block->kind == CB_BLOCK_TABLE)
            add_table(&w, block->table);
        else if (block->kind == CB_BLOCK_HINT)
            add_hint(&w, block);
        else if (block->kind == CB_BLOCK_VERBATIM)
            cb_add_lines(out, "", block->text);
        else if (block->kind != CB_BLOCK_GAP)
            add_sentence(&w, block->text,
                         block->kind == CB_BLOCK_HEADING ? "1" : style_of(block->tone));
        before = block->kind;
    }
    out->failed |= w.scratch.failed;
    cb_text_free(&w.scratch);
}
