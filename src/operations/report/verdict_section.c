/* The top of the report: the worst answer, and that of each other view on a card. */
#include "base/quantity.h"
#include "operations/report/sections.h"

enum { MOST_NEW_IDS = 6 };

static void list_new_ids(cb_html *html, const cb_page *fix)
{
    const cb_table *changes = cb_page_table_at(fix, "changes");
    size_t count = 0;
    for (size_t i = 0; changes && i < changes->row_count; i++) {
        const cb_cell *old = cb_table_cell_at(changes, i, "old_id");
        const cb_cell *now = cb_table_cell_at(changes, i, "id");
        if (old->integer == now->integer || ++count > MOST_NEW_IDS)
            continue;
        cb_html_markup(html, "<span class=\"new-id\">");
        cb_html_text(html, "%s ", cb_table_cell_at(changes, i, "name")->text);
        cb_html_element(html, "code", "%s \xE2\x86\x92 %s",
                        cb_id_label((uint32_t)old->integer, old->extended).text,
                        cb_id_label((uint32_t)now->integer, now->extended).text);
        cb_html_markup(html, "</span>");
    }
    if (count > MOST_NEW_IDS)
        cb_html_element(html, "span class=\"new-id\"", "and %zu more", count - MOST_NEW_IDS);
}

/* `more` follows the page's answer, or is NULL. */
static void draw_card(cb_html *html, const char *section, const char *title, const cb_page *page,
                      const char *more)
{
    if (!page || page->blocks->kind != CB_BLOCK_ANSWER)
        return;
    cb_html_markup(html, "<a class=\"card %s\" href=\"#%s\"><b>%s</b>",
                   cb_tone_name(page->blocks->tone), section, title);
    cb_html_text(html, "%s%s%s", page->blocks->text, more ? " " : "", more ? more : "");
    if (!strcmp(section, "fix"))
        list_new_ids(html, page);
    cb_html_markup(html, "</a>\n");
}

/* The sentence that leads to the parts of the worst bound, and names the largest; or NULL. */
static const char *largest_part(const cb_results *results)
{
    const char *last = NULL;
    for (const cb_block *line =
             results->worst_case_count ? results->worst_cases[0].explanation->blocks->next : NULL;
         line && line->kind == CB_BLOCK_LINE; line = line->next)
        last = line->text;
    return last;
}

/* If no ids work, the sentence that says what else would help; or NULL. */
static const char *best_remedy(const cb_page *fix)
{
    const cb_table *advice = fix ? cb_page_table_at(fix, "advice") : NULL;
    return advice && advice->row_count ? fix->blocks->next->next->text : NULL;
}

static void draw_cards(cb_html *html, const cb_results *results)
{
    const cb_page *recording = results->recording;
    cb_html_markup(html, "<div class=\"cards\">\n");
    draw_card(html, "fix", "Proposed fix", results->fix, best_remedy(results->fix));
    draw_card(html, "worst-case", "Worst case",
              results->worst_case_count ? results->worst_cases[0].explanation : NULL,
              largest_part(results));
    draw_card(html, "simulation", "Simulation", results->simulation,
              results->simulation_was_lucky ? "That does not rule one out." : NULL);
    draw_card(html, "simulation", "Simulation in bursts", results->burst_simulation, NULL);
    draw_card(html, "reliability", "Random errors", results->reliability, NULL);
    draw_card(html, "recording", "Recording", recording,
              recording ? recording->blocks->next->text : NULL);
    draw_card(html, "room", "Room left", results->room, NULL);
    cb_html_markup(html, "</div>\n");
}

const char *cb_timed_by_log_note(cb_arena *arena, const cb_report_request *request)
{
    const size_t count = request->timed_by_log;
    const char *note = cb_arena_printf(
        arena, "The network gives no rate for %zu message%s, so %s timing is taken from the log.",
        count, cb_plural(count), count == 1 ? "its" : "their");
    return note ? note : "";
}

/* The analysis has such a line, followed by hints, only if untimed messages are in the way. */
static void draw_ways_to_prove(cb_html *html, const cb_results *results)
{
    const cb_block *block = results->analysis->blocks;
    while (block->next && (block->kind != CB_BLOCK_LINE || block->next->kind != CB_BLOCK_HINT))
        block = block->next;
    if (!block->next)
        return;
    cb_html_markup(html, "<details%s><summary>How to prove more</summary>\n",
                   results->bounds->verdict == CB_STATUS_UNPROVEN ? " open" : "");
    cb_html_blocks_until(html, block, CB_BLOCK_GAP);
    cb_html_markup(html, "</details>\n");
}

void cb_draw_verdict(cb_html *html, const cb_results *results)
{
    const cb_block *answer = results->analysis->blocks;
    const cb_view_answer worst = cb_worst_answer(results);
    cb_html_markup(html, "<section id=\"verdict\">\n<div class=\"verdict %s\">\n",
                   cb_tone_name(worst.tone));
    if (worst.title) {
        cb_html_element(html, "p class=\"lead\"", "%s: %s", worst.title, worst.text);
        cb_html_element(html, "p", "By the analysis alone: %s", answer->text);
    } else {
        cb_html_element(html, "p class=\"lead\"", "%s", answer->text);
    }
    for (const cb_block *line = answer->next; line && line->kind == CB_BLOCK_LINE;
         line = line->next)
        cb_html_element(html, "p", "%s", line->text);
    if (results->request->timed_by_log)
        cb_html_element(html, "p", "%s", cb_timed_by_log_note(&html->arena, results->request));
    draw_ways_to_prove(html, results);
    cb_html_markup(html, "</div>\n");
    draw_cards(html, results);
    cb_html_markup(html, "</section>\n");
}
