/* Debian's expat seeds its hash tables with arc4random_buf(), which glibc has had only since 2.36.
 * With this one in the wheel, it runs on Ubuntu 22.04 and RHEL 9 too. */
#include <stddef.h>
#include <stdlib.h>
#include <sys/random.h>

void arc4random_buf(void *bytes, size_t size);

void arc4random_buf(void *bytes, size_t size)
{
    if (getentropy(bytes, size) != 0)
        abort(); /* as glibc's own does */
}
