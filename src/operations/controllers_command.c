/* The command `controllers`, and its page. */
#include "base/array.h"
#include "base/text.h"
#include "network/presets.h"
#include "operations/call.h"
#include "operations/common/cells.h"
#include "render/page.h"

static const cb_column columns[] = {
    {"name", "Preset", CB_KIND_TEXT, false},
    {"queue", "Queue", CB_KIND_TEXT, false},
    {"depth", "Depth", CB_KIND_INTEGER, false},
    {"buffers", "Buffers", CB_KIND_INTEGER, false},
    {"pick", "Pick", CB_KIND_TEXT, false},
    {"tie", NULL, CB_KIND_TEXT, false},
    {"abort", NULL, CB_KIND_FLAG, false},
    {"overwrite", NULL, CB_KIND_FLAG, false},
    {"retransmit", "Retransmit", CB_KIND_FLAG, false},
    {"rearbitrate", NULL, CB_KIND_FLAG, false},
    {"recover", "Recover", CB_KIND_FLAG, false},
    {NULL, "In part", CB_KIND_TEXT, false},
    {"behaviour", NULL, CB_KIND_TEXT, false},
    {"unconfirmed", NULL, CB_KIND_TEXT, false},
};

static void add_row(cb_page *page, cb_table *table, const cb_preset *preset)
{
    const cb_driver *driver = &preset->driver;
    cb_cell buffers = cb_cell_positive(driver->buffers);
    buffers.label = driver->buffers ? NULL : "unlimited";
    cb_cell depth = cb_cell_integer(driver->depth == CB_NO_QUEUE ? 0 : driver->depth);
    if (!driver->depth)
        depth = (cb_cell){.label = "unlimited"};
    cb_cell queue = cb_cell_choice(page, CB_QUEUE_NAMES, driver->queue);
    queue.label = driver->depth == CB_NO_QUEUE ? "none" : NULL;
    cb_cell facts = cb_cell_text(preset->unconfirmed ? "unconfirmed" : "");
    facts.tone = CB_TONE_DOUBT;
    const cb_cell cells[CB_COUNT(columns)] = {
        cb_cell_text(preset->name),
        queue,
        depth,
        buffers,
        cb_cell_choice(page, CB_PICK_NAMES, driver->pick),
        cb_cell_choice(page, CB_TIE_NAMES, driver->tie),
        cb_cell_integer(driver->abort),
        cb_cell_integer(driver->overwrite),
        cb_cell_integer(!driver->single_shot),
        cb_cell_integer(!driver->arbitrates_once),
        cb_cell_integer(!driver->manual_recovery),
        facts,
        cb_cell_text(preset->behaviour),
        cb_cell_text(preset->unconfirmed),
    };
    cb_table_add(table, cells);
}

static void describe(cb_page *page, const cb_preset *preset)
{
    if (preset->unconfirmed)
        cb_page_line(page, "%s: %s. Unconfirmed: %s.", preset->name, preset->behaviour,
                     preset->unconfirmed);
    else
        cb_page_line(page, "%s: %s.", preset->name, preset->behaviour);
}

/* Of one preset, or of all if that is NULL. */
static cb_page *controllers_page(const cb_preset *only)
{
    cb_page *page = cb_page_new();
    cb_table *table = CB_TABLE(page, columns);
    size_t count = 0;
    for (size_t i = 0; cb_preset_at(i); i++) {
        if (!only || only == cb_preset_at(i)) {
            add_row(page, table, cb_preset_at(i));
            count++;
        }
    }
    cb_page_answer(page, CB_TONE_PLAIN,
                   "%zu preset%s for a node's `controller` key or for "
                   "--controller.",
                   count, cb_plural(count));
    cb_page_line(page, "They come from drivers' sources and manuals; none was measured on "
                       "hardware. Keys beside `controller` override it.");
    cb_page_table(page, table);
    for (size_t i = 0; cb_preset_at(i); i++)
        if (!only || only == cb_preset_at(i))
            describe(page, cb_preset_at(i));
    cb_page_field(page, "controllers", CB_KIND_TABLE, cb_cell_table(table));
    cb_page_sheet(page, NULL, table);
    return page;
}

static cb_verdict run(cb_call *call)
{
    const cb_preset *only = NULL;
    if (call->operand_count) {
        only = cb_preset_find(call->operands[0], &call->error);
        if (!only)
            return CB_VERDICT_NONE;
    }
    return cb_conclude(call, controllers_page(only), CB_VERDICT_PASSED);
}

const cb_operation cb_controllers_operation = {
    .name = "controllers",
    .topic = CB_TOPIC_DESIGN,
    .summary = "How real chips and their drivers queue frames",
    .operands = "[PRESET]",
    .most_operands = 1,
    .description = "Lists the presets that a node's `controller` key and --controller accept, with "
                   "the node keys that each stands for and the facts that are unconfirmed.",
    .example = "canbound controllers\n"
               "canbound controllers bxcan/zephyr",
    .options = {cb_page_options},
    .run = run,
};
