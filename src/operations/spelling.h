/* From the library's notation for options and calls (see call.h) to the words of a host. */
#ifndef CB_OPERATIONS_SPELLING_H
#define CB_OPERATIONS_SPELLING_H

#include "operations/call.h"

/* Adds `sentence` to `out`, with each option and call that it names as the host spells it. */
void cb_spell_sentence(const cb_host *host, const char *sentence, cb_text *out);
/* Does that to the sentences and hints of a page. Tables hold the user's text, and stay. */
void cb_spell_page(const cb_host *host, cb_page *page);
/* The call's own operation with these arguments, which cb_repeat_arguments() gave. Never NULL. */
const char *cb_spelled_call(cb_call *call, const char *arguments);
/* Spells the message, and makes it one printable line. Accepts NULL. Returns false. */
bool cb_spell_error(const cb_host *host, cb_error *error);

#endif
