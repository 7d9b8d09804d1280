/* What the verdict rests on, for a reader who has only the report. */
#include "operations/report/sections.h"

#include <inttypes.h>

static void draw_method(cb_html *html, const cb_results *results)
{
    const cb_setup *setup = &results->bounds->setup;
    cb_html_element(html, "li",
                    "A response time runs from a message's event to the end of its frame's "
                    "intermission. A deadline that the network does not give is the period, or "
                    "else the least gap.");
    cb_html_element(html, "li",
                    "The network lists all traffic, and no message is sent more often or queued "
                    "later than it says.");
    cb_html_element(
        html, "li", "%s %s",
        setup->stuffing_by_id
            ? "Each header has its exact stuff bits, and the rest of the frame the most."
            : "Every frame has the most stuff bits that its length allows.",
        setup->ignore_offsets ? "Offsets are ignored, so messages may fall due in any phase."
                              : "Messages may fall due in any phase, unless offsets relate them.");
    if (setup->method != CB_METHOD_REVISED)
        cb_html_element(html, "li", "The method is %s, which can be optimistic.",
                        setup->method == CB_METHOD_TINDELL ? "Tindell's" : "Pinho and Vasques's");
}

static void draw_errors(cb_html *html, const cb_bus *bus, const cb_noise_options *given)
{
    const cb_bus_errors *errors = &bus->errors;
    if (errors->count)
        cb_html_text(html, " The bounds allow for %" PRIu32 " error%s in any %s.", errors->count,
                     cb_plural(errors->count), cb_time_label(errors->per_ns).text);
    if (errors->failed_nodes)
        cb_html_text(html, " They allow for %" PRIu32 " failing node%s.", errors->failed_nodes,
                     cb_plural(errors->failed_nodes));
    if (!errors->count && !errors->failed_nodes)
        cb_html_text(html, " The bounds allow for no bus errors.");
    if ((given->set_ber ? given->ber : errors->ber) > 0 ||
        (given->set_fast_ber ? given->fast_ber : errors->fast_ber) > 0)
        cb_html_text(html, " The simulation has random bit errors, which no bound covers.");
    if (given->set_rate)
        cb_html_text(html, " The rate of %.3g errors a second counts only under Random errors.",
                     given->errors_per_s);
    if (bus->overload_frames)
        cb_html_text(html, " Each frame is followed by %" PRIu32 " overload frame%s.",
                     bus->overload_frames, cb_plural(bus->overload_frames));
}

static void draw_drivers(cb_html *html, const cb_bus *bus)
{
    size_t ideal = 0;
    for (size_t i = 0; i < bus->node_count; i++)
        ideal += !bus->nodes[i].described;
    if (ideal == bus->node_count)
        cb_html_text(html, " No driver is given for its nodes");
    else if (ideal)
        cb_html_text(html, " No driver is given for %zu of its %zu nodes", ideal, bus->node_count);
    else
        return;
    cb_html_text(html, ". Such a node is taken to offer its most urgent frame at once; with a FIFO "
                       "queue it can be far later.");
}

static void draw_bus(cb_html *html, const cb_bus *bus, const cb_noise_options *noise)
{
    bool has_fd = false;
    for (size_t i = 0; i < bus->message_count; i++)
        has_fd |= bus->messages[i].fd || bus->messages[i].implied_fd;
    cb_html_markup(html, "<li>");
    cb_html_text(html, "Bus %s runs at %s", bus->name, cb_bitrate_label(bus->bitrate).text);
    if (bus->data_bitrate)
        cb_html_text(html, ", with data phases at %s", cb_bitrate_label(bus->data_bitrate).text);
    else if (has_fd)
        cb_html_text(
            html, ", and so do the data phases of its FD frames, since no data bit rate is given");
    cb_html_text(html, ".%s", bus->hidden ? " It is counted only for what it forwards." : "");
    draw_errors(html, bus, noise);
    draw_drivers(html, bus);
    cb_html_markup(html, "</li>\n");
}

static void draw_warnings(cb_html *html, const char *title, const cb_notes *notes)
{
    if (!notes || !notes->count)
        return;
    cb_html_element(html, "h3", "%s", title);
    cb_html_markup(html, "<ul>");
    for (size_t i = 0; i < notes->count; i++)
        cb_html_element(html, "li", "%s", notes->items[i]);
    if (notes->omitted)
        cb_html_element(html, "li", "%" PRIu64 " more", notes->omitted);
    cb_html_markup(html, "</ul>\n");
}

void cb_draw_assumptions(cb_html *html, const cb_results *results)
{
    const cb_network *network = results->network;
    cb_html_markup(html, "<ul>\n");
    draw_method(html, results);
    for (size_t i = 0; i < network->bus_count; i++)
        draw_bus(html, &network->buses[i], &results->request->noise);
    if (results->recording)
        cb_html_element(html, "li",
                        "A log does not show when a frame was queued. A recorded response counts "
                        "from when the frame was due by its cycle, so the real one was at least as "
                        "long. It takes hardware time stamps.");
    cb_html_markup(html, "</ul>\n");
    draw_warnings(html, "Warnings about the network", results->request->network_warnings);
    draw_warnings(html, "Warnings about the log", results->request->trace_warnings);
    cb_html_markup(html, "<details class=\"more\"><summary>The network, as it was counted"
                         "</summary>\n");
    cb_html_blocks_until(html, results->description->blocks, CB_BLOCK_HINT);
    cb_html_markup(html, "</details>\n");
}
