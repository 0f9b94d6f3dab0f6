package tabhash

import "github.com/zeebo/xxh3"

// Key reduces bytes to a 64-bit key with seeded XXH3. Tabulation sees only the
// key, so two strings that collide here count as one: among n strings that
// happens with probability about n²/2^65.
func Key(seed uint64, b []byte) uint64 { return xxh3.HashSeed(b, seed) }

// KeyString is [Key] for a string. It does not copy s.
func KeyString(seed uint64, s string) uint64 { return xxh3.HashStringSeed(s, seed) }
