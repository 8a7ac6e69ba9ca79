find_package(OpenMP QUIET COMPONENTS CXX)
if(NOT OpenMP_FOUND)
  message(WARNING "OpenMP was not found: the backend cython is left out")
  return()
endif()

file(GLOB_RECURSE included CONFIGURE_DEPENDS *.pxi)
set(source "${CMAKE_CURRENT_SOURCE_DIR}/module.pyx")
if(TAXISHARE_SANITIZE)
  set(cython_flags --line-directives) # so that sanitizers and assertions name the lines of the .pxi files
endif()
set(translator "${PROJECT_SOURCE_DIR}/cmake/translate.py")
add_custom_command(
  OUTPUT kernels.cpp
  COMMAND Python::Interpreter "${translator}" kernels.cpp --module-name taxishare_cython._kernels ${cython_flags}
          "${source}"
  DEPENDS "${translator}" "${source}" ${included}
  COMMENT "Translating the Cython backend to C++"
  VERBATIM)
add_custom_target(cython_translation DEPENDS kernels.cpp)

# All paths compile that one translation. Python finds a module by the name of its init function alone.
foreach(path IN LISTS TAXISHARE_SIMD)
  python_add_library(cython_${path} MODULE kernels.cpp WITH_SOABI)
  add_dependencies(cython_${path} cython_translation)
  target_compile_definitions(cython_${path} PRIVATE PyInit__kernels=PyInit__${path})
  set_target_properties(cython_${path} PROPERTIES OUTPUT_NAME _${path})
  target_compile_options(cython_${path} PRIVATE ${SIMD_FLAGS_${path}})
  target_include_directories(cython_${path} PRIVATE .)
  target_link_libraries(cython_${path} PRIVATE OpenMP::OpenMP_CXX)
  install(TARGETS cython_${path} DESTINATION taxishare_cython)
endforeach()
