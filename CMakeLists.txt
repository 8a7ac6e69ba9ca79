cmake_minimum_required(VERSION 3.20)
project(taxishare LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # each module is one translation unit

# Each SIMD path is a module of its own, so no wide instruction can leak into code that a narrower processor runs.
# The flags must stay within the features that common/taxishare/_runtime/simd.py checks.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(TAXISHARE_SIMD baseline avx2 avx512 CACHE STRING "The SIMD paths to build")
else()
  set(TAXISHARE_SIMD baseline CACHE STRING "The SIMD paths to build")
endif()
option(TAXISHARE_WIDEST_ONLY "Build only the path that this processor would choose, in a third of the time" OFF)
if(TAXISHARE_WIDEST_ONLY AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  include(CheckCXXSourceRuns)
  set(TAXISHARE_SIMD baseline)
  foreach(feature avx2 avx512vl) # processors with VL also have the BW and DQ that the path avx512 needs
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature}\"); }" has_${feature})
    if(has_${feature})
      string(REPLACE vl "" TAXISHARE_SIMD ${feature})
    endif()
  endforeach()
endif()
set(SIMD_FLAGS_baseline -DLANES=4)
set(SIMD_FLAGS_avx2 -DLANES=8 -mavx2)
set(SIMD_FLAGS_avx512 -DLANES=16 -mavx512f -mavx512bw -mavx512vl -mavx512dq)

set(TAXISHARE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")
if(TAXISHARE_SANITIZE)
  add_compile_options(-O1 -g -fsanitize=${TAXISHARE_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${TAXISHARE_SANITIZE})
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_native common/taxishare/_preprocess/native/module.cpp)
install(TARGETS _native DESTINATION taxishare/_preprocess)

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
