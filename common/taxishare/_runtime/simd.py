"""Which SIMD paths this processor runs. The build runs this file alone, so it imports nothing of taxishare."""

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]

# The compiler flags of each path in CMakeLists.txt must stay within these features.
_NEEDS = {
    "avx512": ("AVX2", "AVX512F", "AVX512BW", "AVX512VL", "AVX512DQ"),
    "avx2": ("AVX2",),
    "baseline": (),
}


def simd_paths() -> tuple[str, ...]:
    """The SIMD paths that this processor runs, widest first."""
    return tuple(path for path, needs in _NEEDS.items() if all(__cpu_features__.get(need) for need in needs))
