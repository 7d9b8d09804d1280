/* The frame of the file, and the order of its sections. */
#include "operations/report/sections.h"
#include "os/file.h"
#include "render/html/head_and_foot.h"
#include "render/html/svg.h"

#include <canbound/version.h>

typedef struct section {
    const char *id, *title;
    void (*draw)(cb_html *html, const cb_results *results);
    bool is_shown;
} section;

static void draw_odds(cb_html *html, const cb_results *results)
{
    cb_html_blocks(html, results->reliability->blocks);
}

static void draw_fix(cb_html *html, const cb_results *results)
{
    cb_html_blocks(html, results->fix->blocks);
}

/* The page ends by repeating the verdict. */
static void draw_room(cb_html *html, const cb_results *results)
{
    cb_html_blocks_until(html, results->room->blocks, CB_BLOCK_GAP);
}

static const char *file_name(const cb_network *network)
{
    if (!network->path || !strcmp(network->path, "-"))
        return "Network";
    return cb_os_file_name(network->path);
}

static void draw_body(cb_html *html, const cb_results *results, const section *sections,
                      size_t count)
{
    cb_html_markup(html, "<header>");
    cb_html_element(html, "h1", "%s", file_name(results->network));
    cb_html_markup(html, "<span>CAN timing report</span><nav>");
    for (const section *part = sections; part < sections + count; part++)
        if (part->is_shown)
            cb_html_markup(html, "<a href=\"#%s\">%s</a> ", part->id, part->title);
    cb_html_markup(html, "</nav></header>\n<main>\n");
    cb_draw_verdict(html, results);
    for (const section *part = sections; part < sections + count; part++) {
        if (!part->is_shown)
            continue;
        cb_html_markup(html, "<section id=\"%s\">\n<h2>%s</h2>\n", part->id, part->title);
        part->draw(html, results);
        cb_html_markup(html, "</section>\n");
    }
    cb_html_markup(html, "</main>\n<footer>Made by canbound %s: ", cb_version());
    cb_html_element(html, "code", "%s", results->request->whole_call);
    cb_html_markup(html, "</footer>\n");
    cb_svg_patterns(html);
}

static void draw(cb_html *html, const cb_results *results)
{
    bool has_load = false;
    for (uint32_t i = 0; i < results->network->bus_count; i++) {
        const cb_trace_bus *traced = cb_recording_of(results, i);
        has_load |= (!results->network->buses[i].hidden && results->bounds->buses[i].load > 0) ||
                    (traced && traced->has_load);
    }
    const section sections[] = {
        {"chains", results->network->chain_count ? "Chains" : "Tasks", cb_draw_chains,
         results->network->chain_count || results->network->task_count},
        {"load", "Load by node", cb_draw_loads, has_load},
        {"bounds", "Response times", cb_draw_bounds, true},
        {"worst-case", "Worst case", cb_draw_worst_cases, results->worst_case_count > 0},
        {"simulation", "Simulation", cb_draw_distributions, results->simulation != NULL},
        {"reliability", "Random errors", draw_odds, results->reliability != NULL},
        {"recording", "Recording", cb_draw_recording, results->recording != NULL},
        {"fix", "Proposed fix", draw_fix, results->fix != NULL},
        {"room", "Room left", draw_room, results->room != NULL},
        {"assumptions", "Assumptions", cb_draw_assumptions, true},
    };
    cb_html_open_document(html, file_name(results->network), "CAN timing report");
    draw_body(html, results, sections, CB_COUNT(sections));
    cb_html_close_document(html);
}

bool cb_draw_report(const cb_results *results, cb_text *out, cb_error *error)
{
    cb_html html = {.out = out};
    draw(&html, results);
    cb_html_finish(&html);
    return !out->failed || cb_fail_memory(error);
}
