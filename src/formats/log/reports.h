/* What other makers' logs say of errors and of the controller's state, in codes and in words. */
#ifndef CB_FORMATS_LOG_REPORTS_H
#define CB_FORMATS_LOG_REPORTS_H

#include "formats/log/record.h"

/* An error frame, from the error code capture register of an SJA1000, and back. */
cb_log_report cb_report_of_capture(uint8_t capture);
uint8_t cb_capture_of_report(const cb_log_report *report);

/* The flags of an FD record, which Vector's ASC and BLF share. */
enum {
    CB_VECTOR_REMOTE = 0x10,
    CB_VECTOR_FD = 0x1000,
    CB_VECTOR_BRS = 0x2000,
    CB_VECTOR_ESI = 0x4000,
};

/* Which kind of code they give for an error frame. */
enum { CB_VECTOR_HAS_CAPTURE = 1, CB_VECTOR_HAS_CORE_CODE = 2 };
cb_log_report cb_report_of_vector_code(uint32_t flags, uint8_t code);
uint8_t cb_vector_core_code(const cb_log_report *report);

/* PEAK's five bytes for an error frame: type, direction, place, REC and TEC. */
cb_log_report cb_report_of_peak_error(const uint8_t bytes[5]);
/* PEAK's status word, which holds the PCAN_ERROR_ bits of PCANBasic.h. */
cb_log_report cb_report_of_peak_status(uint32_t status);

/* What BusMaster writes in place of an id. From the low byte up: the kind of report, a code much
 * like an SJA1000's capture, TEC and REC. */
cb_log_report cb_report_of_busmaster_error(uint32_t number);

/* Finds words such as "Stuff Error", "chip status busoff - TxErr: 255" or "Buffer Overflow". False
 * if there are none. */
bool cb_report_of_words(const char *text, cb_log_report *report);

#endif
