package fallback

import (
	"context"
	"sync"

	"gpumlmc/internal/device"
	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

// interpreter runs code in plain Go, one operation at a time over a block of samples.
// It takes its functions from package math, so it also checks the generated code.
type interpreter[T number] struct {
	code   *program.Code
	slots  []int // the column of each instruction
	ends   []int // for a loop or a break, the position of the loop's end
	frames sync.Pool
}

// frame is the memory of one thread.
type frame[T number] struct {
	columns []column[T]
	arrays  [][]column[T]
	indices []uint32
	words   map[program.Ref]*[lanes][4]uint32
}

func newInterpreter(code *program.Code) (kernel, error) {
	if code.Precision == program.Single {
		return prepare[float32](code), nil
	}
	return prepare[float64](code), nil
}

func prepare[T number](code *program.Code) *interpreter[T] {
	slots, columns := assignColumns(code)
	k := &interpreter[T]{code: code, slots: slots, ends: make([]int, len(code.Instrs))}
	var ends []int
	for i := len(code.Instrs) - 1; i >= 0; i-- {
		switch code.Instrs[i].Op {
		case program.OpEnd:
			ends = append(ends, i)
		case program.OpBreak:
			k.ends[i] = ends[len(ends)-1]
		case program.OpLoop, program.OpWhile:
			k.ends[i], ends = ends[len(ends)-1], ends[:len(ends)-1]
		}
	}
	k.frames.New = func() any {
		f := &frame[T]{
			columns: make([]column[T], columns),
			indices: make([]uint32, len(code.Instrs)),
			words:   map[program.Ref]*[lanes][4]uint32{},
		}
		for _, length := range code.Arrays {
			f.arrays = append(f.arrays, make([]column[T], length))
		}
		return f
	}
	return k
}

// assignColumns reuses the column of a value that dies before the next loop boundary,
// which keeps a block's columns in the cache. Constants have theirs for good.
func assignColumns(code *program.Code) (slots []int, columns int) {
	lastUse := make([]int, len(code.Instrs))
	for i, in := range code.Instrs {
		for _, arg := range in.Args {
			if arg != program.None {
				lastUse[arg] = i
			}
		}
	}
	slots = make([]int, len(code.Instrs))
	var free []int
	boundary := -1
	for i, in := range code.Instrs {
		if in.Op >= program.OpLoop {
			boundary = i
		}
		if last := len(free) - 1; last >= 0 && !isFixed(in) {
			slots[i], free = free[last], free[:last]
		} else {
			slots[i], columns = columns, columns+1
		}
		for _, arg := range in.Args {
			if int(arg) > boundary && lastUse[arg] == i && !isFixed(code.Instrs[arg]) {
				free, lastUse[arg] = append(free, slots[arg]), -1
			}
		}
	}
	return slots, columns
}

// isFixed reports whether an instruction has one value for a whole range.
func isFixed(in program.Instr) bool { return in.Op == program.OpConst || in.Op == program.OpParam }

func (*interpreter[T]) Close() error { return nil }

func (k *interpreter[T]) Run(ctx context.Context, samples device.Range, sums []float64) error {
	f, _ := k.frames.Get().(*frame[T])
	defer k.frames.Put(f)
	for i, in := range k.code.Instrs {
		switch in.Op {
		case program.OpConst:
			f.columns[k.slots[i]].fill(T(in.Value))
		case program.OpParam:
			f.columns[k.slots[i]].fill(T(samples.Program.Reals[in.N]))
		case program.OpIndexConst:
			f.indices[i] = uint32(in.N)
		case program.OpIndexParam:
			f.indices[i] = samples.Program.Indices[in.N]
		}
	}

	// Chunks of one sample each are the lanes of a block.
	stride := 0
	if samples.Chunk == 1 {
		samples.Chunk, stride = lanes, k.code.Sums
	}
	for chunk := range samples.Chunks() {
		for first, end := samples.Bounds(chunk); first < end; first += lanes {
			b := block[T]{k, f, samples, first, int(min(lanes, end-first)), sums[chunk*max(k.code.Sums, lanes*stride):], stride}
			if err := b.run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// block is one pass through the code.
type block[T number] struct {
	*interpreter[T]
	*frame[T]
	samples device.Range
	first   uint64
	count   int // the lanes that go into the sums
	sums    []float64
	stride  int // between the sums of two lanes, or 0 if they are added up
}

func (b *block[T]) run(ctx context.Context) error {
	for i := 0; i < len(b.code.Instrs); i++ {
		switch in := &b.code.Instrs[i]; in.Op {
		case program.OpLoop, program.OpWhile:
			if b.indices[i] = 0; in.Op == program.OpLoop && b.index(in.Args[0]) == 0 {
				i = b.ends[i]
			}
		case program.OpBreak:
			if *b.column(in.Args[0]) == (column[T]{}) {
				i = b.ends[i]
			}
		case program.OpEnd:
			if err := ctx.Err(); err != nil {
				return err
			}
			start := in.Args[0]
			b.indices[start]++
			if loop := b.code.Instrs[start]; loop.Op == program.OpWhile || b.indices[start] < b.index(loop.Args[0]) {
				i = int(start)
			}
		default:
			b.execute(program.Ref(i), in)
		}
	}
	return ctx.Err()
}

func (b *block[T]) index(ref program.Ref) uint32 {
	if ref == program.None {
		return 0
	}
	return b.indices[ref]
}

// column returns the column of a value, or any column for an argument that is not used.
func (b *block[T]) column(ref program.Ref) *column[T] { return &b.columns[b.slots[max(ref, 0)]] }

func (b *block[T]) add(position int, values []T) {
	if b.stride > 0 {
		for lane, x := range values {
			b.sums[position+lane*b.stride] += float64(x)
		}
		return
	}
	sum := 0.0
	for _, x := range values {
		sum += float64(x)
	}
	b.sums[position] += sum
}

func (b *block[T]) execute(ref program.Ref, in *program.Instr) {
	out, position := b.column(ref), in.N+int64(b.index(in.Args[0]))
	switch in.Op {
	case program.OpConst, program.OpParam, program.OpIndexConst, program.OpIndexParam:
	case program.OpIndexLookup:
		b.indices[ref] = b.samples.Program.Indices[position]
	case program.OpIndexAdd:
		b.indices[ref] = b.index(in.Args[0]) + b.index(in.Args[1])
	case program.OpIndexMul:
		b.indices[ref] = b.index(in.Args[0]) * b.index(in.Args[1])
	case program.OpIndexDiv:
		b.indices[ref] = b.index(in.Args[0]) / b.index(in.Args[1])
	case program.OpIndexMin:
		b.indices[ref] = min(b.index(in.Args[0]), b.index(in.Args[1]))
	case program.OpPasses:
		b.indices[ref] = b.index(in.Args[0])
	case program.OpToReal:
		out.fill(T(b.index(in.Args[0])))
	case program.OpLookup:
		out.fill(T(b.samples.Program.Reals[position]))
	case program.OpGather:
		for i, cell := range b.column(in.Args[1]) {
			out[i] = T(b.samples.Program.Reals[position+int64(cell)])
		}
	case program.OpLoad:
		*out = b.arrays[in.Array][position]
	case program.OpStore:
		b.arrays[in.Array][position] = *b.column(in.Args[1])
	case program.OpSum:
		b.add(int(position), b.column(in.Args[1])[:b.count])
	case program.OpDraw:
		if b.words[ref] == nil {
			b.words[ref] = new([lanes][4]uint32)
		}
		words := b.words[ref]
		for i := range words {
			words[i] = philox.Words(b.samples.Seed, b.first+uint64(i), b.index(in.Args[1]), b.index(in.Args[0]))
			if in.N == program.Numbering {
				words[i][0] = 2 * uint32(b.first+uint64(i))
			}
		}
	case program.OpUniform:
		words := b.words[in.Args[0]]
		for i := range words {
			if out[i] = T(philox.Uniform64(words[i][in.N])); b.code.Precision == program.Single {
				out[i] = T(philox.Uniform32(words[i][in.N]))
			}
		}
	default:
		out.apply(in.Op, b.column(in.Args[0]), b.column(in.Args[1]), b.column(in.Args[2]))
	}
}
