/* The flags of an FD record, which ASC and BLF share. */
#ifndef CB_FORMATS_LOG_VECTOR_H
#define CB_FORMATS_LOG_VECTOR_H

enum {
    CB_VECTOR_REMOTE = 0x10,
    CB_VECTOR_FD = 0x1000,
    CB_VECTOR_BRS = 0x2000,
    CB_VECTOR_ESI = 0x4000,
};

#endif
