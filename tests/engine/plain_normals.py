"""The engine's random numbers in plain Python, from the description in Salmon et al. (2011)."""

import math


def philox(counter, key):
    (a, b, c, d), (low, high) = counter, key
    for _ in range(10):
        first_high, first_low = divmod(0xD2511F53 * a, 2**32)
        second_high, second_low = divmod(0xCD9E8D57 * c, 2**32)
        a, b, c, d = second_high ^ b ^ low, second_low, first_high ^ d ^ high, first_low
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a, b, c, d


def four_normals(key, point, pair, year, group=0):
    uniforms = [(word + 0.5) / 2**32 for word in philox((int(pair), int(point), year, group), key)]
    return [
        math.sqrt(-2 * math.log(length)) * side(2 * math.pi * (angle - 0.5))
        for length, angle in (uniforms[:2], uniforms[2:])
        for side in (math.cos, math.sin)
    ]
