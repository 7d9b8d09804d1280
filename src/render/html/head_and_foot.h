/* What every HTML file starts and ends with: its style, and the script that sorts and filters. */
#ifndef CB_RENDER_HTML_HEAD_AND_FOOT_H
#define CB_RENDER_HTML_HEAD_AND_FOOT_H

#include "render/html/markup.h"

/* The title is "SUBJECT: KIND". What comes between the two calls is the body. */
void cb_html_open_document(cb_html *html, const char *subject, const char *kind);
void cb_html_close_document(cb_html *html);

#endif
