/* Telling whether a DBC is cut short. The format has no closing mark, and the cycle times stand
 * near the end, so a file that lost its tail would otherwise pass for one with less traffic. */
#include "formats/network/dbc_parse.h"

enum { FIRST_TOKENS = 2 };

/* What is kept of the last statement, after its keyword. */
typedef struct statement {
    cb_dbc_token keyword, first[FIRST_TOKENS], last;
    uint32_t count;
    uint32_t after_string, after_colon; /* the tokens that follow the last of each, plus 1; or 0 */
    bool last_starts_line, has_semicolon, ends_its_line;
} statement;

static statement read_statement(cb_dbc_lexer *lexer)
{
    statement found = {.keyword = lexer->keyword};
    for (cb_dbc_token token; (token = cb_dbc_next(lexer)).kind != CB_DBC_END; found.count++) {
        if (found.count < FIRST_TOKENS)
            found.first[found.count] = token;
        found.last_starts_line = token.line != (found.count ? found.last : found.keyword).line;
        found.last = token;
        found.after_string =
            token.kind == CB_DBC_STRING ? 1 : found.after_string + !!found.after_string;
        found.after_colon = cb_dbc_is(token, ":") ? 1 : found.after_colon + !!found.after_colon;
    }
    found.has_semicolon = lexer->last_end[-1] == ';';
    found.ends_its_line = lexer->last_end[strspn(lexer->last_end, " \t")] != '\0';
    return found;
}

/* BO_ ends with a colon, a length and a node. SG_ ends with a unit in quotes and a list of nodes.
 */
static bool lacks_its_node(const statement *last)
{
    const bool is_long_enough =
        cb_dbc_is(last->keyword, "BO_") ? last->after_colon > 2 : last->after_string > 1;
    return !is_long_enough || last->last.kind != CB_DBC_WORD;
}

/* BA_ "name" [BO_ id | SG_ id signal | BU_ node | EV_ variable] value */
static bool lacks_its_value(const statement *last)
{
    const cb_dbc_token object = last->first[1];
    if (object.kind == CB_DBC_WORD && (object.bytes[0] == 'B' || object.bytes[0] == 'E'))
        return last->count < 4;
    return last->count < (object.kind == CB_DBC_WORD && object.bytes[0] == 'S' ? 5 : 2);
}

bool cb_dbc_check_end(const cb_reading *reading, cb_dbc_lexer last, bool from_tool)
{
    const statement found = read_statement(&last);
    /* Half a keyword on a line of its own was taken for a part of the statement before. */
    const bool ends_in_keyword = found.last_starts_line && !found.has_semicolon &&
                                 cb_dbc_is_cut_keyword(found.last) &&
                                 !cb_dbc_is(found.keyword, "BU_");
    const cb_dbc_token keyword = ends_in_keyword ? found.last : found.keyword;
    const bool ends_with_node = cb_dbc_is(keyword, "BO_") || cb_dbc_is(keyword, "SG_");
    const cb_place place = cb_reading_place(reading, keyword.line);
    const bool lacks_semicolon = cb_dbc_needs_semicolon(keyword) && !found.has_semicolon;
    bool is_cut;
    if (lacks_semicolon)
        is_cut = (!found.ends_its_line && last.has_semicolons && !last.omits_semicolons) ||
                 found.count == 0 || (cb_dbc_is(keyword, "BA_") && lacks_its_value(&found));
    else if (ends_with_node)
        is_cut = !found.has_semicolon &&
                 (found.ends_its_line ? !found.after_string && cb_dbc_is(keyword, "SG_")
                                      : lacks_its_node(&found));
    else
        is_cut = ends_in_keyword || (found.count == 0 && cb_dbc_is_cut_keyword(keyword));
    if (is_cut)
        return cb_fail_at(reading->error, place,
                          "the file is cut short: it ends inside this %.*s statement, so messages "
                          "or cycle times may be missing. Get a whole copy, or finish the "
                          "statement%s",
                          (int)keyword.length, keyword.bytes,
                          lacks_semicolon ? " with its semicolon" : " and its line");
    if (lacks_semicolon && !(found.ends_its_line && last.omits_semicolons))
        cb_note_at(&reading->network->warnings, place,
                   "the last statement has no semicolon, so the file may be cut short. If it is "
                   "whole, add one");
    if (ends_with_node && from_tool && !found.ends_its_line)
        cb_note_at(&reading->network->warnings, place,
                   "the last line has no end, so the file may be cut short. If it is whole, add a "
                   "line break");
    return true;
}
