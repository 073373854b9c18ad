# A hash of 128 bits, in two halves that share nothing but their input.

from variantry.solver.kernel.core.primitives cimport HASH_MULTIPLIER, mix, u64

cdef struct Fingerprint:
    u64 first
    u64 second

cdef inline Fingerprint begin(u64 kind) noexcept nogil:
    # The fingerprint of a sequence that starts with a small number. The offsets are digits of pi.
    cdef Fingerprint made
    made.first = 0x243F6A8885A308D3ULL + kind * 0x13198A2E03707345ULL
    made.second = 0xA4093822299F31D0ULL + kind * 0x082EFA98EC4E6C89ULL
    return made

cdef inline void extend(Fingerprint* sequence, u64 word) noexcept nogil:
    sequence.first = mix(sequence.first ^ word)
    sequence.second = mix(sequence.second + word * HASH_MULTIPLIER)

cdef inline void collect(Fingerprint* collection, Fingerprint member) noexcept nogil:
    # Adding makes the order of the members irrelevant.
    collection.first += member.first
    collection.second += member.second
