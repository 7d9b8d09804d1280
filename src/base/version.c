#include <canbound/version.h>

const char *cb_version(void)
{
    return CANBOUND_VERSION;
}
