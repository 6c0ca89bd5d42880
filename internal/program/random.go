package program

// Uniforms returns four independent numbers, uniform on (0, 1). They are a function of
// the seed, the sample, the stream and the draw, and of nothing else.
func (b *Builder) Uniforms(stream, draw Index) (u [4]Real) {
	words := b.pure(OpDraw, 0, draw.node(), stream.node())
	for i := range u {
		u[i] = Real{b, b.pure(OpUniform, int64(i), words)}
	}
	return u
}

// Normals returns four independent normal numbers of mean 0 and the given variance,
// made from Uniforms(stream, draw) by the Box-Muller transform.
func (b *Builder) Normals(stream, draw Index, variance Real) (z [4]Real) {
	u := b.Uniforms(stream, draw)
	for i := 0; i < 4; i += 2 {
		radius := u[i].LogPositive().Mul(variance.Times(-2)).Sqrt()

		// Half the angle lies in (−π/2, π/2), where no range reduction is needed.
		x := u[i+1].Plus(-0.5)
		sin := x.Square().Polynomial(pick(b.Precision(), sinDouble, sinSingle)...).Mul(x)
		cos := x.Square().Polynomial(pick(b.Precision(), cosDouble, cosSingle)...)
		chord := radius.Add(radius).Mul(sin)
		z[i], z[i+1] = radius.Sub(chord.Mul(sin)), chord.Mul(cos)
	}
	return z
}

// Chebyshev interpolants of sin(πx)/x and cos(πx) in x², for |x| ≤ ½.
var (
	sinSingle = []float64{3.14159264, -5.16771008, 2.55007739, -0.598290411, 0.0776559123}
	sinDouble = []float64{
		3.1415926535897927, -5.1677127800497855, 2.5501640398618677, -0.599264528825224,
		0.08214587881631043, -0.0073703643265304155, 0.0004659870158043378, -2.113362735205297e-05,
	}
	cosSingle = []float64{0.999999953, -4.9347928, 4.05841079, -1.33187297, 0.219682424}
	cosDouble = []float64{
		1, -4.934802200544676, 4.058712126416497, -1.335262768843447, 0.23533063012953284,
		-0.025806888737002202, 0.0019295562724817132, -0.00010456655338748738, 4.149564353942586e-06,
	}
)
