/* The man page and the shell completions, drawn from the table of commands. */
#ifndef CB_TOOLS_MANUAL_H
#define CB_TOOLS_MANUAL_H

#include "cli/program.h"
#include "operations/call.h"

void manual_add_man_page(cb_text *out);
void manual_add_bash(cb_text *out);
void manual_add_zsh(cb_text *out);

/* What can be offered for a value or an operand, by its placeholder, such as FILE or "frame|bit".
 */
typedef enum manual_offer { MANUAL_NOTHING, MANUAL_FILES, MANUAL_WORDS } manual_offer;

manual_offer manual_offer_for(const char *placeholder);
/* Adds each word after a space. */
void manual_add_words(cb_text *out, const char *placeholder);

#endif
