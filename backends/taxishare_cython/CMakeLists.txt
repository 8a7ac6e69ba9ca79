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
foreach(path IN LISTS TAXISHARE_SIMD)
  add_custom_command(
    OUTPUT ${path}.cpp
    COMMAND Python::Interpreter -m cython --cplus --module-name taxishare_cython._${path} ${cython_flags} "${source}"
            -o ${path}.cpp
    DEPENDS "${source}" ${included}
    VERBATIM)
  python_add_library(cython_${path} MODULE ${path}.cpp WITH_SOABI)
  set_target_properties(cython_${path} PROPERTIES OUTPUT_NAME _${path})
  target_compile_options(cython_${path} PRIVATE ${SIMD_FLAGS_${path}})
  target_include_directories(cython_${path} PRIVATE .)
  target_link_libraries(cython_${path} PRIVATE OpenMP::OpenMP_CXX)
  install(TARGETS cython_${path} DESTINATION taxishare_cython)
endforeach()
