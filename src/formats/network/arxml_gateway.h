/* The frame, PDU and signal mappings of AUTOSAR gateways, as routes. */
#ifndef CB_FORMATS_NETWORK_ARXML_GATEWAY_H
#define CB_FORMATS_NETWORK_ARXML_GATEWAY_H

#include "formats/network/arxml_pdu.h"

/* For a system whose clusters have become the network's buses, in their order. */
bool cb_ar_add_routes(cb_ar_system *system);

#endif
