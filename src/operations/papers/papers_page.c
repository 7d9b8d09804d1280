#include "operations/papers/papers_page.h"

#include "base/array.h"
#include "base/suggest.h"
#include "operations/papers/tables.h"

#include <string.h>

static const struct {
    const char *key;
    bool (*fill)(cb_paper_table *table, cb_error *error);
} tables[] = {
    {"pinho_table_2", cb_pinho_table_2},
    {"pinho_table_3", cb_pinho_table_3},
    {"pinho_table_4", cb_pinho_table_4},
    {"pinho_loads", cb_pinho_loads},
    {"pinho_figure_3", cb_pinho_figure_3},
    {"pinho_figure_4", cb_pinho_figure_4},
    {"slides_inaccessibility", cb_slides_inaccessibility},
    {"slides_payload", cb_slides_payload},
    {"slides_bus_length", cb_slides_bus_length},
    {"thesis_table_6_1", cb_thesis_table_6_1},
    {"thesis_figure_6_10a", cb_thesis_figure_6_10a},
    {"thesis_figure_6_10b", cb_thesis_figure_6_10b},
    {"thesis_table_7_1", cb_thesis_table_7_1},
    {"thesis_table_8_1", cb_thesis_table_8_1},
    {"thesis_table_8_2", cb_thesis_table_8_2},
    {"thesis_table_9_2_quiet", cb_thesis_table_9_2_quiet},
    {"thesis_table_9_2_faults", cb_thesis_table_9_2_faults},
};

static bool add_tables(cb_page *page, const char *prefix, cb_error *error)
{
    cb_suggestion suggestion = {.typed = prefix};
    bool found = false;
    for (size_t i = 0; i < CB_COUNT(tables); i++) {
        cb_suggest(&suggestion, tables[i].key);
        if (strncmp(tables[i].key, prefix, strlen(prefix)) != 0)
            continue;
        cb_paper_table table = {0};
        if (!tables[i].fill(&table, error))
            return false;
        cb_add_paper_table(page, tables[i].key, &table);
        found = true;
    }
    return found || cb_fail(error, CB_ERROR_INPUT,
                            "no table starts with \"%s\"; did you mean %s? Whole papers are pinho, "
                            "slides and thesis",
                            prefix, suggestion.nearest);
}

cb_page *cb_papers_page(const char *prefix, cb_error *error)
{
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN,
                   "Each printed value has ours to its right, with a ! where they differ.");
    cb_page_line(page, "A column without \"ours\" beside it has no printed values, and is ours.");
    if (page ? add_tables(page, prefix, error) : cb_fail_memory(error))
        return page;
    cb_page_free(page);
    return NULL;
}
