# PyPI's tbb-devel puts its CMake files beside site-packages, which in an isolated build is not under sys.prefix.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.metadata import files; print(next(f for f in files('tbb-devel') if f.name == 'TBBConfig.cmake').locate().resolve().parent)"
  OUTPUT_VARIABLE wheel_tbb OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(TBB CONFIG QUIET COMPONENTS tbb HINTS "${wheel_tbb}")
if(NOT TBB_FOUND)
  message(WARNING "oneTBB was not found: the backend tbb is left out")
  return()
endif()

# GCC stops inlining once that has grown a file by 40%. With pybind11 and oneTBB in the same file, it then leaves calls
# as small as push_back in the kernels' inner loops. Clang has no such limit.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT TAXISHARE_SANITIZE)
  set(inlining_flag --param=inline-unit-growth=200)
endif()

foreach(path IN LISTS TAXISHARE_SIMD)
  pybind11_add_module(tbb_${path} module.cpp)
  set_target_properties(tbb_${path} PROPERTIES OUTPUT_NAME _${path})
  target_compile_definitions(tbb_${path} PRIVATE MODULE=_${path})
  target_compile_options(tbb_${path} PRIVATE ${SIMD_FLAGS_${path}} ${inlining_flag} -Wall -Wextra)
  target_include_directories(tbb_${path} PRIVATE .)
  target_link_libraries(tbb_${path} PRIVATE TBB::tbb)
  install(TARGETS tbb_${path} DESTINATION taxishare_tbb)
endforeach()
