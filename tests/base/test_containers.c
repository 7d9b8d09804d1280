#include "base/map.h"
#include "base/notes.h"
#include "base/suggest.h"
#include "base/text.h"
#include "support/check.h"

TEST(a_map_keeps_its_entries_as_it_grows)
{
    enum { COUNT = 5000 };
    cb_arena arena = {0};
    cb_map map = {0};
    for (size_t i = 0; i < 2 * (size_t)COUNT; i++)
        require(cb_map_put(&map, cb_arena_printf(&arena, "k%zu", i % COUNT), i));
    assert_int_equal(map.count, COUNT);
    for (size_t i = 0, value; i < COUNT; i++)
        require(cb_map_get(&map, cb_arena_printf(&arena, "k%zu", i), &value) && value == i + COUNT);
    require(!cb_map_get(&map, "k", NULL));
    cb_map_free(&map);
    cb_arena_free(&arena);
}

TEST(an_overflowing_size_fails_and_is_remembered)
{
    cb_arena arena = {0};
    require(!cb_arena_array(&arena, SIZE_MAX / 2, 4) && arena.failed);
    cb_arena_free(&arena);
}

TEST(notes_past_the_limit_are_counted)
{
    cb_notes notes = {0};
    for (uint32_t i = 1; i <= CB_MAX_NOTES + 3; i++)
        cb_note_at(&notes, (cb_place){"f", i}, "note");
    require(notes.count == CB_MAX_NOTES && notes.omitted == 3);
    assert_string_equal(notes.items[1], "f:2: note");
    cb_notes_free(&notes);
}

TEST(a_shell_word_is_quoted_only_if_it_must_be)
{
    cb_text text = {0};
    cb_text_shell_word(&text, "a/b.dbc");
    cb_text_shell_word(&text, "it's $x");
    assert_string_equal(cb_text_string(&text), "a/b.dbc'it'\\''s $x'");
    cb_text_free(&text);
}

TEST(a_mistyped_choice_names_the_nearest)
{
    cb_error error;
    uint32_t index;
    require(cb_parse_choice("FIFO", "id|fifo|index", &index, &error) && index == 1);
    require(!cb_parse_choice("idnex", "id|fifo|index", &index, &error));
    assert_contains(error.message, "did you mean \"index\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_map_keeps_its_entries_as_it_grows),
        cmocka_unit_test(an_overflowing_size_fails_and_is_remembered),
        cmocka_unit_test(notes_past_the_limit_are_counted),
        cmocka_unit_test(a_shell_word_is_quoted_only_if_it_must_be),
        cmocka_unit_test(a_mistyped_choice_names_the_nearest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
