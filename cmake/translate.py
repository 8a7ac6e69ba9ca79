"""Translates a Cython module to C++, and marks the functions that deal with Python's objects as not worth optimising.

usage: python translate.py OUTPUT CYTHON_ARGUMENT...

They are half of the code, and none runs within a search. A function that the pattern misses only compiles more slowly.
"""

import re
import subprocess
import sys
from pathlib import Path

_MACRO = """\
#ifdef __clang__
#define TAXISHARE_GLUE __attribute__((cold))
#else
#define TAXISHARE_GLUE __attribute__((optimize("Og")))
#endif
"""

# The first line of a definition that takes or returns a Python object or a memoryview. Those that Cython wants inlined
# are left alone.
_GLUE = re.compile(
    r"^static (?!CYTHON_INLINE)(?=[^=;\n]*(?:PyObject|__pyx_obj_|memview|memoryview)[^=;\n]*\) \{$)", re.M
)


def main() -> None:
    output, *arguments = sys.argv[1:]
    Path(output).unlink(missing_ok=True)  # Cython overwrites only a file that begins as it left it
    subprocess.run([sys.executable, "-m", "cython", "--cplus", *arguments, "-o", output], check=True)
    code = Path(output).read_text(encoding="utf-8")
    Path(output).write_text(_MACRO + _GLUE.sub("TAXISHARE_GLUE static ", code), encoding="utf-8")


if __name__ == "__main__":
    main()
