/* What the readers of a Value Change Dump's header and of its values share. */
#ifndef CB_FORMATS_CAPTURE_VCD_READER_H
#define CB_FORMATS_CAPTURE_VCD_READER_H

#include "base/map.h"
#include "formats/capture/format.h"
#include "formats/capture/vcd_words.h"

/* What the code of a vector or a real number stands for. */
#define CB_VCD_NOT_A_BIT (UINT32_MAX - 1)

typedef struct cb_vcd_reader {
    cb_vcd_words words;
    double tick_ps;
    cb_map signals;            /* by code */
    uint32_t short_codes[256]; /* for speed: of the codes of one character, the signal + 1 */
    uint32_t warned_line;
} cb_vcd_reader;

bool cb_vcd_read_header(cb_capture *capture, cb_error *error);

#endif
