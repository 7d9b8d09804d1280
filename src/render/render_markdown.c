/* A page's blocks as GitHub-flavoured Markdown. */
#include "base/utf8.h"
#include "render/render.h"

#include <ctype.h>
#include <string.h>

typedef struct writer {
    cb_text *out;
    cb_text scratch;
} writer;

static bool is_markup(const char *start, const char *at)
{
    /* Inside a word an underscore is plain, and most message names have one. */
    if (*at == '_')
        return at == start || !isalnum((unsigned char)at[-1]) || !isalnum((unsigned char)at[1]);
    if (*at == ':' || *at == '.') /* no automatic links */
        return !strncmp(at, "://", 3) || (at - start >= 3 && !strncmp(at - 3, "www.", 4));
    if (*at == '-' || *at == '+' || *at == '=')
        return at == start && at[1] && !isdigit((unsigned char)at[1]);
    return strchr("\\`*[]|~#!$@", *at) != NULL;
}

/* Moves the scratch text to the output, escaped. */
static void flush_escaped(writer *w)
{
    const char *start = cb_text_string(&w->scratch);
    for (const char *at = start; *at; at++) {
        if (*at == '<' || *at == '>' || *at == '&') {
            cb_text_put(w->out, *at == '<' ? "&lt;" : *at == '>' ? "&gt;" : "&amp;");
            continue;
        }
        if (is_markup(start, at))
            cb_text_char(w->out, '\\');
        cb_text_char(w->out, *at);
    }
    cb_text_clear(&w->scratch);
}

static void add_line(writer *w, const char *before, const char *text, const char *after)
{
    cb_text_put(w->out, before);
    cb_utf8_add_printable(&w->scratch, text);
    flush_escaped(w);
    cb_text_put(w->out, after);
}

static void add_table(writer *w, const cb_table *table)
{
    bool shown[CB_MAX_COLUMNS];
    for (size_t i = 0; i < table->column_count; i++) {
        shown[i] = cb_column_is_shown(table, i);
        if (shown[i])
            add_line(w, "| ", table->columns[i].title, " ");
    }
    cb_text_put(w->out, "|\n");
    for (size_t i = 0; i < table->column_count; i++) {
        if (shown[i])
            cb_text_put(w->out, cb_kind_is_number(table->columns[i].kind) ? "|--:" : "|---");
    }
    cb_text_put(w->out, "|\n");
    for (size_t row = 0; row < table->row_count; row++) {
        for (size_t i = 0; i < table->column_count; i++) {
            if (!shown[i])
                continue;
            const cb_cell *cell = &table->rows[row][i];
            cb_text_put(w->out, cell->tone == CB_TONE_BAD ? "| **" : "| ");
            cb_add_cell_for_people(&w->scratch, table->columns[i].kind, cell);
            flush_escaped(w);
            cb_text_put(w->out, cell->tone == CB_TONE_BAD ? "** " : " ");
        }
        cb_text_put(w->out, "|\n");
    }
}

static void add_block(writer *w, const cb_block *block)
{
    switch (block->kind) {
    case CB_BLOCK_ANSWER:
        add_line(w, "**", block->text, "**\n");
        break;
    case CB_BLOCK_HEADING:
        add_line(w, "### ", block->text, "\n");
        break;
    case CB_BLOCK_TABLE:
        add_table(w, block->table);
        break;
    case CB_BLOCK_HINT:
        add_line(w, "", block->label, ":\n\n");
        /* Indented code, unlike a fence, cannot be closed from inside. */
        cb_text_put(w->out, "    ");
        cb_utf8_add_printable(w->out, block->text);
        cb_text_char(w->out, '\n');
        break;
    case CB_BLOCK_VERBATIM:
        cb_add_lines(w->out, "    ", block->text);
        break;
    default:
        add_line(w, "", block->text, "\n");
    }
}

void cb_render_markdown(const cb_page *page, cb_text *out)
{
    writer w = {.out = out};
    const char *separator = "";
    for (const cb_block *block = page->blocks; block; block = block->next) {
        if (block->kind == CB_BLOCK_GAP ||
            (block->kind == CB_BLOCK_TABLE && !block->table->row_count))
            continue;
        cb_text_put(out, separator);
        add_block(&w, block);
        separator = "\n";
    }
    out->failed |= w.scratch.failed;
    cb_text_free(&w.scratch);
}
