// Package order checks the order of column numbers, as is done for every row that
// is read from a file or written to one, and sorts scores.
package order

// Ascending reports whether each number is greater than the one before it.
func Ascending(s []int32) bool { return ascending(s) }

func ascendingGo(s []int32) bool {
	for ; len(s) > 4; s = s[4:] { // one branch for four
		a, b, c, d, e := int64(s[0]), int64(s[1]), int64(s[2]), int64(s[3]), int64(s[4])
		if (a-b)&(b-c)&(c-d)&(d-e) >= 0 {
			return false
		}
	}
	for i := 1; i < len(s); i++ {
		if s[i] <= s[i-1] {
			return false
		}
	}
	return true
}
