#include "operations/common/noise_options.h"

const cb_option cb_random_error_options[] = {
    {"error-rate", CB_OPTION_QUANTITY, "RATE",
     "Errors come at random at this mean rate, such as 30/s", 0},
    {"ber", CB_OPTION_NUMBER, "P",
     "Or the chance of an error in one bit (default: the bus's errors.ber)", 0},
    {"fast-ber", CB_OPTION_NUMBER, "P", "The same in a data phase or an overclocked zone", 0},
    {"failure-rate", CB_OPTION_QUANTITY, "RATE",
     "How often a message without a failure_rate may be late or lost, such as 1e-9/h", 0},
    {0},
};

bool cb_read_noise(cb_call *call, cb_noise_options *noise, double *failure_rate_per_s)
{
    *noise = (cb_noise_options){.set_rate = cb_has_option(call, "error-rate"),
                                .set_ber = cb_has_option(call, "ber"),
                                .set_fast_ber = cb_has_option(call, "fast-ber")};
    if (!cb_refuse_both(call, "error-rate", "ber") ||
        !cb_refuse_both(call, "error-rate", "fast-ber") ||
        !cb_option_rate(call, "error-rate", &noise->errors_per_s) ||
        !cb_option_fraction(call, "ber", &noise->ber) ||
        !cb_option_fraction(call, "fast-ber", &noise->fast_ber) ||
        !cb_option_rate(call, "failure-rate", failure_rate_per_s))
        return false;
    return !cb_has_option(call, "failure-rate") || *failure_rate_per_s > 0 ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--failure-rate: no message can be sure never to fail; give a rate above 0, "
                   "such as 1e-9/h");
}
