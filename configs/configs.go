// Package configs holds the example jobs.
package configs

import "embed"

// Files has one YAML file for each example. Its first line is a comment that describes it.
//
//go:embed *.yaml
var Files embed.FS
