#include "base/encoding.h"
#include "base/input.h"
#include "base/output.h"
#include "support/check.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static cb_input *open_text(const char *bytes, size_t size)
{
    cb_input *input = cb_input_from_memory("test", bytes, size, NULL);
    require(input);
    cb_input_as_text(input);
    return input;
}

static void expect_two_lines(const char *bytes, size_t size)
{
    cb_input *input = open_text(bytes, size);
    cb_line line;
    require(cb_input_line(input, &line) && !line.unfinished);
    assert_string_equal(line.text, "a");
    require(cb_input_line(input, &line) && line.number == 2 && line.unfinished);
    assert_string_equal(line.text, "\xC3\xBC");
    require(!cb_input_line(input, &line));
    cb_input_close(input);
}

TEST(lines_are_the_same_however_they_were_saved)
{
    expect_two_lines("a\n\xC3\xBC", 4);
    expect_two_lines("a\r\xC3\xBC", 4);
    expect_two_lines("\xEF\xBB\xBF\x61\r\n\xC3\xBC", 8);
    expect_two_lines("\xFF\xFE\x61\0\n\0\xFC\0", 8);
    expect_two_lines("\0a\0\n\0\xFC", 6);
}

static bool read_file(const char *path, size_t limit, cb_text *text, cb_error *error)
{
    cb_input *input = cb_input_open(NULL, path, error);
    cb_text_clear(text);
    const bool done = input && cb_input_read_all(input, limit, text, error);
    cb_input_close(input);
    return done;
}

TEST(gzip_is_unpacked_within_the_limit)
{
    const test_path path = scratch_path("big.gz");
    gzFile file = gzopen(path.text, "wb");
    for (int i = 0; i < 50000; i++)
        gzputs(file, "0123456789");
    gzclose(file);
    cb_text text = {0};
    cb_error error;
    assert_ok(read_file(path.text, 500000, &text, &error), error);
    assert_int_equal(text.length, 500000);
    require(!read_file(path.text, 499999, &text, &error) && error.code == CB_ERROR_LIMIT);
    cb_text_free(&text);
}

TEST(a_file_is_replaced_only_on_commit)
{
    const test_path path = scratch_file("out", "old");
    cb_text text = {0};
    cb_error error;
    for (int commit = 0; commit < 2; commit++) {
        cb_output *output = cb_output_open(NULL, path.text, &error);
        require(output && cb_output_write(output, "new", 3));
        if (commit)
            assert_ok(cb_output_commit(output, &error), error);
        else
            cb_output_discard(output);
        assert_ok(read_file(path.text, 10, &text, &error), error);
        assert_string_equal(cb_text_string(&text), commit ? "new" : "old");
    }
    require(!cb_write_file(NULL, scratch_path("missing/out").text, &text, &error));
    assert_int_equal(error.code, CB_ERROR_IO);
    cb_text_free(&text);
}

TEST(trying_a_named_pipe_does_not_end_it)
{
    const test_path path = scratch_path("pipe");
    require(mkfifo(path.text, 0600) == 0);
    struct pollfd reader = {.fd = open(path.text, O_RDONLY | O_NONBLOCK), .events = POLLIN};
    require(reader.fd >= 0 && cb_try_output(path.text, NULL));
    assert_int_equal(poll(&reader, 1, 0), 0); /* no hang-up */
    close(reader.fd);
}

static const char *guess(const char *text)
{
    const char *name = cb_guess_code_page(text, strlen(text));
    return name ? name : "none";
}

TEST(code_pages_are_told_apart)
{
    assert_string_equal(guess("T\xC3\xBCr"), "none");
    assert_string_equal(guess("T\xFCr 20 \xB0 C"), "CP1252");
    assert_string_equal(guess("\xB3\xB5\xCB\xD9\xD0\xC5\xBA\xC5"), "GBK");
    assert_string_equal(guess("\x8E\xD4\x91\xAC\x90\x4D\x8D\x86"), "CP932");
    require(!cb_is_utf8("\xC0\x80", 2) && !cb_is_utf8("\xED\xA0\x80", 3));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_are_the_same_however_they_were_saved),
        cmocka_unit_test(gzip_is_unpacked_within_the_limit),
        cmocka_unit_test(a_file_is_replaced_only_on_commit),
        cmocka_unit_test(trying_a_named_pipe_does_not_end_it),
        cmocka_unit_test(code_pages_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
