package variate

// Stream is one of a sample's independent sequences of random numbers. A draw is a place in it, and has
// four random words, which may be read as uniform or as normal numbers. Normal numbers 0 and 1 come from
// the first two words, and 2 and 3 from the last two.
type Stream struct {
	b      *builder
	number index
}

// streamBits is the number of bits that a level's own stream takes. The rest number its side streams.
const streamBits = 22

// Side names a stream beside a level's own. The numbers under Jumps are the passes of rejection
// sampling. They are all part of every stored sample.
type Side int

// The side streams.
const (
	Jumps   Side = 128 // and, above it, the passes of its own rejections
	Splits  Side = 256
	Prices  Side = 257 // under a scheme whose variance takes the level's own; also a point's last coordinates
	Bridges Side = 258 // and one more for each further bridge
	Extra   Side = 512 // what one output or pilot needs besides, such as an extra jump
	Inner   Side = 768 // the inner paths of a scheme that draws the prices given the variances
)

// NewStream starts a program, and returns a level's own stream.
func NewStream(b *builder, number uint32) Stream { return Stream{b, b.IndexParam(number)} }

// Side returns a stream that is independent of this one.
func (s Stream) Side(side Side) Stream { return Stream{s.b, s.number.Plus(int(side) << streamBits)} }

// Pass returns the stream for one pass of a loop whose length is not known in advance.
func (s Stream) Pass(pass index) Stream {
	return Stream{s.b, s.number.Add(pass.Plus(1).Times(1 << streamBits))}
}

// Uniforms returns a draw as numbers that are uniform on (0, 1).
func (s Stream) Uniforms(draw index) [4]num { return s.b.Uniforms(s.number, draw) }

// Normals returns a draw as normal numbers of mean 0 and some variance.
func (s Stream) Normals(draw index, variance num) [4]num {
	return s.b.Normals(s.number, draw, variance)
}

// StandardNormals is Normals of variance 1.
func (s Stream) StandardNormals(draw index) [4]num { return s.Normals(draw, s.b.Const(1)) }
