package formula

import "slices"

// varsOf returns the sorted variables of some formulas.
func varsOf(all []*Expr) []string {
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0].vars
	}
	first, second := halves(all)
	return union(varsOf(first), varsOf(second))
}

// union joins two sorted lists. If one holds the other it is returned itself, so the entries of an array that has been
// normalised share one list.
func union(a, b []string) []string {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(b) == 0 || &a[0] == &b[0] || slices.Equal(a, b) {
		return a
	}
	var both []string
	copied, at := 0, 0
	for _, name := range b {
		if at < len(a) && a[at] != name {
			at += distanceTo(name, a[at:])
		}
		if at < len(a) && a[at] == name {
			at++
			continue
		}
		if both == nil {
			both = make([]string, 0, len(a)+len(b))
		}
		both, copied = append(append(both, a[copied:at]...), name), at
	}
	if both == nil {
		return a
	}
	return append(both, a[copied:]...)
}

// distanceTo counts the sorted names that come before one. It is quickest if they are few.
func distanceTo(name string, sorted []string) int {
	start, end := 0, 1
	for end <= len(sorted) && sorted[end-1] < name {
		start, end = end, 2*end
	}
	more, _ := slices.BinarySearch(sorted[start:min(end-1, len(sorted))], name)
	return start + more
}
