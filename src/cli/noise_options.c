#include "cli/noise_options.h"

const cli_option cli_noise_options[] = {
    {"error-rate", "RATE", "Errors come at random at this mean rate, such as 30/s", 0},
    {"ber", "P", "Or the chance of an error in one bit (default: the bus's errors.ber)", 0},
    {"fast-ber", "P", "The same in a data phase or an overclocked zone", 0},
    {"failure-rate", "RATE", "The target of messages without a failure_rate, such as 1e-9/h", 0},
    {0},
};

bool cli_noise(cli_call *call, cb_noise_options *noise, double *failure_rate_per_s)
{
    *noise = (cb_noise_options){.set_rate = cli_flag(call, "error-rate"),
                                .set_ber = cli_flag(call, "ber"),
                                .set_fast_ber = cli_flag(call, "fast-ber")};
    if (!cli_not_both(call, "error-rate", "ber") || !cli_not_both(call, "error-rate", "fast-ber") ||
        !cli_rate(call, "error-rate", &noise->errors_per_s) ||
        !cli_fraction(call, "ber", &noise->ber) ||
        !cli_fraction(call, "fast-ber", &noise->fast_ber) ||
        !cli_rate(call, "failure-rate", failure_rate_per_s))
        return false;
    return !cli_flag(call, "failure-rate") || *failure_rate_per_s > 0 ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--failure-rate: no message can be sure never to fail; give a rate above 0, "
                   "such as 1e-9/h");
}
