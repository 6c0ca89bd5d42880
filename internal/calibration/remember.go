package calibration

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"gpumlmc/internal/surface"
)

// A job is read many times: for each Greek and level, and for each row of a book. So whatever is slow to make of a surface is
// kept, under a digest of all that it depends on.

type digest = [sha256.Size]byte

type memory struct {
	sync.Mutex
	value any
}

type memories = *lru.Cache[digest, *memory]

// Fits are by far the slowest to make, so nothing else may push them out. There is room for a ladder of 40 cells on 100 assets, and
// for the bumped surfaces of a large basket's Greeks. Most take under 100 KB.
var (
	ofFits, _  = lru.New[digest, *memory](4096)
	ofBumps, _ = lru.New[digest, *memory](1024)
)

// remembered returns what a function makes, which it calls unless it has succeeded lately under the same digest.
func remembered[T any](kept memories, key digest, create func() (T, error)) (T, error) {
	m, isKnown := kept.Get(key)
	if !isKnown {
		m = &memory{}
		if other, isAdded, _ := kept.PeekOrAdd(key, m); isAdded {
			m = other
		}
	}
	m.Lock()
	defer m.Unlock()
	if value, isMade := m.value.(T); isMade {
		return value, nil
	}
	value, err := create()
	if err == nil {
		m.value = value
	}
	return value, err
}

// digestOf returns that of some text and an asset, without some of the last bits of its numbers.
func digestOf(text string, a surface.Asset, droppedBits int) digest {
	data := []byte(text)
	add := func(numbers ...float64) {
		for _, x := range numbers {
			data = binary.LittleEndian.AppendUint64(data, (math.Float64bits(x)+1<<droppedBits/3)>>droppedBits)
		}
	}
	for _, s := range a.Smiles {
		add(s.Maturity, float64(len(s.Quotes)))
		for _, q := range s.Quotes {
			add(q.Strike, q.Volatility, q.Spread)
		}
	}
	for _, d := range a.Dividends {
		add(d.Time, d.Cash)
	}
	if h := a.Variance; h != nil {
		add(h.V0, h.Kappa, h.Theta, h.Xi, h.Rho)
	}
	return sha256.Sum256(data)
}
