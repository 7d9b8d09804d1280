/* A page's blocks and tables as HTML. */
#ifndef CB_RENDER_HTML_BLOCKS_H
#define CB_RENDER_HTML_BLOCKS_H

#include "render/html/markup.h"
#include "render/render.h"

/* A last column that holds a small plot in each row, so that the plots sort and filter too. */
typedef struct cb_plot_column {
    void (*draw_head)(cb_html *html, const void *context);
    void (*draw_cell)(cb_html *html, const void *context, size_t row);
    double (*sort_key)(const void *context, size_t row); /* NAN sorts last */
    const void *context;
} cb_plot_column;

/* All zeros draws the table as it is. */
typedef struct cb_table_view {
    const cb_table *beside; /* further columns for the same rows, or NULL */
    const cb_plot_column *plot;
    bool always_filtered; /* otherwise only a long table gets a search box */
    /* For each row, the id of the element that its first text leads to, or NULL. May be NULL. */
    const char *const *links;
} cb_table_view;

/* Draws nothing for a table without rows, or once memory has run out. */
void cb_html_table(cb_html *html, const cb_table *table, cb_table_view view);

void cb_html_block(cb_html *html, const cb_block *block);
/* Draws from `first` up to the next block of the kind `stop`, and returns that, or NULL. */
const cb_block *cb_html_blocks_until(cb_html *html, const cb_block *first, cb_block_kind stop);
void cb_html_blocks(cb_html *html, const cb_block *first);

#endif
