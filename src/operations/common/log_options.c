#include "operations/common/log_options.h"

const cb_option cb_log_options[] = {
    {"columns", CB_OPTION_TEXT, "LIST",
     "The columns of a log of unknown format, such as \"time(ms),id,length,data\"", 0},
    {0},
};
