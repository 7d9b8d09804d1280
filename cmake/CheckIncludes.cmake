# Fails if a file below FOLDER includes a header from a folder of src/ that is not among ALLOWED
# ("base|network"). It also fails on a header of one platform, unless the file is in src/os or is
# the program's file for that platform. Otherwise it touches STAMP.

set(of_one_platform "dirent|dlfcn|fcntl|fnmatch|glob|iconv|io|poll|pthread|signal|spawn")
string(APPEND of_one_platform "|sys/.*|termios|unistd|win.*|net.*|arpa/.*|linux/.*|emscripten.*")

file(GLOB_RECURSE files ${FOLDER}/*.[ch])
foreach(file ${files})
  file(STRINGS ${file} includes REGEX "^#include \".*\\.h\"")
  list(FILTER includes EXCLUDE REGEX "^#include \"(${ALLOWED})/")
  if(includes)
    message(FATAL_ERROR "${file} may include only from ${ALLOWED}, but has: ${includes}")
  endif()
  file(STRINGS ${file} includes REGEX "^#include <(${of_one_platform})\\.h>")
  if(includes AND NOT file MATCHES "/src/(os/[^/]*|cli/[^/]*(posix|windows)\\.c)$")
    message(FATAL_ERROR "${file} must leave this to src/os: ${includes}")
  endif()
endforeach()
file(TOUCH ${STAMP})
