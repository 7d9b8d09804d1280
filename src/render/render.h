/* Drawing a page in each output format. Users' text stays text in all of them. */
#ifndef CB_RENDER_RENDER_H
#define CB_RENDER_RENDER_H

#include "base/text.h"
#include "render/page.h"

#include <canbound/result.h>

/* Those that a user can ask for, in the order of cb_format. */
#define CB_FORMAT_NAMES "text|json|csv|markdown|html"

/* Adds the page to `out`. Fails if memory ran out, now or while the page was built. */
bool cb_render(const cb_page *page, cb_format format, cb_text *out, cb_error *error);

/* For the renderers. */
void cb_render_text(const cb_page *page, bool colour, cb_text *out);
void cb_render_json(const cb_page *page, cb_text *out);
void cb_render_outline(const cb_page *page, cb_text *out);
void cb_render_csv(const cb_page *page, cb_text *out);
void cb_render_markdown(const cb_page *page, cb_text *out);
void cb_render_html(const cb_page *page, cb_text *out);

/* Ends the current line, which already has `indent` columns, with `text`, wrapped to 100. */
void cb_add_wrapped(cb_text *out, const char *text, size_t indent);
/* Each of `lines`, made printable, after `indent`. */
void cb_add_lines(cb_text *out, const char *indent, const char *lines);

/* Whether people see this column. */
bool cb_column_is_shown(const cb_table *table, size_t column);
bool cb_kind_is_number(cb_kind kind);
/* "plain", "good", "doubt" or "bad". */
const char *cb_tone_name(cb_tone tone);
/* How people see it: "id", "number" or "text". */
const char *cb_kind_name(cb_kind kind);
/* What a number or an id sorts by: infinite if it is unbounded, and NAN if it is unknown. */
double cb_cell_sort_key(cb_kind kind, const cb_cell *cell);
/* A cell as people read it: one printable line, not yet escaped for any format. */
void cb_add_cell_for_people(cb_text *out, cb_kind kind, const cb_cell *cell);
/* A known number or flag as programs read it. */
void cb_add_number_for_programs(cb_text *out, cb_kind kind, const cb_cell *cell);

#endif
