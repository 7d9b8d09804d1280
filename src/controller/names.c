#include "controller/controller.h"

const char *cb_stage_name(cb_stage stage)
{
    static const char *const names[CB_STAGE_COUNT] = {
        [CB_STAGE_STOPPED] = "stopped",
        [CB_STAGE_BUS_OFF] = "bus-off",
        [CB_STAGE_RECOVERING] = "recovering",
        [CB_STAGE_INTEGRATING] = "integrating",
        [CB_STAGE_IDLE] = "idle",
        [CB_STAGE_SOF] = "sof",
        [CB_STAGE_ID] = "id",
        [CB_STAGE_SRR] = "rtr/srr",
        [CB_STAGE_IDE] = "ide",
        [CB_STAGE_ID_EXTENSION] = "id extension",
        [CB_STAGE_RTR] = "rtr",
        [CB_STAGE_FDF] = "fdf",
        [CB_STAGE_R0] = "r0",
        [CB_STAGE_RES] = "res",
        [CB_STAGE_BRS] = "brs",
        [CB_STAGE_ESI] = "esi",
        [CB_STAGE_DLC] = "dlc",
        [CB_STAGE_DATA] = "data",
        [CB_STAGE_STUFF_COUNT] = "stuff count",
        [CB_STAGE_CRC] = "crc",
        [CB_STAGE_PADDING] = "padding",
        [CB_STAGE_CRC_DELIMITER] = "crc delimiter",
        [CB_STAGE_ACK] = "ack",
        [CB_STAGE_ACK_DELIMITER] = "ack delimiter",
        [CB_STAGE_EOF] = "eof",
        [CB_STAGE_ACTIVE_FLAG] = "active flag",
        [CB_STAGE_PASSIVE_FLAG] = "passive flag",
        [CB_STAGE_OVERLOAD_FLAG] = "overload flag",
        [CB_STAGE_AFTER_FLAG] = "after flag",
        [CB_STAGE_DELIMITER] = "delimiter",
        [CB_STAGE_INTERMISSION] = "intermission",
        [CB_STAGE_SUSPEND] = "suspend",
    };
    return names[stage];
}

const char *cb_violation_name(cb_violation violation)
{
    static const char *const names[CB_VIOLATION_COUNT] = {"bit", "stuff", "crc", "form", "ack"};
    return names[violation];
}
