package host_test

import (
	"testing"

	. "gpumlmc/host/internal/hosttest"
)

func TestMain(m *testing.M) { Main(m) }
