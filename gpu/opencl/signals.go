package opencl

func keepSignalHandlers() func() { return func() {} }
