# Intel's processors from Skylake to Cascade Lake decode a jump anew each time if it crosses or ends on a 32-byte
# boundary (the "JCC erratum"). A short loop is then much slower, and any edit elsewhere can move it there. So that this
# luck decides no race, the assembler pads all compiled modules' jumps away from those boundaries, where it can.
include(CheckCXXCompilerFlag)
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  set(padding_flag -mbranches-within-32B-boundaries)
else()
  set(padding_flag -Wa,-mbranches-within-32B-boundaries)
endif()
check_cxx_compiler_flag(${padding_flag} can_pad_jumps)
if(can_pad_jumps)
  add_compile_options(${padding_flag})
endif()
