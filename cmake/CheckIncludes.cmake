# Fails if a file below FOLDER includes a header from a folder of src/ that is not among ALLOWED
# ("base|network"). Otherwise it touches STAMP.

file(GLOB_RECURSE files ${FOLDER}/*.[ch])
foreach(file ${files})
  file(STRINGS ${file} includes REGEX "^#include \".*\\.h\"")
  list(FILTER includes EXCLUDE REGEX "^#include \"(${ALLOWED})/")
  if(includes)
    message(FATAL_ERROR "${file} may include only from ${ALLOWED}, but has: ${includes}")
  endif()
endforeach()
file(TOUCH ${STAMP})
