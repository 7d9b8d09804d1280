#include "render/html/head_and_foot.h"

#include "render/html/blocks.h"
#include "render/render.h"

static const unsigned char style[] = {
#include "embedded/theme.css.inc"
/* The theme comes first, so that the rest can override it. */
#include "embedded/style.css.inc"
};
static const unsigned char script[] = {
#include "embedded/script.js.inc"
};

/* Whatever a name may hold, the policy lets the page load nothing. */
void cb_html_open_document(cb_html *html, const char *subject, const char *kind)
{
    cb_html_markup(html,
                   "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                   "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                   "style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
                   "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                   "<link rel=\"icon\" href=\"data:,\">\n");
    cb_html_element(html, "title", "%s: %s", subject, kind);
    cb_html_markup(html, "\n<style>\n%.*s</style>\n</head>\n<body>\n", (int)sizeof style,
                   (const char *)style);
}

void cb_html_close_document(cb_html *html)
{
    cb_html_markup(html, "<script>\n%.*s</script>\n</body>\n</html>\n", (int)sizeof script,
                   (const char *)script);
}

void cb_render_html(const cb_page *page, cb_text *out)
{
    cb_html html = {.out = out};
    cb_html_open_document(&html, "canbound", "result");
    cb_html_markup(&html, "<main>\n<section>\n");
    cb_html_blocks(&html, page->blocks);
    cb_html_markup(&html, "</section>\n</main>\n");
    cb_html_close_document(&html);
    cb_html_finish(&html);
}
