// Package table reads the rows and cells of CSV files and workbooks, whatever their encoding, separator and
// decimal mark.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxFileSize is the limit on any file that is read, in bytes.
const MaxFileSize = 32 << 20

// ReadFile stops one byte past the limit, which is enough for DecodeText to refuse.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxFileSize+1))
}

// DecodeText returns the text of a file in any common encoding, with plain line ends and
// spaces. A legacy code page is read as Windows-1252: outside comments and labels, the
// files are ASCII.
func DecodeText(data []byte) (string, error) {
	if len(data) > MaxFileSize {
		return "", fmt.Errorf("the file is larger than the limit of %d MB", MaxFileSize>>20)
	}
	var unmarked encoding.Encoding
	switch {
	case len(data) >= 2 && data[0] != 0 && data[1] == 0:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(data) >= 2 && data[0] == 0 && data[1] != 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		unmarked = encoding.Nop
	default:
		unmarked = charmap.Windows1252
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", errors.New("this is not a text file; save it as UTF-8")
	}
	return typography.Replace(string(text)), nil
}

var typography = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\u202f", " ", "\u2212", "-", "\x1a", "")
