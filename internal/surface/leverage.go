package surface

import "math"

// Cells is how many a Leverage has.
const Cells = 256

// Leverage is L up to one maturity, as the paths and the forward equation both read it. It is linear in log X across each of its
// cells, and flat in the first and the last and beyond them.
type Leverage struct {
	Maturity float64

	// First is the log X of the first cell's centre, and Width is that of a cell.
	First, Width float64

	// Values are those at the centres, and Slopes are the rises across the cells.
	Values, Slopes []float64
}

// At returns it at some log X.
func (l Leverage) At(logPrice float64) float64 {
	place := min(max((logPrice-l.First)/l.Width, 0), Cells-1)
	cell := math.Round(place)
	return l.Values[int(cell)] + l.Slopes[int(cell)]*(place-cell)
}

// Curvatures returns its second derivative by log X in each cell. It is 0 beside the flat ends.
func (l Leverage) Curvatures() []float64 {
	curvatures := make([]float64, Cells)
	for cell := 2; cell < Cells-2; cell++ {
		curvatures[cell] = (l.Slopes[cell+1] - l.Slopes[cell-1]) / (2 * l.Width * l.Width)
	}
	return curvatures
}

// spline is the space in which one is fitted. Its logarithm is a cubic B-spline, whose knots are even in
// u = asinh((log X − centre)/deviation). They reach a little past the quotes, where it goes on straight.
type spline struct {
	maturity, centre, deviation float64
	low, high                   float64 // in u
	pieces                      int

	// bases has, for each edge between two cells, its four B-splines.
	bases []basis
}

type basis struct {
	first   int
	weights [4]float64
}

// The length of a piece, and the reach past the quotes, in u. Shorter pieces follow the SPX's quotes no better.
const pieceLength, reach = 0.25, 0.4

func newSpline(a Asset, n int) spline {
	smile := a.Smiles[n]
	s := spline{maturity: smile.Maturity, centre: math.Log(a.Forward(smile.Maturity)), deviation: a.deviation(n)}
	s.low = min(s.place(math.Log(smile.Quotes[0].Strike)), -1) - reach
	s.high = max(s.place(math.Log(smile.Quotes[len(smile.Quotes)-1].Strike)), 1) + reach
	s.pieces = int(math.Ceil((s.high - s.low) / pieceLength))

	first, width := s.cells()
	for edge := range Cells - 1 {
		s.bases = append(s.bases, s.basisAt(first+width*(float64(edge)+0.5)))
	}
	return s
}

func (s spline) place(logPrice float64) float64 {
	return math.Asinh((logPrice - s.centre) / s.deviation)
}
func (s spline) logPrice(u float64) float64 { return s.centre + s.deviation*math.Sinh(u) }

// size returns the number of its coefficients.
func (s spline) size() int { return s.pieces + 3 }

// knot returns the log X at which a coefficient counts most.
func (s spline) knot(coefficient int) float64 {
	return s.logPrice(s.low + (s.high-s.low)*float64(coefficient-1)/float64(s.pieces))
}

func (s spline) cells() (first, width float64) {
	width = (s.logPrice(s.high) - s.logPrice(s.low)) / (Cells - 2)
	return s.logPrice(s.low) - width/2, width
}

func (s spline) basisAt(logPrice float64) basis {
	place := (s.place(logPrice) - s.low) / (s.high - s.low) * float64(s.pieces)
	piece := min(max(int(place), 0), s.pieces-1)
	t := place - float64(piece)
	r := 1 - t
	return basis{piece, [4]float64{r * r * r / 6, (4 - 3*t*t*(2-t)) / 6, (4 - 3*r*r*(2-r)) / 6, t * t * t / 6}}
}

// leverage returns that of some coefficients.
func (s spline) leverage(coefficients []float64) Leverage {
	edges := make([]float64, len(s.bases))
	for edge, b := range s.bases {
		for i, weight := range b.weights {
			edges[edge] += weight * coefficients[b.first+i]
		}
		edges[edge] = math.Exp(edges[edge])
	}
	l := Leverage{Maturity: s.maturity, Values: make([]float64, Cells), Slopes: make([]float64, Cells)}
	l.First, l.Width = s.cells()
	for cell := range Cells {
		left, right := edges[max(cell-1, 0)], edges[min(cell, Cells-2)]
		l.Values[cell], l.Slopes[cell] = (left+right)/2, right-left
	}
	return l
}
