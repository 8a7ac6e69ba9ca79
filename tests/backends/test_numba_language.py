"""The language that the Numba backend's kernels are written in. docs/numba.md describes it."""

import ctypes
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from numba import njit

from taxishare_numba import _language as language
from taxishare_numba._lanes import zero_ints
from taxishare_numba._language import (
    CHECKED,
    I16,
    I32,
    U8,
    Atomic,
    Record,
    Span,
    Vector,
    WideAtomic,
    address,
    address_of,
    append,
    inlined,
    kernel,
    layout_of,
    load,
    local,
    record_at,
    store,
    zeros,
)
from taxishare_numba._narrow import zero_bytes


class Pair(NamedTuple):
    first: I32
    second: I16


class Sample(Record):
    flag: bool
    short: I16
    wide: int
    pair: Pair
    cells: Annotated[Span[I32], 16]
    shorts: Annotated[Span[I16], 8]
    items: Vector[I32]
    nested: Vector[Vector[Pair]]
    count: Atomic
    wide_count: WideAtomic


def new_sample():
    return layout_of(Sample).ctype()


def run(function, sample):
    """Calls a function as a kernel, with a record that Python owns."""
    compiled = kernel(function)
    return njit(lambda at: compiled(record_at(Sample, at)))(ctypes.addressof(sample))


def test_a_record_has_the_layout_of_c():
    layout = layout_of(Sample)
    offsets = [layout.offset(name) for name in ("flag", "short", "wide", "pair", "cells", "shorts", "items")]
    assert offsets == [0, 2, 8, 16, 24, 88, 104]


@pytest.mark.parametrize("hint", [float, str, list[int], NamedTuple("Mixed", [("flag", bool)])])
def test_what_cannot_be_stored_is_refused(hint):
    with pytest.raises(TypeError, match="can't be stored"):
        layout_of(hint)


def test_fields_are_cut_on_writing_and_widened_on_reading():
    def write_and_read(sample):
        sample.short = 2**15
        sample.wide = sample.cells[0] * 4  # would overflow in 32 bits
        sample.pair = Pair(first=-7, second=2**16 + 3)
        sample.flag = not sample.flag
        return sample.short, sample.pair

    sample = new_sample()
    sample.cells[0] = 2**30
    assert run(write_and_read, sample) == (-(2**15), Pair(-7, 3))
    assert (sample.wide, sample.flag) == (2**32, 1)


def test_a_name_refers_to_a_record_and_overwrite_copies_it():
    def alias_and_copy(sample):
        alias = sample
        copy = local(Sample)
        was_zero = copy.wide == 0
        language.overwrite(copy, sample)
        alias.wide = 2
        return was_zero, sample.wide, copy.wide

    sample = new_sample()
    sample.wide = 1
    assert run(alias_and_copy, sample) == (True, 2, 1)


@pytest.mark.skipif(CHECKED, reason="bounds checks refuse these indices")
def test_indices_do_not_wrap_and_slices_are_not_clipped():
    def reach_outside(sample):
        middle = sample.cells[4:8]
        total = 0
        for cell in middle:
            total += cell
        return total, middle[-1], middle[4], len(middle[:10]), len(middle[1:])

    sample = new_sample()
    sample.cells[:] = range(16)
    assert run(reach_outside, sample) == (4 + 5 + 6 + 7, 3, 8, 10, 3)


def test_vectors_keep_their_items_as_they_grow_and_shift():
    def edit(sample):
        items = sample.items
        for value in range(100):  # past the first cache line, so the items move
            append(items, value)
        language.shift(items, 98, by=-95)  # 0 1 2 98 99
        language.shift(items, 1, by=1)
        items[1] = language.pop(items)  # 0 99 1 2 98
        language.grow_to(items, 6)
        language.grow_to(items, 2)
        language.extend(items, 8, -1)
        for index in range(len(items)):
            sample.cells[index] = items[index]
        language.grow_to(sample.nested, 3)
        append(sample.nested[2], Pair(5, 6))
        found = len(items), address(items) % language.CACHE_LINE, len(sample.nested[0]), sample.nested[2][0]
        language.destroy(sample)
        return found

    sample = new_sample()
    assert run(edit, sample) == (8, 0, 0, Pair(5, 6))
    assert sample.cells[:8] == [0, 99, 1, 2, 98, 0, -1, -1]


eight_lanes = zeros(bits=32, lanes=8)


