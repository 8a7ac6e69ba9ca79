cmake_minimum_required(VERSION 3.20)
project(taxishare LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # each module is one translation unit

include(cmake/simd.cmake)
include(cmake/jumps.cmake)

# GCC would collect its garbage many times over in these large files.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(--param=ggc-min-heapsize=524288) # kB
endif()

set(TAXISHARE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined. Any turns on the kernels' assertions")
if(TAXISHARE_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${TAXISHARE_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS TAXISHARE_ASSERTIONS)
  add_link_options(-fsanitize=${TAXISHARE_SANITIZE})
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_native common/taxishare/_native.cpp)
if(NOT TAXISHARE_SANITIZE)
  target_compile_options(_native PRIVATE -O2) # it is mostly bindings, and its kernels gain nothing by -O3
endif()
install(TARGETS _native DESTINATION taxishare)

# Results name the commit. An sdist has no git, so it carries the commit in a file.
set(commit_file "${PROJECT_SOURCE_DIR}/COMMIT")
if(EXISTS "${PROJECT_SOURCE_DIR}/.git")
  execute_process(COMMAND git describe --always --dirty --abbrev=40 --exclude=* WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(SKBUILD_STATE STREQUAL sdist)
    file(WRITE "${commit_file}" "${commit}")
  endif()
elseif(EXISTS "${commit_file}")
  file(READ "${commit_file}" commit)
endif()
execute_process(COMMAND "${Python_EXECUTABLE}" -c "import Cython; print(Cython.__version__, end='')" OUTPUT_VARIABLE cython)
file(WRITE "${PROJECT_BINARY_DIR}/_build.txt" "commit=${commit}\ncython=${cython}\npybind11=${pybind11_VERSION}\n"
           "compiler=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}\n")
install(FILES "${PROJECT_BINARY_DIR}/_build.txt" DESTINATION taxishare)

add_subdirectory(backends/taxishare_cython)
add_subdirectory(backends/taxishare_tbb)
