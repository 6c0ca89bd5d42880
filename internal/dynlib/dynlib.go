// Package dynlib calls C libraries that are found at run time, without cgo.
package dynlib

import (
	"fmt"
	"reflect"

	"github.com/ebitengine/purego"
)

// Bind loads a library, and sets each field of the struct that functions points to, to the
// C function named by the prefix and the field.
func Bind(path, prefix string, functions any) error {
	library, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return err
	}
	for field, function := range reflect.ValueOf(functions).Elem().Fields() {
		address, err := purego.Dlsym(library, prefix+field.Name)
		if err != nil {
			return fmt.Errorf("%s lacks the function %s%s", path, prefix, field.Name)
		}
		purego.RegisterFunc(function.Addr().Interface(), address)
	}
	return nil
}
