#include "report/convert_page.h"

#include "report/analyze_page.h"

#include <inttypes.h>

cb_page *cb_converted_network_page(const cb_network *network, const char *path)
{
    size_t buses = 0, messages = 0;
    for (size_t i = 0; i < network->bus_count; i++) {
        buses += !network->buses[i].hidden;
        messages += network->buses[i].hidden ? 0 : network->buses[i].message_count;
    }
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN, "Wrote %zu message%s on %zu bus%s to %s.", messages,
                   cb_plural(messages), buses, buses == 1 ? "" : "es", path);
    cb_add_traffic_options(page, network);
    cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    cb_page_field(page, "bus_count", CB_KIND_INTEGER, cb_cell_count(buses));
    cb_page_field(page, "message_count", CB_KIND_INTEGER, cb_cell_count(messages));
    return page;
}

cb_page *cb_converted_log_page(const cb_log_conversion *conversion, const char *path)
{
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN,
                   "Wrote %" PRIu64 " frame%s and %" PRIu64 " error frame%s to %s.",
                   conversion->frames, cb_plural(conversion->frames), conversion->error_frames,
                   cb_plural(conversion->error_frames), path);
    cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    cb_page_field(page, "frames", CB_KIND_INTEGER, cb_cell_count(conversion->frames));
    cb_page_field(page, "error_frames", CB_KIND_INTEGER, cb_cell_count(conversion->error_frames));
    cb_page_field(page, "skipped", CB_KIND_INTEGER, cb_cell_count(conversion->skipped));
    return page;
}
