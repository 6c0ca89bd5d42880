package acceptance

import (
	"testing"

	. "gpumlmc/host/internal/hosttest"
)

func TestMain(m *testing.M) { Main(m) }