def test_registers_agree_with_numpy():
    def compute(sample):
        left = load(eight_lanes(), sample.cells, 0)
        right = load(eight_lanes(), sample.shorts, 0)  # widened, with their signs
        is_chosen = (left < right) | (left == 3) & (right != 0)
        store(sample.cells, 8, language.where(is_chosen, 2 * left - right, language.lesser(left + 1, right)))
        extremes = language.least_lane(left), language.greatest_lane(language.greater(left, right))
        return extremes, language.bits_of(left >= right), language.lowest_bit(language.bits_of(left > 3))

    left = np.array([3, -8, 100_000, 0, 7, -1, 3, 12])
    right = np.array([1, -9, -32_768, 0, 32_767, 5, 0, 11])
    sample = new_sample()
    sample.cells[:8] = left
    sample.shorts[:] = right
    mask = sum(1 << int(lane) for lane in np.flatnonzero(left >= right))
    assert run(compute, sample) == ((-8, 100_000), mask, 2)
    is_chosen = (left < right) | (left == 3) & (right != 0)
    assert sample.cells[8:] == np.where(is_chosen, 2 * left - right, np.minimum(left + 1, right)).tolist()


class Bytes(Record):
    cells: Annotated[Span[U8], 16]


sixteen_bytes = zeros(bits=8, lanes=16)


def test_bytes_have_no_sign():
    def compute(sample):
        cells = local(Bytes).cells
        cells[1] = 200
        cells[2] = 100
        register = load(sixteen_bytes(), cells, 0)
        widened = language.greatest_lane(load(eight_lanes(), cells, 0))
        return cells[1], widened, language.greatest_lane(register), language.bits_of(register > 150)

    assert run(compute, new_sample()) == (200, 200, 200, 0b10)


def test_integers_agree_with_python():
    """A kernel's own `range`, `min`, `max`, `//` and `%`, with constants and with what is known only when it runs."""

    def compute(sample):
        first = sample.cells[0]
        second = sample.cells[1]
        counted = 0
        for value in range(first, 9, second):
            counted = 3 * counted + value
        for value in range(second):
            counted += value
        for value in range(5, first, -1):
            counted += value
        divided = first // second, first % second, first // 4, first % 4, first // 3, first % 3
        return counted, min(first, second), max(first, second, 2), divided

    sample = new_sample()
    compiled = kernel(compute)
    in_numba = njit(lambda at: compiled(record_at(Sample, at)))
    for first, second in product(range(-9, 14), (-4, -3, -1, 1, 2, 7)):
        sample.cells[:2] = first, second
        assert in_numba(ctypes.addressof(sample)) == compute(sample), (first, second)


def test_a_kernel_is_compiled_for_each_simd_path():
    for lanes, expected in (4, (4, 16)), (16, (16, 32)), (8, (8, 32)):
        with language.compiling_for(lanes):
            assert njit(lambda: lanes_of_the_path())() == expected


@kernel
def lanes_of_the_path():
    return language.lane_count(zero_ints()), language.lane_count(zero_bytes())


def test_atomics_return_the_value_from_before():
    def change(sample):
        language.publish(sample.count, -5)
        language.publish(sample.wide_count, 2**40)
        return (
            language.fetch_add(sample.count, 7),
            language.compare_exchange(sample.count, 0, 9),  # fails
            language.compare_exchange(sample.count, 2, 9),
            language.exchange(sample.count, 4),
            language.observe(sample.count),
            language.observe(sample.wide_count),
        )

    assert run(change, new_sample()) == (-5, 2, 2, 9, 4, 2**40)


@inlined
def difference(first, second):
    return first - second


@kernel
def store_unless_negative(sample, value):
    if value < 0:
        raise ValueError("it is negative")
    sample.wide = value


def test_arguments_go_by_name_and_an_exception_can_be_raised_later():
    def call(sample):
        job = address_of(store_unless_negative, (sample, 0))
        language.raise_if_any(language.try_call(job, (sample, difference(second=2, first=10))))
        exception = language.try_call(job, (sample, -1))
        sample.flag = True
        language.raise_if_any(exception)

    sample = new_sample()
    with pytest.raises(ValueError, match="it is negative"):
        run(call, sample)
    assert (sample.wide, sample.flag) == (8, 1)


def asserts(sample):
    assert sample.wide == 1
    return 7


def reads_before_the_start(sample):
    return sample.cells[-1]


def loads_past_the_end(sample):
    return language.least_lane(load(eight_lanes(), sample.cells, 9))


@pytest.mark.skipif(CHECKED, reason="assertions are on")
def test_assertions_are_left_out():
    assert run(asserts, new_sample()) == 7


def check_that_checks_are_on():
    with pytest.raises(AssertionError, match=r"test_numba_language.py:\d+: sample.wide == 1"):
        run(asserts, new_sample())
    for function in (reads_before_the_start, loads_past_the_end):
        with pytest.raises(IndexError):
            run(function, new_sample())


def test_boundscheck_turns_on_assertions_and_bounds_checks():
    code = "import test_numba_language as tests; tests.check_that_checks_are_on()"
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    subprocess.run([sys.executable, "-c", code], env=environment, cwd=Path(__file__).parent, check=True)
