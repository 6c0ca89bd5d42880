package calibration

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/table"
)

// assetsOf returns the asset of each file's quotes, for those that name none, or −1. If the files' names do not tell,
// a file for each asset is taken in order.
func (m Market) assetsOf(files []*table.File) (assets []int, byOrder bool) {
	if len(m.Spots) == 1 {
		return make([]int, len(files)), false
	}
	inOrder := len(files) == len(m.Spots)
	for n, file := range files {
		assets = append(assets, m.assetOf(file.Name))
		inOrder = inOrder && (assets[n] < 0 || assets[n] == n)
	}
	if !inOrder || !slices.Contains(assets, -1) {
		return assets, false
	}
	for n := range assets {
		assets[n] = n
	}
	return assets, true
}

var words = regexp.MustCompile(`[\pL\pN]+`)

// assetOf returns the one with the longest name that a file has in its own, or −1. A name of under three letters must
// be a word of that. Asset 2 is also called asset2.
func (m Market) assetOf(path string) int {
	spaced := func(text string) string { return strings.Join(words.FindAllString(strings.ToLower(text), -1), " ") }
	stem := " " + spaced(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))) + " "
	found, longest := -1, 0
	for i := range m.Spots {
		if stem == fmt.Sprintf(" asset%d ", i+1) {
			return i
		}
		name := spaced(m.nameOf(i))
		if len(name) < 3 || m.Names == nil {
			name = " " + name + " "
		}
		if strings.Contains(stem, name) && len(name) > longest {
			found, longest = i, len(name)
		}
	}
	return found
}
