package calibration

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
	"gpumlmc/internal/table"
)

// reading is that of some quotes.
type reading struct {
	Warnings []string
	tally    quote.Tally
}

// warn adds some warnings about an asset.
func (r *reading) warn(m Market, asset int, warnings ...string) {
	for _, warning := range warnings {
		r.Warnings = append(r.Warnings, m.about(asset, warning))
	}
}

// readQuotes returns those of each asset.
func (r *reading) readQuotes(keys job.Section, m Market, files []*table.File) ([][]quote.Quote, error) {
	byAsset := make([][]quote.Quote, len(m.Spots))
	assets, byOrder := m.assetsOf(files)
	if byOrder && m.Names != nil {
		r.Warnings = append(r.Warnings, "the names of the quote files do not give their assets, so they are taken in the "+
			"order of model.names")
	}
	for n, asset := range assets {
		if err := r.readFile(files[n], keys, m, asset, byAsset); err != nil {
			return nil, err
		}
	}
	return byAsset, nil
}

// readFile adds a file's quotes to those of their assets, given the asset of any that name none.
func (r *reading) readFile(file *table.File, keys job.Section, m Market, asset int, byAsset [][]quote.Quote) error {
	quotes, warnings, err := quote.Read(file, keys, quote.Assets{Spots: m.Spots, Names: m.Names, Asset: asset}, &r.tally)
	if err != nil {
		return err
	}
	if quotes == nil {
		return &job.Error{Faults: slices.Concat(warnings, r.tally.Warnings(), []string{file.Name + ": no quote of it can be used"})}
	}
	for _, q := range quotes {
		byAsset[q.Asset] = append(byAsset[q.Asset], q)
	}
	r.Warnings = append(r.Warnings, warnings...)
	return nil
}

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
