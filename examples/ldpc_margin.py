#!/usr/bin/env python3
"""A policy for LDPC codes: wait as long as no single further departure can lose the file.

For a Reed-Solomon code, only the number of vacant slots matters. For an LDPC code it matters which
ones they are, so a threshold must be low enough for the worst pattern. This policy repairs early
after an unlucky pattern, and waits longer after a harmless one.
"""

import cellcache


def add_slot(cache: cellcache.Cache, basis: dict[int, int], slot: int) -> bool:
    """Adds a lost slot to the `basis`, and returns whether the file can still be decoded.

    That is so while the parity-check columns of the lost symbols are independent. A column is a
    number with one bit per check, and the basis has one column for each highest bit.
    """
    for symbol in cache.slots[slot]:
        column = sum(1 << check for check in cache.checks_of[symbol])
        while column.bit_length() in basis:
            column ^= basis[column.bit_length()]
        if column == 0:
            return False
        basis[column.bit_length()] = column
    return True


@cellcache.policy
def margin(cache: cellcache.Cache, round: cellcache.Round) -> list[int]:
    if cache.checks is None:
        raise ValueError(f"{cache.code} has no parity checks; use this policy with an LDPC code")
    basis: dict[int, int] = {}
    is_decodable = all(add_slot(cache, basis, slot) for slot in round.vacant)
    live = [slot for slot in range(len(cache.slots)) if slot not in round.vacant]
    has_margin = is_decodable and all(add_slot(cache, dict(basis), slot) for slot in live)
    return [] if has_margin else round.vacant
