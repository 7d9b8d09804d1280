#include "base/quantity.h"
#include "formats/network/dbc_patch.h"
#include "support/check.h"

static void expect(const char *before, const cb_dbc_change *changes, size_t count,
                   const char *after)
{
    cb_error error;
    cb_text out = {0};
    assert_ok(cb_dbc_patch(NULL, scratch_file("n.dbc", before).text, changes, count, &out, &error),
              error);
    assert_string_equal(cb_text_string(&out), after);
    cb_text_free(&out);
}

static void expect_refusal(const char *before, cb_dbc_change change, const char *saying)
{
    cb_error error;
    cb_text out = {0};
    assert_false(cb_dbc_patch(NULL, scratch_file("n.dbc", before).text, &change, 1, &out, &error));
    assert_contains(error.message, saying);
    cb_text_free(&out);
}

#define EVERY_STATEMENT(a, b)                                                                      \
    "BO_ " a " A: 8 N\r\n SG_ S : 1|2@1+ (1,0) [1|2] \"\xB0\" N\r\nBO_  " b " B: 2 N\r\n"          \
    "BO_TX_BU_ " a " : N;\r\nCM_ BO_ " b " \"was BO_ 1\";\r\nCM_ SG_ " a " S \"2\";\r\n"           \
    "BA_ \"X\" BO_ " a " 1;\r\nBA_ \"Y\" SG_ " a " S 2;\r\nBA_ \"Z\" 1;\r\n"                       \
    "BA_REL_ \"R\" BU_SG_REL_ N SG_ " a " S 1;\r\nBA_REL_ \"Q\" BU_BO_REL_ N " b " 2;\r\n"         \
    "VAL_ " a " S 1 \"x\" 2 \"y\";\r\nVAL_ Env 1 \"x\";\r\nVAL_TABLE_ T 1 \"x\";\r\n"              \
    "SIG_GROUP_ " a " G 1 : S;\r\nSIG_VALTYPE_ " a " S : 1;\r\nSG_MUL_VAL_ " a " S M 1-2;\r\n"

TEST(ids_swap_in_every_statement_and_nothing_else_changes)
{
    const cb_dbc_change swap[] = {{1, false, 2, CB_NO_OFFSET}, {2, false, 1, CB_NO_OFFSET}};
    expect(EVERY_STATEMENT("1", "2"), swap, 2, EVERY_STATEMENT("2", "1"));
}

TEST(an_extended_id_stays_extended)
{
    const cb_dbc_change changes[] = {{4096, true, 5, CB_NO_OFFSET}, {1, true, 2, CB_NO_OFFSET}};
    expect("BO_ 4096 A: 8 N\nBO_ 2147483649 B: 8 N\nBO_ 1 C: 8 N\n", changes, 2,
           "BO_ 2147483653 A: 8 N\nBO_ 2147483650 B: 8 N\nBO_ 1 C: 8 N\n");
}

TEST(an_offset_brings_its_definition)
{
    expect("BO_ 1 A: 8 N\r\nVAL_ 1 S 0 \"x\";\r\n", &(cb_dbc_change){1, false, 7, 3 * CB_MS}, 1,
           "BO_ 7 A: 8 N\r\nBA_DEF_ BO_ \"GenMsgStartDelayTime\" INT 0 65535;\r\n"
           "BA_DEF_DEF_ \"GenMsgStartDelayTime\" 0;\r\nBA_ \"GenMsgStartDelayTime\" BO_ 7 3;\r\n"
           "VAL_ 7 S 0 \"x\";\r\n");
}

#define WITH_OFFSET(most, value)                                                                   \
    "BO_ 1 A: 8 N\nBA_DEF_ BO_ \"GenMsgStartDelayTime\" INT 0 " most ";\n"                         \
    "BA_DEF_DEF_ \"GenMsgStartDelayTime\" 0;\nBA_ \"GenMsgStartDelayTime\" BO_ 1 " value ";\n"

TEST(an_offset_is_replaced_and_its_range_widened)
{
    expect(WITH_OFFSET("10", "4"), &(cb_dbc_change){1, false, 1, 25 * CB_MS}, 1,
           WITH_OFFSET("25", "25"));
}

TEST(what_a_dbc_cannot_hold_is_refused)
{
    expect_refusal(WITH_OFFSET("10", "4"), (cb_dbc_change){1, false, 1, 500 * CB_US},
                   "whole milliseconds");
    expect_refusal("BO_ 1 A: 8 N\nCM_ BO_ 2 \"stale\";\n",
                   (cb_dbc_change){1, false, 2, CB_NO_OFFSET}, "n.dbc:2: id 0x002 is still in use");
    expect_refusal("BO_ 1 A: 8 N\n", (cb_dbc_change){1, true, 2, CB_NO_OFFSET}, "no message");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ids_swap_in_every_statement_and_nothing_else_changes),
        cmocka_unit_test(an_extended_id_stays_extended),
        cmocka_unit_test(an_offset_brings_its_definition),
        cmocka_unit_test(an_offset_is_replaced_and_its_range_widened),
        cmocka_unit_test(what_a_dbc_cannot_hold_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
