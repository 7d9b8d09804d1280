/* All of canbound's public interface.
 *
 * Unless a comment says otherwise, a pointer must not be NULL, and a function keeps none of those
 * that it is given. A function that takes a cb_error returns false or NULL when it fails. */
#ifndef CANBOUND_CANBOUND_H
#define CANBOUND_CANBOUND_H

#include <canbound/analysis.h>
#include <canbound/device.h>
#include <canbound/error.h>
#include <canbound/frame.h>
#include <canbound/fullcan.h>
#include <canbound/host.h>
#include <canbound/live.h>
#include <canbound/network.h>
#include <canbound/operation.h>
#include <canbound/result.h>
#include <canbound/sja1000.h>
#include <canbound/testbed.h>
#include <canbound/version.h>

#endif
