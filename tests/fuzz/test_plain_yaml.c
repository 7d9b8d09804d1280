#include "targets.h"

#include "base/random.h"
#include "support/check.h"

#include <stdio.h>

enum { TRIALS = 30000 };

static size_t below(cb_random *random, size_t limit)
{
    return (size_t)cb_random_between(random, 0, (int64_t)limit - 1);
}

TEST(the_quick_scanner_agrees_with_libyaml_on_damaged_files)
{
    static const char letters[] = "     \n\n\r\t::,,{}#-.?&*!|>'\"[]%aM1\x85";
    FILE *file = fopen(source_path("tests/fuzz/inputs/yaml/plain.yaml").text, "rb");
    require(file);
    char original[512] = "";
    const size_t size = fread(original, 1, sizeof original - 1, file);
    fclose(file);
    cb_random random = cb_random_stream(1, 0);
    uint32_t taken = 0;
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        char bytes[sizeof original + 8] = "";
        size_t length = size;
        memcpy(bytes, original, size);
        for (uint32_t edit = 0; edit <= trial % 3; edit++) {
            const size_t at = below(&random, length);
            const size_t cut = below(&random, 3), added = below(&random, 2);
            const size_t rest = at + cut < length ? length - at - cut : 0;
            memmove(bytes + at + added, bytes + length - rest, rest + 1);
            if (added)
                bytes[at] = letters[below(&random, sizeof letters - 1)];
            length = at + added + rest;
        }
        taken += fuzz_compare_yaml(&(cb_text){.bytes = bytes, .length = length});
    }
    assert_in_range(taken, TRIALS / 10, TRIALS * 9 / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_quick_scanner_agrees_with_libyaml_on_damaged_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
