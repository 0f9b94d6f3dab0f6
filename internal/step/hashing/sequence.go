package hashing

import (
	"bytes"
	"fmt"
	"strings"
)

// stepperInverse·stepper = 1 modulo 2^64.
const stepperInverse = 0xf1de83e19937733d

// Upper returns the capital of a letter of a sequence.
func Upper(c byte) byte {
	if 'a' <= c && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}

func complement(c byte) byte {
	const bases, complements = "ACGTURYKMBVDH", "TGCAAYRMKVBHD"
	if i := strings.IndexByte(bases, c); i >= 0 {
		return complements[i]
	}
	return c
}

// alphabet holds the hash of each letter of a sequence, and of its complement.
type alphabet struct{ forward, reverse [256]uint64 }

func newAlphabet(salt uint64, canonical, keepCase bool) *alphabet {
	var a alphabet
	for i := range a.forward {
		c := Upper(byte(i))
		if canonical && c == 'U' {
			c = 'T' // the complement of A must have one name
		}
		var small byte // what makes a capital a small letter
		if keepCase {
			small = byte(i) - Upper(byte(i))
		}
		a.forward[i] = variant(salt, uint64(c+small))
		a.reverse[i] = variant(salt, uint64(complement(c)+small))
	}
	return &a
}

func (k *keyer) addSequence(column int, letters []byte) {
	if len(letters) == 0 {
		return
	}
	r := k.settings.KMers
	for n := min(r.Min, len(letters)); n <= min(r.Max, len(letters)); n++ {
		k.addKMers(column, letters, n)
	}
}

// addKMers rolls a polynomial over the n-mers of letters, and another over
// their reverse complements.
func (k *keyer) addKMers(column int, letters []byte, n int) {
	a, window := k.alphabets[column], k.settings.Window
	var forward, reverse uint64
	top := uint64(1) // stepper^(n-1)
	for range n - 1 {
		top *= stepper
	}
	for i, c := range letters {
		if i >= n {
			forward -= a.forward[letters[i-n]] * top
			reverse -= a.reverse[letters[i-n]]
		}
		forward = forward*stepper + a.forward[c]
		reverse = reverse*stepperInverse + a.reverse[c]*top
		first := i - n + 1
		if first < 0 {
			continue
		}
		key := forward
		if k.settings.Canonical {
			key = min(forward, reverse)
		}
		key = scramble(key)
		start := len(k.keys)
		k.keys = append(k.keys, key)
		if k.naming {
			k.name(column, k.spell(letters[first:i+1]))
		}
		if window > 0 {
			k.keys = append(k.keys, variant(^key, uint64(first/window)))
			if k.naming {
				from := first / window * window
				k.name(column, fmt.Sprintf("%s at %d-%d", k.spell(letters[first:i+1]), from+1, from+window))
			}
		}
		k.countRepeats(start)
		k.drainIfFull()
	}
}

func (k *keyer) spell(kmer []byte) string {
	if k.settings.KeepCase {
		return string(kmer)
	}
	return string(bytes.ToUpper(kmer))
}
