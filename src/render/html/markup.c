#include "render/html/markup.h"

#include "base/utf8.h"

void cb_html_markup(cb_html *html, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    cb_text_vprintf(html->out, format, arguments);
    va_end(arguments);
}

CB_PRINTF(2, 0)
static void add_text(cb_html *html, const char *format, va_list arguments)
{
    cb_text_clear(&html->formatted);
    cb_text_clear(&html->printable);
    cb_text_vprintf(&html->formatted, format, arguments);
    cb_utf8_add_printable(&html->printable, cb_text_string(&html->formatted));
    html->out->failed |= html->formatted.failed || html->printable.failed;
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
    for (const char *at = cb_text_string(&html->printable); *at;) {
        const size_t plain = strcspn(at, special);
        cb_text_add(html->out, at, plain);
        at += plain;
        if (*at)
            cb_text_put(html->out, entities[strchr(special, *at++) - special]);
    }
}

void cb_html_text(cb_html *html, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_text(html, format, arguments);
    va_end(arguments);
}

void cb_html_element(cb_html *html, const char *tag, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    cb_html_markup(html, "<%s>", tag);
    add_text(html, format, arguments);
    cb_html_markup(html, "</%.*s>", (int)strcspn(tag, " "), tag);
    va_end(arguments);
}

/* The first character that would end beyond so many columns. */
static const char *after_columns(const char *text, size_t columns)
{
    size_t width = 0;
    for (const char *next = text; *next; text = next) {
        width += cb_character_width(cb_utf8_next(&next));
        if (width > columns)
            break;
    }
    return text;
}

/* Long names of one network tend to differ at their ends, so both ends stay. */
const char *cb_html_shortened(cb_html *html, const char *name, size_t columns)
{
    const size_t width = cb_utf8_width(name), tail = columns / 3;
    if (width <= columns)
        return name;
    const char *shortened = cb_arena_printf(&html->arena, "%.*s\xE2\x80\xA6%s",
                                            (int)(after_columns(name, columns - tail - 1) - name),
                                            name, after_columns(name, width - tail));
    return shortened ? shortened : "";
}

void cb_html_finish(cb_html *html)
{
    html->out->failed |= html->arena.failed;
    cb_text_free(&html->formatted);
    cb_text_free(&html->printable);
    cb_arena_free(&html->arena);
}
