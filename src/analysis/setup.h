/* How an analysis is to be run. */
#ifndef CB_ANALYSIS_SETUP_H
#define CB_ANALYSIS_SETUP_H

#include "network/model.h"

/* The two older methods can be optimistic, and know only ideal nodes. */
typedef enum cb_method { CB_METHOD_REVISED, CB_METHOD_TINDELL, CB_METHOD_PINHO_VASQUES } cb_method;
#define CB_METHOD_NAMES "revised|tindell|pinho-vasques"

/* Pinho and Vasques's factors A, B and C, each from 0 to 1. Any below 1 is optimistic. */
typedef struct cb_pessimism {
    bool enabled;
    double errors;      /* the share of the assumed errors that occur */
    double frame;       /* the share of the frame that each destroys */
    double error_frame; /* the share of the error frame's last six bits that is sent */
} cb_pessimism;

/* All zeros is the safe, full analysis. */
typedef struct cb_setup {
    cb_method method;
    bool stuffing_by_id;
    cb_pessimism pessimism;
    bool ideal_nodes;       /* pretend that every driver is ideal: the textbook analysis */
    bool ignore_offsets;    /* much faster where there are offsets, and never lower */
    bool only_deadlines;    /* faster: a bound that meets its deadline need not be the least */
    uint32_t extra_errors;  /* further errors in every busy period of every bus */
    int64_t extra_delay_ns; /* likewise, a further delay */
    /* For the odds of errors, which look back only as far as the streams of a bound do. So no bound
     * may rest on the end of a transfer whose steps are counted by their pace. */
    bool for_odds;
    /* These buses are analysed for what they pass on, but their deadlines count in no verdict. */
    cb_bus_set unjudged;
} cb_setup;

#endif
