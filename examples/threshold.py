#!/usr/bin/env python3
"""A threshold, written as a policy. It gives the same rows as `--threshold 4`."""

import cellcache

THRESHOLD = 4


@cellcache.policy
def threshold(cache: cellcache.Cache, round: cellcache.Round) -> list[int]:
    return round.vacant if len(round.vacant) >= THRESHOLD else []
