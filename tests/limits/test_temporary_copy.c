/* The limit on a temporary copy, scaled down so that no test writes 4 GiB. */
#include "base/input.h"
#include "support/check.h"

#include <unistd.h>
#include <zlib.h>

enum { LIMIT_BYTES = 1 << 20, PIPED_BYTES = 100 };

/* Copies what `path` unpacks to, which is `size` bytes that end in a '!'. */
static bool copy(const char *path, uint64_t size, uint64_t limit_bytes, cb_error *error)
{
    cb_input *input = cb_input_open(NULL, path, error);
    require(input);
    uint64_t copied = 0;
    const bool done = cb_input_allow_seeking(input, limit_bytes, &copied, error);
    if (done) {
        char last[2] = "";
        assert_int_equal(copied, size);
        assert_int_equal(cb_input_read_at(input, size - 1, last, sizeof last), 1);
        assert_int_equal(last[0], '!');
    }
    cb_input_close(input);
    return done;
}

static bool copy_gzip(uint32_t size, cb_error *error)
{
    const test_path path = scratch_path("in.gz");
    gzFile file = gzopen(path.text, "wb");
    require(file);
    for (uint32_t left = size; left > 0; left--)
        gzputc(file, left == 1 ? '!' : '.');
    gzclose(file);
    return copy(path.text, size, LIMIT_BYTES, error);
}

static bool copy_pipe(uint64_t limit_bytes, cb_error *error)
{
    const char bytes[PIPED_BYTES] = {[PIPED_BYTES - 1] = '!'};
    int ends[2];
    require(pipe(ends) == 0 && write(ends[1], bytes, sizeof bytes) == PIPED_BYTES);
    require(dup2(ends[0], STDIN_FILENO) == STDIN_FILENO);
    close(ends[0]);
    close(ends[1]);
    return copy("-", PIPED_BYTES, limit_bytes, error);
}

TEST(gzip_is_copied_up_to_the_limit)
{
    cb_error error;
    assert_ok(copy_gzip(LIMIT_BYTES, &error), error);
    require(!copy_gzip(LIMIT_BYTES + 1, &error) && error.code == CB_ERROR_LIMIT);
    assert_contains(error.message, "up to 1 MiB; give it as a plain file");
}

TEST(a_pipe_is_copied_up_to_the_limit)
{
    cb_error error;
    assert_ok(copy_pipe(PIPED_BYTES, &error), error);
    require(!copy_pipe(PIPED_BYTES - 1, &error) && error.code == CB_ERROR_LIMIT);
}

TEST(a_plain_file_has_no_limit)
{
    cb_error error;
    assert_ok(copy(scratch_file("plain", "long!").text, 5, 1, &error), error);
}

TEST(the_readers_limit_is_the_stated_one)
{
    assert_int_equal(CB_MAX_COPIED_BYTES, UINT64_C(4294967296));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gzip_is_copied_up_to_the_limit),
        cmocka_unit_test(a_pipe_is_copied_up_to_the_limit),
        cmocka_unit_test(a_plain_file_has_no_limit),
        cmocka_unit_test(the_readers_limit_is_the_stated_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
