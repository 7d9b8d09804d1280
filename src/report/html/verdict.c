/* The top of the report: the answer, and that of each other view in one line. */
#include "report/html/sections.h"

static void draw_answer_of(cb_html *html, const char *section, const char *title,
                           const cb_page *page)
{
    if (!page)
        return;
    cb_html_markup(html, "<a class=\"card %s\" href=\"#%s\"><b>%s</b>",
                   cb_tone_class(page->blocks->tone), section, title);
    cb_html_text(html, "%s", page->blocks->text);
    cb_html_markup(html, "</a>\n");
}

/* The analysis's own hints to explain and to optimize have whole sections here. */
static void draw_ways_to_prove(cb_html *html, const cb_page *analysis)
{
    for (const cb_block *block = analysis->blocks; block->next; block = block->next) {
        if (block->kind != CB_BLOCK_LINE || block->next->kind != CB_BLOCK_HINT)
            continue;
        cb_html_markup(html, "<details><summary>How to prove more</summary>\n");
        cb_html_blocks_until(html, block, CB_BLOCK_GAP);
        cb_html_markup(html, "</details>\n");
    }
}

void cb_draw_verdict(cb_html *html, const cb_results *results)
{
    const cb_block *answer = results->analysis->blocks;
    cb_html_markup(html, "<section id=\"verdict\">\n<div class=\"verdict %s\">\n",
                   cb_tone_class(answer->tone));
    cb_html_element(html, "p class=\"lead\"", "%s", answer->text);
    for (const cb_block *line = answer->next; line && line->kind == CB_BLOCK_LINE;
         line = line->next)
        cb_html_element(html, "p", "%s", line->text);
    draw_ways_to_prove(html, results->analysis);
    cb_html_markup(html, "</div>\n<div class=\"cards\">\n");
    draw_answer_of(html, "worst-case", "Worst case",
                   results->worst_case_count ? results->worst_cases[0].explanation : NULL);
    draw_answer_of(html, "simulation", "Simulation", results->simulation);
    draw_answer_of(html, "recording", "Recording", results->recording);
    draw_answer_of(html, "fix", "Proposed fix", results->fix);
    cb_html_markup(html, "</div>\n</section>\n");
}
