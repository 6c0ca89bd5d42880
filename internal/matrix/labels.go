package matrix

import (
	"fmt"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file reads the labels of a correlation file. They are compared as keys are.

// header returns the cells of a row that are not empty, as labels.
func (s sheet) header(row int) (labels []string) {
	for _, cell := range s.rows[row] {
		if len(labels) == 0 { // since a header may be a comment
			cell = strings.TrimPrefix(cell, "#")
		}
		if label := spelling.Label(cell); label != "" {
			labels = append(labels, label)
		}
	}
	return labels
}

// inRowOrder returns the sheet with its columns in the order of its rows, if both have the same labels in other orders.
func (s sheet) inRowOrder() sheet {
	for top := range min(table.Margin, len(s.rows)) {
		header := s.header(top)
		for left := range table.Margin {
			var labels []string
			for _, row := range s.rows[top+1:] {
				if left >= len(row) || !slices.Contains(header, spelling.Label(row[left])) || len(labels) == len(header) {
					break
				}
				labels = append(labels, spelling.Label(row[left]))
			}
			columns := header[len(header)-len(labels):]
			if places := placesAmong(labels, columns); places != nil && !slices.Equal(labels, columns) {
				return s.permuted(top+1, left+1, places)
			}
		}
	}
	return sheet{}
}

// placesAmong returns where each name is among some labels, or nil unless each is there just once.
func placesAmong(names, labels []string) (places []int) {
	for _, name := range names {
		at := slices.Index(labels, name)
		if at < 0 || slices.Contains(labels[at+1:], name) || slices.Contains(places, at) {
			return nil
		}
		places = append(places, at)
	}
	return places
}

// permuted returns the sheet in which column j of a square block is the one that was at places[j].
func (s sheet) permuted(top, left int, places []int) sheet {
	s.rows = slices.Clone(s.rows)
	for i := top; i < top+len(places); i++ {
		old := slices.Concat(s.rows[i], make([]string, max(left+len(places)-len(s.rows[i]), 0)))
		s.rows[i] = slices.Clone(old)
		for j, place := range places {
			s.rows[i][left+j] = old[left+place]
		}
	}
	return s
}

// placesOf returns the row of each name in a matrix of some size. It is nil without names, or without labels.
func (s sheet) placesOf(names []string, size int) ([]int, error) {
	if names == nil {
		return nil, nil
	}
	wanted := make([]string, len(names))
	for i, name := range names {
		wanted[i] = spelling.Label(name)
	}
	words := s.comment()
	if places := placesAmong(wanted, words); places != nil && len(words) == size {
		return places, nil
	}
	var failure error
	for _, labels := range s.labels(size) {
		if places := placesAmong(wanted, labels); places != nil {
			return places, nil
		}
		if failure == nil && !spelling.IsNumber(labels[0]) { // or they only count the rows
			at := slices.IndexFunc(wanted, func(name string) bool { return placesAmong([]string{name}, labels) == nil })
			failure = fmt.Errorf("its labels must have %s of model.names once, and they are %.200s", names[at],
				strings.Join(labels, ", "))
		}
	}
	return nil, failure
}

// labels returns each list that could be those of a matrix of some size: the columns to its left, and the row above.
func (s sheet) labels(size int) (lists [][]string) {
	for column := -1; column >= -s.left; column-- {
		var labels []string
		for i := range size {
			labels = append(labels, spelling.Label(s.cell(i, column)))
		}
		if !slices.Contains(labels, "") {
			lists = append(lists, labels)
		}
	}
	if s.top > 0 {
		if header := s.header(s.top - 1); len(header) >= size && len(header) <= size+s.left {
			lists = append(lists, header[len(header)-size:])
		}
	}
	return lists
}

// comment returns the words of one above the matrix. NumPy writes a header so, whatever separates the numbers.
func (s sheet) comment() []string {
	if s.top == 0 || !strings.HasPrefix(s.rows[s.top-1][0], "#") {
		return nil
	}
	words := strings.FieldsFunc(strings.Join(s.rows[s.top-1], " "), func(r rune) bool {
		return strings.ContainsRune("#,;| \t", r)
	})
	for i, word := range words {
		words[i] = spelling.Label(word)
	}
	return words
}
