/* One bus at frame level. */
#ifndef CB_SIM_FRAME_BUS_H
#define CB_SIM_FRAME_BUS_H

#include "sim/confinement.h"
#include "sim/noise.h"
#include "sim/payload.h"

typedef enum cb_bus_phase { CB_BUS_FREE, CB_BUS_FRAME, CB_BUS_OVERLOAD } cb_bus_phase;

typedef struct cb_frame_bus {
    uint32_t index;
    cb_bus_phase phase;
    int64_t start_ns;
    int64_t until_ns; /* on a free bus, when a confined node may start again */
    uint32_t sender;
    cb_ending ending;

    bool has_windows;
    bool is_faultless; /* no frame ever fails */
    cb_noise noise;
    cb_bus_confinement confinement;
    size_t script_error;      /* where the search for the script's next error starts */
    uint64_t script_failures; /* errors charged to `failed_nodes` */
} cb_frame_bus;

/* Changes `ending` and `until_ns` if the frame that `sender` starts at `start_ns` fails. */
void cb_frame_bus_judge(cb_sim *sim, cb_frame_bus *bus, const cb_offer *offer, cb_bits bits);
/* Corrupts the CRC of the frame that has just started, unless it fails anyway. */
void cb_frame_bus_corrupt(const cb_sim *sim, cb_frame_bus *bus);

/* For a caller that steps a run itself. It prepares the buses, and then goes from one instant to
 * the next, calling the other two functions at each. Starting frames returns the next instant that
 * matters, but the caller may also stop at an earlier one. */
bool cb_frame_buses_prepare(cb_sim *sim, cb_error *error);
void cb_frame_buses_end_frames(cb_sim *sim, int64_t now_ns);
int64_t cb_frame_buses_start_frames(cb_sim *sim, int64_t now_ns);

#endif
