/* Each target on its seeds and on every input that once broke it, whole and cut short. */
#include "targets.h"

#include "support/check.h"

#include <glob.h>
#include <stdio.h>

enum { CUTS = 32, MOST_BYTES = 1 << 16 };

static void replay(const fuzz_target *target, const char *path)
{
    static char bytes[MOST_BYTES];
    FILE *file = fopen(path, "rb");
    require(file);
    const size_t size = fread(bytes, 1, sizeof bytes, file);
    require(feof(file));
    fclose(file);
    fprintf(stderr, "%s\n", path);
    for (size_t cut = 0; cut <= CUTS; cut++)
        fuzz_run(target, bytes, size * cut / CUTS);
}

TEST(every_target_has_inputs_and_survives_them)
{
    for (const fuzz_target *target = fuzz_targets; target->name; target++) {
        char pattern[64];
        snprintf(pattern, sizeof pattern, "tests/fuzz/inputs/%s/*", target->name);
        glob_t found;
        if (glob(source_path(pattern).text, 0, NULL, &found) != 0)
            fail_now("nothing matches %s", pattern);
        for (size_t i = 0; i < found.gl_pathc; i++)
            replay(target, found.gl_pathv[i]);
        globfree(&found);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_target_has_inputs_and_survives_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
