// Package wire writes numbers into JSON so that they read back bit for bit.
package wire

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
)

// Numbers is written as the base64 of its IEEE 754 bytes, lowest first. Unlike a JSON
// array, that can hold a NaN.
type Numbers []float64

// MarshalText implements encoding.TextMarshaler.
func (n Numbers) MarshalText() ([]byte, error) {
	data, err := binary.Append(nil, binary.LittleEndian, []float64(n))
	return base64.StdEncoding.AppendEncode(nil, data), err
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Numbers) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(data)%8 != 0 {
		return errors.New("a list of numbers is garbled")
	}
	*n = make(Numbers, len(data)/8)
	_, err = binary.Decode(data, binary.LittleEndian, []float64(*n))
	return err
}
