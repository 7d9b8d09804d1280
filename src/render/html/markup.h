/* Writing HTML. Nothing here reports failure: once memory has run out, `out->failed` is set. */
#ifndef CB_RENDER_HTML_MARKUP_H
#define CB_RENDER_HTML_MARKUP_H

#include "base/arena.h"
#include "base/text.h"

typedef struct cb_html {
    cb_text *out;
    cb_text formatted, printable;
    cb_arena arena;
} cb_html;

/* Written as it is, so no argument may come from a user. */
void cb_html_markup(cb_html *html, const char *format, ...) CB_PRINTF(2, 3);
/* Stays text, both in an element and in a quoted attribute. */
void cb_html_text(cb_html *html, const char *format, ...) CB_PRINTF(2, 3);
/* An element that holds only text. `tag` may have attributes after the name. */
void cb_html_element(cb_html *html, const char *tag, const char *format, ...) CB_PRINTF(3, 4);

/* At most about so many columns of a name, with an ellipsis for the middle. It lives as long as
 * `html`. */
const char *cb_html_shortened(cb_html *html, const char *name, size_t columns);

/* Frees all but the output. */
void cb_html_finish(cb_html *html);

#endif
