/* Why the latest messages are late: each bound taken apart, and its witness drawn. */
#include "operations/common/hints.h"
#include "operations/report/sections.h"

enum { MOST_NAMES = 40 };

static void draw_replay(cb_html *html, const cb_results *results, const cb_explained_case *found)
{
    const cb_message_ref drawn = found->timeline.message;
    cb_html_markup(html, "<p>");
    if (cb_replay_can_exceed(&results->bounds->setup))
        cb_html_text(html, "The replay has the most stuff bits, and is compared with the bound of "
                           "the default analysis. ");
    cb_html_text(html, "%s", found->replay->blocks->text);
    cb_html_markup(html, "</p>\n");
    if (found->timeline.count)
        cb_plot_timeline(html, &found->timeline, cb_readings_of(results, drawn).bound->deadline_ns);
}

static void draw_worst_case(cb_html *html, const cb_results *results,
                            const cb_explained_case *found)
{
    const cb_block *answer = found->explanation->blocks;
    cb_html_markup(html, "<details class=\"case\" id=\"%s\"%s><summary class=\"answer %s\">",
                   found->anchor, found == results->worst_cases ? " open" : "",
                   cb_tone_name(answer->tone));
    cb_html_text(html, "%s", answer->text);
    cb_html_markup(html, "</summary>\n");
    const cb_block *parts = cb_html_blocks_until(html, answer->next, CB_BLOCK_TABLE);
    draw_replay(html, results, found);
    if (parts->table->row_count) {
        cb_html_markup(html,
                       "<details class=\"more\"><summary>The bound, part by part</summary>\n");
        cb_html_blocks(html, parts);
        cb_html_markup(html, "</details>");
    }
    cb_html_markup(html, "</details>\n");
}

static bool is_late_and_not_drawn(const cb_results *results, cb_message_ref ref)
{
    for (size_t i = 0; i < results->worst_case_count; i++)
        if (results->worst_cases[i].message.bus == ref.bus &&
            results->worst_cases[i].message.message == ref.message)
            return false;
    return cb_readings_of(results, ref).bound->status == CB_STATUS_MISSED;
}

static void name_the_rest(cb_html *html, const cb_results *results)
{
    size_t count = 0, unbounded = 0;
    cb_message_ref first = {0};
    for (size_t i = 0; i < results->latest_count; i++) {
        if (!is_late_and_not_drawn(results, results->latest[i]))
            continue;
        const cb_readings seen = cb_readings_of(results, results->latest[i]);
        unbounded += seen.bound->wcrt_ns == CB_UNBOUNDED;
        if (count++ == 0) {
            first = results->latest[i];
            cb_html_markup(html, "<p>Also past the deadline, but not drawn: ");
        }
        if (count <= MOST_NAMES)
            cb_html_text(html, "%s%s", count > 1 ? ", " : "", seen.message->name);
    }
    if (!count)
        return;
    if (count > MOST_NAMES)
        cb_html_text(html, " and %zu more", count - MOST_NAMES);
    if (unbounded)
        cb_html_text(html, ". %zu of these %s no bound", unbounded,
                     unbounded == 1 ? "has" : "have");
    cb_html_markup(html, ".</p>\n<p class=\"hint\"><span>Draw one</span>");
    cb_html_element(html, "code", "canbound witness %s %s", results->request->network_arguments,
                    cb_message_operand(&html->arena, results->network, first));
    cb_html_markup(html, "</p>\n");
}

void cb_draw_worst_cases(cb_html *html, const cb_results *results)
{
    const bool is_late =
        results->worst_case_count &&
        cb_readings_of(results, results->worst_cases[0].message).bound->status == CB_STATUS_MISSED;
    const char *which =
        is_late ? "What is furthest past its deadline" : "The message with the least room";
    cb_html_element(
        html, "p class=\"note\"",
        "%s, with the worst order of frames that a search found, replayed in the simulator.",
        results->request->explained_count ? "What was asked for" : which);
    for (size_t i = 0; i < results->worst_case_count; i++)
        draw_worst_case(html, results, &results->worst_cases[i]);
    name_the_rest(html, results);
}
