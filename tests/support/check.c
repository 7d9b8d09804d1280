#include "support/check.h"

#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

void fail_now(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    fail();
    abort();
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_now("\"%s\" is missing from: %s", part, text);
}

static test_path joined(const char *folder, const char *relative)
{
    test_path path;
    require(snprintf(path.text, sizeof path.text, "%s/%s", folder, relative) <
            (int)sizeof path.text);
    return path;
}

test_path source_path(const char *relative)
{
    return joined(SOURCE_FOLDER, relative);
}

test_path shared_path(const char *relative)
{
    if (access(SHARED_FOLDER "/corpus", R_OK) != 0) {
        print_message("skipped: there is no corpus in %s\n", SHARED_FOLDER);
        exit(EXIT_SKIPPED);
    }
    return joined(SHARED_FOLDER, relative);
}

static test_path scratch_folder;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void remove_scratch_folder(void)
{
    nftw(scratch_folder.text, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

test_path scratch_path(const char *name)
{
    if (!scratch_folder.text[0]) {
        const char *temporary = getenv("TMPDIR");
        scratch_folder = joined(temporary ? temporary : "/tmp", "canbound-test-XXXXXX");
        require(mkdtemp(scratch_folder.text));
        atexit(remove_scratch_folder);
    }
    return joined(scratch_folder.text, name);
}

test_path scratch_file(const char *name, const char *content)
{
    const test_path path = scratch_path(name);
    FILE *file = fopen(path.text, "wb");
    require(file);
    fputs(content, file);
    require(fclose(file) == 0);
    return path;
}
