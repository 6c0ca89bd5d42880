package job

import "testing"

func FuzzSurface(f *testing.F) {
	f.Add("{maturities: [6M, 1], strikes: [90%, 100], volatilities: [[0.25, null], [24%, 0.2]]}")
	f.Add("[{maturities: [1], strikes: [[90, 100]], volatilities: [[0.25, 0.2]], spreads: [[0.01, null]]}]")
	f.Fuzz(func(t *testing.T, text string) {
		job, err := Parse("job.yaml", []byte("model: {surface: "+text+"}"))
		if err != nil {
			return
		}
		job.noFiles = true
		for _, surface := range job.Read().Section("model").Surfaces([]float64{100}) {
			for _, q := range surface.Quotes {
				if !(q.Strike > 0 && q.Volatility > 0 && q.Volatility <= 10 && q.Spread >= 0) {
					t.Errorf("it has the quote %+v", q)
				}
			}
		}
	})
}
