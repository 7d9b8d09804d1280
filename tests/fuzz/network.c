/* What is read as a network can be shown, and what is written of it can be read again. */
#include "targets.h"

#include "base/encoding.h"
#include "formats/network/dbc_patch.h"
#include "formats/network/formats.h"
#include "formats/network/write.h"
#include "formats/network/yaml_patch.h"
#include "operations/show/show_page.h"
#include "render/render.h"

#include <string.h>

static bool is_for_another_target(const char *name)
{
    cb_input *input = cb_input_open(NULL, name, NULL);
    const cb_network_format *format = cb_format_of_input(input, NULL);
    cb_input_close(input);
    return format && format != cb_format_of_path(name);
}

static void show(const cb_network *network, cb_format format)
{
    cb_error error;
    cb_text text = {0};
    cb_page *page = cb_show_page(network);
    if (!cb_render(page, format, &text, &error))
        fuzz_fail("a network can be shown", error.message);
    if (!cb_is_utf8(text.bytes, text.length))
        fuzz_fail("a page is UTF-8", text.bytes);
    cb_page_free(page);
    cb_text_free(&text);
}

static size_t count_messages(const cb_network *network)
{
    size_t count = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        count += network->buses[i].message_count;
    return count;
}

static void write_and_read(const cb_network *network, const char *name)
{
    cb_error error = {0};
    cb_text text = {0};
    cb_notes losses = {0};
    if (fuzz_explained(cb_network_to_text(network, name, &text, &losses, &error), &error)) {
        cb_network *again = cb_network_parse(name, text.bytes, text.length, NULL, &error);
        if (!again && losses.count == 0)
            fuzz_fail("what was written without a warning can be read", error.message);
        if (losses.count == 0 && count_messages(again) != count_messages(network))
            fuzz_fail("no message is lost without a warning", text.bytes);
        cb_network_free(again);
    }
    cb_notes_free(&losses);
    cb_text_free(&text);
}

static void patch(const cb_message *message, const char *name)
{
    const cb_dbc_change change = {message->id, message->extended, message->id ^ 1, 2000000};
    cb_error error = {0};
    cb_text text = {0};
    fuzz_explained(cb_dbc_patch(NULL, name, &change, 1, &text, &error), &error);
    cb_text_free(&text);
}

static void patch_yaml(cb_network *network)
{
    network->buses->messages->id ^= 1;
    network->buses->messages->offset_ns = 2000000;
    cb_error error = {0};
    cb_text text = {0};
    fuzz_explained(cb_yaml_patch(network, &text, &error), &error);
    cb_text_free(&text);
}

void fuzz_network(const fuzz_target *target, const cb_text *input)
{
    if (is_for_another_target(target->format))
        return;
    cb_error error = {0};
    cb_network *network = cb_network_load(target->format, NULL, &error);
    if (!fuzz_explained(network, &error))
        return;
    /* One output to an input leaves most of the time to the parser. */
    static const char *const outputs[] = {"output.yaml", "output.dbc", "output.csv"};
    show(network, (cb_format)(input->length % (CB_FORMAT_MARKDOWN + 1)));
    write_and_read(network, outputs[input->length % 3]);
    if (strcmp(target->name, "dbc") == 0 && network->bus_count && network->buses->message_count)
        patch(network->buses->messages, target->format);
    if (strcmp(target->name, "yaml") == 0 && network->bus_count && network->buses->message_count)
        patch_yaml(network);
    cb_network_free(network);
}
