/* Imports from files that a host supplies, and what an importer keeps of them. */
#include "formats/network/read.h"
#include "support/check.h"

#include <string.h>

static cb_network *load(const char *inner, cb_error *error)
{
    static const char outer[] = "buses: {b: {import: inner.yaml}}";
    cb_memory_file files[] = {{"outer.yaml", outer, strlen(outer)},
                              {"inner.yaml", inner, strlen(inner)}};
    cb_caller caller = {.files = files, .file_count = 2};
    return cb_network_load("outer.yaml", &(cb_read_options){.caller = &caller}, error);
}

static void an_import_keeps_settings_and_texts(void **state)
{
    (void)state;
    cb_error error = {0};
    cb_network *network = load("buses: {b: {bitrate: 250k, errors: {count: 2, per: 1s}, messages: {"
                               "Ask: {id: 1, bytes: 1, period: 10ms},"
                               "Reply: {id: 2, bytes: 1, after: {message: Ask}}}}}",
                               &error);
    assert_ok(network != NULL, error);
    require(network->buses->bitrate == 250000 && network->buses->errors.count == 2);
    assert_string_equal(network->buses->messages[1].after.message, "Ask");
    cb_network_free(network);
}

static void a_cycle_is_found_without_a_file_system(void **state)
{
    (void)state;
    cb_error error = {0};
    assert_null(load("buses: {b: {import: outer.yaml}}", &error));
    assert_non_null(strstr(error.message, "a cycle"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_import_keeps_settings_and_texts),
        cmocka_unit_test(a_cycle_is_found_without_a_file_system),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
