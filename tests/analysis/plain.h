/* The equations of Davis, Burns, Bril and Lukkien (2007), solved as printed, at 1 Mbit/s. */
#ifndef CB_TESTS_ANALYSIS_PLAIN_H
#define CB_TESTS_ANALYSIS_PLAIN_H

#include "network/model.h"

/* In microseconds, or -1 if there is no bound. */
int64_t plain_response_us(const cb_bus *bus, size_t message, bool first_instance_only);

#endif
