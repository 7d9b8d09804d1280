/* All of canbound's public interface. */
#ifndef CANBOUND_CANBOUND_H
#define CANBOUND_CANBOUND_H

#include <canbound/analysis.h>
#include <canbound/device.h>
#include <canbound/error.h>
#include <canbound/frame.h>
#include <canbound/fullcan.h>
#include <canbound/network.h>
#include <canbound/sja1000.h>
#include <canbound/testbed.h>
#include <canbound/version.h>

#endif
